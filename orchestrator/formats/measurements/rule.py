"""When an effect and its interval amount to a response, to no change, or to neither."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from orchestrator.errors import InputError
from orchestrator.remedies import option

Seen = Literal["up", "down", "no change", "unclear"]

CONTROL_SDS = "control SDs"
LOG2_FOLD = "log2 fold change"
ROBUST_SDS = "robust SDs of the screen"
MIN_EFFECT = 0.5
"""Half a standard deviation, or 1.4-fold."""
SCREEN_SIZE = 20
"""From this many perturbations on, a gene's spread across them can stand for its noise."""
SCREEN_RESPONSE = 3
"""In robust SDs. Real screens have longer tails than the normal distribution."""

_SCREEN_BULK = 2
# An error rate of zero would ask for an endless interval.
_ALPHA_WITHOUT_ERRORS = 0.001


class Call(NamedTuple):
    """What one node did, with its effect, the interval around that, and the sample counts."""

    node: str
    seen: Seen
    effect: float | None = None
    low: float | None = None
    high: float | None = None
    treated: int | None = None
    controls: int | None = None


@dataclass(frozen=True)
class Calls:
    """The calls from one table, and how they were made. Effects are in ``unit``."""

    calls: list[Call]
    rule: str
    unit: str
    min_effect: float
    condition: str
    control: str
    notes: list[str]
    reading: str = ""
    """What was read: which samples against which, on what scale, and relative to what."""
    outside: tuple[float, ...] = field(default=(), repr=False)
    """For each usable variable that is no node: the size of its effect over half its interval."""
    fingerprint: Mapping[str, Sequence[float]] = field(default_factory=dict, repr=False)
    """For each node, figures of the perturbed samples that no choice of analysis changes."""


@dataclass(frozen=True)
class Rule:
    """A response is clear at level ``alpha`` and at least ``min_effect`` in size."""

    alpha: float
    min_effect: float = MIN_EFFECT

    @classmethod
    def of(cls, error_rate: float, min_effect: float | None) -> "Rule":
        if min_effect is not None and not 0 < min_effect < math.inf:
            raise InputError(
                f"{option('min_effect', min_effect)} is not a size. "
                f"Give a number above zero, such as {MIN_EFFECT}."
            )
        # With few replicates, unequal groups or skewed values, tests err more often than they
        # claim. Half of the error rate is kept back for that.
        return cls(error_rate / 2 or _ALPHA_WITHOUT_ERRORS, min_effect or MIN_EFFECT)

    def response(self, effect: float) -> Seen:
        """The call for an effect that clearly differs from zero."""
        return "unclear" if abs(effect) < self.min_effect else "up" if effect > 0 else "down"

    def call(self, node: str, effect: float, reach: float) -> Call:
        """The call for an effect whose interval reaches so far to either side."""
        seen: Seen = "unclear"
        if not (reach > 0 and math.isfinite(effect + reach)):
            return Call(node, seen)
        if abs(effect) + reach < self.min_effect:
            seen = "no change"
        elif abs(effect) > reach:
            seen = self.response(effect)
        ends = (rounded(effect + side * reach, reach / 100) for side in (-1, 1))
        return Call(node, seen, rounded(effect, reach / 10), next(ends), next(ends))

    def screen_call(self, node: str, effect: float, reach: float) -> Call:
        """For a distance from the median. One value bounds no effect, but can lie in the bulk."""
        call = self.call(node, effect, reach)
        return call._replace(seen="no change") if abs(effect) < _SCREEN_BULK else call

    def screen_sentence(self) -> str:
        return (
            f"A response lies over {self.min_effect:g} robust SDs (1.4826 × the median "
            "absolute deviation) from the node's median in all conditions but its own "
            f"perturbation; no change lies within {_SCREEN_BULK}; all else is unclear."
        )

    def sentence(self, unit: str, method: str) -> str:
        return (
            f"A response is a shift of at least {self.min_effect:g} {unit} whose "
            f"{100 * (1 - self.alpha):g}% interval ({method}) excludes zero; no change is an "
            f"interval within ±{self.min_effect:g}; all else is unclear."
        )


def rounded(figure: float, tolerance: float = math.inf) -> float | None:
    """To three digits, or to as many more as it takes to stay within the tolerance."""
    shorter = (float(f"{figure:.{digits}g}") for digits in range(3, 18))
    return next((short for short in shorter if abs(short - figure) <= tolerance), None)
