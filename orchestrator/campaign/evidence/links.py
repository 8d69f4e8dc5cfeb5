"""Mere links: the graph says only which nodes may interact, and nothing is inferred."""

from collections.abc import Iterable
from dataclasses import replace

from orchestrator.campaign.evidence.inference import MEASURED
from orchestrator.campaign.evidence.knowledge import Knowledge, Result, directed
from orchestrator.campaign.evidence.model import Model, adding
from orchestrator.campaign.evidence.weighed import weighed_afresh
from orchestrator.graphs.edge_state import EdgeState
from orchestrator.graphs.pdag import Arc, Edge
from orchestrator.graphs.repair.evidence import Reason
from orchestrator.graphs.weighing import Tally


class LinkModel(Model):
    def learn(self, fresh: list[Result]) -> Knowledge:
        return LinkModel(adding(self.knowledge, fresh)).reworked()

    def reworked(self) -> Knowledge:
        knowledge = self.knowledge
        edges = {edge: _as_given(knowledge, state) for edge, state in knowledge.edges.items()}
        results = self._marked_ambiguous(
            [r._replace(held=None) for r in knowledge.results.values()]
        )
        start = replace(knowledge, edges=edges, beliefs={}, revised=False, colliders=())
        start = adding(start, results)
        if start.rules.confidence is None:
            return _links_read(start, start.results_on)
        return weighed_afresh(start)

    def is_firm(self, state: EdgeState) -> bool:
        return False

    def backing(self, state: EdgeState) -> list[Result]:
        is_weighed = self.knowledge.rules.confidence is not None
        return [r for r in super().backing(state) if is_weighed or r.moved or r.typed]

    def _claims(self, state: EdgeState) -> dict[Arc, str | None]:
        if not state.claims:
            return {}
        verdict = _verdict_on_claim(self.knowledge, state)
        return {state.arc if state.arc and verdict == "confirmed" else state.claims[0]: verdict}


def _as_given(knowledge: Knowledge, state: EdgeState) -> EdgeState:
    """A mere link before any result: open, unless its direction is known."""
    known = knowledge.known & {state.edge, state.edge[::-1]}
    return directed(state, min(known), Reason("known")) if known else state.opened()


def _links_read(knowledge: Knowledge, touched: Iterable[Edge]) -> Knowledge:
    """A mere link may be no effect at all, so no change says nothing of the reverse."""
    edges = dict(knowledge.edges)
    for edge in touched:
        tallies = {pair: knowledge.tallies.get(pair, Tally()) for pair in (edge, edge[::-1])}
        arcs = {pair for pair, (moved, quiet) in tallies.items() if moved > quiet}
        arcs |= {
            arc for result in knowledge.results_on[edge] if result.typed and (arc := result.arc)
        }
        if len(arcs) == 1:
            edges[edge] = directed(edges[edge], arcs.pop(), MEASURED)
        else:
            edges[edge] = edges[edge].opened() if arcs else _as_given(knowledge, edges[edge])
    return replace(knowledge, edges=edges)


def _verdict_on_claim(knowledge: Knowledge, state: EdgeState) -> str | None:
    """Under links_only, what became of the direction that the graph states. None if nothing yet."""
    tallies = {
        pair: knowledge.tallies.get(pair, Tally()) for pair in (state.edge, state.edge[::-1])
    }
    if not state.claims:
        return None
    if state.arc is None and all(moved > quiet for moved, quiet in tallies.values()):
        return "both ways"
    results = knowledge.results_on.get(state.edge, ())
    # Weighed silence can make an arc count, but only an effect that was seen bears on a claim.
    is_seen = knowledge.is_settled(state) and any(
        r.arc == state.arc and (r.moved or r.typed) for r in results
    )
    is_quiet = any(tallies[claim].quiet > tallies[claim].moved for claim in state.claims)
    if is_seen and state.arc in state.claims:
        return "confirmed"
    if is_seen and (is_quiet or state.basis == "weighed"):
        return "refuted"
    return "no effect seen" if is_quiet else None
