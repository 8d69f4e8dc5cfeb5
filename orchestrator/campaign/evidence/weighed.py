"""Results weighed as evidence: each open edge has a probability, and is an arc once it counts."""

from collections.abc import Collection, Iterable
from dataclasses import replace

from orchestrator.campaign.evidence import inference
from orchestrator.campaign.evidence.knowledge import Knowledge, Result
from orchestrator.campaign.evidence.model import Model, adding, without
from orchestrator.graphs.chordal import connected_groups, neighbours_of
from orchestrator.graphs.edge_state import EdgeState
from orchestrator.graphs.meek import Derivation, learn
from orchestrator.graphs.pdag import Arc, Edge, Pdag
from orchestrator.graphs.weighing import Tally, counted_arc, weigh


class WeighedModel(Model):
    """The truth is one DAG that fits the starting graph, and any read-out may be wrong."""

    def learn(self, fresh: list[Result]) -> Knowledge:
        fresh = self._marked_ambiguous(fresh)
        if any(result.overrides for result in fresh):
            return WeighedModel(adding(self.knowledge, fresh)).reworked()
        after = adding(self.knowledge, self._marked_against(fresh))
        return weighed_again(after, [result.edge for result in fresh])

    def forget(self, withdrawn: list[Result]) -> Knowledge:
        if any(result.overrides for result in withdrawn):
            return super().forget(withdrawn)
        return weighed_again(without(self.knowledge, withdrawn), [r.edge for r in withdrawn])

    def reworked(self) -> Knowledge:
        start = WeighedModel(inference.concluded(replace(self.knowledge, beliefs={}), ()))
        results = [result._replace(held=None) for result in self.knowledge.results.values()]
        if overrides := start._overrides(results):
            start = WeighedModel(inference.concluded(start.knowledge, overrides))
        results = start._marked_against(start._marked_ambiguous(results))
        return weighed_afresh(adding(start.knowledge, results))

    def is_firm(self, state: EdgeState) -> bool:
        return self.knowledge.is_settled(state) and state.basis != "weighed"

    def _overrides(self, results: list[Result]) -> list[Arc]:
        """The arcs by which the lab has turned those of the starting graph. They are facts."""
        overriding = self._marked_ambiguous([r for r in results if r.overrides])
        arcs = sorted({arc for r in overriding if self.contradicts(r) and (arc := r.arc)})
        if clashes := inference.loops(self.knowledge.edges, (), arcs):
            raise inference.ContradictionError(clashes)
        return arcs


def weighed_afresh(start: Knowledge) -> Knowledge:
    """``start`` holds the graph as it is before any weighed result."""
    unsettled = start.unsettled
    if start.rules.measures_every_target:
        alone = {state.edge for state in unsettled}
    else:
        # Beside an assumed arc the class of DAGs is itself a guess, so nothing is inferred there.
        neighbours = neighbours_of(state.edge for state in unsettled)
        guesses = (state.a for state in unsettled if state.assumed)
        near = set().union(*connected_groups(neighbours, guesses))
        alone = {state.edge for state in unsettled if state.a in near}
    joint = {state.edge for state in unsettled} - alone
    return _weighed(replace(start, beliefs={}), joint, alone)


def weighed_again(knowledge: Knowledge, touched: Iterable[Edge]) -> Knowledge:
    """After new results on these edges. Only their own components are weighed."""
    beliefs = knowledge.beliefs
    changed = beliefs.keys() & touched
    neighbours = neighbours_of(edge for edge, belief in beliefs.items() if not belief.alone)
    starts = (edge[0] for edge in changed if not beliefs[edge].alone)
    near = set().union(*connected_groups(neighbours, starts))
    joint = {edge for edge, belief in beliefs.items() if edge[0] in near and not belief.alone}
    return _weighed(knowledge, joint, changed - joint)


def starting_graph(knowledge: Knowledge, joint: Collection[Edge]) -> Pdag:
    """These edges, open, with the firm arcs among their ends."""
    ends = {end for edge in joint for end in edge}
    among = (s for edge, s in knowledge.edges.items() if edge not in joint and s.a in ends)
    return Pdag(arcs=[arc for s in among if s.b in ends and (arc := s.arc)], edges=sorted(joint))


def _weighed(knowledge: Knowledge, joint: set[Edge], alone: set[Edge]) -> Knowledge:
    rules, graph = knowledge.rules, starting_graph(knowledge, joint)
    assert rules.confidence is not None
    beliefs = weigh(graph, sorted(alone), knowledge.tallies, rules.rates)
    arcs = {
        edge: counted_arc(edge, b, rules.confidence, rules.rates) for edge, b in beliefs.items()
    }
    counting = [arc for edge in sorted(joint) if (arc := arcs[edge])]
    derivations = _derivations(graph, counting, knowledge)
    edges = dict(knowledge.edges)
    for edge, arc in arcs.items():
        edges[edge] = edges[edge].opened()
        if arc:
            rule, premises = derivations.get(arc, (None, None))
            edges[edge] = edges[edge]._replace(
                cause=arc[0], effect=arc[1], basis="weighed", rule=rule, premises=premises
            )
    return replace(knowledge, edges=edges, beliefs={**knowledge.beliefs, **beliefs})


def _derivations(graph: Pdag, counting: list[Arc], knowledge: Knowledge) -> dict[Arc, Derivation]:
    """Which counting arcs follow from better measured ones. It explains; it decides nothing."""

    def own_evidence(arc: Arc) -> tuple[int, int]:
        tallies = knowledge.tallies
        return tallies.get(arc, Tally()).moved, tallies.get(arc[::-1], Tally()).quiet

    holding, derivations = {*counting, *graph.arcs()}, dict[Arc, Derivation]()
    for arc in sorted(counting, key=own_evidence, reverse=True):
        derivations |= learn(graph, [arc])
    return {arc: d for arc, d in derivations.items() if holding.issuperset((arc, *d.premises))}
