"""What is believed so far, and the labs that could have given those results."""

import random
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from orchestrator.graphs.pdag import Arc, Edge, Pdag, edge_of, sorted_pairs
from orchestrator.graphs.weighing import (
    Belief,
    Posterior,
    Rates,
    Tallies,
    Tally,
    counted_arc,
    counting_bounds,
    showing_chance,
)
from orchestrator.planning.weighed.doubt import Target


@dataclass(frozen=True)
class Weighing:
    """The state of a campaign that weighs its results, as far as planning needs it."""

    graph: Pdag
    """The closed starting graph that was weighed."""
    beliefs: Mapping[Edge, Belief]
    tallies: Tallies
    rates: Rates
    confidence: float
    targets: frozenset[Edge]
    """All weighed targets, also those that count."""
    runs: Mapping[str, int]
    """How often each node was perturbed, pending work not included."""
    repeats: int

    @cached_property
    def unsure(self) -> frozenset[Edge]:
        """The weighed edges, targets or not, that do not count yet."""
        return frozenset(
            edge
            for edge, belief in self.beliefs.items()
            if not counted_arc(edge, belief, self.confidence, self.rates)
        )

    @cached_property
    def questions(self) -> dict[Arc, Target]:
        """What experiments are bought for: the targets that do not count yet, sorted."""
        return {edge: self._question(edge) for edge in sorted_pairs(self.targets & self.unsure)}

    @cached_property
    def least_gain(self) -> float:
        """An experiment that is expected to remove this much doubt is worth doing."""
        return 0.05

    @property
    def least_chance(self) -> float:
        """So is one that starts a short series with this chance, per run, of settling a target."""
        return 0.05

    @property
    def reliance(self) -> float:
        """How much of what other edges' read-outs would tell is passed on through the graph."""
        return 1.0

    @property
    def most_testing_gain(self) -> float:
        """The ``testing_gain`` of the best experiment that there could be."""
        return 0.0

    def testing_gain(self, node: str, measured: Sequence[str]) -> float:
        """The doubt that the node's experiment removes elsewhere, by testing the starting graph."""
        return 0.0

    def readouts(self, question: Arc) -> tuple[Arc, ...]:
        """Those that bear on the question directly."""
        return (question, question[::-1])

    def stands_alone(self, question: Arc) -> bool:
        """Whether only its own read-outs bear on it."""
        undirected, edge = self.graph.undirected, edge_of(*question)
        return self.beliefs[edge].alone or all(len(undirected[node]) == 1 for node in edge)

    def _question(self, edge: Edge) -> Target:
        belief, (a, b) = self.beliefs[edge], edge
        low, high = counting_bounds(belief.prior, self.confidence, self.rates)
        showing = self.showing_chance(a, b), self.showing_chance(b, a)
        return Target(belief.probability, low, high, showing, self.rates.error)

    @cached_property
    def neighbours(self) -> dict[str, list[str]]:
        """The other ends of each node's weighed edges, sorted."""
        neighbours = defaultdict(list)
        for a, b in sorted(self.beliefs):
            neighbours[a].append(b)
            neighbours[b].append(a)
        return dict(neighbours)

    @cached_property
    def components(self) -> list[list[str]]:
        return self.graph.open_components()

    @cached_property
    def component_of(self) -> dict[str, int]:
        """Each node's place in ``components``, if it has one."""
        return {node: index for index, names in enumerate(self.components) for node in names}

    @cached_property
    def unfinished(self) -> set[int]:
        """The components that hold a target which does not count yet."""
        edges = self.targets & self.unsure
        return {self.component_of[a] for a, b in edges if not self.beliefs[a, b].alone}

    @cached_property
    def posteriors(self) -> list[Posterior]:
        return [Posterior(self.graph, names, self.tallies, self.rates) for names in self.components]

    def showing_chance(self, cause: str, effect: str) -> float:
        """The chance that the edge is not silent, if it points this way."""
        return showing_chance(self.tallies.get((cause, effect), Tally()), self.rates)

    def draw_arcs(self, rng: random.Random) -> list[Arc]:
        """A direction for each weighed edge, as likely as the results so far make it."""
        forward: dict[Edge, bool] = {}
        for posterior in self.posteriors:
            forward.update(zip(posterior.edges, posterior.draw(rng), strict=True))
        for edge, belief in sorted(self.beliefs.items()):
            if belief.alone:
                forward[edge] = rng.random() < belief.probability
        return [(a, b) if as_sorted else (b, a) for (a, b), as_sorted in forward.items()]


@dataclass(frozen=True)
class LinkWeighing(Weighing):
    """Between mere links each effect is a question of its own, which only its cause can test."""

    chances: Mapping[Arc, float]
    """Of the effects that are still to be shown."""

    @cached_property
    def unsure(self) -> frozenset[Edge]:
        return frozenset(edge_of(*arc) for arc in self.chances)

    @cached_property
    def questions(self) -> dict[Arc, Target]:
        return {
            arc: Target(
                chance, -1, self.confidence, (self.showing_chance(*arc), 0), self.rates.error
            )
            for arc, chance in sorted(self.chances.items())
        }

    def readouts(self, question: Arc) -> tuple[Arc, ...]:
        return (question,)
