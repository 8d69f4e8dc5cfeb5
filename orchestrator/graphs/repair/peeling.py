"""Sink removal (Dor and Tarsi, 1992), extended so that claims can be *lifted*: left to break.

A *claim* is a tuple of nodes whose first may not come after all the others in the causal order:

- ``(a, b)`` is the arc a → b;
- ``(c, a, b)``, with a < b not joined, says that a → c ← b is no collider.

Removing a node only ever frees the others. So removing any node that no claim holds
back is never a mistake, and a DAG meets all claims exactly when every node can be removed.
"""

from collections.abc import Collection, Iterable, Iterator, Mapping
from heapq import heapify, heappop, heappush
from typing import NamedTuple

Claim = tuple[str, ...]


def non_collider(a: str, middle: str, b: str) -> Claim:
    return (middle, a, b) if a < b else (middle, b, a)


class Claims(NamedTuple):
    """All that is claimed of a skeleton; each mapping has every node as a key.

    Two unjoined neighbours of a node may collide there only if both are among its ``colliding``.
    Those claims are never listed, because a hub has quadratically many.
    """

    adjacent: Mapping[str, set[str]]
    effects: Mapping[str, set[str]]
    colliding: Mapping[str, set[str]]


class Peeling:
    """The part of a graph that is left when all possible sinks have been removed.

    ``left`` maps the remaining nodes to their remaining neighbours. ``removed`` lists the others,
    effects before causes.
    """

    def __init__(self, claims: Claims, nodes: Iterable[str], lifted: Iterable[Claim] = ()) -> None:
        kept = set(nodes)
        self.claims = claims
        self._lifted: dict[str, set[Claim]] = {}
        self.removed: list[str] = []
        self.left = {node: claims.adjacent[node] & kept for node in kept}
        self.effects = {node: claims.effects[node] & kept for node in kept}
        for claim in lifted:
            if claim[0] in kept:
                self._note_lifted(claim)
        self._held_by: dict[str, Claim] = {}
        # Fewest neighbours first: a hub is dear to examine, and shrinks while it waits.
        self._queue = [(len(self.left[node]), node) for node in kept if not self.effects[node]]
        heapify(self._queue)
        self._peel()

    def lift(self, claims: Collection[Claim]) -> None:
        """Lift claims on remaining nodes, and remove what that sets free."""
        for claim in claims:
            self._note_lifted(claim)
        for node in {claim[0] for claim in claims}:
            self._held_by.pop(node, None)
            if not self.effects[node]:
                heappush(self._queue, (len(self.left[node]), node))
        self._peel()

    def lifted_within(self, nodes: set[str]) -> list[Claim]:
        """The lifted claims that name only these nodes, in no fixed order."""
        on_nodes = (claim for node in nodes for claim in self._lifted.get(node, ()))
        return [claim for claim in on_nodes if nodes.issuperset(claim)]

    def non_colliders(
        self, node: str, ends: Collection[str], other_ends: set[str]
    ) -> Iterator[Claim]:
        """The standing non-collider claims on a node, with one end in each set of neighbours."""
        colliding = self.claims.colliding[node]
        lifted = self._lifted.get(node, ())
        free = other_ends - colliding
        for a in sorted(ends):
            for b in sorted((free if a in colliding else other_ends) - self.claims.adjacent[a]):
                if a != b and (claim := non_collider(a, node, b)) not in lifted:
                    yield claim

    def _note_lifted(self, claim: Claim) -> None:
        self._lifted.setdefault(claim[0], set()).add(claim)
        if len(claim) == 2:
            self.effects[claim[0]].discard(claim[1])

    def _peel(self) -> None:
        left, colliding = self.left, self.claims.colliding
        while self._queue:
            _, node = heappop(self._queue)
            if node not in left or node in self._held_by:
                continue
            ends = left[node] - colliding[node]
            if ends and (claim := next(self.non_colliders(node, ends, left[node]), None)):
                self._held_by[node] = claim
            else:
                self._remove(node)

    def _remove(self, node: str) -> None:
        left, held_by = self.left, self._held_by
        self.removed.append(node)
        for other in left.pop(node):
            left[other].remove(node)
            effects = self.effects[other]
            if effects:
                effects.discard(node)
                if not effects:
                    heappush(self._queue, (len(left[other]), other))
            elif node in held_by.get(other, ()):
                del held_by[other]
                heappush(self._queue, (len(left[other]), other))


def core_of(claims: Claims) -> set[str]:
    """The nodes that cannot be peeled: none exactly when a DAG meets all claims."""
    adjacent, effects, colliding = claims
    # Most nodes of a large import have arcs alone. They wait for nothing but their effects, so
    # counting those is enough, and much quicker than a Peeling.
    waiting = {
        node: len(effects[node])
        for node, others in adjacent.items()
        if others - colliding[node] <= effects[node]
    }
    peeled = [node for node, count in waiting.items() if not count]
    for node in peeled:
        for other in adjacent[node]:
            if other in waiting and node in effects[other]:
                waiting[other] -= 1
                if not waiting[other]:
                    peeled.append(other)
    return set(Peeling(claims, adjacent.keys() - peeled).left)
