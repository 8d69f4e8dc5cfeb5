"""A causal order that keeps all certain arcs and breaks the cheapest set of other claims.

An implicit hitting set search: give up the cheapest claims that hit the conflicts known so far,
peel, and note the conflicts that are still there. When none is, no smaller repair exists.
"""

from collections import Counter
from collections.abc import Callable, Container, Iterable
from functools import cache
from heapq import nsmallest
from typing import NamedTuple

from orchestrator.graphs.repair.conflicts import ConflictFinder
from orchestrator.graphs.repair.hitting import (
    Choice,
    Conflict,
    Price,
    cheapest_choice,
    trouble_spots,
)
from orchestrator.graphs.repair.peeling import Claim, Claims, Peeling
from orchestrator.graphs.repair.polishing import Polishing

# Effort is counted in rounds and in graph peeled, never in seconds, so that results repeat.
_MOST_WORK = 1_200_000
_WORK_PER_NODE = 8
_MOST_EFFORT = 300_000
_MOST_ROUNDS = 60
_LEAST_ROUNDS = 4
_MOST_GREEDY_ROUNDS = 6
# The greedy step gives up the claim that is in most conflicts. Longer conflicts than this are not
# counted: each claim of a long ring would look guilty, and they would be given up one by one.
_LONGEST_BLAMED = 12


class Repair(NamedTuple):
    """``order`` lists the nodes, causes first, and breaks exactly the claims ``given_up``.

    ``inexact`` holds all claims of the trouble spots that were too large to solve exactly.
    """

    order: list[str]
    given_up: frozenset[Claim]
    inexact: frozenset[Claim]


def smallest_repair(
    claims: Claims, certain: Container[Claim], price: Callable[[Claim], Price]
) -> tuple[Repair, frozenset[Claim]]:
    """A smallest repair, and the contested claims: those that it or one as small gives up.

    ``certain`` arcs are never given up, and must be acyclic.
    """
    stuck = Peeling(claims, claims.adjacent)
    search = _Search(stuck, certain, price)
    best = search.smallest()
    return best._replace(order=best.order + stuck.removed[::-1]), search.contested(best)


