"""The orders of a clique that respect its known arcs, each counted with the weight of its arcs."""

import random
from collections import defaultdict
from collections.abc import Iterator, Sequence
from decimal import Decimal
from functools import cache, cached_property
from itertools import combinations
from math import comb, factorial, perm, prod

from orchestrator.graphs.bitsets import connected_parts, members
from orchestrator.graphs.sampling.weights import ArcWeights, Weight, draw_below

# Limits on exact counting, in nodes examined: for one tangle, and for all of a component.
TANGLE_WORK = 200_000
COMPONENT_WORK = 2_000_000
# However little work is left, a weighted tangle follows this many beginnings of each length.
LEAST_WIDTH = 35

Leaning = tuple[tuple[int, int], Weight]
"""Two nodes a < b, and P(a → b) - P(b → a)."""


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
        self._alike: dict[object, _Tangle] = {}
        self._splits: dict[int, tuple[Weight, list[_Placed]]] = {}

    def count(self, clique: int, base: int) -> Weight:
        """The orders of a clique that comes after the base, with the arcs from the base weighed in.

        Once ``exact`` has turned false it is an upper bound, or with weights an estimate.
        """
        constrained = clique & self._constrained
        size = clique.bit_count()
        count = perm(size, size - constrained.bit_count()) * self._split(constrained)[0]
        if self._weights and constrained:
            for cause in members(base & self._constrained):
                for effect in members(self._linked[cause] & constrained):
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

    def leanings(self, clique: int, base: int) -> Iterator[Leaning]:
        """Which way each edge of the clique leans, and each edge from the base before it."""
        free = list(members(clique))
        for cause in members(base):
            for effect in free:
                yield _leaning(cause, effect, 1)
        tangles = self._split(clique & self._constrained)[1]
        for nodes, _ in tangles:
            free = [node for node in free if node not in nodes]
        for nodes, tangle in tangles:
            for (a, b), leaning in tangle.leanings:
                yield (nodes[a], nodes[b]), leaning
            for node, leaning in zip(nodes, tangle.earliness, strict=True):
                for other in free:
                    yield _leaning(node, other, leaning)
        for (nodes, tangle), (others, second) in combinations(tangles, 2):
            for (a, b), leaning in _interleaved(tangle.ranks, second.ranks):
                yield _leaning(nodes[a], others[b], leaning)

    def _split(self, nodes: int) -> tuple[Weight, list["_Placed"]]:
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

    def _tangle(self, part: int) -> "_Placed":
        if part not in self._tangles:
            nodes = list(members(part))
            parents = tuple(
                sum(1 << nodes.index(parent) for parent in members(self._parents[node] & part))
                for node in nodes
            )
            weights = tuple(
                tuple(self._weights[a].get(b, 1) for b in nodes) for a in nodes if self._weights
            )
            # A few read-outs repeat in thousands of cliques, so tangles that look alike are shared.
            look = (parents, weights) if weights else part
            if look not in self._alike:
                tangle = _Tangle(parents, weights, min(TANGLE_WORK, self._work_left))
                self._work_left -= tangle.work
                self.exact &= tangle.exact
                self._alike[look] = tangle
            self._tangles[part] = nodes, self._alike[look]
        return self._tangles[part]


