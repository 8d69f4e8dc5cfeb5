"""Moving a campaign onto another imported graph, or changing single edges of the import."""

from collections import Counter
from collections.abc import Collection

from orchestrator.campaign.evidence.knowledge import Edges, edges_of_import, import_of
from orchestrator.campaign.naming import resolve_pair
from orchestrator.campaign.protocol import Amendment
from orchestrator.campaign.setup.check import check_arguments, require_fit
from orchestrator.campaign.setup.design import Design
from orchestrator.campaign.setup.discovery import Progress, starting_import
from orchestrator.campaign.setup.graph_input import Import, apply_from_dag
from orchestrator.campaign.setup.targets import chosen_by_rule
from orchestrator.errors import InputError
from orchestrator.graphs.edge_state import EdgeState
from orchestrator.graphs.mixed import MixedGraph
from orchestrator.graphs.pdag import edge_of
from orchestrator.graphs.repair.diagnosis import diagnose
from orchestrator.storage.records import NodeRow
from orchestrator.wording import counted, edge_text, listed


def may_repair(design: Design, amendment: Amendment) -> bool:
    return _is_on("repair", design, amendment) or _is_on("calibrate", design, amendment)


def _is_on(key: str, design: Design, amendment: Amendment) -> bool:
    return bool(getattr(amendment if key in amendment.model_fields_set else design.settings, key))


def replace_graph(
    design: Design, amendment: Amendment, progress: Progress | None
) -> tuple[list[str], dict[str, object]]:
    """Put the new import into the design. Return sentences about it, and how it was learnt."""
    kept: dict[str, object] = {"links_only": _is_on("links_only", design, amendment)}
    if "seed" not in amendment.model_fields_set:
        kept["seed"] = design.settings.seed
    amendment = amendment.model_copy(update=kept)
    imported, learnt = starting_import(amendment, progress, design.nodes)
    _respell(imported, design.former_nodes | design.nodes)
    if design.nodes.keys().isdisjoint(imported.graph.nodes):
        raise InputError(
            f"{imported.label} shares no node with this campaign: it has "
            f"{listed(imported.graph.nodes, 3)}, the campaign {listed(design.nodes, 3)}. "
            "Check the file and the names in it, or start a new campaign."
        )
    # The campaign's from_dag holds unless restated, and only where there is a DAG to open.
    from_dag = design.settings.from_dag and not (imported.graph.edges or learnt)
    keys = {"from_dag": from_dag, **amendment.model_dump(include={"from_dag"}, exclude_unset=True)}
    amendment = amendment.model_copy(update={**keys, "repair": may_repair(design, amendment)})
    apply_from_dag(imported, amendment)
    if not (amendment.repair or amendment.links_only or imported.surely_fits):
        require_fit(imported.graph, imported.label, check_arguments(amendment))
    edges = edges_of_import(imported.graph, imported.doubted, imported.signs)
    added, dropped = edges.keys() - design.edges.keys(), design.edges.keys() - edges.keys()
    remembered = design.former_nodes | design.nodes
    design.nodes = {
        name: remembered.pop(name, NodeRow(name))._replace(present=True)
        for name in sorted(imported.graph.nodes)
    }
    design.former_nodes = {name: row._replace(present=False) for name, row in remembered.items()}
    design.sources += imported.sources
    _carry_over(design, edges)
    return [
        f"Moved onto {imported.label if imported.sources else 'a new graph'}: "
        f"{counted(len(added), 'link')} added, {len(dropped):,} dropped.",
        *imported.notes,
    ], learnt


def change_edges(design: Design, amendment: Amendment) -> list[str]:
    dropped = {edge_of(*pair) for pair in design.on_edges(amendment.drop_edges, "links to drop")}
    names = design.names
    added = {edge_of(*resolve_pair(names, pair, "links to add")) for pair in amendment.add_edges}
    edges = {edge: row for edge, row in design.edges.items() if edge not in dropped}
    for edge in sorted(added):
        if edge[0] == edge[1]:
            raise InputError(f"{edge[0]} cannot be joined to itself. Name two nodes.")
        if edge in edges:
            raise InputError(f"{edge_text(edge)} is already a link, so there is nothing to add.")
        edges[edge] = EdgeState(*edge, "open")
    # An import that already needed repair is not refused for needing it still.
    is_lenient = may_repair(design, amendment) or _is_on("links_only", design, amendment)
    if not is_lenient and not diagnose(import_of(design.edges)):
        require_fit(import_of(edges), "The graph with that change", ())
    _carry_over(design, edges)
    return [
        f"{verb} {listed(map(edge_text, sorted(pairs)))}."
        for verb, pairs in (("Added", added), ("Dropped", dropped))
        if pairs
    ]


def _carry_over(design: Design, edges: Edges) -> None:
    """Targets stay while their edges do, and new edges are chosen as the old ones were."""
    passed_over = chosen_by_rule(design.settings, design.edges) - design.targets()
    targets = design.targets() | (chosen_by_rule(design.settings, edges) - passed_over)
    design.edges = dict(sorted(edges.items()))
    design.mark_targets(targets)
    design.known = {arc for arc in design.known if edge_of(*arc) in edges}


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
    imported.signs = dict(zip(respelt(imported.signs), imported.signs.values(), strict=True))
    imported.notes.append(f"Read {listed(f'{new} as {old}' for new, old in spelling.items())}.")
