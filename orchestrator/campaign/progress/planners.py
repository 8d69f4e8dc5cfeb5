"""What experiments could still do for a campaign. This is where it meets the planners."""

import math
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Collection, Iterable
from dataclasses import replace
from functools import cached_property
from itertools import chain, filterfalse
from typing import TYPE_CHECKING

from orchestrator.campaign.evidence.knowledge import graph_of
from orchestrator.campaign.evidence.links import LinkModel
from orchestrator.campaign.evidence.models import model_of
from orchestrator.campaign.evidence.paths import Paths
from orchestrator.campaign.evidence.weighed import WeighedModel
from orchestrator.campaign.progress.problem import problem_of, usefulness
from orchestrator.campaign.progress.snapshot import Snapshot
from orchestrator.formats.money import format_money
from orchestrator.graphs.chordal import Neighbours, connected_groups, neighbours_of
from orchestrator.graphs.pdag import Arc, Edge, Pdag, edge_of
from orchestrator.planning import planner as strategies
from orchestrator.planning.problem import NodeSet, Plan, Problem
from orchestrator.planning.reach.outlook import Outlook, outlook
from orchestrator.remedies import option
from orchestrator.wording import listed

if TYPE_CHECKING:
    from orchestrator.planning.rounds import Shortfall
    from orchestrator.planning.weighed import Weighing

# More repeats than this are not looked ahead to.
_MOST_REPEATS = 16


def planner_of(snapshot: Snapshot) -> "Planner":
    rules = snapshot.knowledge.rules
    if rules.calibrate:
        from orchestrator.campaign.progress import calibrated_planners as calibrated

        return (calibrated.LinkPlanner if rules.links_only else calibrated.GraphPlanner)(snapshot)
    if rules.confidence is None:
        return (LinkPlanner if rules.links_only else FactPlanner)(snapshot)
    return (WeighedLinkPlanner if rules.links_only else WeighedPlanner)(snapshot)


class Planner(ABC):
    """A read-out is a pair (perturbed, measured)."""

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


class FactPlanner(Planner):
    """Results are facts, and Meek's rules follow them up."""

    @cached_property
    def problem(self) -> Problem:
        knowledge = self.knowledge
        edges = knowledge.upstream_part() if knowledge.has_guesses else knowledge.edges
        graph = graph_of(edges.values()) if knowledge.has_guesses else knowledge.open_part()
        return problem_of(
            edges,
            knowledge.known,
            knowledge.open_targets,
            knowledge.rules.confirm,
            replace(self.limits, graph=graph),
        )

    def _edges_to_read(self) -> Iterable[Edge]:
        # A settled arc is worth a read-out too where that could settle an assumed one.
        also = self.problem.assumed if self.knowledge.has_guesses else ()
        return chain((state.edge for state in self.knowledge.unsettled), also)

    @cached_property
    def _usefulness(self) -> Callable[[Arc], bool]:
        return usefulness(self.problem)

    def helps(self, readout: Arc) -> bool:
        return self._usefulness(readout)

    def outlook(self) -> Outlook:
        return outlook(self.problem)

    def verifying(self, hypothesis: Pdag) -> Problem:
        return self.problem

    def shortfall(self, rounds: int) -> "Shortfall | None":
        from orchestrator.planning.rounds import shortfall

        return shortfall(self.problem, rounds)

    def _plan(self, rounds_left: int | None) -> Plan:
        strategy = self.snapshot.settings.strategy
        if rounds_left is None:
            plan = strategies.plan(strategy, self.problem)
        else:
            from orchestrator.planning import rounds

            plan = rounds.plan(strategy, self.problem, rounds_left)
        # A lab that types arcs can tell effects apart. An ambiguous response shows that it cannot.
        cannot_tell = any(result.held == "ambiguous" for result in self.knowledge.results.values())
        if cannot_tell:
            return self._kept_apart(plan)
        if rounds_left and any(map(self.ambiguous, plan.experiments)):
            note = (
                "The deadline holds only if you can tell the ambiguous read-outs apart, and enter "
                "them as arcs. "
                f"If you cannot, cancel this batch and amend with {option('max_size', 1)}."
            )
            return replace(plan, notes=(*plan.notes, note))
        return plan


