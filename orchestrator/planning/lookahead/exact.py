"""The best possible policy for a small component, one perturbed node at a time.

A whole result leaves independent components, each an induced subgraph in which every DAG is again
equally likely. So the least expected cost is a recursion over sets of nodes.
"""

from collections import defaultdict
from collections.abc import Iterator
from functools import lru_cache
from math import comb, factorial, inf, prod

from orchestrator.graphs.bitsets import connected_parts, members
from orchestrator.planning.lookahead.shape import Shape

MOST_NODES = 10
MOST_RESULTS = 3000


@lru_cache(maxsize=4096)
def best_node(shape: Shape, prices: tuple[float, ...]) -> int | None:
    """The node to perturb first, or None if the component is beyond exact solving.

    A forbidden node has an infinite price. Every target needs one allowed end.
    """
    if len(prices) > MOST_NODES or any(shape.known_parents) or any(shape.unreadable):
        return None
    try:
        return _Policy(shape, prices).solve((1 << len(prices)) - 1)[1]
    except _TooLargeError:
        return None


class _TooLargeError(Exception):
    pass


class _Policy:
    def __init__(self, shape: Shape, prices: tuple[float, ...]) -> None:
        self._adjacent, self._targets, self._prices = shape.adjacent, shape.targets, prices
        self._results_left = MOST_RESULTS
        self._counts: dict[int, int] = {}
        self._solved: dict[int, tuple[float, int | None]] = {}

    def solve(self, part: int) -> tuple[float, int | None]:
        """The least expected cost of the targets within the part, and the node to begin with."""
        if part not in self._solved:
            floor = self._floor(part)
            least, best = inf, None
            for node in self._candidates(part):
                if self._prices[node] < least and floor < least:
                    cost = self._cost_from(part, node, least)
                    if cost < least:
                        least, best = cost, node
            self._solved[part] = least, best
        return self._solved[part]

    def _candidates(self, part: int) -> list[int]:
        """One of each kind of interchangeable nodes, the most promising first."""
        kinds: dict[tuple[float, ...], int] = {}
        for node in members(part):
            # Unjoined twins have the same neighbours; joined ones do if each counts itself.
            links = self._adjacent[node] & part, self._targets[node] & part
            price = self._prices[node]
            apart, joined = (price, *links), (price, *(each | 1 << node for each in links))
            kinds[apart] = kinds[joined] = kinds.get(apart, kinds.get(joined, node))
        return sorted(
            set(kinds.values()),
            key=lambda node: self._prices[node] / (1 + (self._targets[node] & part).bit_count()),
        )

    def _cost_from(self, part: int, node: int, to_beat: float) -> float:
        """The expected cost if the node goes first; only a lower bound if it is not the best."""
        chances: dict[int, float] = defaultdict(float)
        for parents in self._cliques(self._adjacent[node] & part):
            left = self._left_by(part, node, parents)
            chance = prod(map(self._count, left)) / self._count(part)
            for piece in filter(self._has_targets, left):
                chances[piece] += chance
        floors = {piece: self._floor(piece) for piece in chances}
        cost = self._prices[node] + sum(chances[piece] * floors[piece] for piece in chances)
        for piece in sorted(chances, key=int.bit_count):
            if cost >= to_beat:
                break
            cost += chances[piece] * (self.solve(piece)[0] - floors[piece])
        return cost

    def _has_targets(self, part: int) -> bool:
        return any(self._targets[node] & part for node in members(part))

    def _floor(self, part: int) -> float:
        if part in self._solved:
            return self._solved[part][0]
        return min(self._prices[node] for node in members(part))

    def _count(self, part: int) -> int:
        """The number of DAGs: known for a tree or a clique, otherwise summed root by root."""
        if part not in self._counts:
            size = part.bit_count()
            edges = sum((self._adjacent[node] & part).bit_count() for node in members(part)) // 2
            if edges == size - 1:
                self._counts[part] = size
            elif edges == comb(size, 2):
                self._counts[part] = factorial(size)
            else:
                lefts = (self._left_by(part, root, 0) for root in members(part))
                self._counts[part] = sum(prod(map(self._count, left)) for left in lefts)
        return self._counts[part]

    def _cliques(self, nodes: int) -> Iterator[int]:
        """Every clique among the nodes, the empty one too: all that a node's parents can be."""
        yield 0
        for node in members(nodes):
            nodes ^= 1 << node
            for others in self._cliques(nodes & self._adjacent[node]):
                yield others | 1 << node

    def _left_by(self, part: int, node: int, parents: int) -> list[int]:
        """The open components once the node is found to have exactly these parents."""
        self._results_left -= 1
        if self._results_left < 0:
            raise _TooLargeError
        adjacent = self._adjacent
        settled = parents | 1 << node
        beyond = connected_parts(part ^ settled, adjacent)
        descendants = sum(piece for piece in beyond if piece & adjacent[node])
        open_blocks = [part ^ descendants ^ 1 << node]
        # Two descendants stay joined by an open edge only if they have the same known parents.
        blocks = [descendants]
        while blocks:
            for cause in members(settled):
                halves = ((block & adjacent[cause], block & ~adjacent[cause]) for block in blocks)
                blocks = [half for pair in halves for half in pair if half]
            if blocks:
                settled = blocks.pop(0)
                open_blocks.append(settled)
        pieces = (piece for block in open_blocks for piece in connected_parts(block, adjacent))
        return [piece for piece in pieces if piece & (piece - 1)]
