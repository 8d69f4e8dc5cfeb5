"""The graph as rows with reasons, and working it out afresh from the evidence."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby

from orchestrator.campaign.draft import Draft
from orchestrator.graphs.evidence import Reason, conclude
from orchestrator.graphs.meek import learn
from orchestrator.graphs.mixed import MixedGraph
from orchestrator.graphs.pdag import Arc, Edge, Pdag, edge_of
from orchestrator.storage.records import EdgeRow, ImportedMark, ReadoutRow

Rows = dict[Edge, EdgeRow]
Collider = tuple[str, str, str]


@dataclass(frozen=True)
class GraphChange:
    oriented: list[Arc] = field(default_factory=list)
    """Edges that were open and now have this direction."""
    turned: list[Arc] = field(default_factory=list)
    """Arcs that pointed the other way before."""
    reopened: list[Arc] = field(default_factory=list)
    """Former arcs whose edges are open again."""
    assumed: list[Arc] = field(default_factory=list)
    """Arcs that now rest on a guess, and did not before."""
    established: list[Arc] = field(default_factory=list)
    """Arcs that rested on a guess, and no longer do."""
    colliders: list[Collider] = field(default_factory=list)
    """Colliders that the imported graph ruled out, and that are now accepted."""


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


def _keeps_import(row: EdgeRow) -> bool:
    return row.arc is not None and row.arc == row.imported_arc


def by_edge(rows: Iterable[EdgeRow]) -> Rows:
    return {(row.a, row.b): row for row in rows}


def graph_of(rows: Iterable[EdgeRow]) -> Pdag:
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
    return {edge: EdgeRow(*edge, mark, edge in in_doubt) for edge, mark in sorted(marks.items())}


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


def directed(row: EdgeRow, arc: Arc, reason: Reason) -> EdgeRow:
    return EdgeRow(
        *row[:5], *arc, reason.basis, reason.rule, reason.premises or None, reason.assumed
    )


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
        edge: directed(row, *reasons[edge]) if edge in reasons else EdgeRow(*row[:5])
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


def compare(
    before: Mapping[Edge, EdgeRow], after: Rows, colliders: Iterable[Collider] = ()
) -> GraphChange:
    change = GraphChange()
    for edge, new in sorted(item for item in after.items() if item[1] != before.get(item[0])):
        old = before.get(edge, EdgeRow(*edge, "open"))
        if new.arc is None:
            change.reopened.extend([old.arc] if old.arc else [])
            continue
        if old.arc != new.arc:
            (change.oriented if old.arc is None else change.turned).append(new.arc)
        elif old.assumed and not new.assumed:
            change.established.append(new.arc)
        if new.assumed and not (old.assumed and old.arc == new.arc):
            change.assumed.append(new.arc)
    fresh = {*change.oriented, *change.turned}
    change.colliders.extend((a, c, b) for a, c, b in colliders if fresh & {(a, c), (b, c)})
    return change


def store(draft: Draft, before: Mapping[Edge, EdgeRow], after: Rows) -> None:
    draft.changes.put(*(row for edge, row in after.items() if row != before.get(edge)))
    draft.changes.drop(*(row for edge, row in before.items() if edge not in after))


def adopt(draft: Draft, before: Rows, reworked: Reworked) -> GraphChange:
    """Make a reworked graph the campaign's own."""
    store(draft, before, reworked.rows)
    settings = draft.writer.settings()
    if settings.revised != reworked.departs_from_import:
        draft.changes.put(settings._replace(revised=not settings.revised))
    return compare(before, reworked.rows, reworked.colliders)


def nodes_moved(change: GraphChange) -> set[str]:
    arcs = (*change.oriented, *change.turned, *change.reopened, *change.established)
    return {end for arc in arcs for end in arc}