class LinkPlanner(Planner):
    """Under links_only: a target needs a response, and a stated direction a test of its own."""

    @cached_property
    def _to_test(self) -> set[Arc]:
        return _link_questions(self, self.knowledge.tallies, all_at_once=True)

    @cached_property
    def problem(self) -> Problem:
        first = _link_questions(self, self.knowledge.tallies, all_at_once=False)
        edges = frozenset(edge_of(*pair) for pair in first)
        others = frozenset(pair for edge in edges for pair in (edge, edge[::-1])) - first
        return replace(self.limits, to_measure=edges, unreadable=others)

    def _edges_to_read(self) -> Iterable[Edge]:
        return (edge for edge, state in self.knowledge.edges.items() if state.target)

    def readouts(self, nodes: Collection[str]) -> list[Arc]:
        return [pair for pair in super().readouts(nodes) if pair not in self.knowledge.tallies]

    def helps(self, readout: Arc) -> bool:
        return readout in self._to_test

    def outlook(self) -> Outlook:
        unreachable = frozenset(self.knowledge.open_targets - self.problem.to_measure)
        return replace(outlook(self.problem), unreachable=unreachable)

    def shortfall(self, rounds: int) -> "Shortfall | None":
        from orchestrator.planning.rounds import Shortfall

        limits, batch = self.limits, self._last_batch()
        count, price = len(batch), limits.prices.of_batch(batch)
        crowded = count > rounds * (limits.batch_size or count)
        too_dear = bool(batch) and limits.available is not None and price > limits.available
        if not (crowded or too_dear):
            return None
        return Shortfall(
            certain=not (rounds or limits.pending),
            batch_size=math.ceil(count / rounds) if crowded and rounds else None,
            rounds=math.ceil(count / (limits.batch_size or count)) if crowded else None,
            available=price if too_dear else None,
        )

    def _last_batch(self) -> list[NodeSet]:
        """With no round to follow up a quiet end, both ends have to be tried at once."""
        under_way = set().union(*self.limits.pending)
        uses = Counter(source for source, _ in sorted(self._to_test) if source not in under_way)
        return [frozenset([node]) for node, _ in uses.most_common()]

    def _plan(self, rounds_left: int | None) -> Plan:
        if rounds_left == 1:
            return Plan(self.within_limits(self._last_batch()))
        plan = strategies.plan(self.snapshot.settings.strategy, self.problem)
        # Between mere links each end has something of its own to show.
        return self._kept_apart(plan, subject=tuple)


def _link_questions(planner: Planner, read: Iterable[Arc], *, all_at_once: bool) -> set[Arc]:
    assert isinstance(planner.model, LinkModel)
    pairs = (pair for edge in planner.knowledge.edges for pair in (edge, edge[::-1]))
    untestable = frozenset(pair for pair in pairs if not planner.limits.can_read(*pair))
    return planner.model.questions(untestable.union(read), all_at_once=all_at_once)


