"""Planning under calibrate, with the rates that were learnt in place of the stated ones."""

import random
from collections.abc import Collection, Iterable
from dataclasses import replace
from functools import cached_property, partial
from heapq import nlargest
from itertools import islice
from statistics import median

from orchestrator.campaign.evidence.calibrated import Calibrating
from orchestrator.campaign.evidence.paths import Paths
from orchestrator.campaign.progress.learnt import spoilt_nodes
from orchestrator.campaign.progress.planners.links import WeighedLinkPlanner
from orchestrator.campaign.progress.planners.weighed import WeighedPlanner
from orchestrator.graphs.pdag import Edge
from orchestrator.planning.weighed import Weighing, cheapest
from orchestrator.planning.weighed.calibrated import CalibratedWeighing

# With six quiet controls, a reagent that moves a third of all nodes is 13 times less likely.
_CONTROLS = 6
_FIRST_FEW = 4
# In a larger graph the second look takes too long.
_SMALL = 1000


class _CalibratedPlanner(WeighedPlanner):
    model: Calibrating

    def controls(self, nodes: Collection[str]) -> list[str]:
        near = self.model.backgrounds.within_reach(nodes, {})
        return sorted(islice((node for node in self._assayable if node not in near), _CONTROLS))

    @cached_property
    def _assayable(self) -> list[str]:
        """In one order for the whole campaign, so that the same few assays serve throughout."""
        nodes = sorted(name for name, row in self.snapshot.nodes.items() if not row.unmeasurable)
        return random.Random(self.limits.seed).sample(nodes, len(nodes))

    def _plain_weighing(self) -> Weighing:
        weighing, model = super()._plain_weighing(), self.model
        backgrounds, spoilt = model.backgrounds, spoilt_nodes(self)
        if backgrounds.most_fail:
            spoilt = set(self.snapshot.nodes)
        return replace(
            weighing,
            tallies=model.calibration.effect_odds,
            rates=model.rates._replace(error=sum(backgrounds.average(median))),
            # The same reagent would only do the same again.
            runs={**weighing.runs, **dict.fromkeys(spoilt, 2 * weighing.repeats)},
        )


class GraphPlanner(_CalibratedPlanner):
    @cached_property
    def weighing(self) -> Weighing:
        calibration, plain = self.model.calibration, self._plain_weighing()
        weighing = CalibratedWeighing(
            **vars(plain),
            experiments=len({number for number, _ in self.knowledge.results}),
            trust=calibration.trust.mean,
            trusts_after=partial(calibration.trusts_after, error=plain.rates.error),
            draw_trust=calibration.draw_trust,
        )
        # With few ends to perturb, no one experiment may pay, though the first few together do.
        is_starting = weighing.experiments < _FIRST_FEW and weighing.targets <= weighing.unsure
        is_limited = bool(self.limits.forbidden) and len(plain.beliefs) < _SMALL
        if is_starting and is_limited and not cheapest(self.limits, weighing):
            return replace(weighing, is_patient=True)
        return weighing

    def worth_naming(self) -> Edge | None:
        weighing = self.weighing

        def promise(edge: Edge) -> tuple[bool, float]:
            is_untried = any(not weighing.runs.get(end) for end in self.limits.readers(edge))
            return is_untried, -abs(weighing.beliefs[edge].probability - 0.5)

        # Each try is a plan of its own, so only the most promising few get one.
        for edge in nlargest(3, weighing.questions, promise):
            if cheapest(self.limits, replace(weighing, targets=frozenset([edge]))):
                return edge
        return None

    def _edges_to_read(self) -> Iterable[Edge]:
        # Every arc tests the graph, and costs no further experiment.
        return super()._edges_to_read() if self.knowledge.rules.confirm else self.knowledge.beliefs

    @cached_property
    def _paths(self) -> Paths:
        return Paths(self.knowledge.edges.values(), self.knowledge.is_settled)


class LinkPlanner(_CalibratedPlanner, WeighedLinkPlanner):
    pass
