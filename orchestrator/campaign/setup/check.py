"""Whether a DAG fits an imported graph, and what a repair changes."""

from dataclasses import dataclass

from orchestrator.campaign.evidence.inference import concluded
from orchestrator.campaign.evidence.knowledge import Knowledge, Rules, edges_of_import
from orchestrator.campaign.protocol import READING_KEYS, Protocol
from orchestrator.campaign.setup.discovery import starting_import
from orchestrator.campaign.setup.graph_input import Import, apply_from_dag
from orchestrator.errors import ConflictError
from orchestrator.formats.limits import within_memory
from orchestrator.graphs.edge_state import EdgeState
from orchestrator.graphs.meek import close
from orchestrator.graphs.mixed import MixedGraph
from orchestrator.graphs.pdag import Pdag
from orchestrator.graphs.repair.diagnosis import diagnose
from orchestrator.graphs.repair.evidence import pattern
from orchestrator.remedies import Step, option, suggest
from orchestrator.wording import arc_text, bulleted, collider_text, edge_text, listed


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
    links_only: bool = False
    """If so, it need not fit any DAG."""


@within_memory()
def check(protocol: Protocol) -> Diagnosis:
    """See whether a campaign can start from a protocol's graph, and what a repair would change.

    Args:
        protocol: Only its graph, and the keys for reading that, are used.

    Returns:
        Whether the graph is ``ok``, its ``faults``, the ``repairs``, and ``notes`` on the reading.

    Raises:
        OrchestratorError: The graph cannot be read.

    >>> from orchestrator import Protocol
    >>> check(Protocol(arcs=[("a", "b"), ("b", "c"), ("c", "a")])).ok
    False
    """
    imported, _ = starting_import(protocol)
    graph = imported.graph
    apply_from_dag(imported, protocol)
    faults = [] if protocol.links_only else [fault.text for fault in diagnose(imported.graph)]
    repairs = []
    if faults:
        if protocol.from_dag:
            apply_from_dag(imported, protocol.model_copy(update={"repair": True}))
        states = edges_of_import(imported.graph, imported.doubted, {})
        repairs = repairs_in(concluded(Knowledge(Rules(), states), ()))
    elif graph.edges and not protocol.links_only:
        _note_arcs_beyond_observation(imported)
    sizes = map(len, (graph.nodes, graph.arcs, graph.edges, graph.bidirected))
    nodes, arcs, edges, bidirected = sizes
    return Diagnosis(
        not faults,
        imported.label,
        nodes,
        arcs,
        edges,
        bidirected,
        imported.notes,
        faults,
        repairs,
        protocol.links_only,
    )


def _note_arcs_beyond_observation(imported: Import) -> None:
    """A search on unperturbed data directs only colliders, and what Meek's rules add to them."""
    colliders = pattern(imported.graph)
    observable = Pdag(colliders.nodes, colliders.arcs, colliders.edges)
    close(observable, colliders.arcs)
    if beyond := sorted(set(imported.graph.arcs) - set(observable.arcs())):
        imported.notes.append(
            f"Observation alone cannot give {listed(map(arc_text, beyond), 5)}, so this is not "
            "what a search on unperturbed data returns (a CPDAG). Such arrows are taken on trust: "
            "unless they come from experiments or firm knowledge, make them undirected."
        )


def require_fit(graph: MixedGraph, label: str, check_arguments: tuple[str, ...]) -> None:
    if faults := diagnose(graph):
        mend = (
            f"Mend the graph, or add {option('repair', True)} to accept the smallest change we "
            f"find. For a network from the literature, add {option('links_only', True)} instead."
        )
        steps = [Step(mend)]
        if check_arguments:
            command = ("check", *check_arguments)
            steps.append(Step("See what a repair would change:", command, "check(protocol)"))
        heading = f"{label} cannot be used as it is: no causal graph without feedback fits it."
        raise ConflictError(bulleted(heading, (fault.text for fault in faults)), *steps)


def check_arguments(protocol: Protocol) -> tuple[str, ...]:
    """What `check` needs to read the same graph."""
    if not hasattr(protocol.graph, "suffix"):
        return ("PROTOCOL",)
    keys = (*READING_KEYS, "from_dag", "links_only")
    stated = {
        key: getattr(protocol, key)
        for key in keys
        if getattr(protocol, key) is not Protocol.model_fields[key].default
    }
    return suggest("", "check", protocol.graph, **stated).command[1:]


def repairs_in(reworked: Knowledge) -> list[str]:
    """A sentence for each place where the graph departs from the import."""
    sentences = [
        f"{_imported_text(row)} is now {_present_text(row)}."
        for row in reworked.edges.values()
        if (row.assumed if row.imported == "open" else not row.arc or row.arc != row.imported_arc)
    ]
    sentences += [
        f"{arc_text(row.arc)} stays, but is only assumed."
        for row in reworked.edges.values()
        if row.arc and row.assumed and row.arc == row.imported_arc
    ]
    return sentences + [
        f"{collider_text(triple)} is accepted, though the starting graph rules it out."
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
