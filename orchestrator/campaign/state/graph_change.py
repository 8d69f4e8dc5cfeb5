"""How one state of the graph differs from the one before, and storing the difference."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from orchestrator.campaign.state.draft import Draft
from orchestrator.campaign.state.knowledge import Collider, Reworked, Rows, groundless
from orchestrator.graphs.edge_state import EdgeState
from orchestrator.graphs.pdag import Arc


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
    undermined: list[Arc] = field(default_factory=list)
    """Imported arcs that stay, though the collider from which they followed is gone."""

    def nodes(self) -> set[str]:
        arcs = (*self.oriented, *self.turned, *self.reopened, *self.established)
        return {end for arc in arcs for end in arc}


def compare(before: Rows, after: Rows, colliders: Iterable[Collider] = ()) -> GraphChange:
    change = GraphChange()
    for edge, new in (item for item in after.items() if item[1] != before.get(item[0])):
        old = before.get(edge, EdgeState(*edge, "open"))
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
    if change.turned or before.keys() != after.keys():
        imported = {row.imported_arc for row in before.values()}
        change.undermined.extend((groundless(after) - groundless(before)) & imported)
    for arcs in vars(change).values():
        arcs.sort()
    return change


def store(draft: Draft, before: Rows, after: Rows) -> None:
    draft.changes.put(*(row for edge, row in after.items() if row != before.get(edge)))
    draft.changes.drop(*(row for edge, row in before.items() if edge not in after))


def adopt(draft: Draft, before: Rows, reworked: Reworked) -> GraphChange:
    """Make a reworked graph the campaign's own."""
    store(draft, before, reworked.rows)
    settings = draft.writer.settings()
    if settings.revised != reworked.departs_from_import:
        draft.changes.put(settings._replace(revised=not settings.revised))
    return compare(before, reworked.rows, reworked.colliders)
