"""Why no DAG fits a graph, in a scientist's words."""

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Literal, NamedTuple

from orchestrator.graphs.cycles import shortest_cycle
from orchestrator.graphs.mixed import MixedGraph
from orchestrator.graphs.pdag import Arc, Edge, edge_of
from orchestrator.graphs.repair.beliefs import Beliefs
from orchestrator.graphs.repair.conflicts import ConflictFinder
from orchestrator.graphs.repair.peeling import Claim, Peeling, core_of
from orchestrator.wording import listed

MOST_FAULTS_OF_A_KIND = 5
_MOST_EDGES_NAMED = 10


class Fault(NamedTuple):
    """A few edges that no DAG can have as they stand. ``edges`` are sorted pairs."""

    kind: Literal["feedback pair", "cycle", "bidirected", "chordless cycle", "clashing colliders"]
    text: str
    edges: tuple[Edge, ...]


def diagnose(graph: MixedGraph) -> list[Fault]:
    """Some faults that share no edge; none exactly when a DAG fits the graph."""
    beliefs = Beliefs(graph)
    faults = [_feedback(*pair) for pair in beliefs.feedback[:MOST_FAULTS_OF_A_KIND]]
    bidirected = sorted(edge_of(*pair) for pair in graph.bidirected)
    faults += [_bidirected(*pair) for pair in bidirected[:MOST_FAULTS_OF_A_KIND]]
    claims = beliefs.claims()
    core = core_of(claims)
    if not core:
        return faults
    faults += islice(_cycles(beliefs, core), MOST_FAULTS_OF_A_KIND)
    for _ in range(MOST_FAULTS_OF_A_KIND):
        core.difference_update(*(edge for fault in faults for edge in fault.edges))
        stuck = Peeling(claims, core)
        core = set(stuck.left)
        if not core:
            break
        conflict = ConflictFinder().find(stuck, min(core))
        if all(len(claim) == 2 for claim in conflict):
            break  # One more cycle, of which enough have been named.
        faults.append(_collider_fault(beliefs, conflict))
    return faults


def _feedback(a: str, b: str) -> Fault:
    text = (
        f"Both {a} → {b} and {b} → {a} are given. "
        "That is feedback, or a link whose direction the discovery tool could not settle."
    )
    return Fault("feedback pair", text, ((a, b),))


def _bidirected(a: str, b: str) -> Fault:
    text = (
        f"{a} ↔ {b} points both ways. "
        "The two may have a hidden common cause, or the discovery tool's tests clashed."
    )
    return Fault("bidirected", text, ((a, b),))


def _cycles(beliefs: Beliefs, core: set[str]) -> Iterator[Fault]:
    arcs = {arc for arc in beliefs.imported if core.issuperset(arc)}
    while cycle := shortest_cycle(arcs):
        arcs.difference_update(cycle)
        text = (
            f"The arrows {_listed(beliefs, cycle)} form a cycle. "
            "That is feedback, or an error of the discovery tool."
        )
        yield Fault("cycle", text, tuple(edge_of(*arc) for arc in cycle))


def _collider_fault(beliefs: Beliefs, conflict: list[Claim]) -> Fault:
    nodes = {claim[0] for claim in conflict}
    around = {node: beliefs.adjacent[node] & nodes for node in nodes}
    if len(nodes) > 3 and all(len(others) == 2 for others in around.values()):
        ring = _ring(around)
        text = (
            f"The links {_listed(beliefs, ring)} form a ring with no shortcut across it. "
            "Unless there is feedback, two of them point at the same node, but the graph shows no "
            "such meeting: an arrowhead or a link is probably missing."
        )
        return Fault("chordless cycle", text, tuple(edge_of(*pair) for pair in ring))
    edges = sorted({edge_of(claim[0], end) for claim in conflict for end in claim[1:]})
    arcs = [(a, b) for a, b in edges if {(a, b), (b, a)} & beliefs.imported]
    others = sorted(set(edges).difference(arcs))
    given = f"Given {_listed(beliefs, arcs)}, every" if arcs else "Every"
    text = (
        f"{given} way to direct {_listed(beliefs, others)} makes a loop, or has two unlinked "
        "nodes converge on a third, which the graph does not show. "
        "The discovery tool's tests probably clashed here."
    )
    return Fault("clashing colliders", text, tuple(edges))


def _ring(around: dict[str, set[str]]) -> list[Arc]:
    """The edges of a ring, in the order of a walk round it."""
    start = min(around)
    ring = [(start, min(around[start]))]
    while ring[-1][1] != start:
        last, node = ring[-1]
        ring.append((node, min(around[node] - {last})))
    return ring


def _listed(beliefs: Beliefs, pairs: Sequence[Edge]) -> str:
    return listed((_written(beliefs, *pair) for pair in pairs), _MOST_EDGES_NAMED)


def _written(beliefs: Beliefs, a: str, b: str) -> str:
    forward, backward = a in beliefs.colliding[b], b in beliefs.colliding[a]
    if forward == backward:
        return f"{a} ↔ {b}" if forward else f"{a} – {b}"
    return f"{a} → {b}" if forward else f"{b} → {a}"
