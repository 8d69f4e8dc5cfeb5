"""Filling a batch with the experiments that remove the most doubt for their price."""

import heapq
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable
from math import fsum, inf

from orchestrator.graphs.chordal import connected_groups
from orchestrator.graphs.pdag import Edge, Pdag, cuts, edge_of
from orchestrator.planning.problem import AHEAD_OF_RESULTS, NodeSet, Plan, Problem
from orchestrator.planning.weighed.doubt import prospect
from orchestrator.planning.weighed.gains import Gains
from orchestrator.planning.weighed.state import Weighing

OVERLAP = 0.2
"""A node waits for results if over this share of its gain is in parts that others work on."""
LAST_GAIN = 0.4
"""In the last round this share of the usual gain is enough, as there is no later one."""
TRIAL_BATCH = 3
"""While the graph is on trial, the first results may make most of a larger batch needless."""
# How many experiments a node tries to join, and how many nodes may fail to fit into a full batch.
_JOINS = 8
_MISFITS = 200


def plan(
    limits: Problem,
    weighing: Weighing,
    readable: Callable[[NodeSet], bool],
    last_round: bool = False,
) -> Plan:
    """The next batch, most useful first.

    It holds work that neither the rest of it nor pending work is likely to make needless. More is
    added to fill a stated batch or the last round, where it is free, or if there would be nothing
    at all. Nodes share an experiment only if ``readable`` accepts them.
    """
    planner = _Planner(limits, weighing, readable)
    batch = planner.batch
    if last_round:
        planner.add_dependent(LAST_GAIN * weighing.least_gain)
        return Plan(tuple(batch.experiments))
    if limits.batch_size is None and weighing.most_testing_gain >= 2 * weighing.least_gain:
        batch.limit = TRIAL_BATCH
    planner.add_independent()
    independent = list(batch.experiments)
    if limits.batch_size is None:
        batch.limit = max(1, len(independent))
    planner.add_dependent(
        weighing.least_gain, only_free=limits.batch_size is None and bool(independent)
    )
    ahead = limits.pending and batch.experiments != independent
    return Plan(tuple(batch.experiments), notes=(AHEAD_OF_RESULTS,) if ahead else ())


class _Planner:
    """Chooses among the nodes that are affordable, and would be worth perturbing on their own."""

    def __init__(
        self, limits: Problem, weighing: Weighing, readable: Callable[[NodeSet], bool]
    ) -> None:
        self._limits, self._weighing = limits, weighing
        self.batch = _Batch(limits, weighing, readable)
        self._gains = gains = Gains(limits, weighing)
        self._nodes = [n for n in gains.candidates if self.batch.affords(n) and gains.worth(n)]
        self._expected = _Expected(gains)
        for experiment in limits.pending:
            for node in sorted(experiment):
                self._expected.add(node, experiment)

    def add_independent(self) -> None:
        """Add the best node of each part of the graph in which nothing is under way."""
        part_of = _parts(self._weighing)
        pending = frozenset().union(*self._limits.pending)
        by_part = {node: defaultdict[Hashable, float](float) for node in {*self._nodes, *pending}}
        for node, parts in by_part.items():
            for edge, gain in self._gains.by_target(node).items():
                parts[part_of[edge_of(*edge)]] += gain
        totals = {node: fsum(parts.values()) for node, parts in by_part.items()}

        def worked_on(node: str) -> set[Hashable]:
            least = min(self._weighing.least_gain, OVERLAP * totals[node])
            return {part for part, gain in by_part[node].items() if gain >= least}

        def merit(node: str) -> float:
            return (totals[node] + self._gains.testing(node)) / self._limits.price_shared(node)

        taken = set().union(*map(worked_on, pending))
        for node in sorted(self._nodes, key=merit, reverse=True):
            if self.batch.full:
                return
            overlap = fsum(gain for part, gain in by_part[node].items() if part in taken)
            if node not in pending and overlap <= OVERLAP * abs(totals[node]):
                if not self.batch.add(node):
                    continue
                self._expected.add(node)
            # A node that waits takes its parts too: it will serve them better than the next would.
            taken |= worked_on(node)

    def add_dependent(self, least_gain: float, only_free: bool = False) -> None:
        """Add nodes, and repeats, for as long as one still gains enough after all the others."""
        limits, expected = self._limits, self._expected
        # Gains seldom grow as the batch does, so only the node on top needs a fresh look.
        queue = [(-inf, n) for n in self._nodes if not (only_free and limits.prices.of_node(n))]
        while queue and not self.batch.full:
            _, node = heapq.heappop(queue)
            if not expected.allows(node):
                continue
            gain = expected.gain(node)
            if gain < least_gain * self._gains.dearness(node) and not expected.untouched(node):
                continue
            entry = (-gain / limits.price_shared(node), node)
            if queue and queue[0] < entry:
                heapq.heappush(queue, entry)
            elif self.batch.add(node):
                expected.add(node)
                heapq.heappush(queue, entry)


