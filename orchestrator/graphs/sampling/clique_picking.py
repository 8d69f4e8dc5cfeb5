"""Clique-picking (Wienöbst, Bannach and Liśkiewicz, AAAI 2021), with known arcs and weights.

Every collider-free DAG on a connected chordal graph has a causal order that begins with a maximal
clique. Once that clique is picked, the rest falls into independent smaller graphs, each lying
behind a separator of the clique tree: the *flowers*. A DAG that several cliques can begin is
counted once for each of them, and once less for each tree edge whose separator can begin it, so

    count = Σ over cliques K of orders(K) · rest(K)  -  Σ over separators S of orders(S) · rest(S).

``rest`` changes by a fixed ratio across a tree edge, so a flower takes one walk over its cliques.
Known arcs restrict the orders, and rule out any flower that has an arc back into its separator.

With weights, a DAG counts as the product of its arcs' weights, and a flower's count includes the
arcs from its separator. The subtraction is harmless: no DAG is counted more often than there are
cliques, so it costs a few of the 57 digits.
"""

import random
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from decimal import Decimal, localcontext
from itertools import accumulate, product

from orchestrator.graphs.bitsets import members
from orchestrator.graphs.sampling.clique_tree import CliqueTree
from orchestrator.graphs.sampling.orderings import Orderings
from orchestrator.graphs.sampling.weights import (
    PRECISE,
    ArcWeights,
    Weight,
    draw_below,
    ratio,
    scaled,
)

Step = tuple[int, int]

# Leaving out beginnings that are less likely than this cannot change a chance in its 16th place.
_NEGLIGIBLE = Decimal("1e-24")


@dataclass(eq=False, slots=True)
class _Flower:
    """Cliques that share more than the ``base``, whose nodes all come before their other nodes."""

    base: int
    cliques: list[int]
    ruled_out: bool = False
    count: Weight = 1
    """Stays 1 if ruled out: that is tallied apart, since a factor of 0 could not be divided out."""
    tickets: list[Weight] = field(default_factory=list)
    """Running totals of the cliques' weights, filled in by the first draw."""


