"""How far a target is from counting, and what more read-outs of its own edge would leave of that.

Sums of floats use ``fsum``, and powers are products, so that every machine plans alike.
"""

from functools import lru_cache
from math import comb, fsum, prod, sqrt
from typing import NamedTuple

UNCOUNTED = 0.1
"""The doubt that a target keeps, however likely one direction is, until it counts."""


def doubt(probability: float, low: float, high: float) -> float:
    """What planning tries to remove: 0 once a target counts, and most at even odds."""
    if low < probability < high:
        return sqrt(probability * (1 - probability)) + UNCOUNTED
    return 0.0


class Target(NamedTuple):
    """An edge (a, b) that does not count yet."""

    probability: float
    low: float
    high: float
    """It counts once the probability of a → b is at most ``low`` or at least ``high``."""
    showing: tuple[float, float]
    """The chance that the effect shows if a → b, and if b → a."""
    error: float


class Prospect(NamedTuple):
    doubt: float
    """The doubt that is expected to be left."""
    counts: float
    """The chance that the target will count."""


@lru_cache(maxsize=1 << 16)
def prospect(target: Target, from_a: int, from_b: int) -> Prospect:
    """What to expect of this many more read-outs with a perturbed, and with b perturbed."""
    probability, low, high, showing, error = target
    left, counts = [], []
    for a_is_cause, a_is_effect in _likelihoods(from_a, showing[0], error):
        for b_is_cause, b_is_effect in _likelihoods(from_b, showing[1], error):
            forward = probability * a_is_cause * b_is_effect
            if chance := forward + (1 - probability) * b_is_cause * a_is_effect:
                remaining = doubt(forward / chance, low, high)
                left.append(chance * remaining)
                counts.append(0.0 if remaining else chance)
    return Prospect(fsum(left), fsum(counts))


def responses_needed(target: Target, most: int, *, forward: bool = True) -> int | None:
    """The fewest responses that would make a → b count, or b → a. None if ``most`` would not."""
    chance = target.probability if forward else 1 - target.probability
    enough = target.high if forward else 1 - target.low
    for runs in range(1, most + 1):
        if_cause, if_effect = _likelihoods(runs, target.showing[not forward], target.error)[-1]
        if chance * if_cause * (1 - enough) >= (1 - chance) * if_effect * enough and chance:
            return runs
    return None


@lru_cache(maxsize=1024)
def _likelihoods(runs: int, showing: float, error: float) -> list[tuple[float, float]]:
    """For each number of responses, its chance if the perturbed node is the cause, and if not."""
    unmoved = [
        prod([error] * moved + [1 - error] * (runs - moved), start=comb(runs, moved))
        for moved in range(runs + 1)
    ]
    return [
        (showing * shown + (1 - showing) * hidden, hidden)
        for hidden, shown in zip(unmoved, reversed(unmoved), strict=True)
    ]
