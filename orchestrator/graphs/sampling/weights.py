"""Arithmetic for DAGs that have weights, and for plain counts.

A count is an exact integer. A sum of weights is a decimal with 57 digits and an exponent that never
runs out, so that products cannot underflow and every machine gets the same digits.
"""

import random
from collections.abc import Mapping, Sequence
from decimal import MAX_EMAX, MIN_EMIN, ROUND_HALF_EVEN, Context, Decimal
from math import gcd

Weight = int | Decimal
ArcWeights = Sequence[Mapping[int, Decimal]]
"""For each numbered cause, a positive factor for each of its effects. It is 1 where left out."""

PRECISE = Context(prec=57, rounding=ROUND_HALF_EVEN, Emin=MIN_EMIN, Emax=MAX_EMAX)


def ratio(above: Weight, below: Weight) -> tuple[Weight, Weight]:
    """A fraction, in lowest terms if it is one of counts."""
    if isinstance(above, int) and isinstance(below, int):
        common = gcd(above, below)
        return above // common, below // common
    return above, below


def scaled(weight: Weight, above: Weight, below: Weight) -> Weight:
    """The weight times a fraction. A count must be a multiple of ``below``."""
    return (weight // below if isinstance(weight, int) else weight / below) * above


def draw_below(total: Weight, rng: random.Random) -> Weight:
    return rng.randrange(total) if isinstance(total, int) else total * Decimal(rng.random())
