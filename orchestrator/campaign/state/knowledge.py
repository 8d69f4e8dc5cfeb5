"""The graph as rows with reasons, and working it out afresh from the evidence."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import groupby

from orchestrator.graphs.edge_state import EdgeState, ImportedMark
from orchestrator.graphs.meek import close, learn
from orchestrator.graphs.mixed import MixedGraph
from orchestrator.graphs.pdag import Arc, Edge, Pdag, edge_of
from orchestrator.graphs.repair.evidence import Reason, conclude, pattern
from orchestrator.storage.records import ReadoutRow

Rows = dict[Edge, EdgeState]
Collider = tuple[str, str, str]


@dataclass(frozen=True)
class Reworked:
    rows: Rows
    colliders: tuple[Collider, ...]

    @property
    def departs_from_import(self) -> bool:
        return bool(self.colliders) or any(
            row.assumed or (row.imported != "open" and not _keeps_import(row))
            for row in self.rows.values()
        )


def _keeps_import(row: EdgeState) -> bool:
    return row.arc is not None and row.arc == row.imported_arc


def by_edge(rows: Iterable[EdgeState]) -> Rows:
    return {(row.a, row.b): row for row in rows}


def graph_of(rows: Iterable[EdgeState]) -> Pdag:
    arcs, edges = [], []
    for row in rows:
        if arc := row.arc:
            arcs.append(arc)
        else:
            edges.append(row.edge)
    return Pdag(arcs=arcs, edges=edges)


def rows_of_import(graph: MixedGraph, doubted: frozenset[Arc]) -> Rows:
    marks: dict[Edge, ImportedMark] = {edge_of(*edge): "open" for edge in graph.edges}
    marks.update((edge_of(*edge), "bidirected") for edge in graph.bidirected)
    for cause, effect in graph.arcs:
        edge = edge_of(cause, effect)
        marks[edge] = "feedback" if edge in marks else "a->b" if cause < effect else "b->a"
    in_doubt = {edge_of(*arc) for arc in doubted}
    return {edge: EdgeState(*edge, mark, edge in in_doubt) for edge, mark in sorted(marks.items())}


def import_of(rows: Rows) -> MixedGraph:
    arcs: list[Arc] = []
    unoriented: dict[str, list[Edge]] = {"open": [], "bidirected": []}
    for edge, row in sorted(rows.items()):
        if row.imported in unoriented:
            unoriented[row.imported].append(edge)
        else:
            arcs += [arc] if (arc := row.imported_arc) else [edge, edge[::-1]]
    nodes = tuple(sorted({end for edge in rows for end in edge}))
    return MixedGraph(nodes, tuple(arcs), *map(tuple, unoriented.values()))


def directed(row: EdgeState, arc: Arc, reason: Reason) -> EdgeState:
    basis, rule, premises, assumed = reason
    edge = (row.a, row.b, row.imported, row.doubted, row.target)
    return EdgeState(*edge, *arc, basis, rule, premises or None, assumed, row.signs)


def batches_of(results: Iterable[ReadoutRow], rows: Rows) -> list[list[Arc]]:
    """The measured arcs that lie on these edges, a batch per event, oldest first."""
    ordered = sorted((r.event, r.arc) for r in results if r.arc and r.edge in rows)
    return [[arc for _, arc in batch] for _, batch in groupby(ordered, key=lambda pair: pair[0])]


def rework(rows: Rows, known: Iterable[Arc], measured: Sequence[Sequence[Arc]]) -> Reworked:
    """Every edge's direction and reason, from nothing but the import and the standing evidence."""
    doubted = frozenset(arc for row in rows.values() if row.doubted and (arc := row.imported_arc))
    conclusions = conclude(import_of(rows), sorted(known), measured, doubted)
    reasons = {edge_of(*arc): (arc, reason) for arc, reason in conclusions.reasons.items()}
    reworked = {
        edge: directed(row, *reasons[edge]) if edge in reasons else row.opened()
        for edge, row in rows.items()
    }
    return Reworked(reworked, conclusions.new_colliders)


def extend(rows: Rows, graph: Pdag, arcs: Iterable[Arc], reason: Reason) -> list[Arc]:
    """Add arcs and their consequences to rows and graph. Return those that met their opposite."""
    clashes = []
    for arc in arcs:
        edge = edge_of(*arc)
        if rows[edge].arc == arc[::-1]:
            clashes.append(arc)
            continue
        if rows[edge].basis != "measured":
            rows[edge] = directed(rows[edge], arc, reason)
        for derived, (rule, premises) in learn(graph, [arc]).items():
            assumed = any(rows[edge_of(*premise)].assumed for premise in premises)
            edge = edge_of(*derived)
            rows[edge] = directed(rows[edge], derived, Reason("derived", rule, premises, assumed))
    return clashes


def groundless(rows: Rows) -> set[Arc]:
    """The firm imported arcs that follow from no collider, measurement or known arc."""
    graph = graph_of(rows.values())
    colliders = pattern(MixedGraph(tuple(graph.nodes()), tuple(graph.arcs()), tuple(graph.edges())))
    grounded = Pdag(colliders.nodes, colliders.arcs, colliders.edges)
    close(grounded, colliders.arcs)
    learn(grounded, (r.arc for r in rows.values() if r.arc and r.basis in ("measured", "known")))
    trusted = (r.arc for r in rows.values() if r.arc and r.basis == "imported" and not r.assumed)
    return {arc for arc in trusted if not grounded.has_arc(*arc)}
