"""The questions that every model of evidence answers, and the verdict that it gives on an edge."""

import random
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Literal, NamedTuple

from orchestrator.campaign.evidence.inference import concluded
from orchestrator.campaign.evidence.knowledge import Footing, Knowledge, Result, by_key, graph_of
from orchestrator.campaign.evidence.paths import Paths
from orchestrator.graphs.edge_state import EdgeState
from orchestrator.graphs.pdag import Arc, Edge, edge_of
from orchestrator.graphs.sampling import DagSampler

Finding = Literal["both ways", "no effect seen", "on a loop"]


class Verdict(NamedTuple):
    """All that may be said of one edge. Whatever shows an edge reads this, and not the protocol."""

    state: EdgeState
    settled: bool
    about: Arc
    """The direction that the rest speaks of: the arc, or else the one that results favour."""
    probability: float | None
    """None where results are not weighed."""
    exact: bool
    footing: Footing
    supporting: list[Result]
    opposing: list[Result]
    aside: list[Result]
    """The clear read-outs that bear only on the other direction."""
    finding: Finding | None
    """What was found in place of one direction."""
    claims: Mapping[Arc, str | None]
    """The directions that the graph merely states, each with what became of it, if anything yet."""

    sign: int | None
    """As measured: 1 activates and -1 inhibits."""

    @property
    def rests_on_graph(self) -> bool:
        """Whether it is an arc of the starting graph whose effect has not been seen."""
        return self.state.arc == self.state.imported_arc is not None and self.footing != "seen"

    @property
    def leans(self) -> bool:
        """Whether weighed results favour the direction at all."""
        return self.probability is not None and self.probability > 0.5


