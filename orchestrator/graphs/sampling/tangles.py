"""The orders of a tangle: nodes of one clique that known arcs or weights connect.

Its nodes are numbered afresh from 0, and Meek's rule 2 has made the known arcs transitive. Counting
the orders is #P-hard, so past a work limit they are bounded, or with weights estimated.
"""

import random
from bisect import bisect
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal
from functools import cached_property, lru_cache
from itertools import accumulate, combinations
from math import factorial, prod
from operator import mul
from typing import TypeVar

from orchestrator.graphs.bitsets import members
from orchestrator.graphs.sampling.weights import Weight, draw_below

Row = tuple[Weight, ...]
"""The weight of a node's arc to each node of the tangle."""
Leaning = tuple[tuple[int, int], Weight]
"""Two nodes a and b, and P(a → b) - P(b → a)."""

# An estimate follows this many random orders.
PARTICLES = 64

_Value = TypeVar("_Value")


class Tangle:
    """Counts and draws the orders, given each node's known parents and, if any, its weights."""

    def __init__(self, parents: tuple[int, ...], weights: Sequence[Row], work_limit: int) -> None:
        self.work = 0
        self._nodes = nodes = range(len(parents))
        self._all = (1 << len(nodes)) - 1
        self._parents = parents
        self._children = [sum(1 << b for b in nodes if parents[b] >> a & 1) for a in nodes]
        # Nodes with the same arcs are interchangeable. Counting them in one fixed order keeps
        # the common case, a partly read hub, linear rather than exponential.
        rows = weights or [() for _ in nodes]
        columns = list(zip(*weights, strict=True)) or rows
        twins = defaultdict(list)
        for node in nodes:
            twins[parents[node], self._children[node], rows[node], columns[node]].append(node)
        self._twins = list(twins.values())
        self._next = _next_nodes(parents, tuple(map(tuple, self._twins)))
        self._factors = [_factors(row) for row in rows]
        self._ways: dict[int, Weight] = {0: Decimal(1) if weights else 1}
        self._estimate: _Estimate | None = None
        self.exact = self._count_beginnings(work_limit, weighted=bool(weights))
        if self.exact:
            swaps = prod(factorial(len(group)) for group in self._twins)
            self.count: Weight = self._ways[self._all] * swaps
            return
        self._ways.clear()
        if weights:
            self._estimate = _Estimate(parents, weights)
        self.count = self._estimate.count if self._estimate else self._upper_bound()

    def _count_beginnings(self, work_limit: int, weighted: bool) -> bool:
        """Find in how many ways each set of nodes can begin an order; false if that is too long."""
        if weighted and not any(self._parents):
            beginnings = prod(len(group) + 1 for group in self._twins)
            if (beginnings - 1) * len(self._twins) > work_limit:
                return False
        following, factors = self._next, self._factors
        layer = dict(self._ways)
        for _ in self._nodes:
            self.work += len(layer) * len(self._twins)
            if self.work > work_limit:
                return False
            longer: dict[int, Weight] = defaultdict(int)
            for placed, ways in layer.items():
                for node, grown in following[placed]:
                    longer[grown] += ways * factors[node][grown]
            layer = longer
            self._ways.update(layer)
        return True

    def _upper_bound(self) -> int:
        """The orders of disjoint chains that hold only some of the arcs."""
        chains: list[list[int]] = []
        for node in sorted(self._nodes, key=lambda node: self._parents[node].bit_count()):
            chain = next((c for c in chains if self._parents[node] >> c[-1] & 1), None)
            if chain is None:
                chains.append([node])
            else:
                chain.append(node)
        return factorial(len(self._nodes)) // prod(factorial(len(chain)) for chain in chains)

    def draw(self, rng: random.Random) -> list[int]:
        if not self.exact:
            return self._estimate.draw(rng) if self._estimate else list(self._rough_order(rng))
        stand_in: dict[int, int] = {}
        for group in self._twins:
            stand_in.update(zip(group, rng.sample(group, len(group)), strict=True))
        order = []
        placed = self._all
        while placed:
            ticket = draw_below(self._ways[placed], rng)
            for last in members(placed):
                ticket -= self._ways.get(placed ^ 1 << last, 0) * self._factors[last][placed]
                if ticket < 0:
                    break
            order.append(stand_in[last])
            placed ^= 1 << last
        return order[::-1]

    def _rough_order(self, rng: random.Random) -> Iterator[int]:
        """Favour a free node by how many must follow it, which is uniform for a forest."""
        unplaced = self._all
        while unplaced:
            free = [node for node in members(unplaced) if not self._parents[node] & unplaced]
            (node,) = rng.choices(free, [1 + self._children[n].bit_count() for n in free])
            unplaced ^= 1 << node
            yield node

    def _steps(self) -> list[dict[int, Decimal]]:
        """For each node, the chance that it comes straight after each beginning."""
        following, factors = self._next, self._factors
        steps: list[dict[int, Decimal]] = [{} for _ in self._nodes]
        endings = {self._all: Decimal(1) / self._ways[self._all]}
        for placed, ways in reversed(self._ways.items()):
            total = Decimal(0)
            for node, grown in following[placed]:
                ending = endings[grown] * factors[node][grown]
                steps[node][placed] = ways * ending
                total += ending
            endings.setdefault(placed, total)
        return steps

    @cached_property
    def ranks(self) -> list[list[Decimal]]:
        """For each node of an exact tangle, the chance that it takes each place."""
        steps = self._steps()
        ranks: dict[int, list[Decimal]] = {}
        for group in self._twins:
            chances = [Decimal(0)] * len(self._nodes)
            for node in group:
                for placed, chance in steps[node].items():
                    chances[placed.bit_count()] += chance
            for node in group:
                ranks[node] = [chance / len(group) for chance in chances]
        return [ranks[node] for node in self._nodes]

    @cached_property
    def leanings(self) -> list[Leaning]:
        """Which way the pairs of an exact tangle lean. Twins share alike, and do not lean."""
        steps = self._steps()
        leanings: list[Leaning] = []
        for group, others in combinations(self._twins, 2):
            pairs = [(a, b) for a in group for b in others]
            after = [p for a, b in pairs for placed, p in steps[a].items() if placed >> b & 1]
            leaning = 1 - 2 * sum(after, Decimal(0)) / len(pairs)
            leanings += [(pair, leaning) for pair in pairs]
        return leanings


