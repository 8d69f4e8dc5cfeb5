"""What is believed so far, and the labs that could have given those results."""

import random
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from orchestrator.graphs.pdag import Arc, Edge, Pdag
from orchestrator.graphs.weighing import (
    Belief,
    Posterior,
    Rates,
    Tallies,
    Tally,
    counted_arc,
    showing_chance,
)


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


class Lab(NamedTuple):
    """A possible truth: an arc for each weighed edge, and those whose effect never shows."""

    arcs: set[Arc]
    silent: set[Arc]


def draw_lab(weighing: Weighing, rng: random.Random) -> Lab:
    """A truth, drawn as likely as the results so far make it."""
    forward: dict[Edge, bool] = {}
    for posterior in weighing.posteriors:
        forward.update(zip(posterior.edges, posterior.draw(rng), strict=True))
    for edge, belief in sorted(weighing.beliefs.items()):
        if belief.alone:
            forward[edge] = rng.random() < belief.probability
    arcs = [(a, b) if as_sorted else (b, a) for (a, b), as_sorted in forward.items()]
    return Lab(set(arcs), {arc for arc in arcs if rng.random() >= weighing.showing_chance(*arc)})
