"""Routes to targets that no experiment can cut: measurable arcs from which the rules would reach.

Meek's rules are spread from every measurable arc, in both of its directions at once. Inside an open
component there is no collider, so rule 3 never applies, and the second premise of rule 4 follows
from its first by rule 1. Only rule 2 then joins two independent findings. A derivation that never
does so holds in some DAG, because any one open edge can go either way. So does one that joins just
two measured sides of an open triangle.

Forbidden nodes alone never call for any other derivation. Unreadable edges can, and only then is it
checked that one DAG has all the results of a route.
"""

import heapq
from collections.abc import Iterator, Set
from dataclasses import replace

from orchestrator.graphs.chordal import Neighbours, connected_groups
from orchestrator.graphs.meek import learn
from orchestrator.graphs.pdag import Arc, Edge, Pdag, edge_of
from orchestrator.planning.problem import Problem

Route = frozenset[Arc]
"""Results from which the rules derive an arc."""

# Edges that the search of joint outcomes may visit. Past it an unchecked route counts as real, so
# that a target is never given up wrongly.
_SEARCH_EFFORT = 100_000


def routes(targets: Set[Edge], problem: Problem) -> Iterator[tuple[Edge, Route]]:
    """Each of these uncuttable targets that can be reached, with results that would orient it."""
    missing = set(targets)
    for target, route in _derivations(targets, problem, hopeful=False):
        missing.remove(target)
        yield target, route
    unclear = sorted(problem.hampered())
    if not missing or not unclear:
        return
    groups = connected_groups(problem.graph.undirected, unclear)
    group_of = {node: group for group in groups for node in group}
    unchecked = {target for target in missing if target[0] in group_of}
    search = _JointSearch(problem)
    for target, route in _derivations(unchecked, problem, hopeful=True):
        if checked := search.check(target, route, group_of[target[0]]):
            yield target, checked


def measured_premises(arcs: Set[Arc], measured: Set[Arc], graph: Pdag) -> set[Arc]:
    """The measured arcs that these arcs rest on, when all are learnt in a copy of the graph."""
    derived = learn(graph.copy(), sorted(measured))
    seen = set(arcs)
    trail = list(arcs)
    for arc in trail:
        if arc in derived:
            fresh = set(derived[arc].premises) - seen
            seen |= fresh
            trail.extend(fresh)
    return seen & set(measured)


class _JointSearch:
    """Tries the results that an unchecked route calls for, and their opposites, depth first."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._effort = _SEARCH_EFFORT

    def check(self, target: Edge, unchecked: Route, component: list[str]) -> Route | None:
        if self._effort < len(component):
            return unchecked
        start = self._problem.graph.induced(component)
        size = sum(map(len, start.adjacent.values()))
        stack: list[tuple[Pdag, Route]] = [(start, frozenset())]
        while stack:
            graph, results = stack.pop()
            if not graph.is_open(*target):
                return frozenset(measured_premises({target, target[::-1]}, results, start))
            self._effort -= size
            if self._effort < 0:
                return unchecked
            for _, route in _derivations(
                {target}, replace(self._problem, graph=graph), hopeful=True
            ):
                hoped = min(route)
                for arc in (hoped[::-1], hoped):
                    branch = graph.copy()
                    learn(branch, [arc])
                    stack.append((branch, results | {arc}))
        return None


def _derivations(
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

    # The entry (x, x) stands for all results at x, which are listed only if their turn comes.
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