class _Search:
    """The conflicts found so far among the nodes that cannot be peeled, and the effort left."""

    def __init__(
        self, stuck: Peeling, certain: Container[Claim], price: Callable[[Claim], Price]
    ) -> None:
        self._claims, self._certain = stuck.claims, certain
        self._price = cache(price)
        self._core = sorted(stuck.left)
        work = sum(_WORK_PER_NODE + len(others) for others in stuck.left.values())
        self._passes = _MOST_WORK // (1 + work)
        self._rounds = min(max(self._passes, _LEAST_ROUNDS), _MOST_ROUNDS)
        self._finder = ConflictFinder(certain)
        self._most_effort = _MOST_EFFORT + work
        self._conflicts: list[Conflict] = []
        self._blame: Counter[Claim] = Counter()
        self._choice = cache(self._cheapest)

    def contested(self, best: Repair) -> frozenset[Claim]:
        """The claims that some repair as small as the best gives up, and perhaps a few more.

        A cheapest hitting set need not be a repair, so rivals are tried while the effort lasts.
        Nothing is promised of the inexact trouble spots.
        """
        spots = self._spots()
        possible = frozenset().union(*(self._choice(spot).contested for spot in spots))
        if best.inexact:
            return possible | best.given_up
        shown = set(best.given_up)

        # Among sets of equal size, this price favours the claims that no rival has given up yet.
        def novelty(claim: Claim) -> Price:
            size = self._price(claim).size
            return Price(size, -1 if size and claim not in shown else 0)

        for _ in range(self._rounds):
            choices = [cheapest_choice(spot, novelty) for spot in self._spots()]
            possible &= frozenset().union(*(choice.contested for choice in choices))
            settled = all(claim in shown or not self._price(claim).size for claim in possible)
            if settled or self._spent() or not all(choice.exact for choice in choices):
                break
            rival = self._attempt(choices)
            if self._size(rival) == self._size(best):
                shown |= rival.given_up
        return possible | best.given_up

    def smallest(self) -> Repair:
        attempts: list[Repair] = []
        greedy_rounds = 0
        for _ in range(self._rounds):
            known = len(self._conflicts)
            choices = [self._choice(spot) for spot in self._spots()]
            attempts.append(self._attempt(choices))
            if not attempts[-1].inexact:
                return attempts[-1]
            greedy_rounds += not all(choice.exact for choice in choices)
            if (
                len(self._conflicts) == known
                or greedy_rounds == _MOST_GREEDY_ROUNDS
                or self._spent()
            ):
                break
        best = min(map(self._polish, reversed(attempts[-_MOST_GREEDY_ROUNDS:])), key=self._size)
        return self._take_back(best)

    def _spent(self) -> bool:
        return self._finder.effort > self._most_effort

    def _spots(self) -> list[tuple[Conflict, ...]]:
        return trouble_spots(self._conflicts)

    def _cheapest(self, spot: tuple[Conflict, ...]) -> Choice:
        return cheapest_choice(spot, self._price)

    def _size(self, repair: Repair) -> int:
        return sum(self._price(claim).size for claim in repair.given_up)

    def _attempt(self, choices: list[Choice]) -> Repair:
        """Follow the choices, and get past each new conflict by lifting the claim most to blame."""
        lifted = set().union(*(choice.given_up for choice in choices))
        inexact = {claim for choice in choices if not choice.exact for claim in choice.contested}
        peeling = Peeling(self._claims, self._core, lifted)
        for start in self._core:
            while start in peeling.left:
                if self._spent() and (forced := self._force_out(peeling)):
                    lifted.update(forced)
                    inexact.update(forced)
                else:
                    conflict = self._note_conflict(peeling, start)
                    culprit = min(conflict, key=self._price_per_conflict)
                    peeling.lift([culprit])
                    lifted.add(culprit)
                    inexact.update(conflict)
        for spot in self._spots():
            if not all(inexact.isdisjoint(conflict) for conflict in spot):
                inexact.update(*spot)
        return _outcome(peeling, lifted, frozenset(inexact))

    def _note_conflict(self, stuck: Peeling, start: str) -> Conflict:
        found = self._finder.find(stuck, start)
        conflict = tuple(claim for claim in found if claim not in self._certain)
        self._conflicts.append(conflict)
        if len(conflict) <= _LONGEST_BLAMED:
            self._blame.update(conflict)
        return conflict

    def _force_out(self, stuck: Peeling) -> list[Claim]:
        """The last resort: free some of the least connected nodes. Return the claims lifted."""

        def is_cheap(arc: Claim) -> bool:
            return arc not in self._certain and self._price(arc).size <= 1

        def burden(node: str) -> tuple[int, str]:
            not_causes = stuck.left[node] - self._claims.colliding[node]
            return len(not_causes) * len(stuck.left[node]), node

        nodes = [a for a in stuck.left if all(is_cheap((a, b)) for b in stuck.effects[a])]
        forced: list[Claim] = []
        for node in nsmallest(1 + len(nodes) // 20, nodes, key=burden):
            if others := stuck.left.get(node):
                holding = set(stuck.non_colliders(node, others, others))
                holding.update((node, effect) for effect in stuck.effects[node])
                stuck.lift(holding)
                forced += holding
        return forced

    def _price_per_conflict(self, claim: Claim) -> tuple[float, int]:
        price = self._price(claim)
        return price.size / max(self._blame[claim], 1), price.reluctance

    def _polish(self, repair: Repair) -> Repair:
        def size(claim: Claim) -> int:
            return self._price(claim).size

        polishing = Polishing(self._claims, self._certain, size, repair.order, repair.given_up)
        polishing.improve(node for claim in repair.given_up & repair.inexact for node in claim)
        given_up = frozenset(polishing.given_up)
        return Repair(polishing.order(), given_up, repair.inexact | (given_up - repair.given_up))

    def _take_back(self, repair: Repair) -> Repair:
        """Restore the claims that were given up needlessly, dearest first."""
        in_question = sorted(repair.given_up & repair.inexact)
        for claim in sorted(in_question, key=self._price, reverse=True)[: self._passes]:
            if claim in repair.given_up:
                peeling = Peeling(self._claims, self._core, repair.given_up - {claim})
                if not peeling.left:
                    repair = _outcome(peeling, repair.given_up, repair.inexact)
        return repair


def _outcome(peeled: Peeling, lifted: Iterable[Claim], inexact: frozenset[Claim]) -> Repair:
    """The repair that a complete peeling makes, which need not break all that was lifted."""
    turn = {node: index for index, node in enumerate(peeled.removed)}
    given_up = frozenset(
        claim
        for claim in lifted
        if claim[0] in turn and all(turn[claim[0]] < turn.get(other, -1) for other in claim[1:])
    )
    return Repair(peeled.removed[::-1], given_up, inexact)
