"""Filling the places of a batch, across components, with the nodes that leave the least to do."""

from collections.abc import Iterable, Sequence
from math import inf

import numpy as np
from numpy.typing import NDArray

from orchestrator.planning.problem import NodeSet, Problem
from orchestrator.planning.rounds.outcomes import Outcomes

# A mean of fourth powers is ruled by the worst draws, which are those that miss a deadline.
_CAUTION = 4
_NO_GAIN = 1e-5
# Array cells for one batch.
_WORK = 600_000_000


class Filler:
    """Ranks nodes by their gain for their price; if ``cautious``, by their gain in bad draws."""

    def __init__(
        self, outcomes: Iterable[Outcomes], problem: Problem, later_rounds: int, cautious: bool
    ) -> None:
        self._problem = problem
        self._later_rounds, self._cautious = later_rounds, cautious
        self._work_left = _WORK
        self._known: dict[tuple[Outcomes, frozenset[NodeSet], NodeSet], NDArray[np.float64]] = {}
        self._own_prices = {
            each: np.array([float(problem.prices.of_node(name)) for name in each.candidates])
            for each in outcomes
        }

    def topped_up(self, batch: Sequence[NodeSet]) -> list[NodeSet]:
        """With nodes in the spare places of its experiments, where they save their own price."""
        batch = list(batch)
        for at, nodes in enumerate(batch):
            if len(nodes) < self._problem.max_size:
                batch[at] = self._grown(batch[:at] + batch[at + 1 :], nodes, must_pay=True)
        return batch

    def thinned(self, batch: Sequence[NodeSet], start: int) -> list[NodeSet]:
        """Without an experiment from ``start`` on that does not save its whole set-up.

        Nodes are chosen at their share of a full experiment, but one may be left half empty.
        """
        batch = list(batch)
        if self._problem.max_size > 1 and len(batch) > max(start, 1):
            saving, at = min((self._saving(batch, at), at) for at in range(start, len(batch)))
            if saving < 0:
                return self.reconsidered(batch[:at] + batch[at + 1 :], start)
        return batch

    def filled(self, batch: Sequence[NodeSet], size: int) -> list[NodeSet]:
        """With further experiments up to this size, as long as they gain anything."""
        batch = list(batch)
        while len(batch) < size and (nodes := self._grown(batch, frozenset())):
            batch.append(nodes)
        return batch

    def reconsidered(self, batch: Sequence[NodeSet], start: int) -> list[NodeSet]:
        """With each node from experiment ``start`` on chosen again, given all the others."""
        batch = list(batch)
        for at in [*range(start, len(batch))] * 2:
            others = batch[:at] + batch[at + 1 :]
            for node in sorted(batch[at]):
                if any(node in outcomes.nodes for outcomes in self._own_prices):
                    rest = batch[at] - {node}
                    batch[at] = rest | {self._best(others, rest, must_pay=False) or node}
        return batch

    def _saving(self, batch: Sequence[NodeSet], at: int) -> float:
        """What one experiment is expected to save beyond its price; infinite if that is unknown."""
        saving = -float(self._problem.prices.of_experiment(batch[at]))
        unweighed = set(batch[at])
        for outcomes in self._own_prices:
            if nodes := batch[at] & outcomes.nodes:
                unweighed -= nodes
                others = [*batch[:at], *batch[at + 1 :]]
                saving += self._left(outcomes, others, frozenset())[-1]
                saving -= self._left(outcomes, others, nodes)[-1]
        return inf if unweighed or self._work_left < 0 else saving

    def _grown(self, others: Sequence[NodeSet], nodes: NodeSet, must_pay: bool = False) -> NodeSet:
        while len(nodes) < self._problem.max_size and (node := self._best(others, nodes, must_pay)):
            nodes |= {node}
        return nodes

    def _best(self, others: Sequence[NodeSet], growing: NodeSet, must_pay: bool) -> str | None:
        problem = self._problem
        money = inf
        if problem.available is not None:
            money = float(problem.available - problem.prices.of_batch([*others, growing]))
        setup = float(problem.prices.setup) / problem.max_size + 1e-9
        best, best_rate = None, 0.0
        for outcomes, prices in self._own_prices.items():
            left = self._left(outcomes, others, growing)
            gains = left[-1] - left[:-1] - must_pay * prices
            able = (gains > _NO_GAIN) & (prices <= money)
            rates = able * (gains if self._cautious or must_pay else gains / (prices + setup))
            if rates[at := int(rates.argmax())] > best_rate:
                best, best_rate = outcomes.candidates[at], rates[at]
        return best

    def _left(
        self, outcomes: Outcomes, others: Iterable[NodeSet], growing: NodeSet
    ) -> NDArray[np.float64]:
        """``Outcomes.left`` over all draws. Past the work limit, no node seems to gain anything."""
        own = frozenset(nodes & outcomes.nodes for nodes in others) - {frozenset()}
        growing &= outcomes.nodes
        key = outcomes, own, growing
        if key not in self._known:
            self._work_left -= outcomes.work
            if self._work_left < 0:
                return np.zeros(len(outcomes.candidates) + 1)
            power = _CAUTION if self._cautious else 1
            left = outcomes.left(own, growing, self._later_rounds).astype(np.float64)
            self._known[key] = (left**power).mean(axis=1) ** (1 / power)
        return self._known[key]
