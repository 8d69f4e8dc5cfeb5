"""What an experiment says about a whole component, judged on a list of its likely DAGs."""

import random
from bisect import bisect
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import accumulate, product
from math import fsum, prod
from operator import mul

from orchestrator.graphs.pdag import Edge, edge_of
from orchestrator.graphs.weighing import Posterior
from orchestrator.planning.weighed.doubt import Target, doubt
from orchestrator.planning.weighed.state import Weighing

# A component with more DAGs than this is drawn from: as often, or until this many arcs are drawn.
DAGS = 256
DRAWN_ARCS = 600_000
LEAST_DAGS = 16
# For at most this many targets, DAGs are also drawn that have the less likely direction.
RARE_DIRECTIONS = 8
# An experiment with more possible results than this has as many drawn.
RESULTS = 32
# Keeps ratios of likelihoods finite with an error rate of 0.
_LEAST_ERROR = 1e-7
_NEGLIGIBLE = 1e-6


class Scenarios:
    """The likely DAGs of one open component, and what they say of its targets."""

    def __init__(
        self,
        weighing: Weighing,
        component: int,
        targets: Mapping[Edge, Target],
        seed: int,
        unread: Sequence[Edge] = (),
    ) -> None:
        """The ``unread`` targets can only be settled through other edges."""
        self.work = 0
        """Roughly the multiplications made so far."""
        self._weighing, self._seed = weighing, seed
        posterior = weighing.posteriors[component]
        dags = posterior.all_dags(DAGS)
        if dags is None:
            rng = random.Random(f"{seed} {weighing.components[component][0]}")
            count = max(LEAST_DAGS, min(DAGS, DRAWN_ARCS // len(posterior.edges)))
            drawn = Counter(posterior.draw(rng) for _ in range(count))
            dags = {dag: times / count for dag, times in drawn.items()}
            self._add_rare_directions(dags, posterior, unread, rng)
        dags = {dag: chance for dag, chance in dags.items() if chance > _NEGLIGIBLE}
        self._chances = list(dags.values())
        # Only edges on which the DAGs differ can tell them apart, or be told by them.
        self._forward = {
            edge: column
            for edge, column in zip(posterior.edges, zip(*dags, strict=True), strict=True)
            if any(column) and not all(column)
        }
        self._targets = {edge: targets[edge] for edge in self._forward if edge in targets}
        self._rows = [
            [chance * self._forward[edge][index] for edge in self._targets]
            for index, chance in enumerate(self._chances)
        ]

    def _add_rare_directions(
        self,
        dags: dict[tuple[bool, ...], float],
        posterior: Posterior,
        unread: Sequence[Edge],
        rng: random.Random,
    ) -> None:
        """Draws that all agree would hide the little doubt that keeps a target from counting."""
        place = {edge: index for index, edge in enumerate(posterior.edges)}
        most = max(1, min(RARE_DIRECTIONS, DRAWN_ARCS // (DAGS * len(place))))
        for edge in [edge for edge in unread if edge in place][:most]:
            forward = self._weighing.beliefs[edge].probability
            is_forward, chance = forward < 0.5, min(forward, 1 - forward)
            if chance and not any(dag[place[edge]] == is_forward for dag in dags):
                given = posterior.given(edge if is_forward else edge[::-1])
                for dag, times in Counter(given.draw(rng) for _ in range(LEAST_DAGS)).items():
                    dags[dag] = chance / (1 - chance) * times / LEAST_DAGS

    def doubt_left(self, node: str, measured: Sequence[str]) -> dict[Edge, float]:
        """The share of each target's doubt that is expected to outlast the node's experiment."""
        telling = [other for other in measured if edge_of(node, other) in self._forward]
        if not telling or not self._targets:
            return {}
        # DAGs in which the node has the same parents give the same read-outs.
        columns = [(self._forward[edge_of(node, other)], other < node) for other in telling]
        alike = defaultdict(list)
        for dag in range(len(self._chances)):
            parents = (i for i, (column, inward) in enumerate(columns) if column[dag] == inward)
            alike[tuple(parents)].append(dag)
        chances = [fsum(self._chances[dag] for dag in dags) for dags in alike.values()]
        masses = [
            list(map(fsum, zip(*(self._rows[dag] for dag in dags), strict=True)))
            for dags in alike.values()
        ]
        weights, outcomes = [], []
        for weight, likelihoods in self._results(node, telling, list(alike), chances):
            total = fsum(map(mul, likelihoods, chances))
            kept = [i for i, x in enumerate(likelihoods) if x * chances[i] > _NEGLIGIBLE * total]
            total = fsum(likelihoods[i] * chances[i] for i in kept)
            factors = [likelihoods[i] for i in kept]
            forward = zip(*(masses[i] for i in kept), strict=True)
            outcomes.append([fsum(map(mul, factors, mass)) / total for mass in forward])
            weights.append(weight)
            self.work += len(self._targets) * (len(kept) + 8)
        self.work += len(self._targets) * len(self._chances)
        total = fsum(weights)
        left = {}
        for (edge, target), after in zip(
            self._targets.items(), zip(*outcomes, strict=True), strict=True
        ):
            low, high = target.low, target.high
            # Starting from the mean, and not the exact belief, keeps chance from passing as gain.
            if before := doubt(fsum(map(mul, weights, after)) / total, low, high):
                doubts = [doubt(probability, low, high) for probability in after]
                left[edge] = fsum(map(mul, weights, doubts)) / total / before
        return left

    def _results(
        self,
        node: str,
        measured: Sequence[str],
        parent_sets: Sequence[tuple[int, ...]],
        chances: Sequence[float],
    ) -> Iterator[tuple[float, list[float]]]:
        """Possible results: the weight of each, and its relative likelihood for each parent set."""
        error = max(self._weighing.rates.error, _LEAST_ERROR)
        showing = [self._weighing.showing_chance(node, other) for other in measured]
        responding = [error + chance * (1 - 2 * error) for chance in showing]

        def likelihoods(moved: Sequence[bool]) -> list[float]:
            ratios = [
                error / chance if response else (1 - error) / (1 - chance)
                for response, chance in zip(moved, responding, strict=True)
            ]
            return [min(1e300, prod(ratios[i] for i in parents)) for parents in parent_sets]

        if 1 << len(measured) <= RESULTS:
            for moved in product((False, True), repeat=len(measured)):
                relative = likelihoods(moved)
                plain = prod(c if m else 1 - c for m, c in zip(moved, responding, strict=True))
                weight = plain * fsum(map(mul, relative, chances))
                if weight > _NEGLIGIBLE:
                    yield weight, relative
            return
        rng = random.Random(f"{self._seed} {node}")
        totals = list(accumulate(chances))
        for index in range(RESULTS):
            parents = parent_sets[bisect(totals, totals[-1] * (index + 0.5) / RESULTS)]
            drawn = [
                rng.random() < (error if i in parents else c) for i, c in enumerate(responding)
            ]
            yield 1.0, likelihoods(drawn)