class _Table(dict[int, _Value]):
    """A value for each set of nodes, worked out when it is first needed."""

    def __init__(self, find: Callable[[int], _Value]) -> None:
        self._find = find

    def __missing__(self, nodes: int) -> _Value:
        value = self._find(nodes)
        # Small tangles recur by the thousand and share their tables; a large one's would only
        # take up memory.
        if nodes < 1 << 10:
            self[nodes] = value
        return value


@lru_cache(maxsize=256)
def _next_nodes(
    parents: tuple[int, ...], twins: tuple[tuple[int, ...], ...]
) -> _Table[list[tuple[int, int]]]:
    """For a beginning: each node that can follow, one of any twins, and the longer beginning."""
    groups = [(parents[group[0]], sum(1 << node for node in group)) for group in twins]

    def find(placed: int) -> list[tuple[int, int]]:
        free = [
            left for causes, group in groups if (left := group & ~placed) and not causes & ~placed
        ]
        return [((left & -left).bit_length() - 1, placed | left & -left) for left in free]

    return _Table(find)


@lru_cache(maxsize=4096)
def _factors(row: Row) -> _Table[Weight]:
    """For a beginning that ends in the row's node: the weight of its arcs to all that follow."""
    weighted = [(1 << node, weight) for node, weight in enumerate(row) if weight != 1]
    return _Table(lambda placed: prod([weight for bit, weight in weighted if not placed & bit]))


class _Estimate:
    """Weighted orders by sequential Monte Carlo, with a fixed seed.

    Random orders grow by one node at a time, and those that take it in best are copied. Taking
    each node out and putting it back (Gibbs sampling) sets the copies apart again.
    """

    def __init__(self, parents: Sequence[int], weights: Sequence[Row]) -> None:
        self._parents, self._weights = parents, weights
        nodes = range(len(parents))
        self._passing = [[Decimal(weights[b][a]) / weights[a][b] for b in nodes] for a in nodes]
        rng = random.Random(0)
        self.count = Decimal(1)
        self._orders: list[list[int]] = [[] for _ in range(PARTICLES)]
        # The nodes with most read-outs go first, since the others' places depend on theirs.
        placed: list[int] = []
        for node in sorted(nodes, key=lambda node: self._passing[node].count(Decimal(1))):
            totals = list(accumulate(self._insert(node, order, rng) for order in self._orders))
            self.count *= totals[-1] / PARTICLES * prod(weights[node][other] for other in placed)
            placed.append(node)
            step, offset = totals[-1] / PARTICLES, Decimal(rng.random())
            copied = (bisect(totals, step * (index + offset)) for index in range(PARTICLES))
            self._orders = [list(self._orders[index]) for index in copied]
            for order in self._orders:
                self._move([rng.choice(placed), rng.choice(placed)], order, rng)

    def draw(self, rng: random.Random) -> list[int]:
        order = list(rng.choice(self._orders))
        self._move(rng.sample(order, len(order)), order, rng)
        return order

    def _move(self, nodes: Sequence[int], order: list[int], rng: random.Random) -> None:
        for node in nodes:
            order.remove(node)
            self._insert(node, order, rng)

    def _insert(self, node: int, order: list[int], rng: random.Random) -> Decimal:
        """Put the node in by weight; return the weight of all its places over that of the first."""
        parents, first, last = self._parents, 0, len(order)
        if any(parents):
            for place, other in enumerate(order):
                if parents[node] >> other & 1:
                    first = place + 1
                elif parents[other] >> node & 1:
                    last = min(last, place)
        passed = map(self._passing[node].__getitem__, order)
        totals = list(
            accumulate(list(accumulate(passed, mul, initial=Decimal(1)))[first : last + 1])
        )
        order.insert(first + bisect(totals, draw_below(totals[-1], rng)), node)
        return totals[-1]
