"""How much doubt an experiment on one node is expected to remove, and whether that is enough.

A target gains from its own read-outs, which is worked out exactly, and from the other read-outs in
its component, which is judged on scenarios. The second is dearer, and only done when needed.
"""

from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal
from itertools import groupby, product
from math import fsum
from statistics import median_low

from orchestrator.graphs.pdag import Edge, edge_of
from orchestrator.planning.problem import NodeSet, Problem
from orchestrator.planning.weighed.doubt import Target, prospect
from orchestrator.planning.weighed.scenarios import Scenarios
from orchestrator.planning.weighed.state import Weighing

SERIES = 4
"""The most read-outs from one end in such a series."""
DEARNESS = 4
"""A node dearer than the median must do as many times more, up to this many."""
# The limit on work with the scenarios of one component: a fixed part, and a part for each node.
WORK = 4_000_000
WORK_PER_NODE = 1000
# While the graph is in doubt, scenarios tell too little to be worth seconds in a larger component.
DOUBTED_NODES = 1000


def cheapest(limits: Problem, weighing: Weighing) -> NodeSet | None:
    """The cheapest single-node experiment still worth doing, whatever is pending or affordable."""
    gains = Gains(limits, weighing)
    for _, group in groupby(sorted(gains.candidates, key=limits.price_alone), limits.price_alone):
        nodes = list(group)
        for test in (gains.worth_directly, gains.worth):
            if (found := next(filter(test, nodes), None)) is not None:
                return frozenset({found})
    return None


def useful(limits: Problem, weighing: Weighing, node: str) -> bool:
    """Whether the node's read-outs can bear on a target that does not count yet."""
    for other in _measured(limits, weighing, node):
        edge = edge_of(node, other)
        asked = (pair for pair in ((node, other), (other, node)) if pair in weighing.questions)
        if any((node, other) in weighing.readouts(pair) for pair in asked):
            return True
        if not weighing.beliefs[edge].alone and weighing.component_of[node] in weighing.unfinished:
            return True
    return weighing.testing_gain(node, _measured(limits, weighing, node)) > 0


def _measured(limits: Problem, weighing: Weighing, node: str) -> list[str]:
    others = weighing.neighbours.get(node, ())
    return [other for other in others if (node, other) not in limits.unreadable]


