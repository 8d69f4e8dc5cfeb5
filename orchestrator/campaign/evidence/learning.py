"""The one way in which results change what a campaign knows."""

from collections.abc import Iterable
from dataclasses import replace

from orchestrator.campaign.evidence import facts, weights
from orchestrator.campaign.evidence.facts import ContradictionError
from orchestrator.campaign.evidence.knowledge import Knowledge, Result, by_key, directed
from orchestrator.campaign.evidence.paths import Paths
from orchestrator.graphs.edge_state import EdgeState
from orchestrator.graphs.pdag import Arc, Edge
from orchestrator.graphs.repair.evidence import Reason
from orchestrator.graphs.weighing import Tally


def learn(knowledge: Knowledge, fresh: list[Result]) -> Knowledge:
    """Take in new results, or raise ``ContradictionError`` if they are facts that cannot hold."""
    overriding = any(result.overrides for result in fresh)
    fresh = _marked_ambiguous(knowledge, fresh)
    on_graph = [result for result in fresh if result.edge in knowledge.edges]
    if knowledge.rules.takes_facts:
        arcs = sorted({arc for result in on_graph if (arc := result.arc)})
        after = facts.extended(knowledge, arcs) if arcs else knowledge
        if after is not None and not after.revised:
            after = _released(_with(after, fresh))
            # Where such responses disagree, the one that came first must not win for that.
            at_odds = (r.may_be_ambiguous and r.held == "against" for r in after.results.values())
            return reworked(after) if any(at_odds) else after
        after = _with(after or facts.repaired(knowledge, arcs, override=overriding), fresh)
        # A repair can take arcs away as well as add them, which changes what is ambiguous.
        return reworked(after) if _depends_on_paths(after) else after
    if overriding:
        return reworked(_with(knowledge, fresh))
    after = _with(knowledge, _marked_against(knowledge, fresh))
    touched = {result.edge for result in on_graph}
    if knowledge.rules.confidence is None:
        return _links_read(after, touched)
    return weights.weighed_again(after, touched)


def forget(knowledge: Knowledge, withdrawn: list[Result]) -> Knowledge:
    """Take results out, with all that rested on them alone."""
    gone = by_key(withdrawn)
    standing = {key: result for key, result in knowledge.results.items() if key not in gone}
    after, quick = replace(knowledge, results=standing), None
    if knowledge.rules.confidence is not None:
        if not any(result.overrides for result in withdrawn):
            quick = weights.weighed_again(after, [result.edge for result in withdrawn])
    elif knowledge.rules.takes_facts and not _depends_on_paths(after):
        quick = facts.reduced(after, knowledge.measured_arcs() - after.measured_arcs())
    return quick or reworked(after)


def _depends_on_paths(knowledge: Knowledge) -> bool:
    """Whether some result might be read otherwise if an arc went, or turned."""
    return any(result.may_be_ambiguous or result.held for result in knowledge.results.values())


def reworked(knowledge: Knowledge) -> Knowledge:
    """The graph afresh, from the import, the known arcs and the standing results."""
    knowledge = replace(knowledge, beliefs={})
    results = list(knowledge.results.values())
    if knowledge.rules.takes_facts:
        # What made such a response readable may be gone, so it has to earn its place again.
        doubtful = [r._replace(held="ambiguous") for r in results if r.may_be_ambiguous]
        knowledge = _with(knowledge, doubtful)
        return _released(facts.concluded(knowledge, knowledge.measured_arcs()))
    start = _starting_point(knowledge)
    results = [result._replace(held=None) for result in results]
    if overrides := _overrides(
        start, _marked_ambiguous(start, [r for r in results if r.overrides])
    ):
        start = facts.concluded(start, overrides)
    results = _marked_ambiguous(start, results)
    start = _with(start, _marked_against(start, results))
    if start.rules.confidence is None:
        return _links_read(start, start.results_on)
    return weights.weighed_afresh(start)


def _with(knowledge: Knowledge, results: Iterable[Result]) -> Knowledge:
    return replace(knowledge, results={**knowledge.results, **by_key(results)})


def _starting_point(knowledge: Knowledge) -> Knowledge:
    if not knowledge.rules.links_only:
        return facts.concluded(knowledge, ())
    edges = {edge: _as_given(knowledge, state) for edge, state in knowledge.edges.items()}
    return replace(knowledge, edges=edges, revised=False, colliders=())


def _as_given(knowledge: Knowledge, state: EdgeState) -> EdgeState:
    """A mere link before any result: open, unless its direction is known."""
    known = knowledge.known & {state.edge, state.edge[::-1]}
    return directed(state, min(known), Reason("known")) if known else state.opened()


def _marked_ambiguous(knowledge: Knowledge, results: list[Result]) -> list[Result]:
    if not any(result.may_be_ambiguous for result in results):
        return results
    paths = Paths(knowledge)
    return [
        r._replace(held="ambiguous")
        if r.may_be_ambiguous and paths.has_rival(r.readout, r.perturbed)
        else r
        for r in results
    ]


def contradicts_firm_arc(knowledge: Knowledge, result: Result) -> bool:
    state, reading = knowledge.edges.get(result.edge), result.reading
    if knowledge.rules.links_only or not (state and reading and state.arc == reading[::-1]):
        return False
    if knowledge.rules.takes_facts:
        return not state.assumed
    return knowledge.is_settled(state) and state.basis != "weighed"


def _marked_against(knowledge: Knowledge, results: list[Result]) -> list[Result]:
    return [
        r._replace(held="against") if not r.held and contradicts_firm_arc(knowledge, r) else r
        for r in results
    ]


def _overrides(start: Knowledge, results: list[Result]) -> list[Arc]:
    """The arcs by which the lab has turned those of the starting graph. They are facts."""
    turning = (r for r in results if r.overrides and contradicts_firm_arc(start, r))
    arcs = sorted({arc for result in turning if (arc := result.arc)})
    if clashes := facts.loops(start.edges, (), arcs):
        raise ContradictionError(clashes)
    return arcs


def _released(knowledge: Knowledge) -> Knowledge:
    """Use each held result that has become readable, until no more do."""
    while held := [r for r in knowledge.results.values() if r.held and r.edge in knowledge.edges]:
        judged = _marked_ambiguous(knowledge, [r._replace(held=None) for r in sorted(held)])
        judged = [r if r.overrides else _marked_against(knowledge, [r])[0] for r in judged]
        knowledge = _with(knowledge, (result for result in judged if result.held))
        if not (ready := [result for result in judged if not result.held]):
            break
        try:
            knowledge = _as_facts(knowledge, ready)
        except ContradictionError:
            # They cannot all hold, and to use some of them would be a guess.
            return _with(knowledge, (result._replace(held="against") for result in ready))
    return knowledge


def _as_facts(knowledge: Knowledge, results: list[Result]) -> Knowledge:
    arcs = sorted({arc for result in results if (arc := result.arc)})
    override = any(result.overrides for result in results)
    after = facts.extended(knowledge, arcs) or facts.repaired(knowledge, arcs, override=override)
    return _with(after, results)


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
            edges[edge] = directed(edges[edge], arcs.pop(), facts.MEASURED)
        else:
            edges[edge] = edges[edge].opened() if arcs else _as_given(knowledge, edges[edge])
    return replace(knowledge, edges=edges)
