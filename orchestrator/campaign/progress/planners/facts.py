"""Planning where results are facts."""

import random
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cached_property
from itertools import chain
from typing import TYPE_CHECKING

from orchestrator.campaign.evidence.knowledge import graph_of
from orchestrator.campaign.progress.planners.base import Planner
from orchestrator.campaign.progress.problem import problem_of, usefulness
from orchestrator.graphs.pdag import Arc, Edge, Pdag
from orchestrator.graphs.sampling import DagSampler
from orchestrator.planning import planner as front_door
from orchestrator.planning.lab import Lab
from orchestrator.planning.problem import Plan, Problem
from orchestrator.planning.reach.outlook import Outlook, outlook
from orchestrator.planning.verification.hindsight import Bound, hindsight
from orchestrator.remedies import option

if TYPE_CHECKING:
    from orchestrator.planning.rounds import Shortfall


class FactPlanner(Planner):
    """Results are facts, and Meek's rules follow them up."""

    strategies = front_door.STRATEGIES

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

    def sampler(self) -> DagSampler:
        knowledge = self.knowledge
        return DagSampler(
            graph_of(knowledge.edges.values()) if knowledge.revised else knowledge.open_part()
        )

    def draw_labs(self, count: int, rng: random.Random) -> list[Lab]:
        sampler = self.sampler()
        return [Lab(set(sampler.draw(rng).arcs())) for _ in range(count)]

    def hindsight(self, lab: Lab) -> Bound | None:
        return hindsight(self.problem, Pdag(arcs=lab.arcs))

    def shortfall(self, rounds: int) -> "Shortfall | None":
        from orchestrator.planning.rounds import shortfall

        return shortfall(self.problem, rounds)

    def _plan(self, rounds_left: int | None) -> Plan:
        strategy = self.snapshot.settings.strategy
        if rounds_left is None:
            plan = front_door.plan(strategy, self.problem)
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
