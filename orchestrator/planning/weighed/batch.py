"""Filling a batch with the experiments that remove the most doubt for their price."""

import heapq
from collections import Counter
from collections.abc import Callable, Hashable
from math import fsum

from orchestrator.graphs.chordal import connected_groups
from orchestrator.graphs.pdag import Edge, Pdag, cuts, edge_of
from orchestrator.planning.problem import AHEAD_OF_RESULTS, NodeSet, Plan, Problem
from orchestrator.planning.weighed.doubt import prospect
from orchestrator.planning.weighed.gains import LEAST_GAIN, Gains
from orchestrator.planning.weighed.state import Weighing

OVERLAP = 0.2
"""A node waits for results if over this share of its gain is in parts that others work on."""
LAST_GAIN = 0.02
"""In the last round a smaller gain is enough, since nothing can be made up for later."""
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

    It holds work that neither the rest of it nor pending work is likely to make needless. A batch
    of a set size, and the last round, are filled up with what is worth doing all the same. Nodes
    share an experiment only if ``readable`` accepts them.
    """
    gains = Gains(limits, weighing)
    batch = _Batch(limits, weighing, readable)
    expected = _Expected(gains)
    for nodes in limits.pending:
        for node in sorted(nodes):
            expected.add(node, nodes)
    nodes = frozenset(
        node for node in gains.candidates if batch.affords(node) and gains.worth(node)
    )
    if not last_round:
        _add_independent(nodes, batch, expected, gains, limits, weighing)
    independent = batch.size
    fill = last_round or limits.batch_size is not None
    if fill or limits.max_size > 1:
        _add_dependent(
            nodes, batch, expected, limits, LAST_GAIN if last_round else LEAST_GAIN, fill
        )
    ahead = limits.pending and batch.size > independent and not last_round
    return Plan(tuple(batch.experiments), notes=(AHEAD_OF_RESULTS,) if ahead else ())


def _add_independent(
    nodes: NodeSet,
    batch: "_Batch",
    expected: "_Expected",
    gains: Gains,
    limits: Problem,
    weighing: Weighing,
) -> None:
    """Add the best node of each part of the graph in which nothing is under way."""
    part_of = _parts(weighing)
    taken: set[Hashable] = set()
    by_part: dict[str, dict[Hashable, float]] = {}
    pending = frozenset().union(*limits.pending)
    for node in nodes | pending:
        shares = by_part.setdefault(node, {})
        for edge, gain in gains.by_target(node).items():
            shares[part_of[edge]] = shares.get(part_of[edge], 0.0) + gain
    totals = {node: fsum(shares.values()) for node, shares in by_part.items()}

    def take(node: str) -> None:
        taken.update(
            part
            for part, gain in by_part[node].items()
            if gain >= OVERLAP * min(totals[node], 0.25)
        )

    for node in pending:
        take(node)
    for node in sorted(nodes - pending, key=lambda n: (-totals[n] / limits.price_shared(n), n)):
        if batch.full:
            return
        overlap = fsum(gain for part, gain in by_part[node].items() if part in taken)
        if overlap <= OVERLAP * abs(totals[node]):
            if not batch.add(node):
                continue
            expected.add(node)
        # A node that waits keeps its parts too: it will do their work better than the next in line.
        take(node)


def _add_dependent(
    nodes: NodeSet,
    batch: "_Batch",
    expected: "_Expected",
    limits: Problem,
    least_gain: float,
    paying: bool,
) -> None:
    """Add nodes while one still gains enough after the others; unless paying, only free ones."""
    # Gains seldom grow as the batch does, so only the node on top needs a fresh look.
    queue = [(-float("inf"), node) for node in sorted(nodes)]
    while queue and not batch.full:
        _, node = heapq.heappop(queue)
        if not expected.allows(node) or not (paying or not limits.prices.of_node(node)):
            continue
        gain = expected.gain(node)
        if gain < least_gain and not expected.untouched(node):
            continue
        entry = (-gain / limits.price_shared(node), node)
        if queue and queue[0] < entry:
            heapq.heappush(queue, entry)
        elif batch.add(node, may_open=paying):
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
        return fsum(gains)

    def add(self, node: str, experiment: NodeSet | None = None) -> None:
        self._read_outs.update(self._read_outs_after(node, experiment or frozenset({node})))
        for edge, share in self._spread(node).items():
            self._unspread[edge] = self._unspread.get(edge, 1.0) * (1 - share)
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
        self.size = 0
        """The nodes in all experiments."""
        self._money = limits.available
        self._with_room: list[int] = []
        self._misfits = 0

    @property
    def full(self) -> bool:
        closed = len(self.experiments) == self._limits.batch_size
        return closed and (not self._with_room or self._misfits > _MISFITS)

    def affords(self, node: str) -> bool:
        """Whether the money that is left pays for an experiment on the node alone."""
        return self._money is None or self._limits.price_alone(node) <= self._money

    def add(self, node: str, may_open: bool = True) -> bool:
        """Put the node into an experiment with room, or else a new one; false if neither works."""
        limits = self._limits
        price = limits.prices.of_node(node)
        if self._money is not None and price > self._money:
            return False
        index = next((i for i in self._with_room[-_JOINS:] if self._fits(node, i)), None)
        if index is None:
            if len(self.experiments) == limits.batch_size:
                self._misfits += 1
                return False
            if not may_open or not self.affords(node):
                return False
            price += limits.prices.setup
            self._with_room.append(index := len(self.experiments))
            self.experiments.append(frozenset())
        self.experiments[index] |= {node}
        if len(self.experiments[index]) == limits.max_size:
            self._with_room.remove(index)
        if self._money is not None:
            self._money -= price
        self.size += 1
        return True

    def _fits(self, node: str, index: int) -> bool:
        """An edge with both ends perturbed is not read, so neighbours stay apart."""
        others = self.experiments[index]
        apart = not any(node == other or edge_of(node, other) in self._beliefs for other in others)
        return apart and self._readable(others | {node})
