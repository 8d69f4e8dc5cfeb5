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
_WORK_PER_NODE = 8
_MOST_ROUNDS = 60
_LEAST_ROUNDS = 4
_MOST_GREEDY_ROUNDS = 6
# A longer conflict says little about any one claim; heeding it would unravel a ring arc by arc.
_LONGEST_BLAMED = 12


class Repair(NamedTuple):
    """``order`` lists the nodes, causes first, and breaks exactly the claims ``given_up``.

    ``unproven`` holds all claims of the trouble spots that were too large to solve exactly.
    """

    order: list[str]
    given_up: frozenset[Claim]
    unproven: frozenset[Claim]


class RepairSearch:
    """The search for a smallest repair, which is ``best`` once the object is made.

    ``certain`` arcs are never given up, and must be acyclic. ``forgone`` claims cost nothing.
    """

    def __init__(
        self,
        claims: Claims,
        certain: Container[Claim],
        price: Callable[[Claim], Price],
        forgone: frozenset[Claim] = frozenset(),
    ) -> None:
        self._claims, self._certain, self._forgone = claims, certain, forgone
        self._price = cache(price)
        stuck = Peeling(claims, claims.adjacent)
        self._core = sorted(stuck.left)
        work = sum(_WORK_PER_NODE + len(others) for others in stuck.left.values())
        self._passes = _MOST_WORK // (1 + work)
        self._rounds = min(max(self._passes, _LEAST_ROUNDS), _MOST_ROUNDS)
        self._conflicts: list[Conflict] = []
        self._blame: Counter[Claim] = Counter()
        self._choice = cache(self._cheapest)
        best = self._search()
        self.best = best._replace(order=best.order + stuck.removed[::-1])

    def contested(self) -> frozenset[Claim]:
        """The claims that some repair as small as the best gives up, and perhaps a few more.

        A cheapest hitting set need not be a repair, so rivals are tried while the effort lasts.
        """
        spots = self._spots()
        possible = frozenset().union(*(self._choice(spot).contested for spot in spots))
        if self.best.unproven:
            return possible | self.best.unproven | self.best.given_up
        shown = set(self.best.given_up)

        def novelty(claim: Claim) -> Price:
            size = self._price(claim).size
            return Price(size, -1 if size and claim not in shown else 0)

        for _ in range(self._rounds):
            choices = [cheapest_choice(spot, novelty) for spot in self._spots()]
            possible &= frozenset().union(*(choice.contested for choice in choices))
            settled = all(claim in shown or not self._price(claim).size for claim in possible)
            if settled or not all(choice.exact for choice in choices):
                break
            rival = self._attempt(choices)
            if self._size(rival) == self._size(self.best):
                shown |= rival.given_up
        return possible | self.best.given_up

    def _search(self) -> Repair:
        attempts: list[Repair] = []
        greedy_rounds = 0
        for _ in range(self._rounds):
            known = len(self._conflicts)
            choices = [self._choice(spot) for spot in self._spots()]
            attempts.append(self._attempt(choices))
            if not attempts[-1].unproven:
                return attempts[-1]
            greedy_rounds += not all(choice.exact for choice in choices)
            if len(self._conflicts) == known or greedy_rounds == _MOST_GREEDY_ROUNDS:
                break
        return self._take_back(min(reversed(attempts), key=self._size))

    def _spots(self) -> list[tuple[Conflict, ...]]:
        return trouble_spots(self._conflicts)

    def _cheapest(self, spot: tuple[Conflict, ...]) -> Choice:
        return cheapest_choice(spot, self._price)

    def _size(self, repair: Repair) -> int:
        return sum(self._price(claim).size for claim in repair.given_up - self._forgone)

    def _attempt(self, choices: list[Choice]) -> Repair:
        """Follow the choices, and get past each new conflict by waiving its likeliest culprit."""
        waived = set(self._forgone).union(*(choice.given_up for choice in choices))
        unproven = {claim for choice in choices if not choice.exact for claim in choice.contested}
        peeling = Peeling(self._claims, self._core, waived)
        for start in self._core:
            while start in peeling.left:
                found = small_conflict(peeling, start, self._certain)
                conflict = tuple(claim for claim in found if claim not in self._certain)
                self._conflicts.append(conflict)
                if len(conflict) <= _LONGEST_BLAMED:
                    self._blame.update(conflict)
                unproven.update(conflict)
                culprit = min(conflict, key=self._price_per_conflict)
                waived.add(culprit)
                peeling.waive(culprit)
        for spot in self._spots():
            if not all(unproven.isdisjoint(conflict) for conflict in spot):
                unproven.update(*spot)
        return _outcome(peeling, waived, frozenset(unproven))

    def _price_per_conflict(self, claim: Claim) -> tuple[float, int]:
        price = self._price(claim)
        return price.size / max(self._blame[claim], 1), price.reluctance

    def _take_back(self, repair: Repair) -> Repair:
        """Restore the claims that were given up needlessly, dearest first."""
        doubtful = sorted(repair.given_up & repair.unproven)
        for claim in sorted(doubtful, key=self._price, reverse=True)[: self._passes]:
            if claim in repair.given_up:
                peeling = Peeling(self._claims, self._core, repair.given_up - {claim})
                if not peeling.left:
                    repair = _outcome(peeling, repair.given_up, repair.unproven)
        return repair


def _outcome(peeled: Peeling, waived: Iterable[Claim], unproven: frozenset[Claim]) -> Repair:
    """The repair that a complete peeling makes, which need not break all that was waived."""
    turn = {node: index for index, node in enumerate(peeled.removed)}
    broken = frozenset(
        claim
        for claim in waived
        if claim[0] in turn and all(turn[claim[0]] < turn.get(other, -1) for other in claim[1:])
    )
    return Repair(peeled.removed[::-1], broken, unproven)