class _Tangle:
    """Nodes of one clique that known arcs or weights connect, numbered afresh from 0.

    Meek's rule 2 has made the known arcs transitive.
    """

    def __init__(
        self, parents: Sequence[int], weights: Sequence[Sequence[Weight]], work_limit: int
    ) -> None:
        self.work = 0
        self.exact = True
        self._nodes = nodes = range(len(parents))
        self._all = (1 << len(nodes)) - 1
        self._parents = parents
        self._children = [sum(1 << b for b in nodes if parents[b] >> a & 1) for a in nodes]
        self._weighted = bool(weights)
        # For each cause, its weights other than 1, each with the effects that have it.
        self._factors: list[dict[Weight, int]] = [defaultdict(int) for _ in nodes]
        for cause, row in enumerate(weights):
            for effect, weight in enumerate(row):
                if weight != 1:
                    self._factors[cause][weight] |= 1 << effect
        # Nodes with the same arcs are interchangeable. Counting them in one fixed order keeps
        # the common case, a partly read hub, linear rather than exponential.
        twins = defaultdict(list)
        for node in nodes:
            weighed = (tuple(weights[node]), *(row[node] for row in weights)) if weights else ()
            twins[parents[node], self._children[node], weighed].append(node)
        self._twins = list(twins.values())
        self._groups = [sum(1 << node for node in group) for group in self._twins]
        # In how many ways each set of nodes can begin an order, and the same before any thinning.
        self._ways: dict[int, Weight] = {0: Decimal(1) if weights else 1}
        self._arrivals: dict[int, Weight] = {}
        if self._count_beginnings(work_limit):
            swaps = prod(factorial(len(group)) for group in self._twins)
            self.count: Weight = self._ways[self._all] * swaps
        else:
            self._ways.clear()
            self.count = self._upper_bound()

    def _count_beginnings(self, work_limit: int) -> bool:
        """Fill in ``_ways``; false if that is too long. With weights it is estimated instead."""
        layer = dict(self._ways)
        for length in self._nodes:
            self.work += len(layer) * len(self._groups)
            if self.work > work_limit and not self._weighted:
                self.exact = False
                return False
            longer: dict[int, Weight] = defaultdict(int)
            for placed, ways in layer.items():
                for node in self._next(placed):
                    longer[placed | 1 << node] += ways * self._factor(node, placed)
            layer = longer
            if self._weighted:
                self._arrivals.update(layer)
                share = (work_limit - self.work) // (len(self._nodes) - length)
                width = max(LEAST_WIDTH, share // len(self._groups))
                if len(layer) > width:
                    self.exact = False
                    layer = _thinned(layer, width)
            self._ways.update(layer)
        return True

    def _next(self, placed: int) -> Iterator[int]:
        """The nodes that can follow a beginning, one for each group of twins."""
        unplaced = self._all ^ placed
        for group in self._groups:
            if left := group & unplaced:
                node = (left & -left).bit_length() - 1
                if not self._parents[node] & unplaced:
                    yield node

    def _factor(self, node: int, placed: int) -> Weight:
        """The weight of the node's arcs to all that is not placed."""
        factor: Weight = 1
        for weight, effects in self._factors[node].items():
            if later := effects & ~placed:
                factor *= weight ** later.bit_count()
        return factor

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
        if not self._ways:
            return list(self._rough_order(rng))
        stand_in: dict[int, int] = {}
        for group in self._twins:
            stand_in.update(zip(group, rng.sample(group, len(group)), strict=True))
        order = []
        placed = self._all
        while placed:
            ticket = draw_below((self._arrivals or self._ways)[placed], rng)
            for last, ways in self._endings(placed):  # noqa: B007
                ticket -= ways
                if ticket < 0:
                    break
            order.append(stand_in[last])
            placed ^= 1 << last
        return order[::-1]

    def _endings(self, placed: int) -> Iterator[tuple[int, Weight]]:
        """Each node that can end a beginning, and in how many ways."""
        for last in members(placed):
            if ways := self._ways.get(placed ^ 1 << last):
                yield last, ways * self._factor(last, placed)

    def _rough_order(self, rng: random.Random) -> Iterator[int]:
        """Favour a free node by how many must follow it, which is uniform for a forest."""
        unplaced = self._all
        while unplaced:
            free = [node for node in members(unplaced) if not self._parents[node] & unplaced]
            (node,) = rng.choices(free, [1 + self._children[n].bit_count() for n in free])
            unplaced ^= 1 << node
            yield node

    @cached_property
    def _chances(self) -> tuple[list[list[Decimal]], list[list[Decimal]]]:
        """For each node, the chance that it takes each place, and that it precedes each node."""
        ranks = [[Decimal(0) for _ in self._nodes] for _ in self._nodes]
        before = [[Decimal(0) for _ in self._nodes] for _ in self._nodes]
        reached: dict[int, Decimal] = defaultdict(Decimal, {self._all: Decimal(1)})
        for placed in reversed(self._ways):
            unit = reached[placed] / self._ways[placed]
            later = list(members(self._all ^ placed))
            for last, ways in self._endings(placed):
                chance = unit * ways
                reached[placed ^ 1 << last] += chance
                ranks[last][placed.bit_count() - 1] += chance
                row = before[last]
                for node in later:
                    row[node] += chance
        return ranks, before

    @cached_property
    def ranks(self) -> list[list[Decimal]]:
        """For each node, the chance of each place. Twins were counted in order, and now share."""
        ranks = list(self._chances[0])
        for group in self._twins:
            places = zip(*(ranks[node] for node in group), strict=True)
            shared = [sum(place, Decimal(0)) / len(group) for place in places]
            for node in group:
                ranks[node] = shared
        return ranks

    @cached_property
    def earliness(self) -> list[Decimal]:
        """How each node leans against one that is in no tangle."""
        return [leaning for _, leaning in _interleaved(self.ranks, [[Decimal(1)]])]

    @cached_property
    def leanings(self) -> list[Leaning]:
        before = self._chances[1]
        leanings = []
        for group, others in combinations(self._twins, 2):
            pairs = [(a, b) for a in group for b in others]
            leaning = 2 * sum((before[a][b] for a, b in pairs), Decimal(0)) / len(pairs) - 1
            leanings += [_leaning(a, b, leaning) for a, b in pairs]
        return leanings


_Placed = tuple[list[int], _Tangle]
"""A tangle, after the component's numbers for its nodes."""


def _leaning(first: int, second: int, leaning: Weight) -> Leaning:
    return ((first, second), leaning) if first < second else ((second, first), -leaning)


def _interleaved(
    ranks: Sequence[Sequence[Decimal]], others: Sequence[Sequence[Decimal]]
) -> Iterator[tuple[tuple[int, int], Decimal]]:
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


def _thinned(layer: dict[int, Weight], width: int) -> dict[int, Weight]:
    """About ``width`` beginnings: the heavy ones, and evenly spaced light ones for the others."""
    ranked = sorted(layer, key=layer.__getitem__)
    totals = [Decimal(0)]
    for placed in ranked:
        totals.append(totals[-1] + layer[placed])
    kept: dict[int, Weight] = {}
    while len(kept) < width - 1 and layer[ranked[-1]] * (width - len(kept)) >= totals[len(ranked)]:
        heavy = ranked.pop()
        kept[heavy] = layer[heavy]
    spacing = totals[len(ranked)] / (width - len(kept))
    passed = spacing / 2
    for placed in ranked:
        passed += layer[placed]
        if passed >= spacing:
            passed -= spacing
            kept[placed] = spacing
    return kept
