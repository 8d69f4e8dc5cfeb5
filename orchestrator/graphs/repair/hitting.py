"""The cheapest claims to give up so that each of some conflicts loses one: a hitting set."""

from collections.abc import Callable, Iterable, Sequence
from functools import reduce
from heapq import heapify, heappop, heappush
from operator import or_
from typing import NamedTuple

from orchestrator.graphs.repair.peeling import Claim

Conflict = tuple[Claim, ...]

_MOST_STEPS = 30_000
# Ordering takes time quadratic in the number of conflicts.
_MOST_CONFLICTS_TO_ORDER = 300


class Price(NamedTuple):
    """What giving up a claim costs. ``reluctance`` only decides among sets of equal ``size``."""

    size: int
    reluctance: int


class Choice(NamedTuple):
    """``contested`` holds each claim that some set of the smallest size gives up.

    If the search was not ``exact``, it holds every claim of the conflicts.
    """

    given_up: frozenset[Claim]
    contested: frozenset[Claim]
    exact: bool


def trouble_spots(conflicts: Iterable[Conflict]) -> list[tuple[Conflict, ...]]:
    """Group the conflicts that share claims, each group in breadth-first order."""
    ordered = sorted(set(conflicts), key=lambda conflict: (len(conflict), conflict))
    holding: dict[Claim, list[int]] = {}
    for index, conflict in enumerate(ordered):
        for claim in conflict:
            holding.setdefault(claim, []).append(index)
    spots = []
    seen: set[int] = set()
    for start in range(len(ordered)):
        if start in seen:
            continue
        seen.add(start)
        spot = [start]
        for index in spot:
            for claim in ordered[index]:
                fresh = [other for other in holding.pop(claim, ()) if other not in seen]
                seen.update(fresh)
                spot.extend(fresh)
        spots.append(tuple(ordered[index] for index in spot))
    return spots


def cheapest_choice(conflicts: Sequence[Conflict], price: Callable[[Claim], Price]) -> Choice:
    """Solve one trouble spot exactly if a bounded search can, and greedily otherwise."""
    if len(conflicts) <= _MOST_CONFLICTS_TO_ORDER:
        conflicts = _in_narrow_order(conflicts)
    hits = _hits(conflicts)
    prices = {claim: price(claim) for claim in hits}
    greedy = _greedy(conflicts, hits, prices)
    bound = sum(prices[claim].size for claim in greedy)
    return _search(conflicts, hits, prices, bound) or Choice(greedy, frozenset(hits), exact=False)


def _hits(conflicts: Sequence[Conflict]) -> dict[Claim, int]:
    """For each claim, a bit mask of the conflicts that hold it."""
    hits: dict[Claim, int] = {}
    for index, conflict in enumerate(conflicts):
        for claim in conflict:
            hits[claim] = hits.get(claim, 0) | 1 << index
    return hits


def _in_narrow_order(conflicts: Sequence[Conflict]) -> list[Conflict]:
    """Next is the conflict that brings the fewest others into play, so the search stays small."""
    hits = _hits(conflicts)
    sharing = {conflict: reduce(or_, map(hits.__getitem__, conflict)) for conflict in conflicts}
    order, in_play = [], 0
    while sharing:
        added = [((mask & ~in_play).bit_count(), len(c), c) for c, mask in sharing.items()]
        order.append(min(added)[-1])
        in_play |= sharing.pop(order[-1])
    return order


def _greedy(
    conflicts: Sequence[Conflict], hits: dict[Claim, int], prices: dict[Claim, Price]
) -> frozenset[Claim]:
    """Take the claim with the lowest price per conflict, then drop those that became needless."""
    unhit = (1 << len(conflicts)) - 1

    def entry(claim: Claim) -> tuple[float, float, Claim]:
        count = (hits[claim] & unhit).bit_count()
        return prices[claim].size / count, prices[claim].reluctance / count, claim

    queue = [entry(claim) for claim in hits]
    heapify(queue)
    chosen = []
    while unhit:
        best = heappop(queue)
        claim = best[-1]
        if not hits[claim] & unhit:
            continue
        if entry(claim) == best:
            chosen.append(claim)
            unhit &= ~hits[claim]
        else:
            heappush(queue, entry(claim))
    given_up = set(chosen)
    holding: dict[Claim, list[Conflict]] = {claim: [] for claim in chosen}
    for conflict in conflicts:
        for claim in given_up.intersection(conflict):
            holding[claim].append(conflict)
    for claim in sorted(chosen, key=prices.__getitem__, reverse=True):
        if all(len(given_up.intersection(conflict)) > 1 for conflict in holding[claim]):
            given_up.remove(claim)
    return frozenset(given_up)


class _Partial(NamedTuple):
    size: int
    reluctance: int
    given_up: tuple[Claim, ...]
    contested: frozenset[Claim]


def _search(
    conflicts: Sequence[Conflict], hits: dict[Claim, int], prices: dict[Claim, Price], bound: int
) -> Choice | None:
    """Dynamic programming over the sets of conflicts still unhit, as bit masks."""
    apart = _disjoint_conflicts(conflicts, hits, prices)
    # A set waits at its first unhit conflict; the empty set waits at index -1, after them all.
    waiting: list[dict[int, _Partial]] = [{} for _ in range(len(conflicts) + 1)]
    waiting[0][(1 << len(conflicts)) - 1] = _Partial(0, 0, (), frozenset())
    steps = 0
    for index, conflict in enumerate(conflicts):
        options = _distinct_options(conflict, hits, prices)
        steps += len(waiting[index]) * len(options)
        if steps > _MOST_STEPS:
            return None
        for unhit, before in waiting[index].items():
            for claim, alike in options:
                rest = unhit & ~hits[claim]
                size = before.size + prices[claim].size
                if size + (rest & apart).bit_count() > bound:
                    continue
                layer = waiting[(rest & -rest).bit_length() - 1]
                rival = layer.get(rest)
                if rival and rival.size < size:
                    continue
                reluctance = before.reluctance + prices[claim].reluctance
                after = _Partial(
                    size, reluctance, (*before.given_up, claim), before.contested | alike
                )
                if rival and rival.size == size:
                    best = rival if rival.reluctance <= reluctance else after
                    after = _Partial(*best[:3], rival.contested | after.contested)
                layer[rest] = after
        waiting[index].clear()
    best = waiting[-1][0]
    return Choice(frozenset(best.given_up), best.contested, exact=True)


def _disjoint_conflicts(
    conflicts: Sequence[Conflict], hits: dict[Claim, int], prices: dict[Claim, Price]
) -> int:
    """A mask of conflicts that each add at least one to the size: a lower bound."""
    mask = 0
    for index in sorted(range(len(conflicts)), key=lambda index: len(conflicts[index])):
        if all(prices[claim].size and not hits[claim] & mask for claim in conflicts[index]):
            mask |= 1 << index
    return mask


def _distinct_options(
    conflict: Conflict, hits: dict[Claim, int], prices: dict[Claim, Price]
) -> list[tuple[Claim, frozenset[Claim]]]:
    """Group the claims of equal size and effect, each group with its cheapest member."""
    groups: dict[tuple[int, int], list[Claim]] = {}
    for claim in conflict:
        groups.setdefault((hits[claim], prices[claim].size), []).append(claim)
    return [(min(alike, key=prices.__getitem__), frozenset(alike)) for alike in groups.values()]
