"""Meek's rules, spread from every measurable arc in both of its directions at once.

Inside an open component there is no collider, so rule 3 never applies, and the second premise of
rule 4 follows from its first by rule 1. Only rule 2 then joins two independent findings. A
derivation that never does so holds in some DAG, because any one open edge can go either way. So
does one that joins just two measured sides of an open triangle.
"""

import heapq
from collections.abc import Iterator, Set

from orchestrator.graphs.chordal import Neighbours
from orchestrator.graphs.pdag import Arc, Edge, edge_of
from orchestrator.planning.problem import Problem

Route = frozenset[Arc]
"""Results from which the rules derive an arc."""


def derivations(
    targets: Set[Edge], problem: Problem, hopeful: bool
) -> Iterator[tuple[Edge, Route]]:
    """Each of these uncuttable edges that some results would orient, cheap and short routes first.

    If ``hopeful``, rule 2 may join any two findings, even ones that no single DAG has.
    """
    graph = problem.graph
    distance = _distances(graph.undirected, set().union(*targets))
    unreached = _Unreached(distance.keys(), problem)
    derived: dict[Arc, Route] = {}

    def measurable(arc: Arc) -> bool:
        return graph.is_open(*arc) and problem.can_cut(arc)

    def route_to(arc: Arc) -> Route:
        return derived.get(arc) or frozenset([arc])

    def entry(price: float, steps: int, arc: Arc) -> tuple[float, int, int, float, Arc]:
        to_go = distance[arc[1]]
        return price * (steps + to_go), to_go, steps, price, arc

    # A node waits in the queue as a loop, so that only the nodes in question are ever unpacked.
    queue = [
        entry(problem.price_shared(node), 1, (node, node))
        for node in distance.keys() - problem.forbidden
    ]
    heapq.heapify(queue)
    missing = set(targets)
    while queue and missing:
        _, _, steps, price, (x, y) = heapq.heappop(queue)
        premises = [(x, y)]
        if x == y:
            around = sorted(other for other in graph.undirected[x] if problem.can_read(x, other))
            premises = [arc for other in around for arc in ((x, other), (other, x))]
        for premise in premises:
            for arc, partner in sorted(unreached.following(*premise)):
                if arc in derived:
                    continue
                if partner == premise or graph.has_arc(*partner):
                    derived[arc] = route_to(premise)
                elif (measurable(partner) and (hopeful or premise not in derived)) or (
                    hopeful and partner in derived
                ):
                    derived[arc] = route_to(premise) | route_to(partner)
                else:
                    continue
                unreached.remove(*arc)
                heapq.heappush(queue, entry(price, steps + 1, arc))
                if (edge := edge_of(*arc)) in missing:
                    missing.remove(edge)
                    yield edge, derived[arc]


def _distances(neighbours: Neighbours, starts: set[str]) -> dict[str, int]:
    """The hops from each node that is connected to a start node to the nearest one."""
    distance: dict[str, int] = {}
    layer, hops = starts, 0
    while layer:
        distance.update(dict.fromkeys(layer, hops))
        layer = set().union(*(neighbours[node] for node in layer)).difference(distance)
        hops += 1
    return distance


class _Unreached:
    """The directions of uncuttable open edges that no derivation has reached so far."""

    def __init__(self, nodes: Set[str], problem: Problem) -> None:
        graph, forbidden = problem.graph, problem.forbidden
        uncuttable = {node: graph.undirected[node] & forbidden for node in nodes & forbidden}
        for a, b in problem.unreadable:
            if a in nodes and graph.is_open(a, b) and not problem.can_cut((a, b)):
                uncuttable.setdefault(a, set()).add(b)
                uncuttable.setdefault(b, set()).add(a)
        self._adjacent = graph.adjacent
        self._effects = {node: others for node, others in uncuttable.items() if others}
        self._causes = {node: set(others) for node, others in self._effects.items()}
        self._tails = set(self._effects)

    def remove(self, cause: str, effect: str) -> None:
        self._effects[cause].remove(effect)
        self._causes[effect].remove(cause)
        if not self._effects[cause]:
            self._tails.remove(cause)

    def following(self, x: str, y: str) -> Iterator[tuple[Arc, Arc]]:
        """Each arc that x → y could give, with its other premise, or x → y again if it has none."""
        near_x, near_y = self._adjacent[x], self._adjacent[y]
        if y in self._tails:
            for b in self._effects[y] - near_x - {x}:
                yield (y, b), (x, y)
        if x in self._tails:
            for b in self._effects[x] & near_y:
                yield (x, b), (y, b)
        if y in self._causes:
            for a in self._causes[y] & near_x:
                yield (a, y), (a, x)
        fewer, more = sorted((near_x, near_y), key=len)
        for a in self._tails & fewer & more:
            for b in (self._effects[a] & near_y) - near_x - {x}:
                yield (a, b), (x, y)
