"""Each experiment's own background, and what its read-outs weigh against that.

The nodes that a perturbation should not reach are its controls. The more of them move, the likelier
it is that a neighbour's response is an off-target effect too.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from functools import cached_property
from itertools import chain
from math import exp, log, prod
from statistics import fmean, geometric_mean
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from orchestrator.campaign.evidence.knowledge import (
    Knowledge,
    Observation,
    Observed,
    Result,
    distance_moved,
)
from orchestrator.graphs.chordal import Neighbours, neighbours_of
from orchestrator.graphs.pdag import Arc, edge_of

Floats = NDArray[np.float64]

# The kinds of experiment: its share of the stated error rate, which hundreds of quiet controls can
# show to be too high; the share of nodes that it moves off-target; and how common it is beforehand.
_ERROR_SHARE, _OFF_TARGET, _COMMONNESS = np.array(
    [
        (0.35, 0.6, 1, 1, 1, 1, 1, 1, 1),
        (0, 0, 0, 0.02, 0.05, 0.1, 0.2, 0.35, 0.6),
        (0.04, 0.04, 0.77, 0.02, 0.02, 0.02, 0.03, 0.04, 0.02),
    ]
)
# What is assumed beforehand weighs as much as this many experiments, or false responses.
_PRIOR_WEIGHT = 10
# So that one bad experiment does not condemn the next, this many clean ones are imagined.
_CLEAN_BEFOREHAND = 3
# Through nodes that were not measured, an effect is expected to travel this many steps.
_STEPS_UNSEEN = 6
# An experiment is called unspecific from this share on.
_UNSPECIFIC = 0.12
# No shift counts as rarer than this among false responses, however far it stands out.
_RAREST = 1e-3
# Until controls show otherwise, this share of false responses are swapped tubes and the like.
_BLUNDERS = 0.2
_FAILURES_TO_STOP, _FAILING_SHARE = 4, 0.8
# Keeps the weights finite, with an error rate of 0 and with many repeats.
_LEAST_ERROR = 1e-6
_MOST_LOG_ODDS = 20.0
# The marks at which the controls of all experiments are counted together.
_DISTANCES = np.geomspace(1, 100, 40)
_MOST_POOLED = 3


class Weight(NamedTuple):
    """Of all the read-outs of one node with another perturbed."""

    odds: float
    """How much likelier their calls are if the effect shows than if there is none to see."""
    rarity: float | None
    """The share of false responses that would go as far. None without figures."""


class Background(NamedTuple):
    error: float
    """The chance of a false response, afresh in each read-out."""
    off_target: float
    """The share of nodes that the reagent moves without acting through its own node."""


class Controls(NamedTuple):
    """One experiment's."""

    read: int
    moved: float
    distances: Floats
    """Of the nodes with figures, sorted."""
    observed: Observed

    def beyond(self, distance: float) -> float:
        """How many moved at least so far."""
        nodes = len(self.distances) - int(np.searchsorted(self.distances, distance))
        return nodes + self.observed.outside.beyond(distance)


