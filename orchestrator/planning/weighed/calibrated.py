"""Planning where the starting graph is only a witness, so that testing it has a value too."""

import random
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from math import fsum

from orchestrator.graphs.pdag import Arc, Edge, edge_of
from orchestrator.graphs.weighing import own_odds
from orchestrator.planning.weighed.doubt import Target, doubt
from orchestrator.planning.weighed.state import Weighing

# While the graph is on trial batches stay small: the first results may make most of a large one
# needless.
_TRIAL_BATCH = 3
# An experiment must remove doubt in proportion to the answers that each has brought so far, within
# these bounds. So once the graph carries most answers, stragglers are not bought one by one. Lower
# values buy more answers with more experiments; benchmarks/calibration.py set them.
_SHARE_OF_YIELD = 0.17
_LEAST_GAIN, _MOST_GAIN = 0.1, 0.35


@dataclass(frozen=True)
class CalibratedWeighing(Weighing):
    """A belief's ``prior`` is what the graph says of the edge."""

    experiments: int
    trust: float
    trusts_after: Callable[[int, int], list[tuple[float, float]]]
    """For so many supposed effects and causes measured: each trust to expect, with its chance."""
    draw_trust: Callable[[random.Random], float]
    _gains: dict[tuple[int, int], float] = field(default_factory=dict)

    @cached_property
    def unsure(self) -> frozenset[Edge]:
        low, high = 1 - self.confidence, self.confidence
        return frozenset(e for e, belief in self.beliefs.items() if low < belief.probability < high)

    @property
    def reliance(self) -> float:
        return max(0.0, 2 * self.trust - 1) ** 4

    @cached_property
    def least_gain(self) -> float:
        answers = len(self.targets - self.unsure) / max(1, self.experiments)
        return min(_MOST_GAIN, max(_LEAST_GAIN, _SHARE_OF_YIELD * answers))

    @property
    def least_chance(self) -> float:
        return 2.5 * self.least_gain

    @property
    def batch_limit(self) -> int | None:
        return _TRIAL_BATCH if self._gain_of_tests(6, 6) >= 2 * self.least_gain else None

    def _question(self, edge: Edge) -> Target:
        return super()._question(edge)._replace(low=1 - self.confidence, high=self.confidence)

    def testing_gain(self, node: str, measured: Sequence[str]) -> float:
        fresh = [other for other in measured if (node, other) not in self.tallies]
        edges = [
            edge
            for other in fresh
            if (edge := edge_of(node, other))[::-1] not in self.tallies and edge not in self.tallies
        ]
        outward = [abs((edge[0] != node) - self.beliefs[edge].prior) for edge in edges]
        effects, causes = sum(m > 0.9 for m in outward), sum(m < 0.1 for m in outward)
        waiting = self._waiting.total()
        # The node's own targets are counted elsewhere.
        own = sum(e in self.questions and abs(self.beliefs[e].prior - 0.5) > 0.4 for e in edges)
        return self._gain_of_tests(effects, causes) * (waiting - own) / waiting if waiting else 0.0

    @cached_property
    def _waiting(self) -> Counter[tuple[float, float]]:
        """The targets that more trust could settle, by the graph's word and their own odds."""
        found: Counter[tuple[float, float]] = Counter()
        for edge in self.questions:
            if abs((said := self.beliefs[edge].prior) - 0.5) > 0.4:
                arc = edge if said > 0.5 else edge[::-1]
                is_read = arc in self.tallies or arc[::-1] in self.tallies
                odds = float(f"{own_odds(arc, self.tallies, self.rates):.2g}") if is_read else 1.0
                found[round(max(said, 1 - said), 2), odds] += 1
        return found

    def _gain_of_tests(self, effects: int, causes: int) -> float:
        if (key := (min(effects, 6), min(causes, 6))) not in self._gains:
            after = fsum(chance * self._doubt_at(t) for t, chance in self.trusts_after(*key))
            self._gains[key] = max(0.0, round(self._doubt_at(self.trust) - after, 9))
        return self._gains[key]

    def _doubt_at(self, trust: float) -> float:
        bounds = 1 - self.confidence, self.confidence
        return fsum(
            count * doubt(_chance(said, odds, trust), *bounds)
            for (said, odds), count in self._waiting.items()
        )

    def draw_arcs(self, rng: random.Random) -> list[Arc]:
        trust, arcs = self.draw_trust(rng), []
        said = {edge_of(*arc): arc for arc in super().draw_arcs(rng)}
        for edge, belief in sorted(self.beliefs.items()):
            word = belief.prior if belief.alone else float(said[edge] == edge)
            chance = _chance(word, float(own_odds(edge, self.tallies, self.rates)), trust)
            arcs.append(edge if rng.random() < chance else edge[::-1])
        return arcs


def _chance(said: float, odds: float, trust: float) -> float:
    prior = trust * said + (1 - trust) * (1 - said)
    return prior * odds / (prior * odds + 1 - prior)
