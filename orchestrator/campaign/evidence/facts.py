"""Results taken as facts: each is an arc, and Meek's rules or a repair do the rest."""

from dataclasses import replace

from orchestrator.campaign.evidence import inference
from orchestrator.campaign.evidence.knowledge import Knowledge, Result
from orchestrator.campaign.evidence.model import Model, adding, without
from orchestrator.graphs.edge_state import EdgeState


class FactModel(Model):
    """Every result must fit with all the others."""

    def learn(self, fresh: list[Result]) -> Knowledge:
        knowledge, fresh = self.knowledge, self._marked_ambiguous(fresh)
        arcs = sorted({arc for r in fresh if r.edge in knowledge.edges and (arc := r.arc)})
        after = inference.extended(knowledge, arcs) if arcs else knowledge
        if after is not None and not after.revised:
            after = _released(adding(after, fresh))
            # Where such responses disagree, the one that came first must not win for that.
            at_odds = (r.may_be_ambiguous and r.held == "against" for r in after.results.values())
            return FactModel(after).reworked() if any(at_odds) else after
        override = any(result.overrides for result in fresh)
        after = adding(after or inference.repaired(knowledge, arcs, override=override), fresh)
        # A repair can take arcs away as well as add them, which changes what is ambiguous.
        return FactModel(after).reworked() if _depends_on_paths(after) else after

    def forget(self, withdrawn: list[Result]) -> Knowledge:
        after = without(self.knowledge, withdrawn)
        lost = self.knowledge.measured_arcs() - after.measured_arcs()
        quick = None if _depends_on_paths(after) else inference.reduced(after, lost)
        return quick or FactModel(after).reworked()

    def reworked(self) -> Knowledge:
        # What made such a response readable may be gone, so it has to earn its place again.
        results = self.knowledge.results.values()
        doubtful = [r._replace(held="ambiguous") for r in results if r.may_be_ambiguous]
        knowledge = adding(replace(self.knowledge, beliefs={}), doubtful)
        return _released(inference.concluded(knowledge, knowledge.measured_arcs()))

    def gave_way(self, before: Knowledge) -> bool:
        edges, former = self.knowledge.edges, before.edges
        fresh = {state.arc for edge, state in edges.items() if state.arc != former[edge].arc}
        colliding = any(fresh & {(a, c), (b, c)} for a, c, b in self.knowledge.colliders)
        return colliding or any(s.arc not in (None, edges[e].arc) for e, s in former.items())

    def is_firm(self, state: EdgeState) -> bool:
        return state.arc is not None and not state.assumed


def _depends_on_paths(knowledge: Knowledge) -> bool:
    """Whether some result might be read otherwise if an arc went, or turned."""
    return any(result.may_be_ambiguous or result.held for result in knowledge.results.values())


def _released(knowledge: Knowledge) -> Knowledge:
    """Use each held result that has become readable, until no more do."""
    while held := [r for r in knowledge.results.values() if r.held and r.edge in knowledge.edges]:
        model = FactModel(knowledge)
        judged = model._marked_ambiguous([r._replace(held=None) for r in sorted(held)])
        judged = [r if r.overrides else model._marked_against([r])[0] for r in judged]
        knowledge = adding(knowledge, (result for result in judged if result.held))
        if not (ready := [result for result in judged if not result.held]):
            break
        arcs = sorted({arc for result in ready if (arc := result.arc)})
        override = any(result.overrides for result in ready)
        try:
            after = inference.extended(knowledge, arcs)
            knowledge = adding(
                after or inference.repaired(knowledge, arcs, override=override), ready
            )
        except inference.ContradictionError:
            # They cannot all hold, and to use some of them would be a guess.
            return adding(knowledge, (result._replace(held="against") for result in ready))
    return knowledge
