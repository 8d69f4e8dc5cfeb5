"""The best possible policy for a small component, one perturbed node at a time.

A whole result leaves independent components, each an induced subgraph in which every DAG is again
equally likely. So the least expected cost is a recursion over sets of nodes.
"""

from collections.abc import Iterator
from functools import lru_cache
from math import inf, prod

from orchestrator.graphs.bitsets import connected_parts, members
from orchestrator.planning.lookahead.shape import Shape

MOST_NODES = 10
MOST_RESULTS = 1500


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
            has_targets = any(self._targets[node] & part for node in members(part))
            self._solved[part] = self._best_start(part) if has_targets else (0, None)
        return self._solved[part]

    def _best_start(self, part: int) -> tuple[float, int | None]:
        def promise(node: int) -> float:
            return self._prices[node] / (1 + (self._targets[node] & part).bit_count())

        least, best = inf, None
        for node in sorted(members(part), key=promise):
            cost = self._prices[node]
            for parents in self._cliques(self._adjacent[node] & part):
                if cost >= least:
                    break
                left = self._left_by(part, node, parents)
                chance = prod(map(self._count, left)) / self._count(part)
                cost += chance * sum(self.solve(piece)[0] for piece in left)
            if cost < least:
                least, best = cost, node
        return least, best

    def _count(self, part: int) -> int:
        """The number of DAGs, root by root."""
        if part not in self._counts:
            lefts = (self._left_by(part, root, 0) for root in members(part))
            self._counts[part] = sum(prod(map(self._count, left)) for left in lefts)
        return self._counts[part]

    def _cliques(self, nodes: int) -> Iterator[int]:
        """Every clique among the nodes, the empty one too: a neighbour's possible parents."""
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
