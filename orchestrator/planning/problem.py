"""What a strategy is asked, and what it answers."""

from collections.abc import Callable, Collection, Iterable, Mapping, Set
from dataclasses import dataclass, field, replace
from decimal import Decimal

from orchestrator.graphs.pdag import Arc, Edge, Pdag

NodeSet = frozenset[str]

AHEAD_OF_RESULTS = "The pending results may make some of these experiments needless."
INDIRECT = (
    "Some links cannot be read out directly. Links near them are measured instead, "
    "which settles them only if the results fall the right way."
)


@dataclass(frozen=True)
class Prices:
    """An experiment costs its set-up plus its nodes. The default makes each experiment cost 1."""

    nodes: Mapping[str, Decimal] = field(default_factory=dict)
    setup: Decimal = Decimal(1)

    def of_node(self, node: str) -> Decimal:
        return self.nodes.get(node, Decimal(0))

    def of_experiment(self, nodes: Iterable[str]) -> Decimal:
        return sum(map(self.of_node, nodes), self.setup)

    def of_batch(self, experiments: Iterable[NodeSet]) -> Decimal:
        return sum(map(self.of_experiment, experiments), Decimal(0))


@dataclass(frozen=True)
class Problem:
    """The state of a campaign, as far as planning needs it. Planners never change the graph."""

    graph: Pdag
    """Consistent, and closed under Meek's rules."""
    targets: frozenset[Edge]
    """Open edges to orient, by measurement or by the rules."""
    to_measure: frozenset[Edge] = frozenset()
    """Edges, open or directed, that the rules cannot settle in this graph, but a read-out does."""
    max_size: int = 1
    batch_size: int | None = None
    prices: Prices = field(default_factory=Prices)
    available: Decimal | None = None
    """The budget less what is spent and reserved; None is no limit. It can be negative."""
    forbidden: NodeSet = frozenset()
    unreadable: frozenset[Arc] = frozenset()
    """Read-outs that would tell nothing, as (perturbed, measured). The other end may still tell."""
    pending: tuple[NodeSet, ...] = ()
    """Experiments under way, whose results are still to come."""
    carried: tuple[NodeSet, ...] = ()
    """The ``carried`` of the last plan that was taken up."""
    seed: int = 0
    assumed: frozenset[Edge] = frozenset()
    """Edges whose arc in the graph rests on a guess, and others that could confirm such an arc.

    One that is to be measured is also settled by results that rule out the rival repairs.
    """
    settled_by: Callable[[Collection[Arc]], Set[Edge]] | None = None
    """The edges that would be settled, with the graph repaired afresh, after these results."""

    def to_orient(self) -> frozenset[Edge]:
        """The targets for which a direction from the rules is enough."""
        return self.targets - self.to_measure if self.to_measure else self.targets

    def can_read(self, perturbed: str, measured: str) -> bool:
        """Whether the edge can be read out from this end: that is allowed, and would tell."""
        return perturbed not in self.forbidden and (perturbed, measured) not in self.unreadable

    def readers(self, edge: Edge) -> list[str]:
        """The ends from which the edge can be read out."""
        return [a for a, b in (edge, edge[::-1]) if self.can_read(a, b)]

    def can_cut(self, edge: Edge) -> bool:
        """Whether some allowed experiment reads this edge out directly."""
        a, b = edge
        return self.can_read(a, b) or self.can_read(b, a)

    def reveals(self, nodes: Set[str], edge: Edge) -> bool:
        """Whether an experiment on these nodes, allowed or not, shows the edge's direction."""
        a, b = edge if edge[0] in nodes else edge[::-1]
        return a in nodes and b not in nodes and (a, b) not in self.unreadable

    def readable(self, perturbed: str, others: set[str]) -> set[str]:
        """Those of the node's neighbours whose read-out would tell, if it were perturbed."""
        if not self.unreadable:
            return others
        return {other for other in others if (perturbed, other) not in self.unreadable}

    def hampered(self) -> set[str]:
        """The nodes from which some open edge is unreadable."""
        return {a for a, b in self.unreadable if self.graph.is_open(a, b)}

    def price_alone(self, node: str) -> Decimal:
        return self.prices.setup + self.prices.of_node(node)

    def price_shared(self, node: str) -> float:
        """The node's part of a full experiment, for ranking only. It is never zero."""
        return float(self.prices.of_node(node)) + float(self.prices.setup) / self.max_size + 1e-9

    def within(self, limit: Decimal | None) -> "Problem":
        """The same problem, with each node forbidden that alone costs more than the limit."""
        if limit is None:
            return self
        nodes = set(self.graph.adjacent).union(*self.to_measure)
        dear = {node for node in nodes if self.price_alone(node) > limit}
        return replace(self, forbidden=self.forbidden | dear)


@dataclass(frozen=True)
class Plan:
    experiments: tuple[NodeSet, ...] = ()
    """The next batch, most useful first."""
    carried: tuple[NodeSet, ...] = ()
    """The round in progress, handed back with the next problem so that it can be carried on."""
    notes: tuple[str, ...] = ()
    """Sentences for the scientist, such as that a shortcut was taken."""


Strategy = Callable[[Problem], Plan]
