"""The lightest set of nodes that meets each of some intervals on a rooted forest."""

import heapq
from collections.abc import Iterable, Mapping
from decimal import Decimal
from fractions import Fraction
from math import lcm

from orchestrator.graphs.pdag import Arc
from orchestrator.planning.hasse import HasseForest
from orchestrator.planning.problem import Problem


def stabbable(forest: HasseForest, arcs: Iterable[Arc], forbidden: frozenset[str]) -> list[Arc]:
    """The arcs whose interval holds an allowed node."""
    deepest_allowed: dict[str | None, int] = {None: -1}
    for node, above in forest.above.items():
        deepest_allowed[node] = deepest_allowed[above] if node in forbidden else forest.depth[node]
    return [arc for arc in arcs if deepest_allowed[arc[1]] >= forest.top(arc)]


def whole_weights(nodes: Iterable[str], problem: Problem, setup: Fraction) -> dict[str, int]:
    """Integers that rank sets of allowed nodes by price, with this set-up each, then by size."""
    prices = {node: problem.prices.of_node(node) for node in nodes if node not in problem.forbidden}
    exact: dict[Decimal, Fraction] = {
        price: Fraction(price) + setup for price in set(prices.values())
    }
    scale = lcm(*(value.denominator for value in exact.values())) * (len(prices) + 1)
    whole = {price: int(value * scale) + 1 for price, value in exact.items()}
    return {node: whole[price] for node, price in prices.items()}


def stab(forest: HasseForest, arcs: Iterable[Arc], weights: Mapping[str, int]) -> set[str]:
    """The lightest nodes that orient all the arcs, which must be stabbable.

    Only nodes with a weight are used, and weights are positive. This is the paper's dynamic
    programme in O(n log² n): a subtree's optimum depends only on the depth of the nearest chosen
    node above it, and is a step function of that depth, so only the steps are kept.
    """
    must_reach: dict[str, int] = {}
    for arc in arcs:
        must_reach[arc[1]] = max(forest.top(arc), must_reach.get(arc[1], 0))
    prohibitive = sum(weights.values()) + 1
    steps: dict[str, _Steps] = {}
    chosen_unless_reached: dict[str, int] = {}
    for node in reversed(list(forest.above)):
        own = steps.pop(node, None) or _Steps()
        if node in must_reach:
            own.add(must_reach[node], prohibitive + 1)
        chosen_unless_reached[node] = own.cap(weights.get(node, prohibitive))
        if (above := forest.above[node]) is not None:
            own.settle(forest.depth[node])
            steps[above] = own.joined(steps[above]) if above in steps else own

    chosen = set()
    reached: dict[str | None, int] = {None: -1}
    for node, above in forest.above.items():
        reached[node] = reached[above]
        if reached[node] < chosen_unless_reached[node]:
            chosen.add(node)
            reached[node] = forest.depth[node]
    return chosen


class _Steps:
    """For each depth, what a subtree pays extra if no node that deep is chosen above it."""

    def __init__(self) -> None:
        self._extra: dict[int, int] = {}
        self._depths: list[int] = []
        self._total = 0

    def add(self, depth: int, extra: int) -> None:
        if depth not in self._extra:
            heapq.heappush(self._depths, depth)
        self._extra[depth] = self._extra.get(depth, 0) + extra
        self._total += extra

    def cap(self, weight: int) -> int:
        """Choosing the subtree's root spares every extra, so they never add up to more than it.

        Returns the depth that must be reached from above for the root not to be worth choosing.
        """
        depth = -1
        while self._total > weight:
            depth = self._depths[0]
            spared = min(self._extra[depth], self._total - weight)
            self._total -= spared
            self._extra[depth] -= spared
            if not self._extra[depth]:
                del self._extra[heapq.heappop(self._depths)]
        return depth

    def settle(self, depth: int) -> None:
        """No node further up is this deep, so its extra is paid whatever is chosen there."""
        if depth in self._extra:
            self._total -= self._extra[depth]
            self._extra[depth] = 0

    def joined(self, other: "_Steps") -> "_Steps":
        small, large = sorted((self, other), key=lambda steps: len(steps._extra))
        for depth, extra in small._extra.items():
            if extra:
                large.add(depth, extra)
        return large
