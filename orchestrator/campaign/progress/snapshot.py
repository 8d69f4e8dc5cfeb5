"""Where a campaign stands: what it knows, what it may do, and what is under way."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Set
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property

from orchestrator.campaign.evidence.knowledge import Knowledge
from orchestrator.campaign.state.money import Budget, budget_of, prices_of
from orchestrator.campaign.state.store import Stored, ends_of
from orchestrator.graphs.pdag import Arc, Edge
from orchestrator.planning.problem import Prices
from orchestrator.storage.reader import Reader
from orchestrator.storage.records import ExperimentRow, NodeRow, RoundRow, Settings


@dataclass(frozen=True)
class Snapshot:
    """It outlives its transaction, so that planning holds no lock."""

    settings: Settings
    knowledge: Knowledge
    nodes: Mapping[str, NodeRow]
    spent: Decimal = Decimal(0)
    pending: list[ExperimentRow] = field(default_factory=list)
    proposed: Mapping[int, Set[Edge]] = field(default_factory=dict)
    """The read-outs that each pending experiment was first asked for."""
    owed: Mapping[ExperimentRow, list[Arc]] = field(default_factory=dict)
    """The read-outs that are missing from experiments already run."""
    last_round: RoundRow | None = None
    rounds_used: int = 0

    @cached_property
    def budget(self) -> Budget:
        return budget_of(self.settings, self.spent, self.pending)

    @cached_property
    def prices(self) -> Prices:
        return prices_of(self.settings, self.nodes.values())

    @cached_property
    def forbidden(self) -> frozenset[str]:
        return forbidden_nodes(self.settings, self.nodes)

    @cached_property
    def unreadable(self) -> frozenset[Arc]:
        """The read-outs, as (perturbed, measured), that came back unclear or cannot be assayed."""
        knowledge = self.knowledge
        results = [r for r in knowledge.results.values() if r.seen == "unclear"]
        # More replicates can narrow an interval, so that read-out gets its repeats.
        tries = Counter(r.readout for r in results if r.lacks_replicates)
        unclear = {r.readout for r in results if not r.lacks_replicates}
        unclear.update(readout for readout in tries if tries[readout] >= self.settings.repeats)
        hidden = {name for name, node in self.nodes.items() if node.unmeasurable}
        both_ways = (pair for edge in knowledge.edges for pair in (edge, edge[::-1]))
        unseen = {pair for pair in both_ways if pair[1] in hidden} if hidden else set()
        return frozenset((unclear.difference(knowledge.tallies) if unclear else unclear) | unseen)

    @property
    def rounds_left(self) -> int | None:
        """How many batches the deadline still allows. One that is pending can be added to."""
        if self.settings.rounds is None:
            return None
        return max(0, self.settings.rounds - self.rounds_used + bool(self.pending))


def forbidden_nodes(settings: Settings, nodes: Mapping[str, NodeRow]) -> frozenset[str]:
    banned = {name for name, node in nodes.items() if node.forbidden}
    return frozenset(
        banned if settings.allowed is None else banned | (nodes.keys() - settings.allowed)
    )


def read_snapshot(
    reader: Reader, knowledge: Knowledge | None = None, nodes: Mapping[str, NodeRow] | None = None
) -> Snapshot:
    """``knowledge`` and ``nodes`` save loading them again, if the caller holds what is stored."""
    stored, pending = Stored(reader), reader.experiments("pending")
    settings, knowledge = stored.settings, knowledge or stored.part
    proposed, owed = defaultdict(set), defaultdict(list)
    awaited = reader.awaited()
    experiments = reader.experiments_numbered({row.experiment for row in awaited})
    present = {
        state.edge
        for state in reader.edges_between({r.edge for r in awaited} - knowledge.edges.keys())
    }
    for row in awaited:
        experiment = experiments[row.experiment]
        if row.edge not in knowledge.edges and row.edge not in present:
            continue
        if experiment.state == "pending":
            proposed[experiment.number].add(row.edge)
        else:
            owed[experiment].append(ends_of(row.edge, experiment.nodes))
    return Snapshot(
        settings,
        knowledge,
        nodes or {node.name: node for node in reader.nodes()},
        reader.spent(),
        pending,
        dict(proposed),
        dict(owed),
        reader.last_round(),
        reader.rounds_used() if settings.rounds else 0,
    )
