"""What a result or a correction did to the graph, and to the work under way."""

from dataclasses import dataclass, field

from orchestrator.campaign.state.experiment import Experiment, describe
from orchestrator.campaign.state.knowledge import Collider, Edges, Knowledge, graph_of
from orchestrator.campaign.state.prospects import prospects_of
from orchestrator.campaign.state.situation import read_situation
from orchestrator.campaign.state.status import Status, status_of
from orchestrator.graphs.edge_state import EdgeState
from orchestrator.graphs.meek import close, learn
from orchestrator.graphs.mixed import MixedGraph
from orchestrator.graphs.pdag import Arc, Edge, Pdag
from orchestrator.graphs.repair.evidence import pattern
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


def compare(before: Knowledge, after: Knowledge) -> GraphChange:
    change, has_lost_ground = GraphChange(), before.edges.keys() != after.edges.keys()
    for edge, new in (item for item in after.edges.items() if item[1] != before.edges.get(item[0])):
        old = before.edges.get(edge, EdgeState(*edge, "open"))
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
    change.colliders.extend((a, c, b) for a, c, b in after.colliders if fresh & {(a, c), (b, c)})
    if (change.turned or has_lost_ground) and after.is_whole and after.rules.takes_facts:
        imported = {state.imported_arc for state in before.edges.values()}
        change.undermined.extend((_groundless(after.edges) - _groundless(before.edges)) & imported)
    for arcs in vars(change).values():
        arcs.sort()
    return change


def _groundless(edges: Edges) -> set[Arc]:
    """The firm imported arcs that follow from no collider, measurement or known arc."""
    states = edges.values()
    graph = graph_of(states)
    colliders = pattern(MixedGraph(tuple(graph.nodes()), tuple(graph.arcs()), tuple(graph.edges())))
    grounded = Pdag(colliders.nodes, colliders.arcs, colliders.edges)
    close(grounded, colliders.arcs)
    learn(grounded, (s.arc for s in states if s.arc and s.basis in ("measured", "known")))
    trusted = (s.arc for s in states if s.arc and s.basis == "imported" and not s.assumed)
    return {arc for arc in trusted if not grounded.has_arc(*arc)}


def status_given(reader: Reader, knowledge: Knowledge) -> Status:
    """The status, where the caller holds the knowledge that is stored."""
    return status_of(reader, prospects_of(read_situation(reader, knowledge)))


class PendingWatch:
    """Remembers what pending work was to read out before a change."""

    def __init__(self, reader: Reader, before: Knowledge) -> None:
        self._wanted = {}
        if pending := reader.experiments("pending"):
            prospects = prospects_of(read_situation(reader, before))
            self._wanted = {e.id: _wanted(e) for e in (describe(prospects, row) for row in pending)}

    def gained_readouts(self, after: Status) -> list[str]:
        return [e.id for e in after.experiments if _wanted(e) - self._wanted[e.id]]


def _wanted(experiment: Experiment) -> set[Edge]:
    return set(experiment.edges) - set(experiment.settled)
