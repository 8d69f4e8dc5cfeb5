"""One component's part in building a batch: which of its nodes it would add next."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from orchestrator.planning.lookahead.draws import Draws
from orchestrator.planning.lookahead.exact import best_node
from orchestrator.planning.lookahead.progress import Progress, Values
from orchestrator.planning.lookahead.scope import Part
from orchestrator.planning.lookahead.shape import Shape
from orchestrator.planning.problem import Problem

# A gain below this is rounding error.
_NO_GAIN = 1e-6
# Most components outlive many plans unchanged; the analysis of those this small is kept.
_REMEMBERED_WORK = 100_000


class Bid(NamedTuple):
    rate: float
    """Expected progress per cost."""
    node: int
    independent: bool
    """Whether the results of pending and already planned work cannot make it needless."""


class Bidder:
    def __init__(self, part: Part, draw_count: int, problem: Problem) -> None:
        self.names = names = part.names
        self.work = 0
        """Array cells gone through since the first look."""
        self._shape = part.shape
        self._work_per_look = part.work * draw_count
        look = _remembered_look if self._work_per_look < _REMEMBERED_WORK else _first_look
        draws, gains = look(part.shape, draw_count, problem.seed)
        self.uniform = draws.uniform
        self._progress = Progress(draws)
        self._gains: Values | None = gains
        self._allowed = np.array([name not in problem.forbidden for name in names])
        self._own_prices = np.array([float(problem.prices.of_node(name)) for name in names])
        self._shared_prices = np.array([problem.price_shared(name) for name in names])
        self._setup = float(problem.prices.setup)
        self._touched = False
        self._growing: list[int] = []
        self._rate_alone = 0.0

    def add(self, node: int) -> None:
        self._progress.add(node)
        self._touched = True
        self._growing.append(node)
        self._gains = None

    def close_experiment(self) -> None:
        self._progress.close_experiment()
        self._growing = []
        self._gains = None

    def bid(self, highest_price: float) -> Bid | None:
        """The best node to add to the growing experiment, if any is affordable and worth it."""
        if self._gains is None:
            self._gains = self._progress.gains().mean(axis=0)
            self.work += self._work_per_look
        gains = self._gains
        able = self._allowed & (self._own_prices <= highest_price) & (gains > _NO_GAIN)
        if self._growing:
            # A second node is chosen blind to the first one's result, so it has to pay its way.
            able &= gains >= self._rate_alone * self._own_prices
            able[self._growing] = False
        if not able.any():
            return None
        rates = np.where(able, gains / self._shared_prices, 0)
        node = int(rates.argmax())
        rate = float(rates[node])
        if not self._growing:
            self._rate_alone = gains[node] / (self._shared_prices[node] + self._setup)
        if not self._touched:
            prices = np.where(self._allowed, self._shared_prices, np.inf)
            best = best_node(self._shape, tuple(prices.tolist()))
            if best is not None and self._own_prices[best] <= highest_price:
                node = best
        return Bid(rate, node, independent=not self._touched)


def _first_look(shape: Shape, draw_count: int, seed: int) -> tuple[Draws, Values]:
    draws = Draws(shape, draw_count, seed)
    return draws, Progress(draws).gains().mean(axis=0)


_remembered_look = lru_cache(maxsize=512)(_first_look)