class Model(ABC):
    """What results mean. ``model_of`` picks one by the protocol, for the knowledge at hand."""

    def __init__(self, knowledge: Knowledge) -> None:
        self.knowledge = knowledge

    @abstractmethod
    def learn(self, fresh: list[Result]) -> Knowledge:
        """Take in new results, or raise ``ContradictionError`` if they cannot hold."""

    @abstractmethod
    def reworked(self) -> Knowledge:
        """The graph afresh, from the import, the known arcs and the standing results."""

    def forget(self, withdrawn: list[Result]) -> Knowledge:
        """Take results out, with all that rested on them alone."""
        return type(self)(without(self.knowledge, withdrawn)).reworked()

    @abstractmethod
    def is_firm(self, state: EdgeState) -> bool:
        """Whether only an override could turn the edge's arc."""

    def contradicts(self, result: Result) -> bool:
        """Whether the result speaks against a firm arc."""
        state, reading = self.knowledge.edges.get(result.edge), result.reading
        return bool(state and reading and state.arc == reading[::-1] and self.is_firm(state))

    def paths(self, *, from_start: bool = False) -> Paths:
        """Which paths could carry a response.

        ``from_start`` trusts only imported and known arcs, so that no result can change an answer.
        """
        knowledge = self.knowledge

        def is_one_way(state: EdgeState) -> bool:
            if not (knowledge.is_settled(state) and self.is_firm(state)):
                return False
            return not from_start or state.arc == state.imported_arc or state.arc in knowledge.known

        return Paths(knowledge.edges.values(), is_one_way)

    def detour(self, readout: Arc) -> list[Arc]:
        """A path of other stated or found arcs that could carry the same response."""
        return []

    def is_explained(self, readout: Arc) -> bool:
        """Whether a response there would say nothing of the edge, whatever else is perturbed."""
        return False

    def loop(self) -> list[Arc]:
        """A loop of arcs that would count, if a DAG could have one."""
        return []

    def claims(self) -> dict[str, list[Arc]] | None:
        """The stated directions that were tested, by outcome. None where none is a mere claim."""
        return None

    def gave_way(self, before: Knowledge) -> bool:
        """Whether an override has outranked anything that held ``before``."""
        return False

    def draw_truth(self, rng: random.Random) -> set[Arc]:
        """A graph that could be the truth behind the starting graph."""
        sampler = DagSampler(graph_of(concluded(self.knowledge, ()).edges.values()))
        return set(sampler.draw(rng).arcs())

    def reversed_arcs(self) -> list[Arc]:
        """The findings that go against an arc of the starting graph."""
        found = (
            s for s in self.knowledge.edges.values() if s.basis != "imported" and not s.assumed
        )
        return sorted(arc for s in found if (arc := s.arc) and arc[::-1] == s.imported_arc)

    def refutes(self, arc: Arc) -> bool:
        """Whether the campaign holds the arc to be wrong. A guess refutes nothing."""
        state = self.knowledge.edges[edge_of(*arc)]
        return state.arc == arc[::-1] and not state.assumed

    def is_answered(self, edge: Edge) -> bool:
        """Whether the edge has a verdict to end with, which need not be one direction."""
        return self.knowledge.is_settled(self.knowledge.edges[edge])

    def backing(self, state: EdgeState) -> list[Result]:
        """The results that speak for the edge's arc, if that rests on them."""
        if state.basis not in ("measured", "weighed"):
            return []
        return self._for_and_against(state.edge, state.arc or state.edge)[0]

    def verdict(self, edge: Edge, asked: Arc | None = None) -> Verdict:
        """``asked`` is the direction to speak of if the results favour neither."""
        knowledge = self.knowledge
        state, belief = knowledge.edges[edge], knowledge.beliefs.get(edge)
        about = state.arc or self._favoured(state) or asked or state.imported_arc or edge
        clear = [result for result in knowledge.results_on.get(edge, ()) if result.is_clear]
        supporting, opposing = self._for_and_against(edge, about)
        return Verdict(
            state,
            knowledge.is_settled(state),
            about,
            knowledge.probability_of(about),
            belief is None or belief.exact,
            knowledge.footing(about),
            supporting,
            opposing,
            [r for r in clear if r not in supporting and r not in opposing],
            self._finding(state),
            self._claims(state),
            self.sign_of(about),
        )

    def sign_of(self, arc: Arc) -> int | None:
        results = self.knowledge.results_on.get(edge_of(*arc), ())
        seen = (result.seen for result in results if result.is_clear and result.readout == arc)
        return self.knowledge.perturbations.sign(arc[0], seen)

    def _favoured(self, state: EdgeState) -> Arc | None:
        knowledge = self.knowledge
        if state.edge in knowledge.beliefs:
            arc, probability = knowledge.likelier(state.edge)
            return arc if probability > 0.5 else None
        results = knowledge.results_on.get(state.edge, ())
        return next((r.reading for r in results if r.is_clear and r.moved), None)

    def _for_and_against(self, edge: Edge, arc: Arc) -> tuple[list[Result], list[Result]]:
        results = [r for r in self.knowledge.results_on.get(edge, ()) if r.is_clear]
        return [r for r in results if r.reading == arc], [r for r in results if r.reading != arc]

    def _finding(self, state: EdgeState) -> Finding | None:
        both = (state.edge, state.edge[::-1])
        if all(map(self._mostly_moves, both)):
            return "both ways"
        return "no effect seen" if all(map(self._is_quiet, both)) else None

    def _mostly_moves(self, readout: Arc) -> bool:
        tally = self.knowledge.tally(readout)
        return tally.moved > tally.quiet

    def _is_quiet(self, readout: Arc) -> bool:
        tally = self.knowledge.tally(readout)
        return tally.quiet > tally.moved

    def _claims(self, state: EdgeState) -> dict[Arc, str | None]:
        return {}

    def _marked_ambiguous(self, results: list[Result]) -> list[Result]:
        if not any(result.may_be_ambiguous for result in results):
            return results
        paths = self.paths()
        return [
            r._replace(held="ambiguous")
            if r.may_be_ambiguous and paths.has_rival(r.readout, r.perturbed)
            else r
            for r in results
        ]

    def _marked_against(self, results: list[Result]) -> list[Result]:
        return [
            r._replace(held="against") if not r.held and self.contradicts(r) else r for r in results
        ]


def set_aside(results: Iterable[Result], paths: Paths) -> list[Result]:
    """The results afresh, with those held that another perturbed node could account for.

    No change in a repeat of such an experiment is held too. To count it alone would be a bias.
    """
    results = [result._replace(held=None) for result in results]
    rivalled = {
        (r.perturbed, r.readout)
        for r in results
        if r.may_be_ambiguous and paths.has_rival(r.readout, r.perturbed)
    }
    return [
        r._replace(held="ambiguous")
        if r.is_joint and r.is_clear and (r.perturbed, r.readout) in rivalled
        else r
        for r in results
    ]


def adding(knowledge: Knowledge, results: Iterable[Result]) -> Knowledge:
    """With these results on record, and nothing concluded from them yet."""
    return replace(knowledge, results={**knowledge.results, **by_key(results)})


def without(knowledge: Knowledge, results: Iterable[Result]) -> Knowledge:
    gone = by_key(results)
    return replace(knowledge, results={k: r for k, r in knowledge.results.items() if k not in gone})
