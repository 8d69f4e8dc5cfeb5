"""Moving a campaign onto another imported graph, or changing single edges of the import."""

from collections import Counter
from collections.abc import Collection

from orchestrator.campaign.naming import resolve_pair
from orchestrator.campaign.protocol import Amendment
from orchestrator.campaign.setup.check import check_arguments, require_fit
from orchestrator.campaign.setup.design import Design
from orchestrator.campaign.setup.graph_input import Import, apply_from_dag, read_import
from orchestrator.campaign.setup.targets import chosen_by_rule
from orchestrator.campaign.state.knowledge import Rows, import_of, rows_of_import
from orchestrator.errors import InputError
from orchestrator.graphs.edge_state import EdgeState
from orchestrator.graphs.mixed import MixedGraph
from orchestrator.graphs.pdag import edge_of
from orchestrator.graphs.repair.diagnosis import diagnose
from orchestrator.storage.records import NodeRow
from orchestrator.wording import counted, edge_text, listed


def may_repair(design: Design, amendment: Amendment) -> bool:
    return amendment.repair if "repair" in amendment.model_fields_set else design.settings.repair


def replace_graph(design: Design, amendment: Amendment) -> list[str]:
    """Put the new import into the design, and return sentences about it."""
    imported = read_import(amendment)
    _respell(imported, design.former_nodes | design.nodes)
    if design.nodes.keys().isdisjoint(imported.graph.nodes):
        raise InputError(
            f"{imported.label} shares no node with this campaign: it has "
            f"{listed(imported.graph.nodes, 3)}, the campaign {listed(design.nodes, 3)}. "
            "Check the file and its names (--names), or start a new campaign."
        )
    # The campaign's from_dag holds unless restated, and only where there is a DAG to open.
    from_dag = design.settings.from_dag and not imported.graph.edges
    keys = {"from_dag": from_dag, **amendment.model_dump(include={"from_dag"}, exclude_unset=True)}
    amendment = amendment.model_copy(update={**keys, "repair": may_repair(design, amendment)})
    apply_from_dag(imported, amendment)
    if not (amendment.repair or imported.surely_fits):
        require_fit(imported.graph, imported.label, check_arguments(amendment))
    rows = rows_of_import(imported.graph, imported.doubted)
    added, dropped = rows.keys() - design.rows.keys(), design.rows.keys() - rows.keys()
    remembered = design.former_nodes | design.nodes
    design.nodes = {
        name: remembered.pop(name, NodeRow(name))._replace(present=True)
        for name in sorted(imported.graph.nodes)
    }
    design.former_nodes = {name: row._replace(present=False) for name, row in remembered.items()}
    design.sources += imported.sources
    _carry_over(design, rows)
    return [
        f"Moved onto {imported.label if imported.sources else 'a new graph'}: "
        f"{counted(len(added), 'edge')} added, {len(dropped):,} dropped.",
        *imported.notes,
    ]


def change_edges(design: Design, amendment: Amendment) -> list[str]:
    dropped = {edge_of(*pair) for pair in design.on_edges(amendment.drop_edges, "edges to drop")}
    names = design.names
    added = {edge_of(*resolve_pair(names, pair, "edges to add")) for pair in amendment.add_edges}
    rows = {edge: row for edge, row in design.rows.items() if edge not in dropped}
    for edge in sorted(added):
        if edge[0] == edge[1]:
            raise InputError(f"{edge[0]} cannot be joined to itself. Name two nodes.")
        if edge in rows:
            raise InputError(f"{edge_text(edge)} is already an edge, so there is nothing to add.")
        rows[edge] = EdgeState(*edge, "open")
    # An import that already needed repair is not refused for needing it still.
    if not may_repair(design, amendment) and not diagnose(import_of(design.rows)):
        require_fit(import_of(rows), "The graph with that change", ())
    _carry_over(design, rows)
    return [
        f"{verb} {listed(map(edge_text, sorted(edges)))}."
        for verb, edges in (("Added", added), ("Dropped", dropped))
        if edges
    ]


def _carry_over(design: Design, rows: Rows) -> None:
    """Targets stay while their edges do, and new edges are chosen as the old ones were."""
    passed_over = chosen_by_rule(design.settings, design.rows) - design.targets()
    targets = design.targets() | (chosen_by_rule(design.settings, rows) - passed_over)
    design.rows = dict(sorted(rows.items()))
    design.mark_targets(targets)
    design.known = {arc for arc in design.known if edge_of(*arc) in rows}


def _respell(imported: Import, present: Collection[str]) -> None:
    """Give the campaign's spelling to a node that differs from just one in letter case."""
    graph = imported.graph
    gone, new = set(present) - set(graph.nodes), set(graph.nodes) - set(present)
    uses = Counter(name.casefold() for name in (*gone, *new))
    old_spelling = {name.casefold(): name for name in gone if uses[name.casefold()] == 2}
    spelling = {n: old_spelling[n.casefold()] for n in sorted(new) if n.casefold() in old_spelling}
    if not spelling:
        return

    def respelt(pairs: Collection[tuple[str, str]]) -> tuple[tuple[str, str], ...]:
        return tuple((spelling.get(a, a), spelling.get(b, b)) for a, b in pairs)

    nodes = tuple(spelling.get(node, node) for node in graph.nodes)
    links = map(respelt, (graph.arcs, graph.edges, graph.bidirected))
    imported.graph = MixedGraph(nodes, *links)
    imported.doubted = frozenset(respelt(imported.doubted))
    imported.notes.append(f"Read {listed(f'{new} as {old}' for new, old in spelling.items())}.")
