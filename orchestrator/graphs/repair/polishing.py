"""Local search on a causal order: move one node at a time to where it breaks the least."""

from collections.abc import Callable, Container, Iterable
from itertools import accumulate

from orchestrator.graphs.repair.peeling import Claim, Claims, non_collider

# Weighing all places for a node takes time quadratic in the number of its neighbours.
_MOST_NEIGHBOURS = 200


class Polishing:
    """An order of some nodes, and the claims among them that it has ``given_up``."""

    def __init__(
        self,
        claims: Claims,
        certain: Container[Claim],
        size: Callable[[Claim], int],
        order: list[str],
        given_up: Iterable[Claim],
    ) -> None:
        self._claims, self._certain, self._size = claims, certain, size
        self._place = {node: float(index) for index, node in enumerate(order)}
        self.given_up = set(given_up)

    def order(self) -> list[str]:
        return sorted(self._place, key=self._place.__getitem__)

    def improve(self, nodes: Iterable[str]) -> None:
        """Move these nodes, and the neighbours of any that moves, while the size goes down."""
        pending = set(nodes)
        while pending:
            moved = [node for node in sorted(pending) if self._move(node)]
            pending = {other for node in moved for other in self._neighbours(node)}

    def _neighbours(self, node: str) -> list[str]:
        inside = (other for other in self._claims.adjacent[node] if other in self._place)
        return sorted(inside, key=lambda other: (self._place[other], other))

    def _move(self, node: str) -> bool:
        """Take the best slot among the neighbours: in slot k, the first k are its causes."""
        place, others = self._place, self._neighbours(node)
        if not 0 < len(others) <= _MOST_NEIGHBOURS:
            return False
        if_cause = [self._broken_by(other, node, others[:k]) for k, other in enumerate(others)]
        if_effect = [self._broken_by(node, other, self._causes(other)) for other in others]
        steps = (
            sum(map(self._size, gained)) - sum(map(self._size, lost))
            for gained, lost in zip(if_cause, if_effect, strict=True)
        )
        sizes = list(accumulate(steps, initial=0))
        first = max((k + 1 for k, a in enumerate(others) if (a, node) in self._certain), default=0)
        last = next((k for k, b in enumerate(others) if (node, b) in self._certain), len(others))
        old = sum(place[other] < place[node] for other in others)
        new = min(range(first, last + 1), key=sizes.__getitem__)
        walls = [place[others[0]] - 2, *(place[other] for other in others), place[others[-1]] + 2]
        between = (walls[new] + walls[new + 1]) / 2
        if sizes[new] >= sizes[old] or not walls[new] < between < walls[new + 1]:
            return False
        place[node] = between
        self.given_up.difference_update(*if_cause[:old], *if_effect[old:])
        self.given_up.update(*if_cause[:new], *if_effect[new:])
        return True

    def _causes(self, node: str) -> list[str]:
        place, limit = self._place, self._place[node]
        return [other for other in self._claims.adjacent[node] if place.get(other, limit) < limit]

    def _broken_by(self, cause: str, effect: str, other_causes: list[str]) -> list[Claim]:
        """The claims that the arc breaks, alone or with one of the effect's other causes."""
        adjacent, effects, colliding = self._claims
        allowed = colliding[effect] if cause in colliding[effect] else ()
        given_up = [
            non_collider(cause, effect, other)
            for other in other_causes
            if other != cause and other not in adjacent[cause] and other not in allowed
        ]
        return [*given_up, (effect, cause)] if cause in effects[effect] else given_up
