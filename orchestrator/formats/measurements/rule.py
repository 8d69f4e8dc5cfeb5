"""When an effect and its interval amount to a response, to no change, or to neither."""

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple

from orchestrator.errors import InputError
from orchestrator.remedies import option

Seen = Literal["up", "down", "no change", "unclear"]

CONTROL_SDS = "control SDs"
LOG2_FOLD = "log2 fold change"
MIN_EFFECT = 0.5
"""Half a standard deviation, or 1.4-fold."""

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


@dataclass(frozen=True)
class Rule:
    """A response is clear at level ``alpha`` and at least ``min_effect`` in size."""

    alpha: float
    min_effect: float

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

    def call(self, node: str, effect: float, low: float, high: float) -> Call:
        seen: Seen = "unclear"
        if -self.min_effect < low <= high < self.min_effect:
            seen = "no change"
        elif low > 0 or high < 0:
            seen = self.response(effect)
        return Call(node, seen, rounded(effect), rounded(low), rounded(high))

    def size(self, unit: str) -> str:
        return f"{self.min_effect:g} {unit}"

    def sentence(self, unit: str, method: str) -> str:
        return (
            f"A response is a shift of at least {self.size(unit)} whose "
            f"{100 * (1 - self.alpha):g}% interval ({method}) excludes zero; no change is an "
            f"interval within ±{self.min_effect:g}; all else is unclear."
        )


def rounded(figure: float) -> float | None:
    return float(f"{figure:.3g}") if math.isfinite(figure) else None
