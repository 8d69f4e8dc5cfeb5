"""What a result or a correction did to the graph, and to the work under way."""

from dataclasses import dataclass, field

from orchestrator.campaign.evidence.knowledge import Collider, Edges, Knowledge, graph_of
from orchestrator.campaign.naming import experiment_id
from orchestrator.campaign.progress.planners import planner_of
from orchestrator.campaign.progress.snapshot import read_snapshot
from orchestrator.campaign.progress.status import Status, status_of
from orchestrator.campaign.state.store import Stored
from orchestrator.graphs.edge_state import EdgeState
from orchestrator.graphs.meek import close, learn, possible_premises
from orchestrator.graphs.pdag import Arc, edge_of
from orchestrator.storage.reader import Reader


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


@dataclass(frozen=True)
class Outcome:
    summary: list[str]
    change: GraphChange
    affected: list[str]
    """Pending experiments that have gained read-outs."""
    warnings: list[str]
    status: Status


def compare(before: Knowledge, after: Knowledge, stored: Stored) -> GraphChange:
    """``before`` comes from ``stored``."""
    change, has_lost_ground = GraphChange(), before.edges.keys() != after.edges.keys()
    for edge, new in after.edges.items():
        old = before.edges.get(edge) or EdgeState(*edge, "open")
        if new is old:
            continue
        arc, former = new.arc, old.arc
        if arc is None:
            change.reopened.extend([former] if former else [])
            continue
        if former != arc:
            (change.oriented if former is None else change.turned).append(arc)
        elif old.assumed and not new.assumed:
            change.established.append(arc)
        if new.assumed and not (old.assumed and former == arc):
            change.assumed.append(arc)
    fresh = {*change.oriented, *change.turned}
    change.colliders.extend((a, c, b) for a, c, b in after.colliders if fresh & {(a, c), (b, c)})
    if (change.turned or has_lost_ground) and after.rules.takes_facts:
        # A lost collider can matter anywhere downstream.
        whole = stored.whole.edges
        if groundless := _groundless(after.edges if after.is_whole else whole | after.edges):
            imported = {state.imported_arc for state in whole.values()}
            change.undermined.extend((groundless - _groundless(whole)) & imported)
    for arcs in vars(change).values():
        arcs.sort()
    return change


def _groundless(edges: Edges) -> set[Arc]:
    """The firm imported arcs that follow from no collider, measurement or known arc."""
    states = edges.values()
    graph = graph_of(states)
    shielded = {
        (cause, effect)
        for effect, causes in graph.parents.items()
        for cause in causes
        if len(causes & graph.adjacent[cause]) == len(causes) - 1
    }
    trusted = {
        a for a in shielded if (s := edges[edge_of(*a)]).basis == "imported" and not s.assumed
    }
    if trusted:
        for arc in shielded:
            graph.reopen(*arc)
        close(graph, possible_premises(graph))
        learn(graph, (s.arc for s in states if s.basis in ("measured", "known") and s.arc))
    return {arc for arc in trusted if not graph.has_arc(*arc)}


def status_given(reader: Reader, knowledge: Knowledge) -> Status:
    """The status, where the caller holds the knowledge that is stored."""
    return status_of(reader, planner_of(read_snapshot(reader, knowledge)))


class PendingWatch:
    """Remembers what pending work was to read out before a change."""

    def __init__(self, reader: Reader, before: Knowledge) -> None:
        self._wanted = {}
        if pending := reader.experiments("pending"):
            readouts = planner_of(read_snapshot(reader, before)).readouts
            self._wanted = {
                experiment_id(row.number): {edge_of(*pair) for pair in readouts(row.nodes)}
                for row in pending
            }

    def gained_readouts(self, after: Status) -> list[str]:
        return [
            e.id
            for e in after.experiments
            if set(e.edges).difference(e.settled, self._wanted[e.id])
        ]
