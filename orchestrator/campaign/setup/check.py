"""Whether a DAG fits an imported graph, and what a repair changes."""

from dataclasses import dataclass

from orchestrator.campaign.protocol import Protocol
from orchestrator.campaign.setup.graph_input import apply_from_dag, read_import
from orchestrator.campaign.state.knowledge import Reworked, rework, rows_of_import
from orchestrator.errors import ConflictError
from orchestrator.graphs.edge_state import EdgeState
from orchestrator.graphs.mixed import MixedGraph
from orchestrator.graphs.repair.diagnosis import diagnose
from orchestrator.remedies import Step
from orchestrator.wording import arc_text, bulleted, collider_text, edge_text


@dataclass(frozen=True)
class Diagnosis:
    ok: bool
    """Whether a campaign can start from the graph without repair."""
    name: str
    nodes: int
    arcs: int
    open_edges: int
    bidirected: int
    notes: list[str]
    faults: list[str]
    repairs: list[str]


def check(protocol: Protocol) -> Diagnosis:
    """Diagnose the protocol's graph, and list what ``repair`` would change."""
    imported = read_import(protocol)
    graph = imported.graph
    apply_from_dag(imported, protocol)
    faults = [fault.text for fault in diagnose(imported.graph)]
    repairs = []
    if faults:
        if protocol.from_dag:
            apply_from_dag(imported, protocol.model_copy(update={"repair": True}))
        repairs = repairs_in(rework(rows_of_import(imported.graph, imported.doubted), (), ()))
    sizes = map(len, (graph.nodes, graph.arcs, graph.edges, graph.bidirected))
    nodes, arcs, edges, bidirected = sizes
    return Diagnosis(
        not faults, imported.label, nodes, arcs, edges, bidirected, imported.notes, faults, repairs
    )


def require_fit(graph: MixedGraph, label: str, check_arguments: tuple[str, ...]) -> None:
    if faults := diagnose(graph):
        steps = [Step("Mend the graph, or add --repair to accept the smallest change we find.")]
        if check_arguments:
            steps.append(Step("See what a repair would change:", ("check", *check_arguments)))
        heading = f"{label} cannot be used as it is: no causal graph without feedback fits it."
        raise ConflictError(bulleted(heading, (fault.text for fault in faults)), *steps)


def check_arguments(protocol: Protocol) -> tuple[str, ...]:
    """What `check` needs to read the same graph."""
    if not hasattr(protocol.graph, "suffix"):
        return ("PROTOCOL",)
    arguments = [str(protocol.graph)]
    for key in ("format", "direction", "names"):
        if value := getattr(protocol, key):
            arguments += [f"--{key}", str(value)]
    return (*arguments, "--from-dag") if protocol.from_dag else tuple(arguments)


def repairs_in(reworked: Reworked) -> list[str]:
    """A sentence for each place where the graph departs from the import."""
    sentences = [
        f"{_imported_text(row)} is now {_present_text(row)}."
        for row in reworked.rows.values()
        if (row.assumed if row.imported == "open" else not row.arc or row.arc != row.imported_arc)
    ]
    sentences += [
        f"{arc_text(row.arc)} stays, but is only assumed."
        for row in reworked.rows.values()
        if row.arc and row.assumed and row.arc == row.imported_arc
    ]
    return sentences + [
        f"{collider_text(triple)} is accepted as a collider, which the import does not have."
        for triple in reworked.colliders
    ]


def _imported_text(row: EdgeState) -> str:
    if arc := row.imported_arc:
        return arc_text(arc)
    if row.imported == "open":
        return edge_text(row.edge)
    return f"{row.a} {'↔' if row.imported == 'bidirected' else '⇄'} {row.b}"


def _present_text(row: EdgeState) -> str:
    if row.arc is None:
        return "open"
    return f"{arc_text(row.arc)} ({'assumed' if row.assumed else row.basis})"
