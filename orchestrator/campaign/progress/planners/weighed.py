"""Planning where results are weighed."""

import random
from collections import Counter
from collections.abc import Collection, Iterable
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

from orchestrator.campaign.evidence.weighed import WeighedModel
from orchestrator.campaign.progress.planners.base import Planner
from orchestrator.formats.money import format_money
from orchestrator.graphs.chordal import connected_groups, neighbours_of
from orchestrator.graphs.pdag import Arc, Edge, Pdag, edge_of
from orchestrator.graphs.sampling import DagSampler
from orchestrator.planning.lab import Lab
from orchestrator.planning.problem import Plan
from orchestrator.planning.reach.outlook import Outlook
from orchestrator.remedies import option

if TYPE_CHECKING:
    from orchestrator.planning.weighed import Weighing


# More repeats than this are not looked ahead to.
_MOST_REPEATS = 16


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

    def sampler(self) -> DagSampler | None:
        has_alone = any(belief.alone for belief in self.weighing.beliefs.values())
        return None if has_alone else DagSampler(self.weighing.graph)

    def draw_labs(self, count: int, rng: random.Random) -> list[Lab]:
        weighing, labs = self.weighing, []
        for arcs in (self._draw_arcs(rng) for _ in range(count)):
            silent = {arc for arc in arcs if rng.random() >= weighing.showing_chance(*arc)}
            luck = random.Random(rng.random())
            labs.append(Lab(set(arcs), False, silent, self.knowledge.rules.rates.error, luck))
        return labs

    def _draw_arcs(self, rng: random.Random) -> list[Arc]:
        return self.weighing.draw_arcs(rng)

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
