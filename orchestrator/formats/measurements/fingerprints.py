"""Knowing samples again by their values, whatever their file, scale or analysis."""

from collections import Counter
from collections.abc import Mapping, Sequence

from orchestrator.formats.measurements.estimates import Floats

Fingerprint = Mapping[str, Sequence[float]]

# Among more readings than this, a few would be found again by chance.
_MOST_READINGS = 24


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
    telling = len(set(shared) - {0, 1})
    return telling > 1 and (len(shared) == count or 2 * telling > len(shared) > 0.85 * count)
