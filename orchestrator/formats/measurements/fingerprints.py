"""Knowing samples again by their values, whatever their file, scale or analysis."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from orchestrator.formats.measurements.estimates import Floats
from orchestrator.formats.measurements.rule import Call

Fingerprint = Mapping[str, Sequence[float]]

# Among more readings than this, a few would be found again by chance.
_MOST_READINGS = 24
_FEWEST_DIGITS = 6
# As a share of an interval's width.
_ROUNDING = 0.015


def fingerprint(readings: Floats) -> list[float]:
    """A few readings themselves, or else their count, mean and spread."""
    many = len(readings) > _MOST_READINGS
    figures = [len(readings), readings.mean(), readings.std()] if many else readings.tolist()
    return [float(f"{figure:.6g}") for figure in figures]


def are_same(first: Fingerprint, second: Fingerprint, *, may_be_corrected: bool) -> bool:
    """Whether, in the nodes that both measure, one has all the readings of the other.

    If they may have been corrected, a few of the readings need not be found again.
    """
    shared: list[float] = []
    count = 0
    for node in filter(second.__contains__, first):
        count += min(len(first[node]), len(second[node]))
        shared += (Counter(first[node]) & Counter(second[node])).elements()
        if len(shared) < count and not may_be_corrected:
            return False
    # Any two experiments can share a value, and coarse values are shared all the time.
    telling = set(shared) - {0, 1}
    digits = sum(len(f"{abs(figure):g}".replace(".", "").lstrip("0")) for figure in telling)
    is_most = len(shared) == count or 2 * len(telling) > len(shared) > 0.85 * count
    return digits >= _FEWEST_DIGITS and is_most


def agree(first: Iterable[Call], second: Iterable[Call]) -> bool:
    """Whether the intervals match, as when the same samples were logged or normalised."""
    theirs = {call.node: (call.low, call.high) for call in second}
    ends = [(c.low, c.high, *theirs[c.node]) for c in first if c.node in theirs]
    found = np.array([each for each in ends if None not in each]).reshape(-1, 4)
    gaps = abs(found[:, :2] - found[:, 2:]).max(1)
    return len(found) > 1 and bool((gaps < _ROUNDING * (found[:, 1] - found[:, 0])).all())


def are_rewritten(first: Fingerprint, second: Fingerprint) -> bool:
    """Whether one has the readings of the other rounded or logged, too closely for chance."""
    pairs = [
        (np.sort(first[node]), np.sort(second[node]))
        for node in first
        if 1 < len(first[node]) == len(second.get(node, ()))
    ]
    ways = (pairs, [pair[::-1] for pair in pairs])
    with np.errstate(all="ignore"):
        return any(
            sum(_digits_matched(change(exact), written) for exact, written in way)
            >= _FEWEST_DIGITS - 1
            for way in ways
            for change in (np.positive, np.log2, np.log10, np.log)
        )


def _digits_matched(exact: Floats, written: Floats) -> float:
    """How many digits agree beyond those that all the readings share; -inf if any differs."""
    places = max(len(np.format_float_positional(x).partition(".")[2]) for x in written)
    step = max(10.0**-places, 2e-5 * abs(written).max())
    if not (abs(exact - written) <= 0.55 * step).all():
        return -np.inf
    return len(written) * float(np.log10(max(1, np.ptp(written) / step)))
