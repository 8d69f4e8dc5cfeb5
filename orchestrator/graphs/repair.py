"""A causal order that keeps all certain arcs and breaks the cheapest set of other claims.

An implicit hitting set search: give up the cheapest claims that hit the conflicts known so far,
peel, and note the conflicts that are still there. When none is, no smaller repair exists.
"""

from collections import Counter
from collections.abc import Callable, Container, Iterable
from functools import cache
from typing import NamedTuple

from orchestrator.graphs.conflicts import small_conflict
from orchestrator.graphs.hitting import Choice, Conflict, Price, cheapest_choice, trouble_spots
from orchestrator.graphs.peeling import Claim, Claims, Peeling

# Effort is counted in rounds and in graph peeled, never in seconds, so that results repeat.
_MOST_WORK = 1_200_000
_MOST_ROUNDS = 60
_LEAST_ROUNDS = 4
_FRUITLESS_ROUNDS = 6


class Repair(NamedTuple):
    """``position`` ranks the nodes, causes first, and breaks exactly the claims ``given_up``.

    ``contested`` holds those and all that an equally small repair may give up. ``unproven`` is
    the part of it that lies in trouble spots too large to solve exactly.
    """

    position: dict[str, int]
    given_up: frozenset[Claim]
    contested: frozenset[Claim]
    unproven: frozenset[Claim]


def repair(
    claims: Claims,
    certain: Container[Claim],
    price: Callable[[Claim], Price],
    forgone: frozenset[Claim] = frozenset(),
) -> Repair:
    """Order the nodes. ``certain`` arcs must be acyclic; ``forgone`` claims cost nothing."""
    outside = Peeling(claims, claims.adjacent)
    best = _Search(outside, certain, cache(price), forgone).run()
    position = _positions(outside.removed + best.removed)
    given_up = _broken(best.given_up | forgone, position)
    return Repair(position, given_up, best.contested | given_up, best.unproven)


class _Attempt(NamedTuple):
    removed: list[str]
    given_up: frozenset[Claim]
    contested: frozenset[Claim]
    unproven: frozenset[Claim]


class _Search:
    """The search on the core: the nodes that are left when nothing is given up."""

    def __init__(
        self,
        stuck: Peeling,
        certain: Container[Claim],
        price: Callable[[Claim], Price],
        forgone: frozenset[Claim],
    ) -> None:
        self.claims = stuck.claims
        self.core = sorted(stuck.left)
        self.forgone = forgone
        self.certain = certain
        self.price = price
        self.passes = _MOST_WORK // (1 + sum(8 + len(others) for others in stuck.left.values()))
        self.conflicts: list[Conflict] = []
        self.blame: Counter[Claim] = Counter()
        self.choices: dict[tuple[Conflict, ...], Choice] = {}

    def run(self) -> _Attempt:
        attempts: list[_Attempt] = []
        fruitless = 0
        for _ in range(min(max(self.passes, _LEAST_ROUNDS), _MOST_ROUNDS)):
            known = len(self.conflicts)
            choices = [self._choice(spot) for spot in trouble_spots(self.conflicts)]
            attempts.append(self._attempt(choices))
            if len(self.conflicts) == known and not attempts[-1].unproven:
                return attempts[-1]
            fruitless += not all(choice.exact for choice in choices)
            if len(self.conflicts) == known or fruitless == _FRUITLESS_ROUNDS:
                break
        return self._take_back(min(reversed(attempts), key=self._size))

    def _size(self, attempt: _Attempt) -> int:
        return sum(self.price(claim).size for claim in attempt.given_up)

    def _choice(self, spot: tuple[Conflict, ...]) -> Choice:
        if spot not in self.choices:
            self.choices[spot] = cheapest_choice(spot, self.price)
        return self.choices[spot]

    def _peel(self, waived: Iterable[Claim]) -> Peeling:
        return Peeling(self.claims, self.core, [*self.forgone, *waived])

    def _attempt(self, choices: list[Choice]) -> _Attempt:
        """Follow the choices, and get past each new conflict by waiving its likeliest culprit."""
        waived = {claim for choice in choices for claim in choice.given_up}
        peeling = self._peel(waived)
        unproven = {claim for choice in choices if not choice.exact for claim in choice.contested}
        for start in self.core:
            while start in peeling.left:
                found = small_conflict(peeling, start, self.certain)
                conflict = tuple(claim for claim in found if claim not in self.certain)
                self.conflicts.append(conflict)
                self.blame.update(conflict)
                unproven.update(conflict)
                culprit = min(conflict, key=self._price_per_conflict)
                waived.add(culprit)
                peeling.waive(culprit)
        if unproven:
            for spot in trouble_spots(self.conflicts):
                if not all(unproven.isdisjoint(conflict) for conflict in spot):
                    unproven.update(*spot)
        contested = frozenset(unproven.union(*(choice.contested for choice in choices)))
        given_up = _broken(waived, _positions(peeling.removed))
        return _Attempt(peeling.removed, given_up, contested, frozenset(unproven))

    def _price_per_conflict(self, claim: Claim) -> tuple[float, int]:
        price = self.price(claim)
        return price.size / self.blame[claim], price.reluctance

    def _take_back(self, attempt: _Attempt) -> _Attempt:
        """Restore the claims that were given up needlessly, dearest first."""
        doubtful = sorted(attempt.given_up & attempt.unproven)
        for claim in sorted(doubtful, key=self.price, reverse=True)[: self.passes]:
            if claim in attempt.given_up:
                peeling = self._peel(attempt.given_up - {claim})
                if not peeling.left:
                    given_up = _broken(attempt.given_up, _positions(peeling.removed))
                    attempt = attempt._replace(removed=peeling.removed, given_up=given_up)
        return attempt


def _positions(removed: list[str]) -> dict[str, int]:
    return {node: index for index, node in enumerate(reversed(removed))}


def _broken(claims: Iterable[Claim], position: dict[str, int]) -> frozenset[Claim]:
    return frozenset(claim for claim in claims if max(claim, key=position.__getitem__) == claim[0])
