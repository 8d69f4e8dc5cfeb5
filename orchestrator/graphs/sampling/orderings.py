"""The orders of a clique that respect its known arcs, each counted with the weight of its arcs."""

import random
from collections.abc import Iterator, Sequence
from decimal import Decimal
from functools import cache
from itertools import combinations
from math import comb, factorial, perm, prod

from orchestrator.graphs.bitsets import connected_parts, members
from orchestrator.graphs.sampling.tangles import Leaning, Row, Tangle
from orchestrator.graphs.sampling.weights import ArcWeights, Weight

# Limits on exact counting, in nodes examined: for one tangle, and for all of a component.
TANGLE_WORK = 200_000
COMPONENT_WORK = 2_000_000
# A weighted tangle may always take this much, since an estimate would take longer.
LEAST_WORK = 25_000

_Placed = tuple[list[int], Tangle]
"""The component's numbers for a tangle's nodes, and the tangle."""


class Orderings:
    """Counts and draws the orders of any clique of a component, remembering what it has solved."""

    def __init__(self, known_parents: Sequence[int], weights: ArcWeights = ()) -> None:
        self.exact = True
        self._parents = known_parents
        self._weights = weights
        self._linked = list(known_parents)
        pairs = [(a, b) for b, parents in enumerate(known_parents) for a in members(parents)]
        for a, b in pairs + [(a, b) for a, effects in enumerate(weights) for b in effects]:
            self._linked[a] |= 1 << b
            self._linked[b] |= 1 << a
        self._constrained = sum(1 << node for node, links in enumerate(self._linked) if links)
        self._work_left = COMPONENT_WORK
        self._tangles: dict[int, _Placed] = {}
        self._alike: dict[object, Tangle] = {}
        self._against_one: dict[Tangle, list[Leaning]] = {}
        self._splits: dict[int, tuple[Weight, list[_Placed]]] = {}

    def count(self, clique: int, base: int) -> Weight:
        """The orders of a clique that comes after the base, with the arcs from the base weighed in.

        Once ``exact`` has turned false it is an upper bound, or with weights an estimate.
        """
        constrained = clique & self._constrained
        size = clique.bit_count()
        count = perm(size, size - constrained.bit_count()) * self._split(constrained)[0]
        if self._weights and constrained:
            for effect in members(constrained if base else 0):
                for cause in members(self._linked[effect] & base):
                    count *= self._weights[cause].get(effect, 1)
        return count

    def draw(self, clique: int, rng: random.Random) -> list[int]:
        order = list(members(clique))
        rng.shuffle(order)
        # The shuffle deals each tangle its places; the tangle then decides who takes which.
        for nodes, tangle in self._split(clique & self._constrained)[1]:
            places = [place for place, node in enumerate(order) if node in nodes]
            for place, index in zip(places, tangle.draw(rng), strict=True):
                order[place] = nodes[index]
        return order

    def leanings(self, clique: int) -> Iterator[Leaning]:
        """Which way the edges of a clique lean. Those between nodes in no tangle do not."""
        tangles = self._split(clique & self._constrained)[1]
        if not tangles:
            return
        free = set(members(clique)).difference(*(nodes for nodes, _ in tangles))
        for nodes, tangle in tangles:
            for (a, b), leaning in tangle.leanings:
                yield (nodes[a], nodes[b]), leaning
            if free:
                if tangle not in self._against_one:
                    self._against_one[tangle] = list(_interleaved(tangle.ranks, [[Decimal(1)]]))
                for (a, _), leaning in self._against_one[tangle]:
                    for other in free:
                        yield (nodes[a], other), leaning
        for (nodes, tangle), (others, second) in combinations(tangles, 2):
            for (a, b), leaning in _interleaved(tangle.ranks, second.ranks):
                yield (nodes[a], others[b]), leaning

    def _split(self, nodes: int) -> tuple[Weight, list[_Placed]]:
        """The count of the orders of these nodes, and the tangles among them."""
        if nodes not in self._splits:
            parts = connected_parts(nodes, self._linked)
            tangles = [self._tangle(part) for part in parts if part.bit_count() > 1]
            count: Weight = factorial(nodes.bit_count())
            count //= prod(factorial(len(part)) for part, _ in tangles)
            for _, tangle in tangles:
                count *= tangle.count
            self._splits[nodes] = count, tangles
        return self._splits[nodes]

    def _tangle(self, part: int) -> _Placed:
        if part not in self._tangles:
            nodes = list(members(part))
            if self._weights:
                # In an order that the weights decide, more tangles look alike.
                nodes.sort(key=self._weight_profile(nodes).__getitem__)
            parents = tuple(
                sum(1 << nodes.index(parent) for parent in members(self._parents[node] & part))
                for node in nodes
            )
            weights = tuple(self._row(node, nodes) for node in nodes) if self._weights else ()
            # A few read-outs repeat in thousands of cliques, so tangles that look alike are shared.
            look = (parents, weights) if weights else part
            if look not in self._alike:
                limit = max(min(TANGLE_WORK, self._work_left), LEAST_WORK if weights else 0)
                tangle = Tangle(parents, weights, limit)
                self._work_left -= tangle.work
                self.exact &= tangle.exact
                self._alike[look] = tangle
            self._tangles[part] = nodes, self._alike[look]
        return self._tangles[part]

    def _row(self, cause: int, nodes: Sequence[int]) -> Row:
        weights = self._weights[cause]
        return tuple([weights.get(effect, 1) for effect in nodes])

    def _weight_profile(self, nodes: Sequence[int]) -> dict[int, tuple[Weight, Weight]]:
        """The summed weights of each node's arcs, outwards and inwards."""
        rows = [self._row(node, nodes) for node in nodes]
        sums = zip(map(sum, rows), map(sum, zip(*rows, strict=True)), strict=True)
        return dict(zip(nodes, sums, strict=True))


def _interleaved(
    ranks: Sequence[Sequence[Decimal]], others: Sequence[Sequence[Decimal]]
) -> Iterator[Leaning]:
    """How each node of one tangle leans against each of another, as their orders are merged."""
    merges = comb(len(ranks) + len(others), len(ranks))
    ahead = _merges_ahead(len(ranks), len(others))
    for a, places in enumerate(ranks):
        against = [sum(p * n for p, n in zip(places, row, strict=True)) for row in ahead]
        for b, other_places in enumerate(others):
            first = sum((p * n for p, n in zip(other_places, against, strict=True)), Decimal(0))
            yield (a, b), 2 * first / merges - 1


@cache
def _merges_ahead(size: int, other_size: int) -> list[list[int]]:
    """At [j][i], how many merges of two orders put place i of one before place j of the other."""
    rows = [[0] * size]
    for j in range(other_size):
        left = other_size - j
        exactly = [comb(i + j, j) * comb(size - 1 - i + left, left) for i in range(size)]
        rows.append([fewer + ways for fewer, ways in zip(rows[-1], exactly, strict=True)])
    return rows[1:]
