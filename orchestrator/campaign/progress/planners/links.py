"""Planning between mere links."""

import math
import random
from collections import Counter
from collections.abc import Collection, Iterable
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

from orchestrator.campaign.evidence.links import LinkModel
from orchestrator.campaign.progress.planners.base import Planner
from orchestrator.campaign.progress.planners.weighed import WeighedPlanner
from orchestrator.graphs.pdag import Arc, Edge, edge_of
from orchestrator.planning import planner as front_door
from orchestrator.planning.problem import NodeSet, Plan, Problem
from orchestrator.planning.reach.outlook import Outlook, outlook

if TYPE_CHECKING:
    from orchestrator.planning.rounds import Shortfall
    from orchestrator.planning.weighed import Weighing


class LinkPlanner(Planner):
    """Under links_only: a target needs a response, and a stated direction a test of its own."""

    @cached_property
    def _decided(self) -> set[Arc]:
        """The read-outs that need no further run. Repeats that tie do."""
        return {pair for pair, (moved, quiet) in self.knowledge.tallies.items() if moved != quiet}

    @cached_property
    def _to_test(self) -> set[Arc]:
        return _link_questions(self, self._decided, all_at_once=True)

    @cached_property
    def problem(self) -> Problem:
        first = _link_questions(self, self._decided, all_at_once=False)
        edges = frozenset(edge_of(*pair) for pair in first)
        others = frozenset(pair for edge in edges for pair in (edge, edge[::-1])) - first
        return replace(self.limits, to_measure=edges, unreadable=others)

    def _edges_to_read(self) -> Iterable[Edge]:
        return (edge for edge, state in self.knowledge.edges.items() if state.target)

    def readouts(self, nodes: Collection[str]) -> list[Arc]:
        return [pair for pair in super().readouts(nodes) if pair not in self._decided]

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
        plan = front_door.plan(self.snapshot.settings.strategy, self.problem)
        # Between mere links each end has something of its own to show.
        return self._kept_apart(plan, subject=tuple)


def _link_questions(planner: Planner, read: Iterable[Arc], *, all_at_once: bool) -> set[Arc]:
    assert isinstance(planner.model, LinkModel)
    pairs = (pair for edge in planner.knowledge.edges for pair in (edge, edge[::-1]))
    untestable = frozenset(pair for pair in pairs if not planner.limits.can_read(*pair))
    return planner.model.questions(untestable.union(read), all_at_once=all_at_once)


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

    def _draw_arcs(self, rng: random.Random) -> list[Arc]:
        return sorted(self.model.draw_truth(rng))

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
