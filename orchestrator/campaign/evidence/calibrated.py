"""Under calibrate, the starting graph is one more witness, and each experiment has a background.

A belief's ``prior`` holds what the graph says of the edge: 1 or 0 for an arc, and for an open edge
its probability among the DAGs that fit, given the read-outs of the other edges.
"""

from abc import abstractmethod
from dataclasses import replace
from functools import cached_property
from itertools import chain

from orchestrator.campaign.evidence.background import Backgrounds, Floats
from orchestrator.campaign.evidence.calibration import (
    TRUST_IN_A_GRAPH,
    TRUST_IN_CLAIMS,
    Calibration,
    Question,
)
from orchestrator.campaign.evidence.knowledge import Knowledge, Result
from orchestrator.campaign.evidence.links import WeighedLinkModel
from orchestrator.campaign.evidence.model import Model, adding
from orchestrator.campaign.evidence.weighed import WeighedModel
from orchestrator.graphs.cycles import arcs_on_cycles
from orchestrator.graphs.edge_state import EdgeState
from orchestrator.graphs.pdag import Arc, Edge, edge_of
from orchestrator.graphs.weighing import DECIDED, Belief, Posterior, Rates, own_odds

# An effect that nobody stated is taken to be this much less likely than a claim.
_UNSTATED = 0.75
# In what is told to the lab, a response is a test if it raises the odds of an effect this much.
_CLEAR = 10


class Calibrating(Model):
    """What the two calibrated models share."""

    steps: int
    """How far downstream an effect is expected to show, so that no control lies within."""
    trust_prior: Floats

    @cached_property
    def backgrounds(self) -> Backgrounds:
        return Backgrounds(self.knowledge, self.steps)

    @cached_property
    def calibration(self) -> Calibration:
        weights, stated = self.backgrounds.weights, self.knowledge.rules.rates.silent
        return Calibration(weights, self._tested(), stated, self.trust_prior)

    @property
    def rates(self) -> Rates:
        return Rates(self.backgrounds.error, self.calibration.silent_rate.mean)

    @abstractmethod
    def tests(self) -> list[bool]:
        """For each clear test of the starting graph, whether it came out as the graph says."""

    @abstractmethod
    def _tested(self) -> list[Question]: ...

    def _with_failures_held(self) -> Knowledge:
        """The silence of a reagent that may have failed counts for nothing."""
        failed, results = self.backgrounds.failed, self.knowledge.results.values()
        quiet = (r for r in results if r.seen == "no change" and r.held != "ambiguous")
        marked = [
            r._replace(held="failed" if (r.experiment, r.source) in failed else None) for r in quiet
        ]
        return adding(self.knowledge, self._marked_against(marked))


