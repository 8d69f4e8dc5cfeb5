"""The scales of the plots: targets oriented against money spent, and intervals of effects."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from itertools import pairwise

from orchestrator.report.geometry import coordinates
from orchestrator.report.view import Effect, Progress

_LEFT, _RIGHT, _TOP, _BOTTOM = 76, 570, 34, 220
_MOST_TICKS = 6
_MOST_DOTS = 60


@dataclass(frozen=True)
class Chart:
    progress: Progress
    money_limit: Decimal
    target_limit: int
    left: int = _LEFT
    right: int = _RIGHT
    top: int = _TOP
    bottom: int = _BOTTOM

    def x(self, money: Decimal) -> float:
        return round(_LEFT + (_RIGHT - _LEFT) * float(money / self.money_limit), 1)

    def y(self, targets: Decimal | int) -> float:
        return round(_BOTTOM - (_BOTTOM - _TOP) * float(targets) / self.target_limit, 1)

    def money_ticks(self) -> list[Decimal]:
        return _ticks(self.money_limit)

    def target_ticks(self) -> list[Decimal]:
        return [tick for tick in _ticks(Decimal(self.target_limit)) if tick == int(tick)]

    def dots(self) -> list[complex]:
        points = self._points()
        return points if len(points) <= _MOST_DOTS else points[-1:]

    def staircase(self) -> str:
        """Money goes first, and the results follow."""
        points = self._points()
        stairs = (coordinates(complex(b.real, a.imag), b) for a, b in pairwise(points))
        return f"M{coordinates(points[0])} {' '.join(stairs)}"

    def _points(self) -> list[complex]:
        return [complex(self.x(spent), self.y(count)) for spent, count in self.progress.points]


def chart_of(progress: Progress) -> Chart:
    amounts = [
        *(point.spent for point in progress.points),
        *progress.earlier_budgets,
        progress.points[-1].spent + progress.reserved,
        progress.budget or Decimal(0),
    ]
    counts = [1, progress.targets, *(point.oriented for point in progress.points)]
    return Chart(progress, (max(amounts) or 1) * Decimal("1.04"), max(counts))


def effect_sizes(effects: Iterable[Effect | None]) -> dict[str, list[float]]:
    """By unit, the sizes in rising order. Effects in one unit share a scale."""
    sizes = defaultdict[str, list[float]](list)
    for effect in filter(None, effects):
        sizes[effect.unit] += [
            abs(f) for f in (effect.size, effect.low, effect.high) if f is not None
        ]
    return {unit: sorted(each) for unit, each in sizes.items()}


def _ticks(limit: Decimal) -> list[Decimal]:
    """Round numbers from zero up to the limit."""
    power = Decimal(10) ** (limit / _MOST_TICKS).adjusted()
    step = next(power * n for n in (1, 2, 5, 10) if limit / (power * n) <= _MOST_TICKS)
    return [step * index for index in range(int(limit / step) + 1)]
