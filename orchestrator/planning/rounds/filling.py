"""Filling the places of a batch, across components, with the nodes that leave the least to do."""

from collections.abc import Iterable, Sequence
from functools import cache
from math import inf
from operator import itemgetter
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from orchestrator.planning.problem import NodeSet, Problem
from orchestrator.planning.rounds.outcomes import Outcomes

# A mean of fourth powers is ruled by the worst draws, which are those that miss a deadline.
_CAUTION = 4
_NO_GAIN = 1e-5
# A batch comes best first, so its weakest and emptiest experiments are among the last few.
_LAST_EXPERIMENTS = 6
# In array cells: for one batch, and for asking one component or reading one experiment.
_WORK = 600_000_000
_WORK_TO_ASK = 1000


class _Share(NamedTuple):
    """One component's part of a batch."""

    outcomes: Outcomes
    others: frozenset[NodeSet]
    growing: NodeSet


class Filler:
    """Ranks nodes by their gain for their price; if ``cautious``, by their gain in bad draws."""

    def __init__(
        self, outcomes: Iterable[Outcomes], problem: Problem, later_rounds: int, cautious: bool
    ) -> None:
        self._outcomes, self._problem = list(outcomes), problem
        self._later_rounds, self._cautious = later_rounds, cautious
        self._home = {node: each for each in self._outcomes for node in each.nodes}
        self._highest_price = float(max(map(problem.prices.of_node, self._home), default=0))
        self._work_left = _WORK
        # One more node changes one component, and the others answer as before.
        self._left, self._offer = cache(self._weigh), cache(self._choose)

    def topped_up(self, batch: Sequence[NodeSet], start: int) -> list[NodeSet]:
        """With its last experiments, from ``start`` on, filled up or one of them given up.

        Nodes are chosen at their share of a full experiment. But a spare place costs no set-up, and
        an experiment that stays half empty may not be worth its own.
        """
        batch = list(batch)
        if self._problem.max_size == 1:
            return batch
        last = range(max(start, len(batch) - _LAST_EXPERIMENTS), len(batch))
        for at in last:
            batch[at] = self._grown(batch[:at] + batch[at + 1 :], batch[at], must_pay=True)
        saving, at = min(((self._saving(batch, at), at) for at in last), default=(inf, 0))
        if saving < 0 and len(batch) > 1:
            return self.reconsidered(batch[:at] + batch[at + 1 :], last.start)
        return batch

    def filled(self, batch: Sequence[NodeSet], size: int) -> list[NodeSet]:
        """With further experiments up to this size, as long as they gain anything."""
        batch = list(batch)
        while len(batch) < size and (nodes := self._grown(batch, frozenset())):
            batch.append(nodes)
        return batch

    def reconsidered(self, batch: Sequence[NodeSet], start: int) -> list[NodeSet]:
        """With each node from experiment ``start`` on chosen again twice, given all the others."""
        batch = list(batch)
        for at in [*range(start, len(batch))] * 2:
            others = batch[:at] + batch[at + 1 :]
            for node in sorted(self._home.keys() & batch[at]):
                rest = batch[at] - {node}
                batch[at] = rest | {self._best(others, rest, must_pay=False) or node}
        return batch

    def _saving(self, batch: Sequence[NodeSet], at: int) -> float:
        """What one experiment is expected to save beyond its price; infinite if that is unknown."""
        saving = -float(self._problem.prices.of_experiment(batch[at]))
        for share in self._shares([*batch[:at], *batch[at + 1 :]], batch[at]):
            if share.growing:
                without = share._replace(growing=frozenset())
                saving += self._left(without)[-1] - self._left(share)[-1]
        return saving if self._home.keys() >= batch[at] and self._work_left >= 0 else inf

    def _grown(self, others: Sequence[NodeSet], nodes: NodeSet, must_pay: bool = False) -> NodeSet:
        while len(nodes) < self._problem.max_size and (node := self._best(others, nodes, must_pay)):
            nodes |= {node}
        return nodes

    def _best(self, others: Sequence[NodeSet], growing: NodeSet, must_pay: bool) -> str | None:
        self._work_left -= _WORK_TO_ASK * (len(self._outcomes) + len(others))
        if self._work_left < 0:
            return None
        problem, money = self._problem, self._highest_price
        if problem.available is not None:
            spent = problem.prices.of_batch([*others, growing])
            money = min(money, float(problem.available - spent))
        offers = [self._offer(share, money, must_pay) for share in self._shares(others, growing)]
        rate, node = max(offers, key=itemgetter(0), default=(0, None))
        return node if rate > 0 and self._work_left >= 0 else None

    def _shares(self, others: Iterable[NodeSet], growing: NodeSet) -> list[_Share]:
        own: dict[Outcomes, set[NodeSet]] = {each: set() for each in self._outcomes}
        for nodes in others:
            for node in self._home.keys() & nodes:
                own[self._home[node]].add(nodes & self._home[node].nodes)
        return [_Share(each, frozenset(own[each]), growing & each.nodes) for each in own]

    def _choose(self, share: _Share, money: float, must_pay: bool) -> tuple[float, str]:
        """The component's best node that the money pays for, after its rate, which may be 0."""
        problem, names = self._problem, share.outcomes.candidates
        prices = np.array([float(problem.prices.of_node(name)) for name in names])
        left = self._left(share)
        gains = left[-1] - left[:-1] - must_pay * prices
        rates = gains * ((gains > _NO_GAIN) & (prices <= money))
        if not self._cautious and not must_pay:
            rates /= list(map(problem.price_shared, names))
        return float(rates.max()), names[rates.argmax()]

    def _weigh(self, share: _Share) -> NDArray[np.float64]:
        """``Outcomes.left``, averaged over the draws."""
        self._work_left -= share.outcomes.work
        power = _CAUTION if self._cautious else 1
        left = share.outcomes.left(share.others, share.growing, self._later_rounds)
        return np.asarray((left.astype(np.float64) ** power).mean(axis=1) ** (1 / power))
