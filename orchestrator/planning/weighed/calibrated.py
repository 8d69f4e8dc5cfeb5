"""Planning where the starting graph is only a witness, so that testing it has a value too."""

import random
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from math import fsum, log

from orchestrator.graphs.pdag import Arc, Edge, edge_of
from orchestrator.graphs.weighing import DECIDED, own_odds
from orchestrator.planning.weighed.doubt import Target, doubt
from orchestrator.planning.weighed.state import Weighing

# More supposed effects, or causes, in one experiment are not looked ahead to.
_MOST_TESTS = 6
# An experiment must remove doubt in proportion to the answers that each has brought so far, within
# these bounds. So once the graph carries most answers, stragglers are not bought one by one. Lower
# values buy more answers with more experiments; benchmarks/calibration.py set them.
_SHARE_OF_YIELD = 0.17
_LEAST_GAIN, _MOST_GAIN = 0.14, 0.35
# In a small campaign each target matters, so less is asked.
_MOST_GAIN_PER_TARGET = 0.014
_PATIENT_SHARE = 0.2


@dataclass(frozen=True)
class CalibratedWeighing(Weighing):
    """A belief's ``prior`` is what the graph says of the edge."""

    experiments: int
    trust: float
    trusts_after: Callable[[int, int], list[tuple[float, float]]]
    """For so many supposed effects and causes measured: each trust to expect, with its chance."""
    draw_trust: Callable[[random.Random], float]
    is_patient: bool = False
    _gains: dict[tuple[int, int], float] = field(default_factory=dict, init=False)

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
        most = min(_MOST_GAIN, _MOST_GAIN_PER_TARGET * len(self.targets))
        usual = max(_LEAST_GAIN, min(most, _SHARE_OF_YIELD * answers))
        # Whoever asks for more than 95% accepts that an answer takes more experiments.
        rigour = max(1.0, log(1 - self.confidence) / log(1 - 0.95))
        return round(usual * (_PATIENT_SHARE if self.is_patient else 1) / rigour**2, 9)

    @property
    def least_chance(self) -> float:
        return 2.5 * self.least_gain

    @property
    def most_testing_gain(self) -> float:
        return self._gain_of_tests(_MOST_TESTS, _MOST_TESTS)

    def stands_alone(self, question: Arc) -> bool:
        return False

    def _question(self, edge: Edge) -> Target:
        showing = (1 - self.rates.silent,) * 2
        if edge in self._read:
            showing = self.showing_chance(*edge), self.showing_chance(*edge[::-1])
        bounds = 1 - self.confidence, self.confidence
        return Target(self.beliefs[edge].probability, *bounds, showing, self.rates.error)

    @cached_property
    def _read(self) -> set[Edge]:
        return {edge_of(*readout) for readout in self.tallies}

    def testing_gain(self, node: str, measured: Sequence[str]) -> float:
        effects = causes = own = 0
        for edge in {edge_of(node, other) for other in measured} - self._read:
            if abs((said := self.beliefs[edge].prior) - 0.5) > DECIDED:
                is_effect = (said > 0.5) == (edge[0] == node)
                effects, causes = effects + is_effect, causes + (not is_effect)
                own += edge in self.questions
        # The node's own targets are counted elsewhere.
        waiting = self._waiting.total()
        return self._gain_of_tests(effects, causes) * (waiting - own) / waiting if waiting else 0.0

    @cached_property
    def _waiting(self) -> Counter[tuple[float, float]]:
        """The targets that more trust could settle, by the graph's word and their own odds."""
        found: Counter[tuple[float, float]] = Counter()
        for edge in self.questions:
            if abs((said := self.beliefs[edge].prior) - 0.5) > DECIDED:
                arc = edge if said > 0.5 else edge[::-1]
                is_read = edge in self._read
                odds = float(f"{own_odds(arc, self.tallies, self.rates):.2g}") if is_read else 1.0
                found[round(max(said, 1 - said), 2), odds] += 1
        return found

    def _gain_of_tests(self, effects: int, causes: int) -> float:
        if (key := (min(effects, _MOST_TESTS), min(causes, _MOST_TESTS))) not in self._gains:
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