class Backgrounds:
    """A node within ``steps`` possible steps downstream of a perturbed one is no control."""

    def __init__(self, knowledge: Knowledge, steps: int) -> None:
        self._knowledge, self._steps = knowledge, steps
        self.error = max(knowledge.rules.rates.error, _LEAST_ERROR)

    @cached_property
    def _neighbours(self) -> Neighbours:
        return neighbours_of(self._knowledge.edges)

    def within_reach(self, perturbed: Collection[str], seen: Mapping[str, Observation]) -> set[str]:
        """By the starting graph, and on down any path on which no node was ``seen`` to stay put.

        The graph may be wrong, so at a neighbour that moved its arrows are not heeded.
        """
        edges, known, neighbours = self._knowledge.edges, self._knowledge.known, self._neighbours
        rim = neighbours.keys() & perturbed
        near = set().union(*(neighbours[node] for node in rim)).difference(perturbed)
        reached, passing = set(perturbed), {n for n in near if n in seen and seen[n].moved}

        def leads(a: str, b: str) -> bool:
            is_stated_back = edges[edge_of(a, b)].imported_arc == (b, a) and (a, b) not in known
            return not is_stated_back or a in passing or b in passing

        step = 0
        while rim:
            rim = {b for a in rim for b in neighbours[a] - reached if leads(a, b)}
            reached |= rim
            if (step := step + 1) >= self._steps:
                rim = {n for n in rim if (seen[n].moved if n in seen else step < _STEPS_UNSEEN)}
        return near | reached

    @cached_property
    def controls(self) -> dict[int, Controls]:
        found, read_out = {}, defaultdict(set)
        for result in chain(*self._knowledge.results_on.values()):
            read_out[result.experiment].add(result.measured)
        for number, observed in sorted(self._knowledge.observations.items()):
            # Where only neighbours were measured, a genome's paths need not be followed.
            near = {*observed.perturbed, *read_out[number]}
            if not near.issuperset(observed.nodes):
                near = self.within_reach(observed.perturbed, observed.nodes)
            own = [each for node, each in observed.nodes.items() if node not in near]
            distances = [far for each in own if (far := distance_moved(*each)) is not None]
            # With figures, an unclear call is still a node that did not clearly move.
            read = sum(each.seen != "unclear" or each.figures is not None for each in own)
            count = read + observed.outside.size
            moved = sum(each.moved for each in own) + observed.outside.beyond(1.0)
            if count:
                found[number] = Controls(count, moved, np.sort(distances), observed)
        return found

    def of(self, experiment: int) -> Background:
        """One without controls is taken to be like the others."""
        return self._judged.get(experiment) or self._mean

    @cached_property
    def _mean(self) -> Background:
        return self.average(fmean)

    def average(self, kind: Callable[[Sequence[float]], float]) -> Background:
        judged = [*self._judged.values(), *[Background(self.error, 0.0)] * _CLEAN_BEFOREHAND]
        return Background(*map(kind, zip(*judged, strict=True)))

    @cached_property
    def _judged(self) -> dict[int, Background]:
        """Posterior means. How common each kind of experiment is, is learnt from them all."""
        if not (controls := self.controls):
            return {}
        errors = self.error * _ERROR_SHARE
        rates = errors + _OFF_TARGET * (1 - 2 * errors)
        counts = np.array([(each.moved, each.read - each.moved) for each in controls.values()])
        logs = counts @ np.log([rates, 1 - rates])
        likelihoods, commonness = np.exp(logs - logs.max(1, keepdims=True)), _COMMONNESS
        for _ in range(5):
            chances = likelihoods * commonness
            chances /= chances.sum(1, keepdims=True)
            commonness = _PRIOR_WEIGHT * _COMMONNESS + chances.sum(0)
        means = map(Background, (chances @ errors).tolist(), (chances @ _OFF_TARGET).tolist())
        return dict(zip(controls, means, strict=True))

    @cached_property
    def unspecific(self) -> set[int]:
        controls = self.controls
        return {
            n for n in controls if self.of(n).off_target >= _UNSPECIFIC and controls[n].moved > 1
        }

    @cached_property
    def failed(self) -> set[tuple[int, str]]:
        """Each experiment and perturbed node, where neither that nor any neighbour moved."""
        observations, results = self._knowledge.observations, self._knowledge.results.values()
        return {
            (number, node)
            for number, observed in observations.items()
            for node in observed.perturbed
            if node in observed.nodes and not observed.nodes[node].moved
        } - {(result.experiment, result.source) for result in results if result.moved}

    @property
    def most_fail(self) -> bool:
        """Whether so few reagents work that the fault is likely to lie with delivery or assay."""
        tried = sum(len(each.perturbed) for each in self._knowledge.observations.values())
        return len(self.failed) >= max(_FAILURES_TO_STOP, _FAILING_SHARE * tried)

    @cached_property
    def weights(self) -> dict[Arc, Weight]:
        """By (perturbed, measured)."""
        clear: defaultdict[Arc, list[Result]] = defaultdict(list)
        for results in self._knowledge.results_on.values():
            for result in results:
                if result.is_clear:
                    clear[result.readout].append(result)
        return {readout: self._weight(clear[readout]) for readout in sorted(clear)}

    def _weight(self, results: list[Result]) -> Weight:
        """A clean experiment is taken to have another reagent than an unspecific one."""
        dirty = [r for r in results if r.experiment in self.unspecific]
        clean = [r for r in results if r.experiment not in self.unspecific]
        parts = [self._reagents_weight(part) for part in (clean, dirty) if part]
        return Weight(prod(part.odds for part in parts), parts[0].rarity)

    def _reagents_weight(self, results: list[Result]) -> Weight:
        error, share = map(fmean, zip(*(self.of(r.experiment) for r in results), strict=True))
        moved = sum(result.moved for result in results)
        log_odds = moved * log((1 - self.error) / error)
        log_odds += (len(results) - moved) * log(self.error / (1 - error))
        odds = exp(max(-_MOST_LOG_ODDS, min(log_odds, _MOST_LOG_ODDS)))
        rarities = [rarity for r in results if r.moved and (rarity := self._rarity(r))]
        rarity = geometric_mean(rarities) if rarities and odds > 1 else None
        # An off-target effect comes back in every repeat, so repeats cannot outweigh it.
        return Weight(odds / (share * odds + 1 - share), rarity)

    def _rarity(self, result: Result) -> float | None:
        """Among the experiment's controls that moved, shrunk towards those of all experiments."""
        if (distance := distance_moved(result.seen, result.figures)) is None:
            return None
        # Beforehand: the tail of a t-test on triplicates, and blunders, whose tail is very long.
        assumed = (1 - _BLUNDERS) * distance**-4 + _BLUNDERS * distance**-0.5
        beyond = float(np.interp(distance, _DISTANCES, self._pooled))
        share = (beyond + _PRIOR_WEIGHT * assumed) / (self._pooled[0] + _PRIOR_WEIGHT)
        if own := self.controls.get(result.experiment):
            share = (own.beyond(distance) + _PRIOR_WEIGHT * share) / (own.beyond(1) + _PRIOR_WEIGHT)
        return max(_RAREST, share)

    @cached_property
    def _pooled(self) -> list[float]:
        """How many controls pass each of the distances, in all experiments together.

        Each experiment counts as a few responses at most, or the unspecific ones would be all.
        """
        controls = self.controls.values()
        weighed = [(each, _MOST_POOLED / (_MOST_POOLED + each.beyond(1))) for each in controls]
        return [sum(weight * each.beyond(mark) for each, weight in weighed) for mark in _DISTANCES]