class WeighedPlanner(Planner):
    """Under confidence."""

    @cached_property
    def weighing(self) -> "Weighing":
        return self._plain_weighing()

    def _plain_weighing(self) -> "Weighing":
        from orchestrator.planning.weighed import Weighing

        knowledge, snapshot = self.knowledge, self.snapshot
        assert knowledge.rules.confidence is not None
        beliefs = {edge: knowledge.beliefs[edge] for edge in self._edges_to_read()}
        joint = {edge for edge, belief in beliefs.items() if not belief.alone}
        run = {result.experiment: result.perturbed for result in knowledge.results.values()}
        run |= {experiment.number: experiment.nodes for experiment in snapshot.owed}
        return Weighing(
            graph=self.model.open_graph(joint) if isinstance(self.model, WeighedModel) else Pdag(),
            beliefs=beliefs,
            tallies=knowledge.tallies,
            rates=knowledge.rules.rates,
            confidence=knowledge.rules.confidence,
            targets=frozenset(edge for edge in beliefs if knowledge.edges[edge].target),
            runs=Counter(node for nodes in run.values() for node in nodes),
            repeats=snapshot.settings.repeats,
        )

    def _edges_to_read(self) -> Iterable[Edge]:
        edges = self.knowledge.edges
        return (e for e, b in self.knowledge.beliefs.items() if edges[e].target or not b.alone)

    def helps(self, readout: Arc) -> bool:
        edge = edge_of(*readout)
        if readout in self.limits.unreadable or edge not in self.knowledge.beliefs:
            return False
        state = self.knowledge.edges[edge]
        return not self.knowledge.is_settled(state) and (
            state.target or edge[0] in self._near_targets
        )

    @cached_property
    def _near_targets(self) -> set[str]:
        joint = neighbours_of(e for e, belief in self.knowledge.beliefs.items() if not belief.alone)
        ends = (a for a, _ in self.knowledge.open_targets if a in joint)
        return set().union(*connected_groups(joint, ends))

    def is_needed(self, nodes: Collection[str]) -> bool:
        from orchestrator.planning.weighed import useful

        return any(useful(self.limits, self.weighing, node) for node in nodes)

    def outlook(self) -> Outlook:
        from orchestrator.planning.weighed import cheapest

        targets, beliefs = self.knowledge.open_targets, self.knowledge.beliefs
        nodes = cheapest(self.limits, self.weighing) if self._has_questions() else None
        hopeless = (e for e in targets if beliefs[e].alone and not self.limits.can_cut(e))
        return Outlook(frozenset(hopeless if nodes else targets), nodes)

    def _has_questions(self) -> bool:
        return bool(self.knowledge.open_targets)

    def runs_needed(self, arc: Arc) -> int | None:
        from orchestrator.planning.weighed.doubt import responses_needed

        weighing = self.weighing
        forward = arc in weighing.questions
        if (question := weighing.questions.get(arc if forward else arc[::-1])) is None:
            return 1
        left = max(1, weighing.repeats - weighing.runs.get(arc[0], 0))
        return responses_needed(question, min(left, _MOST_REPEATS), forward=forward)

    def more_repeats(self) -> int | None:
        from orchestrator.planning.weighed import cheapest

        more = self.snapshot.settings.repeats + 1
        return more if cheapest(self.limits, replace(self.weighing, repeats=more)) else None

    def _plan(self, rounds_left: int | None) -> Plan:
        from orchestrator.planning.weighed import plan

        if not self._has_questions():
            return Plan()
        found = plan(
            self.limits, self.weighing, lambda nodes: not self.ambiguous(nodes), rounds_left == 1
        )
        return replace(found, notes=(*found.notes, *self._too_little_money(found)))

    def _too_little_money(self, plan: Plan) -> list[str]:
        """A note, if even the best results that the budget can buy would give no answer."""
        limits, perturbed = self.limits, set[str]().union(*plan.experiments)
        if limits.available is None or limits.pending:
            return []
        needs = {
            runs * limits.price_alone(readout[0])
            for question in self.weighing.questions
            for readout in self.weighing.readouts(question)
            if readout[0] in perturbed and (runs := self.runs_needed(readout))
        }
        if not needs or min(needs) <= limits.available:
            return []
        enough = format_money(self.snapshot.spent + min(needs))
        return [
            f"The money left cannot bring any link to {self.weighing.confidence * 100:g}% by its "
            "own read-outs, however they turn out. Before you run this, amend with "
            f"{option('budget', enough)} or more, or with a lower {option('confidence')}."
        ]


class WeighedLinkPlanner(WeighedPlanner):
    """Under links_only and confidence."""

    @cached_property
    def weighing(self) -> "Weighing":
        from orchestrator.planning.weighed import LinkWeighing

        knowledge, is_last = self.knowledge, self.snapshot.rounds_left == 1
        chances = {}
        for arc in _link_questions(self, (), all_at_once=is_last):
            # However likely a claim is beforehand, it counts only once its effect is seen.
            ceiling = 1 if knowledge.tally(arc).moved else 0.5
            chances[arc] = min(ceiling, knowledge.probability_of(arc) or 0)
        return LinkWeighing(**vars(self._plain_weighing()), chances=chances)

    def _has_questions(self) -> bool:
        return bool(self.weighing.questions)

    def helps(self, readout: Arc) -> bool:
        return readout in self.weighing.questions

    def outlook(self) -> Outlook:
        found = super().outlook()
        return replace(
            found,
            unreachable=found.unreachable | (self.knowledge.open_targets - self.weighing.unsure),
        )
