"""Growing experiments one node at a time, from the best bid of any component."""

from collections.abc import Iterable, Sequence
from math import inf

import numpy as np

from orchestrator.planning.lookahead.bidder import Bid, Bidder
from orchestrator.planning.problem import NodeSet, Problem

# For one batch: array cells for all looks after the first, and components to try solving exactly.
BATCH_WORK = 300_000_000
EXACT_ATTEMPTS = 50


class Batch:
    """The next experiments, built on top of the pending ones."""

    def __init__(self, bidders: Sequence[Bidder], problem: Problem) -> None:
        self.experiments: list[NodeSet] = []
        self.cut_short = False
        """Whether the work limit ended the batch."""
        self.ahead_of_results = False
        """Whether it works on a component that also has results pending."""
        self._bidders, self._problem = bidders, problem
        self._money = problem.available
        self._work_left, self._attempts_left = BATCH_WORK, EXACT_ATTEMPTS
        self._bids: list[Bid | None] = [None] * len(bidders)
        self._rates = np.zeros(len(bidders))
        self._untouched = np.ones(len(bidders), np.bool_)
        self._awaiting = self._allow_for_pending()
        self._outdated = set(range(len(bidders)))
        while len(self.experiments) != problem.batch_size and (nodes := self._grow()):
            self.experiments.append(nodes)

    def _allow_for_pending(self) -> set[int]:
        """Tell the components of the work under way in them, and return which have any."""
        numbers = {
            name: (index, node)
            for index, bidder in enumerate(self._bidders)
            for node, name in enumerate(bidder.names)
        }
        awaiting = set()
        for names in self._problem.pending:
            perturbed = [numbers[name] for name in names if name in numbers]
            for index, node in perturbed:
                self._bidders[index].add(node)
                self._untouched[index] = False
            for index in {index for index, _ in perturbed}:
                self._bidders[index].close_experiment()
                awaiting.add(index)
        return awaiting

    def _grow(self) -> NodeSet:
        """One more experiment, or none if nothing else is worth running beside the others."""
        problem = self._problem
        if self._money is not None:
            self._money -= problem.prices.setup
        # No other result can make the first experiment in a component needless, so those come
        # first. More is planned only to fill a stated batch, or if there would be nothing at all.
        best = self._best(among_untouched=True)
        if best is None and (problem.batch_size or not self.experiments):
            best = self._best()
        names = []
        joined = set()
        while best is not None:
            names.append(self._accept(*best))
            joined.add(best[0])
            best = self._best() if len(names) < problem.max_size else None
        for index in joined:
            self._bidders[index].close_experiment()
        self._outdated |= joined
        self.ahead_of_results |= not joined.isdisjoint(self._awaiting)
        return frozenset(names)

    def _accept(self, index: int, node: int) -> str:
        bidder = self._bidders[index]
        if self._untouched[index] and self._attempts_left:
            self._attempts_left -= 1
            optimal = bidder.optimal_opening(self._highest_price())
            node = node if optimal is None else optimal
        bidder.add(node)
        self._untouched[index] = False
        self._outdated.add(index)
        if self._money is not None:
            self._money -= self._problem.prices.of_node(bidder.names[node])
        return bidder.names[node]

    def _best(self, among_untouched: bool = False) -> tuple[int, int] | None:
        """The component and node of the best bid that the money left can pay for."""
        self._ask([i for i in self._outdated if self._untouched[i] or not among_untouched])
        while True:
            rates = self._rates * self._untouched if among_untouched else self._rates
            index = int(rates.argmax())
            if (bid := self._bids[index]) is None or not rates[index]:
                return None
            if bid.price <= self._highest_price():
                return index, bid.node
            self._ask([index])

    def _ask(self, indices: Iterable[int]) -> None:
        for index in sorted(indices):
            bidder, bid = self._bidders[index], None
            if bidder.work_to_bid <= self._work_left:
                self._work_left -= bidder.work_to_bid
                bid = bidder.bid(self._highest_price())
            else:
                self.cut_short = True
            self._bids[index], self._rates[index] = bid, bid.rate if bid else 0
            self._outdated.discard(index)

    def _highest_price(self) -> float:
        return inf if self._money is None else float(self._money)