class Gains:
    """What each node's experiment would bring, were it the only one."""

    def __init__(self, limits: Problem, weighing: Weighing) -> None:
        self._limits, self._weighing = limits, weighing
        self._testing: dict[str, float] = {}
        self.targets: dict[Edge, Target] = {}
        """The targets that do not count, and may yet."""
        self.read: dict[str, list[Edge]] = defaultdict(list)
        """The targets that each node's experiment reads out."""
        for edge, target in weighing.questions.items():
            if weighing.stands_alone(edge) and not self._can_count(edge, target):
                continue
            self.targets[edge] = target
            for node, other in weighing.readouts(edge):
                if (node, other) not in limits.unreadable:
                    self.read[node].append(edge)
        nodes = set(self.read).union(*(weighing.components[i] for i in weighing.unfinished))
        if weighing.most_testing_gain >= weighing.least_gain:
            nodes.update(filter(self.testing, weighing.neighbours.keys() - nodes))
        self.candidates = sorted(filter(self.runs_left, nodes))
        # A node that cannot be perturbed often has no price at all.
        usable = weighing.neighbours.keys() - limits.forbidden
        self._usual_price = median_low([*map(limits.price_alone, usable)] or [Decimal(0)])
        self._spread: dict[int, dict[str, dict[Edge, float]]] = {}

    def runs_left(self, node: str) -> int:
        if node in self._limits.forbidden:
            return 0
        return max(0, self._weighing.repeats - self._weighing.runs.get(node, 0))

    def testing(self, node: str) -> float:
        if node not in self._testing:
            measured = _measured(self._limits, self._weighing, node)
            self._testing[node] = self._weighing.testing_gain(node, measured)
        return self._testing[node]

    def dearness(self, node: str) -> float:
        price, usual = self._limits.price_alone(node), self._usual_price
        if price <= usual:
            return 1.0
        return DEARNESS if price >= DEARNESS * usual else float(price) / float(usual)

    def worth(self, node: str) -> bool:
        least = self._weighing.least_gain * self.dearness(node)
        return (
            self.worth_directly(node)
            or fsum(self.by_target(node).values()) + self.testing(node) >= least
        )

    def worth_directly(self, node: str) -> bool:
        """Whether the node is worth perturbing for what each target's own read-outs tell."""
        return self._direct_gain(node) >= self._weighing.least_gain * self.dearness(node) or any(
            self._starts_series(node, edge) for edge in self.read[node]
        )

    def by_target(self, node: str) -> dict[Edge, float]:
        """The doubt that the node's experiment is expected to remove from each target."""
        gains = {edge: self._own_gain(node, edge) for edge in self.read[node]}
        for edge, share in self.spread(node).items():
            own = gains.get(edge, 0.0)
            gains[edge] = own + share * (prospect(self.targets[edge], 0, 0).doubt - own)
        return gains

    def spread(self, node: str) -> dict[Edge, float]:
        """Of the doubt that a target's own read-out leaves, the share that the others remove.

        It can be negative: they may speak against what the target's own read-out would settle.
        """
        component = self._weighing.component_of.get(node)
        if component not in self._weighing.unfinished:
            return {}
        if component not in self._spread:
            self._spread[component] = dict(self._spreads(component))
        return self._spread[component].get(node, {})

    def _spreads(self, component: int) -> Iterator[tuple[str, dict[Edge, float]]]:
        """The spread of the component's most promising nodes, as far as the work limit goes."""
        limits, weighing = self._limits, self._weighing
        names = weighing.components[component]
        if len(names) == 2 or len(names) * (1 - weighing.reliance) > DOUBTED_NODES:
            return

        def promise(node: str) -> tuple[float, int]:
            nearby = sum(len(self.read[other]) for other in weighing.neighbours[node])
            return self._direct_gain(node) / limits.price_shared(node), nearby

        unread = [edge for edge in self.targets if not any(self._read_outs_left(edge))]
        scenarios = Scenarios(weighing, component, self.targets, limits.seed, unread)
        for node in sorted(filter(self.runs_left, names), key=promise, reverse=True):
            if scenarios.work > WORK + WORK_PER_NODE * len(names):
                return
            left = scenarios.doubt_left(node, _measured(limits, weighing, node))
            for edge in self.read[node]:
                if edge in left:
                    own = 1 - self._own_gain(node, edge) / prospect(self.targets[edge], 0, 0).doubt
                    left[edge] = left[edge] / own if own > 0 else 1.0
            yield node, {edge: weighing.reliance * (1 - share) for edge, share in left.items()}

    def _direct_gain(self, node: str) -> float:
        return fsum(self._own_gain(node, edge) for edge in self.read[node])

    def _own_gain(self, node: str, edge: Edge) -> float:
        target = self.targets[edge]
        after = prospect(target, 1, 0) if node == edge[0] else prospect(target, 0, 1)
        return prospect(target, 0, 0).doubt - after.doubt

    def _read_outs_left(self, edge: Edge) -> tuple[int, int]:
        """How many more read-outs are allowed from each end."""
        a, b = edge
        unreadable = self._limits.unreadable
        return (
            0 if edge in unreadable else self.runs_left(a),
            0 if (b, a) in unreadable else self.runs_left(b),
        )

    def _starts_series(self, node: str, edge: Edge) -> bool:
        """Whether a few read-outs, though none does much alone, may well make the target count."""
        target = self.targets[edge]
        for from_a, from_b in product(
            *(range(min(n, SERIES) + 1) for n in self._read_outs_left(edge))
        ):
            without = (
                prospect(target, 0, from_b) if node == edge[0] else prospect(target, from_a, 0)
            )
            added = prospect(target, from_a, from_b).counts - without.counts
            if added > self._weighing.least_chance * self.dearness(node) * (from_a + from_b):
                return True
        return False

    def _can_count(self, edge: Edge, target: Target) -> bool:
        """Whether all the read-outs that are still allowed could make the target count."""
        from_a, from_b = self._read_outs_left(edge)
        return max(from_a, from_b) > 4 * SERIES or prospect(target, from_a, from_b).counts > 0