def _parts(weighing: Weighing) -> dict[Edge, Hashable]:
    """Edges that do not count yet are in one part if such edges connect them, unless alone."""
    joined = Pdag(edges=(edge for edge in weighing.unsure if not weighing.beliefs[edge].alone))
    groups = connected_groups(joined.undirected, joined.nodes())
    group_of = {node: index for index, group in enumerate(groups) for node in group}
    return {e: e if weighing.beliefs[e].alone else group_of[e[0]] for e in weighing.unsure}


class _Expected:
    """The doubt that is expected to be left once the work chosen so far is done."""

    def __init__(self, gains: Gains) -> None:
        self._gains = gains
        self._runs: Counter[str] = Counter()
        self._read_outs: dict[Edge, tuple[int, int]] = {}
        self._unspread: dict[Edge, float] = {}

    def allows(self, node: str) -> bool:
        return self._runs[node] < self._gains.runs_left(node)

    def untouched(self, node: str) -> bool:
        """Whether no chosen work reads one of the node's targets, or tells much about it."""
        edges = [*self._gains.read[node], *self._gains.spread(node)]
        return not self._runs[node] and not any(
            edge in self._read_outs or self._unspread.get(edge, 1.0) < 1 - OVERLAP for edge in edges
        )

    def gain(self, node: str) -> float:
        read_outs = self._read_outs_after(node, frozenset({node}))
        spread = self._spread(node)
        gains = []
        for edge in read_outs.keys() | spread.keys():
            target, now = self._gains.targets[edge], self._read_outs.get(edge, (0, 0))
            after = prospect(target, *read_outs.get(edge, now)).doubt * (1 - spread.get(edge, 0.0))
            gains.append(self._unspread.get(edge, 1.0) * (prospect(target, *now).doubt - after))
        # Each test of the graph tells less than those before it.
        testing = 0.0 if self._runs[node] else self._gains.testing(node) / (1 + self._runs.total())
        return fsum(gains) + testing

    def add(self, node: str, experiment: NodeSet | None = None) -> None:
        self._read_outs.update(self._read_outs_after(node, experiment or frozenset({node})))
        for edge, share in self._spread(node).items():
            self._unspread[edge] = self._unspread.get(edge, 1.0) * min(1.0, 1 - share)
        self._runs[node] += 1

    def _spread(self, node: str) -> dict[Edge, float]:
        """A repeat is only credited with what it tells of its own targets."""
        return {} if self._runs[node] else self._gains.spread(node)

    def _read_outs_after(self, node: str, experiment: NodeSet) -> dict[Edge, tuple[int, int]]:
        after = {}
        for edge in self._gains.read[node]:
            if cuts(experiment, edge):
                from_a, from_b = self._read_outs.get(edge, (0, 0))
                after[edge] = (from_a + 1, from_b) if node == edge[0] else (from_a, from_b + 1)
        return after


class _Batch:
    """Experiments that stay within the limits on size and money."""

    def __init__(
        self, limits: Problem, weighing: Weighing, readable: Callable[[NodeSet], bool]
    ) -> None:
        self._limits, self._beliefs, self._readable = limits, weighing.beliefs, readable
        self.experiments: list[NodeSet] = []
        self.limit = limits.batch_size
        """The most experiments that it may hold."""
        self._money = limits.available
        self._with_room: list[int] = []
        self._misfits = 0

    @property
    def full(self) -> bool:
        closed = len(self.experiments) == self.limit
        return closed and (not self._with_room or self._misfits > _MISFITS)

    def affords(self, node: str) -> bool:
        """Whether the money that is left pays for an experiment on the node alone."""
        return self._money is None or self._limits.price_alone(node) <= self._money

    def add(self, node: str) -> bool:
        """Put the node into an experiment with room, or else a new one; false if neither works."""
        limits = self._limits
        price = limits.prices.of_node(node)
        if self._money is not None and price > self._money:
            return False
        index = next((i for i in self._with_room[-_JOINS:] if self._fits(node, i)), None)
        if index is None:
            if len(self.experiments) == self.limit:
                self._misfits += 1
                return False
            if not self.affords(node):
                return False
            price += limits.prices.setup
            self._with_room.append(index := len(self.experiments))
            self.experiments.append(frozenset())
        self.experiments[index] |= {node}
        if len(self.experiments[index]) == limits.max_size:
            self._with_room.remove(index)
        if self._money is not None:
            self._money -= price
        return True

    def _fits(self, node: str, index: int) -> bool:
        """An edge with both ends perturbed is not read, so neighbours stay apart."""
        others = self.experiments[index]
        apart = not any(node == other or edge_of(node, other) in self._beliefs for other in others)
        return apart and self._readable(others | {node})
