"""The orders of a clique that respect its known arcs: the linear extensions of a partial order."""

import random
from collections import defaultdict
from collections.abc import Iterator, Sequence
from math import factorial, perm, prod

from orchestrator.graphs.bitsets import connected_parts, members

# Limits on exact counting, in nodes examined: for one tangle, and for all of a component.
TANGLE_WORK = 200_000
COMPONENT_WORK = 2_000_000


class Orderings:
    """Counts and draws the orders of any clique of a component, remembering what it has solved."""

    def __init__(self, known_parents: Sequence[int]) -> None:
        self.exact = True
        self._parents = known_parents
        self._linked = list(known_parents)
        for node, parents in enumerate(known_parents):
            for parent in members(parents):
                self._linked[parent] |= 1 << node
        self._constrained = sum(1 << node for node, links in enumerate(self._linked) if links)
        self._work_left = COMPONENT_WORK
        self._tangles: dict[int, _Tangle] = {}
        self._splits: dict[int, tuple[int, list[_Tangle]]] = {}

    def count(self, clique: int) -> int:
        """The number of orders; an upper bound once ``exact`` has turned false."""
        constrained = clique & self._constrained
        size = clique.bit_count()
        return perm(size, size - constrained.bit_count()) * self._split(constrained)[0]

    def draw(self, clique: int, rng: random.Random) -> list[int]:
        order = list(members(clique))
        rng.shuffle(order)
        # The shuffle deals each tangle its places; the tangle then decides who takes which.
        for tangle in self._split(clique & self._constrained)[1]:
            places = [place for place, node in enumerate(order) if tangle.nodes >> node & 1]
            for place, node in zip(places, tangle.draw(rng), strict=True):
                order[place] = node
        return order

    def _split(self, nodes: int) -> tuple[int, list["_Tangle"]]:
        """The number of orders of these nodes, and the tangles among them."""
        if nodes not in self._splits:
            parts = connected_parts(nodes, self._linked)
            tangles = [self._tangle(part) for part in parts if part.bit_count() > 1]
            count = factorial(nodes.bit_count())
            for tangle in tangles:
                count = count // factorial(tangle.nodes.bit_count()) * tangle.count
            self._splits[nodes] = count, tangles
        return self._splits[nodes]

    def _tangle(self, nodes: int) -> "_Tangle":
        if nodes not in self._tangles:
            tangle = _Tangle(nodes, self._parents, self._linked, min(TANGLE_WORK, self._work_left))
            self._work_left -= tangle.work
            self.exact &= tangle.exact
            self._tangles[nodes] = tangle
        return self._tangles[nodes]


class _Tangle:
    """Nodes of one clique that known arcs connect. Meek's rule 2 has made the arcs transitive."""

    def __init__(
        self, nodes: int, parents: Sequence[int], linked: Sequence[int], work_limit: int
    ) -> None:
        self.nodes = nodes
        self.work = 0
        self._parents = {node: parents[node] & nodes for node in members(nodes)}
        self._children = {node: linked[node] & nodes & ~parents[node] for node in self._parents}
        # Nodes with the same arcs are interchangeable. Counting them in one fixed order keeps
        # the common case, a partly read hub, linear rather than exponential.
        twins = defaultdict(list)
        for node in self._parents:
            twins[self._parents[node], self._children[node]].append(node)
        self._twins = list(twins.values())
        self._ways = {0: 1}
        self.exact = self._count_beginnings(work_limit)
        if self.exact:
            self.count = self._ways[nodes] * prod(factorial(len(group)) for group in self._twins)
        else:
            self._ways.clear()
            self.count = self._upper_bound()

    def _count_beginnings(self, work_limit: int) -> bool:
        """Find in how many ways each set of nodes can begin an order; false if that is too long."""
        groups = [(self._parents[twins[0]], sum(1 << n for n in twins)) for twins in self._twins]
        layer = {0: 1}
        for _ in self._parents:
            self.work += len(layer) * len(groups)
            if self.work > work_limit:
                return False
            longer: dict[int, int] = defaultdict(int)
            for placed, ways in layer.items():
                unplaced = self.nodes ^ placed
                for parents, group in groups:
                    if (left := group & unplaced) and not parents & unplaced:
                        longer[placed | left & -left] += ways
            layer = longer
            self._ways.update(layer)
        return True

    def _upper_bound(self) -> int:
        """The orders of disjoint chains that hold only some of the arcs."""
        chains: list[list[int]] = []
        for node in sorted(self._parents, key=lambda node: self._parents[node].bit_count()):
            chain = next((c for c in chains if self._parents[node] >> c[-1] & 1), None)
            if chain is None:
                chains.append([node])
            else:
                chain.append(node)
        return factorial(len(self._parents)) // prod(factorial(len(chain)) for chain in chains)

    def draw(self, rng: random.Random) -> list[int]:
        if not self.exact:
            return list(self._rough_order(rng))
        stand_in: dict[int, int] = {}
        for group in self._twins:
            stand_in.update(zip(group, rng.sample(group, len(group)), strict=True))
        order = []
        placed = self.nodes
        while placed:
            ticket = rng.randrange(self._ways[placed])
            for last in members(placed):
                ticket -= self._ways.get(placed ^ 1 << last, 0)
                if ticket < 0:
                    break
            order.append(stand_in[last])
            placed ^= 1 << last
        return order[::-1]

    def _rough_order(self, rng: random.Random) -> Iterator[int]:
        """Favour a free node by how many must follow it, which is uniform for a forest."""
        unplaced = self.nodes
        while unplaced:
            free = [node for node in members(unplaced) if not self._parents[node] & unplaced]
            (node,) = rng.choices(free, [1 + self._children[n].bit_count() for n in free])
            unplaced ^= 1 << node
            yield node
