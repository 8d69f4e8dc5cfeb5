"""Effects and their noise. Each matrix has variables in rows, samples in columns, and NaN gaps."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import chdtrc, digamma, polygamma, stdtrit  # scipy.stats is slow to load.

Floats = NDArray[np.float64]


_FEWEST_TO_SHARE = 3
# These two keep a lone noisy node near the error rate, in benchmarks/measurements.py.
_MOST_BORROWED = 6
_UNUSUAL_SHARE = 0.2
_SDS_IN_A_MAD = 1.4826
# From normal data, a median absolute deviation is as precise as an SD from 37% of the samples.
_MAD_EFFICIENCY = 0.37


class Estimates(NamedTuple):
    """For each variable. The effect's variance is ``variance / weight``; NaN if it has none."""

    effect: Floats
    variance: Floats
    weight: Floats
    freedom: Floats
    treated: Floats
    controls: Floats
    spread: Floats
    """The standard deviation of the controls."""

    def reach(self, alpha: float) -> Floats:
        """Half the width of each interval."""
        reach: Floats = stdtrit(self.freedom, 1 - alpha / 2) * (self.variance / self.weight) ** 0.5
        return reach


def unpaired(treated: Floats, controls: Floats) -> Estimates:
    """Welch's difference of means, with fewer degrees of freedom for unequal groups."""
    (m, mean, squares), (n, base, base_squares) = _moments(treated), _moments(controls)
    ours, theirs = squares / (m - 1) / m, base_squares / (n - 1) / n
    freedom = (ours + theirs) ** 2 / (ours**2 / (m - 1) + theirs**2 / (n - 1))
    # A small group that happens to agree must not borrow the freedom of a large one.
    freedom = np.minimum(freedom, 2 * (np.minimum(m, n) - 1))
    weight = m * n / (m + n)
    variance = np.where(freedom > 0, (ours + theirs) * weight, np.nan)
    # If each control was scaled to 1, the perturbed samples are the only measure of spread.
    spread = np.where(theirs > 0, theirs * n, ours * m) ** 0.5
    return Estimates(mean - base, variance, weight, freedom, m, n, spread)


def paired(levels: Floats, is_control: NDArray[np.bool_], block: NDArray[np.int_]) -> Estimates:
    """The effect within blocks, by least squares. With one sample a side it is the paired t."""
    sides = [
        [_moments(levels[:, (block == each) & side]) for each in np.unique(block)]
        for side in (~is_control, is_control)
    ]
    (m, mean, squares), (n, base, base_squares) = np.array(sides).transpose(0, 2, 1, 3)
    both = m * n > 0
    weights, shifts = np.where(both, m * n / (m + n), 0), np.where(both, mean - base, 0)
    effect = (weights * shifts).sum(0) / weights.sum(0)
    residue = (both * (squares + base_squares) + weights * (shifts - effect) ** 2).sum(0)
    m, n = (both * m).sum(0), (both * n).sum(0)
    freedom = m + n - both.sum(0) - 1
    is_noisy = (residue > 1e-18 * (1 + effect**2)) & (np.minimum(m, n) > 1)
    variance = np.where(is_noisy, residue / freedom, np.nan)
    freedom = np.minimum(freedom, 2 * (np.minimum(m, n) - 1))
    return Estimates(effect, variance, weights.sum(0), freedom, m, n, variance**0.5)


def from_other_blocks(
    levels: Floats, is_control: NDArray[np.bool_], block: NDArray[np.int_]
) -> Estimates:
    """How far the blocks with no treated sample move the controls' mean, by noise within blocks."""
    cell = 2 * block + is_control
    counts, _, squares = np.array(
        [_moments(levels[:, cell == c]) for c in np.unique(cell)]
    ).swapaxes(0, 1)
    freedom = counts.sum(0) - (counts > 0).sum(0)
    m, near, _ = _moments(levels[:, is_control & np.isin(block, block[~is_control])])
    n, whole, _ = _moments(levels[:, is_control])
    variance = squares.sum(0) / freedom
    return Estimates(whole - near, variance, m * n / (n - m), freedom, m, n, variance**0.5)


def moderated(found: Estimates, usable: NDArray[np.bool_]) -> Estimates | None:
    """With variances that borrow from each other, as in limma (Smyth 2004); None if too few can.

    A pathway has few variables, so each lends one degree of freedom at most. So that a noisy
    antibody cannot pass for a quiet one, no variance is lowered, and a high one borrows less.
    """
    usable = usable & (found.variance > 0)
    if usable.sum() < _FEWEST_TO_SHARE:
        return None
    half = found.freedom[usable] / 2
    logs = np.log(found.variance[usable]) - digamma(half) + np.log(half)
    unexplained = logs.var(ddof=1) - polygamma(1, half).mean()
    halves = np.geomspace(min(usable.sum(), _MOST_BORROWED) / 2, 0.01, 200)
    lent = np.interp(unexplained, polygamma(1, halves), halves)
    typical = np.exp(logs.mean() + digamma(lent) - np.log(lent))
    tail = chdtrc(found.freedom, found.freedom * found.variance / np.exp(logs.mean()))
    lent = lent * np.minimum(1, tail / _UNUSUAL_SHARE)
    freedom = found.freedom + 2 * lent
    shared = (found.freedom * found.variance + 2 * lent * typical) / freedom
    return found._replace(
        variance=np.where(usable, np.maximum(shared, found.variance), found.variance),
        freedom=np.where(usable, freedom, found.freedom),
    )


def background(levels: Floats) -> Estimates:
    """Each variable's median (as ``effect``) and robust deviation, across a screen."""
    count = np.isfinite(levels).sum(1).astype(float)
    levels = np.where(count[:, None] > 0, levels, 0)
    centre = np.nanmedian(levels, axis=1)
    spread = _SDS_IN_A_MAD * np.nanmedian(abs(levels - centre[:, None]), axis=1)
    spread[spread == 0] = np.nan
    ones = np.ones(len(levels))
    return Estimates(centre, spread**2, ones, _MAD_EFFICIENCY * count, ones, count, spread)


def _moments(levels: Floats) -> tuple[Floats, Floats, Floats]:
    """Each row's count, mean and sum of squared deviations, which is zero for mere rounding."""
    count = np.isfinite(levels).sum(1).astype(float)
    mean = np.nansum(levels, axis=1) / count
    squares = np.nansum((levels - mean[:, None]) ** 2, axis=1)
    return count, mean, np.where(squares > count * (1e-10 * mean) ** 2 + 1e-100, squares, 0)
