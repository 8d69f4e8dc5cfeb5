"""Clique-picking (Wienöbst, Bannach and Liśkiewicz, AAAI 2021), extended to known arcs.

Every collider-free DAG on a connected chordal graph has a causal order that begins with a maximal
clique. Once that clique is picked, the rest falls into independent smaller graphs, each lying
behind a separator of the clique tree: the *flowers*. A DAG that several cliques can begin is
counted once for each of them, and once less for each tree edge whose separator can begin it, so

    count = Σ over cliques K of orders(K) · rest(K)  -  Σ over separators S of orders(S) · rest(S).

``rest`` changes by a fixed ratio across a tree edge, so a flower takes one walk over its cliques.
Known arcs restrict the orders, and rule out any flower that has an arc back into its separator.
"""

import random
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import accumulate
from math import prod

from orchestrator.graphs.bitsets import members
from orchestrator.graphs.sampling.clique_tree import CliqueTree
from orchestrator.graphs.sampling.orderings import Orderings


@dataclass(eq=False, slots=True)
class _Flower:
    """Cliques that share more than the ``base``, whose nodes all come before their other nodes."""

    base: int
    cliques: list[int]
    ruled_out: bool = False
    count: int = 1
    """Stays 1 if ruled out: that is tallied apart, since a factor of 0 could not be divided out."""
    tickets: list[int] = field(default_factory=list)
    """Running totals of the cliques' weights, filled in by the first draw."""


class CliquePicker:
    """The DAGs of one open component, given each numbered node's neighbours and known parents."""

    def __init__(self, adjacent: Sequence[int], known_parents: Sequence[int]) -> None:
        self._tree = tree = CliqueTree(adjacent)
        self._known_parents = known_parents if any(known_parents) else ()
        self._orderings = Orderings(known_parents)
        # For a step (a, b) along the tree: the flower that it enters, and how ``rest`` changes
        # from "b is picked in that flower" to "anything is": flowers ruled out, and a ratio.
        self._entered: dict[tuple[int, int], _Flower] = {}
        self._freeing: dict[tuple[int, int], tuple[int, Fraction]] = {}
        # Beginnings that a clique leaves to one nearer the root, so that no DAG is drawn twice.
        self._ceded: list[set[int]] = [set() for _ in tree.cliques]
        self._remainders: dict[tuple[_Flower, int], list[_Flower]] = {}

        entrances: dict[int, dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))
        for clique, links in enumerate(tree.links):
            for other, separator in links:
                entrances[separator][clique].append(other)
        # A flower holds only flowers of larger separators, so those are counted first.
        for separator in sorted(entrances, key=int.bit_count, reverse=True):
            for clique, others in entrances[separator].items():
                if (others[0], clique) not in self._entered:
                    self._add_flower(separator, clique, entrances[separator])
        self._whole = self._add_flower(0, 0, {})
        self.count = self._whole.count
        self.exact = self._orderings.exact
        """Whether draws are uniform and the count is exact, rather than an upper bound."""

    def draw(self, rng: random.Random) -> list[int]:
        """A causal order of a random DAG."""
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
        total = repeats = 0
        rests = []
        for clique, ruled_out, rest, repeated in self._rests(flower):
            rests.append((clique, ruled_out, rest))
            total += self._weight(flower, clique, ruled_out, rest)
            repeats += repeated
        known_causes = 0
        for node in members(base if self._known_parents else 0):
            known_causes |= self._known_parents[node] & ~base
        flower.ruled_out = any(tree.cliques[clique] & known_causes for clique in flower.cliques)
        if not flower.ruled_out:
            # Subtracting an overestimate would spoil the upper bound.
            flower.count = total - repeats if self._orderings.exact else total
        cedes = tree.separators[min(flower.cliques)] == base
        for clique, ruled_out, rest in rests:
            if cedes:
                self._ceded[clique].add(base)
            if clique in entrances:
                freeing = flower.ruled_out - ruled_out, Fraction(flower.count, rest)
                for other in entrances[clique]:
                    self._entered[other, clique] = flower
                    self._freeing[other, clique] = freeing
        return flower

    def _rests(self, flower: _Flower) -> Iterator[tuple[int, int, int, int]]:
        """For each clique, were it picked: how many flowers are ruled out, and the others' DAGs.

        The last item counts the DAGs that the separator leading to the clique can begin.
        """
        start = flower.cliques[0]
        remainder = self._remainder(flower, start)
        rests = {start: (sum(f.ruled_out for f in remainder), prod(f.count for f in remainder))}
        yield start, *rests[start], 0
        for previous, clique, separator in self._tree.walk(start, flower.base):
            ruled_out, rest = rests[previous]
            change, ratio = self._freeing[clique, previous]
            ruled_out, rest = ruled_out + change, rest // ratio.denominator * ratio.numerator
            repeated = 0 if ruled_out else rest * self._orderings.count(separator ^ flower.base)
            change, ratio = self._freeing[previous, clique]
            rests[clique] = ruled_out - change, rest // ratio.numerator * ratio.denominator
            yield clique, *rests[clique], repeated

    def _weight(self, flower: _Flower, clique: int, ruled_out: int, rest: int) -> int:
        nodes = self._tree.cliques[clique] ^ flower.base
        return 0 if ruled_out else rest * self._orderings.count(nodes)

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
        """The first clique and its order. Without known arcs at most half the tries are refused."""
        if not flower.tickets:
            weights = (self._weight(flower, *rest[:3]) for rest in self._rests(flower))
            flower.tickets = list(accumulate(weights))
        while True:
            ticket = rng.randrange(flower.tickets[-1])
            clique = flower.cliques[bisect_right(flower.tickets, ticket)]
            order = self._orderings.draw(self._tree.cliques[clique] ^ flower.base, rng)
            # With inexact weights nearly every try could be refused, so none is.
            if not self.exact or not self._is_ceded(clique, flower.base, order):
                return clique, order

    def _is_ceded(self, clique: int, beginning: int, order: list[int]) -> bool:
        for node in order:
            beginning |= 1 << node
            if beginning in self._ceded[clique]:
                return True
        return False
