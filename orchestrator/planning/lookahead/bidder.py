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

# Orienting a lone target gains 1. A gain below this is rounding error.
_NO_GAIN = 1e-6
# The least gain that is worth a further experiment in a component that already has one planned.
_LONG_SHOT = 0.1
# A further node saves a set-up but is chosen blind to the first one's result. It must give this
# share of the progress per cost that the first would give alone.
_JOINING_SHARE = 0.5
# Within a component, a cheap node that gains little often only puts off a dear one. So prices count
# there at a power below 1, chosen on generated graphs.
_PRICE_POWER = 0.75
# Most components outlive many plans unchanged; the analysis of those this small is kept.
_REMEMBERED_WORK = 200_000


class Bid(NamedTuple):
    rate: float
    """Expected progress per cost."""
    node: int
    price: float


class Bidder:
    def __init__(self, part: Part, draw_count: int, problem: Problem) -> None:
        self.names = names = part.names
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
        self._opening_rate = 0.0

    @property
    def work_to_bid(self) -> int:
        return self._work_per_look if self._gains is None else 0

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
            self._gains = self._progress.gains()
        gains = self._gains
        able = self._allowed & (self._own_prices <= highest_price)
        if self._growing:
            able &= gains > _NO_GAIN + _JOINING_SHARE * self._opening_rate * self._own_prices
            able[self._growing] = False
        else:
            able &= gains > (_LONG_SHOT if self._touched else _NO_GAIN)
        if not able.any():
            return None
        node = int(np.where(able, gains / self._shared_prices**_PRICE_POWER, 0).argmax())
        if not self._growing:
            self._opening_rate = gains[node] / (self._own_prices[node] + self._setup + 1e-9)
        rate = float(gains[node] / self._shared_prices[node])
        return Bid(rate, node, float(self._own_prices[node]))

    def optimal_opening(self, highest_price: float) -> int | None:
        """The best possible policy's first node, if that is known and affordable."""
        prices = np.where(self._allowed, self._shared_prices, np.inf)
        node = best_node(self._shape, tuple(prices.tolist()))
        return node if node is not None and self._own_prices[node] <= highest_price else None


def _first_look(shape: Shape, draw_count: int, seed: int) -> tuple[Draws, Values]:
    draws = Draws(shape, draw_count, seed)
    return draws, Progress(draws).gains()


_remembered_look = lru_cache(maxsize=512)(_first_look)