class CliquePicker:
    """The DAGs of one open component, given each numbered node's neighbours and known parents.

    Without ``weights`` all DAGs are equally likely, and ``count`` is an integer.
    """

    def __init__(
        self, adjacent: Sequence[int], known_parents: Sequence[int], weights: ArcWeights = ()
    ) -> None:
        self._weighted = bool(weights)
        self._tree = tree = CliqueTree(adjacent)
        self._known_parents = known_parents if any(known_parents) else ()
        self._orderings = Orderings(known_parents, weights)
        # For a step (a, b) along the tree: the flower that it enters, and how ``rest`` changes
        # from "b is picked in that flower" to "anything is": flowers ruled out, and a ratio.
        self._entered: dict[Step, _Flower] = {}
        self._freeing: dict[Step, tuple[int, Weight, Weight]] = {}
        self._flowers: list[_Flower] = []
        # Beginnings that a clique leaves to one nearer the root, so that no DAG is drawn twice.
        self._ceded: list[set[int]] = [set() for _ in tree.cliques]
        self._remainders: dict[tuple[_Flower, int], list[_Flower]] = {}

        entrances: dict[int, dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))
        for clique, links in enumerate(tree.links):
            for other, separator in links:
                entrances[separator][clique].append(other)
        # A flower holds only flowers of larger separators, so those are counted first.
        with localcontext(PRECISE):
            for separator in sorted(entrances, key=int.bit_count, reverse=True):
                for clique, others in entrances[separator].items():
                    if (others[0], clique) not in self._entered:
                        self._add_flower(separator, clique, entrances[separator])
            self._whole = self._add_flower(0, 0, {})
        self.count = self._whole.count
        self.exact = self._orderings.exact
        """Whether draws and count are exact. If not, a count without weights is an upper bound."""

    def draw(self, rng: random.Random) -> list[int]:
        """A causal order of a random DAG."""
        with localcontext(PRECISE):
            return self._draw(rng)

    def leanings(self) -> dict[tuple[int, int], Decimal]:
        """Tallies for joined nodes, such that [a, b] - [b, a] is P(a → b) - P(b → a).

        Only for an exact picker. A factor's share of the count is the chance that a DAG uses it,
        so the shares are handed back through the sums, from the whole to the smallest flowers.
        """
        leanings: dict[tuple[int, int], Decimal] = defaultdict(Decimal)
        with localcontext(PRECISE):
            for base, nodes, share in self._beginnings():
                if abs(share) < _NEGLIGIBLE:
                    continue
                if base:
                    for pair in product(members(base), members(nodes)):
                        leanings[pair] += share
                for pair, leaning in self._orderings.leanings(nodes):
                    leanings[pair] += share * leaning
        return leanings

    def _beginnings(self) -> Iterator[tuple[int, int, Decimal]]:
        """The chance that each base is followed by each set of nodes; negative for the repeats."""
        used: dict[_Flower, Decimal] = defaultdict(Decimal, {self._whole: Decimal(1)})
        of_rest: dict[tuple[_Flower, int], Decimal] = defaultdict(Decimal)

        def free(step: Step, share: Decimal) -> None:
            used[self._entered[step]] += share
            of_rest[self._entered[step], step[1]] -= share

        for flower in reversed(self._flowers):
            base, start = flower.base, flower.cliques[0]
            unit = Decimal(0) if flower.ruled_out else used[flower] / flower.count
            if len(flower.cliques) == 1:
                yield base, self._tree.cliques[start] ^ base, unit * flower.count
                continue
            repeats = {}
            for clique, ruled_out, rest, repeated in self._rests(flower):
                share = unit * self._weight(flower, clique, ruled_out, rest)
                yield base, self._tree.cliques[clique] ^ base, share
                of_rest[flower, clique] += share
                repeats[clique] = unit * repeated
            for previous, clique, separator in reversed(list(self._tree.walk(start, base))):
                yield base, separator ^ base, -repeats[clique]
                share = of_rest[flower, clique]
                free((previous, clique), -share)
                free((clique, previous), share - repeats[clique])
                of_rest[flower, previous] += share - repeats[clique]
            for inner in self._remainder(flower, start):
                used[inner] += of_rest[flower, start]

    def _draw(self, rng: random.Random) -> list[int]:
        order: list[int] = []
        waiting = [self._whole]
        while waiting:
            flower = waiting.pop()
            if len(flower.cliques) > 1:
                clique, beginning = self._pick(flower, rng)
                order += beginning
                if (flower, clique) not in self._remainders:
                    self._remainders[flower, clique] = self._remainder(flower, clique)[::-1]
                waiting += self._remainders[flower, clique]
                continue
            nodes = self._tree.cliques[flower.cliques[0]] ^ flower.base
            if nodes & (nodes - 1):
                order += self._orderings.draw(nodes, rng)
            else:
                order.append(nodes.bit_length() - 1)
        return order

    def _add_flower(self, base: int, start: int, entrances: dict[int, list[int]]) -> _Flower:
        tree = self._tree
        flower = _Flower(base, [start, *(clique for _, clique, _ in tree.walk(start, base))])
        self._flowers.append(flower)
        total: Weight = 0
        repeats: Weight = 0
        rests = []
        for clique, ruled_out, rest, repeated in self._rests(flower):
            rests.append((clique, ruled_out, rest))
            total += self._weight(flower, clique, ruled_out, rest)
            repeats += repeated
        known_causes = 0
        for node in members(base if self._known_parents else 0):
            known_causes |= self._known_parents[node] & ~base
        flower.ruled_out = any(tree.cliques[clique] & known_causes for clique in flower.cliques)
        if self._weighted and not flower.ruled_out:
            # The floor can only matter where the orders were estimated.
            flower.count = max(total - repeats, Decimal(total) / len(flower.cliques))
        elif not flower.ruled_out:
            # Subtracting an overestimate would spoil the upper bound.
            flower.count = total - repeats if self._orderings.exact else total
        cedes = tree.separators[min(flower.cliques)] == base
        for clique, ruled_out, rest in rests:
            if cedes:
                self._ceded[clique].add(base)
            if clique in entrances:
                freeing = flower.ruled_out - ruled_out, *ratio(flower.count, rest)
                for other in entrances[clique]:
                    self._entered[other, clique] = flower
                    self._freeing[other, clique] = freeing
        return flower

    def _rests(self, flower: _Flower) -> Iterator[tuple[int, int, Weight, Weight]]:
        """For each clique, were it picked: how many flowers are ruled out, and the others' DAGs.

        The last item counts the DAGs that the separator leading to the clique can begin.
        """
        start = flower.cliques[0]
        remainder = self._remainder(flower, start)
        rest: Weight = Decimal(1) if self._weighted else 1
        for inner in remainder:
            rest *= inner.count
        rests = {start: (sum(inner.ruled_out for inner in remainder), rest)}
        yield start, *rests[start], 0
        for previous, clique, separator in self._tree.walk(start, flower.base):
            ruled_out, rest = rests[previous]
            change, above, below = self._freeing[clique, previous]
            ruled_out, rest = ruled_out + change, scaled(rest, above, below)
            nodes = separator ^ flower.base
            repeated = 0 if ruled_out else rest * self._orderings.count(nodes, flower.base)
            change, above, below = self._freeing[previous, clique]
            rests[clique] = ruled_out - change, scaled(rest, below, above)
            yield clique, *rests[clique], repeated

    def _weight(self, flower: _Flower, clique: int, ruled_out: int, rest: Weight) -> Weight:
        nodes = self._tree.cliques[clique] ^ flower.base
        return 0 if ruled_out else rest * self._orderings.count(nodes, flower.base)

    def _remainder(self, flower: _Flower, picked: int) -> list[_Flower]:
        """The flowers left once the clique is picked, each after those that hold its base."""
        remainder = []
        holder: dict[int, _Flower] = {}
        for previous, clique, separator in self._tree.walk(picked, flower.base):
            inner = holder.get(previous)
            if inner is None or separator == inner.base or separator & inner.base != inner.base:
                inner = self._entered[previous, clique]
                remainder.append(inner)
            holder[clique] = inner
        return remainder

    def _pick(self, flower: _Flower, rng: random.Random) -> tuple[int, list[int]]:
        """The first clique and its order. On average it takes at most one try per clique."""
        if not flower.tickets:
            weights = (self._weight(flower, *rest[:3]) for rest in self._rests(flower))
            flower.tickets = list(accumulate(weights))
        # With estimated counts nearly every try could be refused, so the tries are limited.
        limit = 4 * len(flower.cliques) if self._weighted else 1
        tries = 0
        while True:
            tries += 1
            ticket = draw_below(flower.tickets[-1], rng)
            clique = flower.cliques[bisect_right(flower.tickets, ticket)]
            order = self._orderings.draw(self._tree.cliques[clique] ^ flower.base, rng)
            if (tries >= limit and not self.exact) or not self._is_ceded(
                clique, flower.base, order
            ):
                return clique, order

    def _is_ceded(self, clique: int, beginning: int, order: list[int]) -> bool:
        for node in order:
            beginning |= 1 << node
            if beginning in self._ceded[clique]:
                return True
        return False
