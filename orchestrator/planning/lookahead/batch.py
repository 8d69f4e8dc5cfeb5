"""Growing experiments one node at a time, from the best bid of any component."""

from collections.abc import Iterable, Sequence
from math import inf

import numpy as np

from orchestrator.planning.lookahead.bidder import Bid, Bidder
from orchestrator.planning.problem import NodeSet, Problem

# Array cells for all the looks that follow the first.
BATCH_WORK = 300_000_000


class Batch:
    """The next experiments, built on top of the pending ones."""

    def __init__(self, bidders: Sequence[Bidder], problem: Problem) -> None:
        self.experiments: list[NodeSet] = []
        self.cut_short = False
        """Whether the work limit ended the batch."""
        self.ahead_of_results = False
        """Whether pending results may make its first experiment needless."""
        self._bidders, self._problem = bidders, problem
        self._left = problem.available
        self._work = 0
        self._bids: list[Bid | None] = [None] * len(bidders)
        # Row 0 has the rate of each component's bid; row 1 only those that are independent.
        self._rates = np.zeros((2, len(bidders)))
        self._allow_for_pending()
        while len(self.experiments) != problem.batch_size and (nodes := self._grow()):
            self.experiments.append(nodes)

    def _allow_for_pending(self) -> None:
        numbers = {
            name: (index, node)
            for index, bidder in enumerate(self._bidders)
            for node, name in enumerate(bidder.names)
        }
        for names in self._problem.pending:
            known = [numbers[name] for name in names if name in numbers]
            for index, node in known:
                self._bidders[index].add(node)
            for index in {index for index, _ in known}:
                self._bidders[index].close_experiment()
        self._ask(range(len(self._bidders)))

    def _grow(self) -> NodeSet:
        """One more experiment, or none if nothing else is worth running beside the others."""
        problem = self._problem
        self._spend_setup()
        opener = self._best(independent=True)
        if opener is None and (problem.batch_size or not self.experiments):
            opener = self._best(independent=False)
            self.ahead_of_results |= opener is not None and not self.experiments
        names: list[str] = []
        joined = set()
        index = opener
        while index is not None and (bid := self._bids[index]):
            bidder = self._bidders[index]
            bidder.add(bid.node)
            joined.add(index)
            names.append(bidder.names[bid.node])
            if self._left is not None:
                self._left -= problem.prices.of_node(names[-1])
            if len(names) == problem.max_size:
                break
            self._ask([index])
            index = self._best(independent=False)
        for index in joined:
            self._bidders[index].close_experiment()
        if len(self.experiments) + 1 != problem.batch_size:
            self._ask(joined)
        return frozenset(names)

    def _spend_setup(self) -> None:
        if self._left is not None:
            self._left -= self._problem.prices.setup

    def _best(self, independent: bool) -> int | None:
        """The component with the best bid that the money left can pay for."""
        rates = self._rates[int(independent)]
        while bid := self._bids[index := int(rates.argmax())]:
            if not rates[index]:
                break
            price = self._problem.prices.of_node(self._bidders[index].names[bid.node])
            if self._left is None or float(price) <= float(self._left):
                return index
            self._ask([index])
        return None

    def _ask(self, indices: Iterable[int]) -> None:
        for index in sorted(indices):
            bidder, bid = self._bidders[index], None
            if self._work < BATCH_WORK:
                self._work -= bidder.work
                bid = bidder.bid(inf if self._left is None else float(self._left))
                self._work += bidder.work
            else:
                self.cut_short = True
            self._bids[index] = bid
            self._rates[:, index] = (bid.rate, bid.rate * bid.independent) if bid else 0
