"""Mere links: the graph says only which nodes may interact, and nothing is inferred.

"A acts on B" and "B acts on A" are two questions. Both may be true, and only perturbing A tests
the first.
"""

import random
from collections import defaultdict
from dataclasses import replace
from functools import cached_property

from orchestrator.campaign.evidence.inference import MEASURED
from orchestrator.campaign.evidence.knowledge import Knowledge, Result, directed
from orchestrator.campaign.evidence.model import Finding, Model, adding, set_aside
from orchestrator.campaign.evidence.weighed import WEIGHED
from orchestrator.graphs.chordal import connected_groups
from orchestrator.graphs.cycles import shortest_path
from orchestrator.graphs.edge_state import EdgeState
from orchestrator.graphs.pdag import Arc, Edge
from orchestrator.graphs.repair.evidence import Reason
from orchestrator.graphs.weighing import Belief, effect_chance


class LinkModel(Model):
    """Without confidence, an effect holds if responses outnumber no change."""

    def __init__(self, knowledge: Knowledge) -> None:
        super().__init__(knowledge)
        self._reached: dict[str, set[str]] = {}

    def learn(self, fresh: list[Result]) -> Knowledge:
        return type(self)(adding(self.knowledge, fresh)).reworked()

    def reworked(self) -> Knowledge:
        results = set_aside(self.knowledge.results.values(), self.paths())
        results = [
            r._replace(held="ambiguous") if r.moved and self.is_explained(r.readout) else r
            for r in results
        ]
        read = replace(adding(self.knowledge, results), revised=False, colliders=())
        model = type(self)(type(self)(read)._weighed())
        return replace(model.knowledge, edges={e: model._state(s) for e, s in read.edges.items()})

    def is_firm(self, state: EdgeState) -> bool:
        return False

    def claims(self) -> dict[str, list[Arc]]:
        found: dict[str, list[Arc]] = {}
        for edge in sorted(self.knowledge.results_on):
            for claim, outcome in self._claims(self.knowledge.edges[edge]).items():
                if outcome:
                    found.setdefault(outcome, []).append(claim)
        return found

    def draw_truth(self, rng: random.Random) -> set[Arc]:
        """A weighed effect goes by its probability, a claim holds, and a coin does the rest."""
        knowledge, arcs = self.knowledge, set()
        for edge, state in knowledge.edges.items():
            guessed = state.claims or [rng.choice([edge, edge[::-1]])]
            for arc in (edge, edge[::-1]):
                chance = knowledge.probability_of(arc) if arc in knowledge.tallies else None
                if arc in guessed if chance is None else rng.random() < chance:
                    arcs.add(arc)
        return arcs

    def reversed_arcs(self) -> list[Arc]:
        """None, since an effect one way does not rule out the other."""
        return []

    def refutes(self, arc: Arc) -> bool:
        return super().refutes(arc) and self._is_quiet(arc)

    def is_answered(self, edge: Edge) -> bool:
        verdict = self.verdict(edge)
        outcomes = verdict.claims.values() or [verdict.settled or verdict.finding]
        return all(outcomes)

    def detour(self, readout: Arc) -> list[Arc]:
        cause, effect = readout
        # A gene has far fewer nodes upstream than a regulator has downstream, so go backwards.
        for causes in self._causes:
            causes[effect] = (direct := causes[effect]) - {cause}
            path = shortest_path(causes, effect, cause)
            causes[effect] = direct
            if path:
                return [(b, a) for a, b in reversed(path)]
        return []

    def is_explained(self, readout: Arc) -> bool:
        """Whether a response would go against the stated direction, but along other stated arcs."""
        source, measured = readout
        if measured in self._stated[source] or source not in self._stated[measured]:
            return False
        if source not in self._reached:
            self._reached[source] = set(*connected_groups(self._stated, [source]))
        return measured in self._reached[source]

    def questions(self, untestable: frozenset[Arc], *, all_at_once: bool) -> set[Arc]:
        """The effects that targets still need shown. A reverse waits until its claim has failed."""
        wanted: set[Arc] = set()
        for edge, state in self.knowledge.edges.items():
            if not state.target:
                continue
            claims = [claim for claim in state.claims if not self._shows(claim)]
            wanted.update(claims)
            is_due = all_at_once or all(c in untestable or self._is_quiet(c) for c in claims)
            if is_due and edge in self.knowledge.open_targets and not self._shown(edge):
                arcs = [arc for arc in (edge, edge[::-1]) if not self.is_explained(arc)]
                wanted.update([arc for arc in arcs if self._mostly_moves(arc)] or arcs)
        return wanted - untestable

    @cached_property
    def _stated(self) -> defaultdict[str, set[str]]:
        effects = defaultdict(set)
        claims = (claim for state in self.knowledge.edges.values() for claim in state.claims)
        for cause, effect in (*claims, *self.knowledge.known):
            effects[cause].add(effect)
        return effects

    @cached_property
    def _causes(self) -> list[defaultdict[str, set[str]]]:
        """Each node's, as stated; and then with those that were found too."""
        stated = [(cause, effect) for cause in self._stated for effect in self._stated[cause]]
        found = list(filter(self._mostly_moves, self.knowledge.tallies))
        maps = [defaultdict[str, set[str]](set) for _ in range(2)]
        for causes, arcs in zip(maps, (stated, stated + found), strict=True):
            for cause, effect in arcs:
                causes[effect].add(cause)
        return maps

    def _weighed(self) -> Knowledge:
        return replace(self.knowledge, beliefs={})

    def _shows(self, arc: Arc) -> bool:
        return self._mostly_moves(arc)

    def _shown(self, edge: Edge) -> set[Arc]:
        return set(filter(self._shows, (edge, edge[::-1])))

    def _state(self, state: EdgeState) -> EdgeState:
        results = self.knowledge.results_on.get(state.edge, ())
        # An arc that the lab typed is taken on its word, unless its own test failed.
        typed = {arc for r in results if r.typed and (arc := r.arc) and not self._is_quiet(arc)}
        arcs = self._shown(state.edge) | typed
        return self._directed(state, arcs, MEASURED)

    def _directed(self, state: EdgeState, arcs: set[Arc], reason: Reason) -> EdgeState:
        if not arcs:
            arcs, reason = {state.edge, state.edge[::-1]} & self.knowledge.known, Reason("known")
        return directed(state, arcs.pop(), reason) if len(arcs) == 1 else state.opened()

    def _favoured(self, state: EdgeState) -> Arc | None:
        moving = [arc for arc in (state.edge, state.edge[::-1]) if self.knowledge.tally(arc).moved]
        return moving[0] if len(moving) == 1 else None

    def _for_and_against(self, edge: Edge, arc: Arc) -> tuple[list[Result], list[Result]]:
        supporting, opposing = super()._for_and_against(edge, arc)
        on_word = self.knowledge.edges[edge].basis == "measured"
        return (
            [r for r in supporting if r.readout == arc or (on_word and r.typed)],
            [r for r in opposing if r.readout == arc],
        )

    def _finding(self, state: EdgeState) -> Finding | None:
        both = (state.edge, state.edge[::-1])
        if all(map(self._shows, both)):
            return "both ways"
        return "no effect seen" if all(map(self._is_quiet, both)) else None

    def _claims(self, state: EdgeState) -> dict[Arc, str | None]:
        if len(shown := self._shown(state.edge)) == 2:
            return dict.fromkeys(state.claims[:1], "both ways")
        failure = "refuted" if shown.difference(state.claims) else "no effect seen"
        outcomes = {claim: failure if self._is_quiet(claim) else None for claim in state.claims}
        for claim in shown.intersection(outcomes):
            is_opposite = {state.sign_of(claim), self.sign_of(claim)} == {1, -1}
            outcomes[claim] = "opposite sign" if is_opposite else "confirmed"
        return outcomes


class WeighedLinkModel(LinkModel):
    """Each effect has a probability of its own, from even odds."""

    def _weighed(self) -> Knowledge:
        knowledge = self.knowledge

        def chance(arc: Arc) -> float:
            return effect_chance(knowledge.tally(arc), knowledge.rules.rates)

        beliefs = {e: Belief(chance(e), 0.5, True, True, chance(e[::-1])) for e in self._to_weigh()}
        return replace(knowledge, beliefs=beliefs)

    def _to_weigh(self) -> list[Edge]:
        edges, known = self.knowledge.edges, self.knowledge.known
        return [e for e in edges if edges[e].target or not (e in known or e[::-1] in known)]

    def _shows(self, arc: Arc) -> bool:
        probability, confidence = (
            self.knowledge.probability_of(arc),
            self.knowledge.rules.confidence,
        )
        is_sure = probability is not None and confidence is not None and probability >= confidence
        return is_sure and self.knowledge.tally(arc).moved > 0

    def _state(self, state: EdgeState) -> EdgeState:
        return self._directed(state, self._shown(state.edge), WEIGHED)
