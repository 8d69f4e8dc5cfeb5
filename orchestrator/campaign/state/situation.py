"""Where a campaign stands, as far as choosing and judging experiments needs it."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property

from orchestrator.campaign.naming import experiment_id
from orchestrator.campaign.state.knowledge import by_edge, graph_of
from orchestrator.campaign.state.money import budget_of, prices_of
from orchestrator.campaign.state.planning import problem_of, usefulness
from orchestrator.graphs.pdag import Edge, cuts, edge_of
from orchestrator.planning.problem import Problem
from orchestrator.storage.reader import Reader
from orchestrator.storage.records import ExperimentRow
from orchestrator.wording import listed


@dataclass(frozen=True)
class Experiment:
    id: str
    nodes: list[str]
    """What to perturb, all at once."""
    cost: Decimal
    edges: list[Edge]
    """What to read out."""
    targets: list[Edge]
    """The read-outs that are open targets."""
    settled: list[Edge]
    """The read-outs that other results have made needless since this was proposed."""
    needed: bool
    """Whether it can still bring a target closer."""
    forbidden: list[str]
    """Its nodes that have been forbidden since."""

    @property
    def caution(self) -> str:
        """Why not to run it after all, if there is a reason."""
        if self.forbidden:
            return f"DO NOT RUN: {listed(self.forbidden)} is now forbidden"
        return "" if self.needed else "no longer needed"


class Situation:
    """A snapshot. It outlives the reader's transaction, so that planning holds no lock."""

    def __init__(self, reader: Reader) -> None:
        self.settings = reader.settings()
        self.rows = by_edge(reader.unfinished_edges(self.settings.confirm))
        if any(row.assumed and row.target for row in self.rows.values()):
            self.rows = by_edge(reader.edges())
        self.known = reader.known_arcs()
        self.graph = graph_of(self.rows.values())
        self.pending = reader.experiments("pending")
        self.budget = budget_of(self.settings, reader.spent(), self.pending)
        nodes = reader.nodes()
        self.node_count = len(nodes)
        self.prices = prices_of(self.settings, nodes)
        self.forbidden = frozenset(node.name for node in nodes if node.forbidden)
        self.unclear = frozenset(row.edge for row in reader.readouts("unclear"))
        self.last_round = reader.last_round()
        self.open_targets = {
            edge
            for edge, row in self.rows.items()
            if row.target and not row.is_settled(self.settings.confirm)
        }
        self._proposed: dict[int, set[Edge]] = defaultdict(set)
        if self.pending:
            present = reader.pairs_at(node for row in self.pending for node in row.nodes)
            for readout in reader.readouts_of(row.number for row in self.pending):
                if readout.edge in present:
                    self._proposed[readout.experiment].add(readout.edge)

    def can_read(self, edge: Edge) -> bool:
        return edge not in self.unclear and not self.forbidden.issuperset(edge)

    @cached_property
    def problem(self) -> Problem:
        settings, last = self.settings, self.last_round
        carried = last.carried if last and last.planner == settings.strategy else ()
        limits = Problem(
            graph=self.graph,
            targets=frozenset(),
            max_size=settings.max_size,
            batch_size=settings.batch_size,
            prices=self.prices,
            available=self.budget.left,
            forbidden=self.forbidden,
            unreadable=self.unclear | {(b, a) for a, b in self.unclear},
            pending=tuple(frozenset(row.nodes) for row in self.pending),
            carried=tuple(map(frozenset, carried)),
            seed=settings.seed,
        )
        return problem_of(self.rows, self.known, self.open_targets, settings.confirm, limits)

    @cached_property
    def helps(self) -> Callable[[Edge], bool]:
        return usefulness(self.problem)

    def readouts(self, nodes: Iterable[str]) -> set[Edge]:
        """The edges without a firm direction that perturbing the nodes would reveal."""
        perturbed = frozenset(nodes)
        touched = (edge_of(a, b) for a in perturbed for b in self.graph.adjacent.get(a, ()))
        return {
            edge
            for edge in touched
            if cuts(perturbed, edge)
            and edge not in self.unclear
            and (edge in self.open_targets or not self.rows[edge].is_settled(confirm=False))
        }

    def describe(self, row: ExperimentRow) -> Experiment:
        wanted, proposed = self.readouts(row.nodes), self._proposed.get(row.number, set())
        return Experiment(
            id=experiment_id(row.number),
            nodes=list(row.nodes),
            cost=row.cost,
            edges=sorted(wanted | proposed),
            targets=sorted(wanted & self.open_targets),
            settled=sorted(proposed - wanted),
            needed=any(map(self.helps, wanted)),
            forbidden=sorted(self.forbidden.intersection(row.nodes)),
        )