class CalibratedModel(Calibrating, WeighedModel):
    steps, trust_prior = 3, TRUST_IN_A_GRAPH

    def tests(self) -> list[bool]:
        odds, beliefs = self.calibration.effect_odds, self.knowledge.beliefs
        clear = (arc for arc in odds if odds[arc] >= _CLEAR and edge_of(*arc) in beliefs)
        said = [abs((a > b) - beliefs[edge_of(a, b)].prior) for a, b in clear]
        return [chance > 0.5 for chance in said if abs(chance - 0.5) > DECIDED]

    def _tested(self) -> list[Question]:
        return list(map(self._question, sorted(self.knowledge.results_on)))

    def is_firm(self, state: EdgeState) -> bool:
        is_certain = state.basis in ("known", "measured") or self.knowledge.rules.confirm
        return is_certain and super().is_firm(state)

    def _given_arc(self, state: EdgeState) -> Arc | None:
        if belief := self.knowledge.beliefs.get(state.edge):
            return {1.0: state.edge, 0.0: state.edge[::-1]}.get(belief.prior)
        return state.arc

    def _question(self, edge: Edge) -> Question:
        if belief := self.knowledge.beliefs.get(edge):
            return Question(edge, edge[::-1], belief.prior, 1 - belief.prior)
        is_forward = float(self.knowledge.edges[edge].arc == edge)
        return Question(edge, edge[::-1], is_forward, is_forward)

    def _counting(self, edge: Edge, belief: Belief) -> Arc | None:
        confidence, probability = self.knowledge.rules.confidence or 1, belief.probability
        if max(probability, 1 - probability) < confidence:
            return None
        return edge if probability > 0.5 else edge[::-1]

    def _with_joint_results(self, shared: list[Result]) -> None:
        """Such results are used once the arcs that count leave them no rival path."""

    def _weighed(self, joint: set[Edge], alone: set[Edge]) -> Knowledge:
        beliefs = {
            edge: Belief(
                0.5,
                0.5 if edge in joint or edge in alone else float(s.arc == edge),
                True,
                edge not in joint,
            )
            for edge, s in self.knowledge.edges.items()
            if not self.is_firm(s)
        }
        return CalibratedModel(replace(self.knowledge, beliefs=beliefs))._weighed_again(set())

    def _weighed_again(self, touched: set[Edge]) -> Knowledge:
        """Every result bears on trust and on the silent rate, and so on every edge."""
        knowledge = self._with_failures_held()
        joint = {edge for edge, belief in knowledge.beliefs.items() if not belief.alone}
        # The open edges need a silent rate, so a first estimate does without them.
        beliefs = {**knowledge.beliefs, **dict.fromkeys(joint, Belief(0.5, 0.5, True, False))}
        first, graph = CalibratedModel(replace(knowledge, beliefs=beliefs)), self.open_graph(joint)
        odds, rates = first.calibration.effect_odds, first.rates
        parts = (Posterior(graph, names, odds, rates) for names in graph.open_components())
        for edge, belief in chain.from_iterable(
            p.beliefs(with_priors=False).items() for p in parts
        ):
            own = float(own_odds(edge, odds, rates)) if edge in knowledge.results_on else 1.0
            others = belief.probability / (belief.probability + own * (1 - belief.probability))
            beliefs[edge] = belief._replace(prior=round(others, 9))
        model = CalibratedModel(replace(knowledge, beliefs=beliefs))
        model.backgrounds = first.backgrounds
        return model._counted(graph, model._averaged())

    def _averaged(self) -> dict[Edge, Belief]:
        knowledge, chances = self.knowledge, self.calibration.probabilities
        found = zip(
            knowledge.beliefs.items(),
            chances(list(map(self._question, knowledge.beliefs))),
            strict=True,
        )
        beliefs = {edge: Belief(chance, *belief[1:]) for (edge, belief), chance in found}
        read = (beliefs[edge] for edge in knowledge.results_on if edge in beliefs)
        if all((each.probability - 0.5) * (each.prior - 0.5) > 0 for each in read):
            return beliefs
        # Where a response closes a loop the graph is wrong somewhere, so it is no witness there.
        arcs = (
            self._counting(e, beliefs[e]) if e in beliefs else s.arc
            for e, s in knowledge.edges.items()
        )
        unseen = (arc for arc in arcs_on_cycles(filter(None, arcs)) if not self._mostly_moves(arc))
        doubted = sorted(beliefs.keys() & {edge_of(*arc) for arc in unseen})
        alone = chances([Question(edge, edge[::-1], 0.5, 0.5) for edge in doubted])
        for edge, chance in zip(doubted, alone, strict=True):
            beliefs[edge] = beliefs[edge]._replace(probability=chance)
        return beliefs


class CalibratedLinkModel(Calibrating, WeighedLinkModel):
    """Trust is the share of claims that are real. None counts until its effect is seen."""

    steps, trust_prior = 2, TRUST_IN_CLAIMS

    def tests(self) -> list[bool]:
        tallies, shown = self.knowledge.tallies, dict[Edge, bool]()
        for arc in (question.arc for question in self._tested() if question.arc in tallies):
            shown[edge_of(*arc)] = shown.get(edge_of(*arc), False) or self._mostly_moves(arc)
        return list(shown.values())

    def _tested(self) -> list[Question]:
        # The reverse of a claim is rarely real, which says nothing against the assay.
        edges, tested = self.knowledge.edges, sorted(self.knowledge.results_on)
        return [self._question(arc) for e in tested for arc in edges[e].claims or (e, e[::-1])]

    def _question(self, arc: Arc) -> Question:
        is_claim = arc in self.knowledge.edges[edge_of(*arc)].claims
        return Question(arc, None, 1.0 if is_claim else _UNSTATED, 0.0)

    def _weighed(self) -> Knowledge:
        model, edges = CalibratedLinkModel(self._with_failures_held()), self._to_weigh()
        arcs = [arc for edge in edges for arc in (edge, edge[::-1])]
        chances = dict(
            zip(arcs, model.calibration.probabilities(list(map(self._question, arcs))), strict=True)
        )
        beliefs = {
            edge: Belief(chances[edge], 0.5, True, True, chances[edge[::-1]]) for edge in edges
        }
        return replace(model.knowledge, beliefs=beliefs)
