"""Routes to targets that no experiment can cut: measurable arcs from which the rules would reach.

Inside an open component there is no collider, so rule 3 never applies, and the second premise of
rule 4 follows from its first by rule 1. Only rule 2 then joins two independent findings. A
derivation that never does so holds in some DAG, because any one open edge can go either way.
Forbidden nodes alone never call for more than that, or for two edges of one triangle. Unreadable
edges can, and only then are joint outcomes searched.
"""

import heapq
from collections.abc import Iterator, Set
from dataclasses import replace

from orchestrator.graphs.chordal import connected_groups
from orchestrator.graphs.meek import learn
from orchestrator.graphs.pdag import Arc, Edge, Pdag, edge_of
from orchestrator.planning.problem import Problem

Route = frozenset[Arc]

# Edges that the search of joint outcomes may visit. Past it a doubtful route counts as real, so
# that a target is never given up wrongly.
_SEARCH_EFFORT = 100_000


def routes(targets: Set[Edge], problem: Problem) -> Iterator[tuple[Edge, Route]]:
    """Each of these uncuttable targets that can be reached, with results that would orient it."""
    missing = set(targets)
    for target, route in _derivations(targets, problem, hopeful=False):
        missing.remove(target)
        yield target, route
    unclear = sorted(edge[0] for edge in problem.unreadable if problem.graph.is_open(*edge))
    if not missing or not unclear:
        return
    groups = connected_groups(problem.graph.undirected, unclear)
    group_of = {node: group for group in groups for node in group}
    doubtful = {target for target in missing if target[0] in group_of}
    search = _JointSearch(problem)
    for target, route in _derivations(doubtful, problem, hopeful=True):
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
    """Tries the results that a doubtful route calls for, and their opposites, depth first."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._effort = _SEARCH_EFFORT

    def check(self, target: Edge, doubtful: Route, component: list[str]) -> Route | None:
        if self._effort < len(component):
            return doubtful
        start = self._problem.graph.induced(component)
        size = sum(map(len, start.adjacent.values()))
        stack: list[tuple[Pdag, Route]] = [(start, frozenset())]
        while stack:
            graph, results = stack.pop()
            if not graph.is_open(*target):
                return frozenset(measured_premises({target, target[::-1]}, results, start))
            self._effort -= size
            if self._effort < 0:
                return doubtful
            for _, route in _derivations({target}, replace(self._problem, graph=graph), True):
                hoped = min(route)
                for arc in (hoped[::-1], hoped):
                    branch = graph.copy()
                    learn(branch, [arc])
                    stack.append((branch, results | {arc}))
        return None


def _derivations(
    targets: Set[Edge], problem: Problem, hopeful: bool
) -> Iterator[tuple[Edge, Route]]:
    """Spread the rules outwards from every measurable arc, in both of its directions at once.

    Cheap and short routes come first. If ``hopeful``, rule 2 may join any two findings, even
    ones that no single DAG has.
    """
    graph = problem.graph
    nodes = set().union(*connected_groups(graph.undirected, (a for a, _ in targets)))
    found: dict[Arc, Route] = {}
    unreached = _Unreached(graph)
    queue: list[tuple[float, int, float, Arc]] = []
    prices = {node: problem.price_shared(node) for node in nodes - problem.forbidden}
    for a in nodes:
        for b in graph.undirected[a]:
            if (a in prices or b in prices) and edge_of(a, b) not in problem.unreadable:
                price = min(prices[end] for end in (a, b) if end in prices)
                found[a, b] = frozenset([(a, b)])
                queue.append((price, 1, price, (a, b)))
            else:
                unreached.add(a, b)
    measurable = set(found)
    heapq.heapify(queue)
    missing = set(targets)
    while queue and missing:
        _, steps, price, premise = heapq.heappop(queue)
        for arc, partner in sorted(unreached.following(*premise)):
            route = found[premise]
            if partner != premise and not graph.has_arc(*partner):
                in_triangle = premise in measurable and partner in measurable
                if not (in_triangle or (hopeful and partner in found)):
                    continue
                route |= found[partner]
            if arc not in found:
                found[arc] = route
                unreached.remove(*arc)
                heapq.heappush(queue, (price * (steps + 1), steps + 1, price, arc))
                if (edge := edge_of(*arc)) in missing:
                    missing.remove(edge)
                    yield edge, route


class _Unreached:
    """The directions of uncuttable edges that no derivation has reached so far."""

    def __init__(self, graph: Pdag) -> None:
        self._adjacent = graph.adjacent
        self._effects: dict[str, set[str]] = {}
        self._causes: dict[str, set[str]] = {}
        self._tails: set[str] = set()

    def add(self, cause: str, effect: str) -> None:
        self._effects.setdefault(cause, set()).add(effect)
        self._causes.setdefault(effect, set()).add(cause)
        self._tails.add(cause)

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
