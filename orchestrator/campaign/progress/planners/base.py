"""What every planner is asked, and what they all do alike."""

import random
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterable
from dataclasses import replace
from functools import cached_property
from itertools import filterfalse
from typing import TYPE_CHECKING

from orchestrator.campaign.evidence.models import model_of
from orchestrator.campaign.evidence.paths import Paths
from orchestrator.campaign.progress.snapshot import Snapshot
from orchestrator.graphs.chordal import Neighbours, neighbours_of
from orchestrator.graphs.pdag import Arc, Edge, Pdag
from orchestrator.graphs.sampling import DagSampler
from orchestrator.planning.lab import Lab
from orchestrator.planning.problem import NodeSet, Plan, Problem
from orchestrator.planning.reach.outlook import Outlook
from orchestrator.planning.verification.hindsight import Bound
from orchestrator.wording import listed

if TYPE_CHECKING:
    from orchestrator.planning.rounds import Shortfall


class Planner(ABC):
    """A read-out is a pair (perturbed, measured)."""

    strategies: tuple[str, ...] = ()
    """Those that are worth comparing. Without any, the protocol's makes little difference."""

    def __init__(self, snapshot: Snapshot) -> None:
        self.snapshot, self.knowledge = snapshot, snapshot.knowledge
        self.model = model_of(self.knowledge)
        settings, last = snapshot.settings, snapshot.last_round
        carried = last.carried if last and last.planner == settings.strategy else ()
        self.limits = Problem(
            graph=Pdag(),
            targets=frozenset(),
            max_size=settings.max_size,
            batch_size=settings.batch_size,
            prices=snapshot.prices,
            available=snapshot.budget.left,
            forbidden=snapshot.forbidden,
            unreadable=snapshot.unreadable,
            pending=tuple(frozenset(row.nodes) for row in snapshot.pending),
            carried=tuple(map(frozenset, carried)),
            seed=settings.seed,
        )

    @abstractmethod
    def _edges_to_read(self) -> Iterable[Edge]: ...

    @abstractmethod
    def helps(self, readout: Arc) -> bool:
        """Whether the read-out could bring a target closer."""

    @abstractmethod
    def outlook(self) -> Outlook:
        """The targets out of reach, and the cheapest experiment that is of any use."""

    @abstractmethod
    def _plan(self, rounds_left: int | None) -> Plan: ...

    def plan(self) -> Plan:
        """The next batch."""
        rounds_left = self.snapshot.rounds_left
        plan = Plan() if rounds_left == 0 else self._plan(rounds_left)
        perturbed = set().union(*plan.experiments)
        results = (r for r in self.knowledge.results.values() if r.source in perturbed)
        if again := sorted(
            {r.readout for r in results if r.lacks_replicates and self.helps(r.readout)}
        ):
            pairs = listed(f"{measured} with {source} perturbed" for source, measured in again)
            note = f"Use more replicates than last time, when there were too few to judge {pairs}."
            return replace(plan, notes=(*plan.notes, note))
        return plan

    def verifying(self, hypothesis: Pdag) -> Problem:
        """Nothing is inferred and no change proves little, so each target's cause is perturbed."""
        edges, arcs = self._to_verify(), hypothesis.arcs()
        useless = {arc[::-1] for arc in arcs}.union(filter(self.model.is_explained, arcs))
        unreadable = self.limits.unreadable | useless
        # These experiments are not checked for read-outs that could be mistaken for one another.
        return replace(self.limits, to_measure=edges, unreadable=unreadable, max_size=1)

    def _to_verify(self) -> frozenset[Edge]:
        edges = self.knowledge.edges
        tested = (edge for edge in self.knowledge.results_on if edges[edge].target)
        return frozenset(self.knowledge.open_targets).union(
            filterfalse(self.model.is_answered, tested)
        )

    def runs_needed(self, arc: Arc) -> int | None:
        """How many responses would make the arc count. None if ``repeats`` allows too few."""
        return 1

    def shortfall(self, rounds: int) -> "Shortfall | None":
        """What stands in the way of finishing what is left in so many further batches."""
        from orchestrator.planning.rounds import Shortfall

        return None if rounds or self.snapshot.pending else Shortfall(True, None, 1, None)

    def sampler(self) -> DagSampler | None:
        """Of the DAGs that are still possible, where the open edges form a class of them."""
        return None

    def draw_labs(self, count: int, rng: random.Random) -> list[Lab]:
        """Simulated labs that could have given the results so far."""
        return [Lab(self.model.draw_truth(rng), gives_arcs=False) for _ in range(count)]

    def hindsight(self, lab: Lab) -> Bound | None:
        """The least that finishing would take, were the lab's truth known."""
        return None

    def more_repeats(self) -> int | None:
        """A higher limit on repeats, if that would make an experiment worth its price."""
        return None

    def worth_naming(self) -> Edge | None:
        """An open target that would be pursued if it were the only one."""
        return None

    def readouts(self, nodes: Collection[str]) -> list[Arc]:
        """What to read out when the nodes are perturbed."""
        pairs = ((a, b) for a in nodes for b in self._neighbours.get(a, ()) if b not in nodes)
        return sorted(filterfalse(self.model.is_explained, set(pairs) - self.limits.unreadable))

    def controls(self, nodes: Collection[str]) -> list[str]:
        """What else to measure, as a check on the experiment itself."""
        return []

    def is_needed(self, nodes: Collection[str]) -> bool:
        return any(map(self.helps, self.readouts(nodes)))

    def ambiguous(self, nodes: Collection[str]) -> list[Arc]:
        """The read-outs whose response could come from another of the perturbed nodes."""
        if len(nodes) == 1:
            return []
        return [
            readout for readout in self.readouts(nodes) if self._paths.has_rival(readout, nodes)
        ]

    @cached_property
    def _neighbours(self) -> Neighbours:
        return neighbours_of(self._edges_to_read())

    @cached_property
    def _paths(self) -> Paths:
        return self.model.paths()

    def _kept_apart(self, plan: Plan, subject: Callable[[Arc], object] = frozenset) -> Plan:
        """The same work, split wherever one node's effect could be taken for another's.

        Read-outs with the same ``subject`` tell the same, so only the first is bought.
        """
        groups: list[NodeSet] = []
        read: set[object] = set()
        for nodes in plan.experiments:
            parts: list[NodeSet] = []
            for node in sorted(nodes):
                home = next((p for p in parts if not self.ambiguous(p | {node})), frozenset())
                parts = [*(part for part in parts if part != home), home | {node}]
            for part in parts:
                news = [r for r in self.readouts(part) if self.helps(r) and subject(r) not in read]
                groups += [frozenset(source for source, _ in news)] if news else []
                read.update(map(subject, news))
        return replace(plan, experiments=self.within_limits(groups))

    def within_limits(self, experiments: Iterable[NodeSet]) -> tuple[NodeSet, ...]:
        """Those that the money covers, in order, up to the size of a batch."""
        left, batch = self.limits.available, list[NodeSet]()
        for nodes in experiments:
            price = self.limits.prices.of_experiment(nodes)
            if (left is None or price <= left) and len(batch) != self.limits.batch_size:
                batch.append(nodes)
                left = None if left is None else left - price
        return tuple(batch)
