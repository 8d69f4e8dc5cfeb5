"""Results weighed as evidence: each open edge has a probability, and is an arc once it counts."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace

from orchestrator.campaign.evidence import inference
from orchestrator.campaign.evidence.knowledge import Knowledge, Result, directed
from orchestrator.campaign.evidence.model import Finding, Model, adding, set_aside, without
from orchestrator.campaign.evidence.paths import Paths
from orchestrator.graphs.chordal import connected_groups, neighbours_of
from orchestrator.graphs.cycles import arcs_on_cycles, shortest_cycle
from orchestrator.graphs.edge_state import EdgeState
from orchestrator.graphs.meek import Derivation, learn
from orchestrator.graphs.pdag import Arc, Edge, Pdag, edge_of
from orchestrator.graphs.repair.evidence import Reason
from orchestrator.graphs.weighing import Belief, counted_arc, own_odds, weigh

WEIGHED = Reason("weighed")


class WeighedModel(Model):
    """The truth is one DAG that fits the starting graph, and any read-out may be wrong."""

    def learn(self, fresh: list[Result]) -> Knowledge:
        after = type(self)(adding(self.knowledge, self._marked_against(fresh)))
        if any(result.overrides for result in fresh):
            after._start(insisting=fresh)
        return after._updated(fresh)

    def forget(self, withdrawn: list[Result]) -> Knowledge:
        return type(self)(without(self.knowledge, withdrawn))._updated(withdrawn)

    def reworked(self) -> Knowledge:
        start = self._start()
        results = [result._replace(held=None) for result in self.knowledge.results.values()]
        shared = start._with_rivals(results)
        held = (result._replace(held="ambiguous") for result in shared)
        given = adding(start.knowledge, [*start._marked_against(results), *held])
        after = type(self)(given)._weighed_afresh()
        if not shared:
            return after
        exact = type(self)(after)._with_joint_results(shared)
        # Arcs that count rule some of the rival paths out.
        paths = Paths((exact or after).edges.values(), (exact or after).is_settled)
        shared = start._marked_against(set_aside(shared, paths))
        if exact:
            return adding(exact, shared)
        after = type(self)(adding(given, shared))._weighed_afresh()
        ends = {end for result in shared for end in result.edge}
        rough = {e: b._replace(exact=False) for e, b in after.beliefs.items() if ends & {*e}}
        return replace(after, beliefs={**after.beliefs, **rough})

    def is_firm(self, state: EdgeState) -> bool:
        return self.knowledge.is_settled(state) and state.basis != "weighed"

    def gave_way(self, before: Knowledge) -> bool:
        # Here only an override makes a read-out a fact.
        facts = (state for state in self.knowledge.edges.values() if state.basis == "measured")
        return any(state != before.edges[state.edge] for state in facts)

    def loop(self) -> list[Arc]:
        if not (held_back := self._held_back()):
            return []
        arcs = (arc for state in self.knowledge.edges.values() if (arc := state.arc))
        return shortest_cycle(sorted([*arcs, *held_back])) or []

    def open_graph(self, joint: set[Edge]) -> Pdag:
        """These edges, open, with the starting graph's arcs among their ends."""
        ends = {end for edge in joint for end in edge}
        among = (s for e, s in self.knowledge.edges.items() if e not in joint and s.a in ends)
        arcs = (self._given_arc(state) for state in among if state.b in ends)
        return Pdag(arcs=filter(None, arcs), edges=sorted(joint))

    def _given_arc(self, state: EdgeState) -> Arc | None:
        return state.arc

    def _finding(self, state: EdgeState) -> Finding | None:
        belief = self.knowledge.beliefs.get(state.edge)
        if belief and state.arc is None and self._counting(state.edge, belief):
            return "on a loop"
        return super()._finding(state)

    def _counting(self, edge: Edge, belief: Belief) -> Arc | None:
        rules = self.knowledge.rules
        assert rules.confidence is not None
        return counted_arc(edge, belief, rules.confidence, rules.rates)

    def _held_back(self) -> list[Arc]:
        """The arcs that are sure enough, and yet do not count, since they would form a loop."""
        beliefs = self.knowledge.beliefs
        edges = (s.edge for s in self.knowledge.unsettled if s.edge in beliefs)
        return [arc for edge in edges if (arc := self._counting(edge, beliefs[edge]))]

    def _updated(self, changed: list[Result]) -> Knowledge:
        """Where results bear only on their own components, only those are weighed again."""
        results = [*self.knowledge.results.values(), *changed]
        if any(result.overrides for result in results) or self._with_rivals(results):
            return self.reworked()
        edges = [result.edge for result in changed] + [edge_of(*a) for a in self._held_back()]
        return self._weighed_again(self.knowledge.beliefs.keys() & edges)

    def _weighed_again(self, touched: set[Edge]) -> Knowledge:
        beliefs = self.knowledge.beliefs
        neighbours = neighbours_of(edge for edge, belief in beliefs.items() if not belief.alone)
        starts = (edge[0] for edge in touched if not beliefs[edge].alone)
        near = set().union(*connected_groups(neighbours, starts))
        joint = {edge for edge, belief in beliefs.items() if edge[0] in near and not belief.alone}
        return self._weighed(joint, touched - joint)

    def _start(self, insisting: Collection[Result] = ()) -> "WeighedModel":
        """The graph before any weighed result: the import, with the arcs that the lab turned."""
        given = replace(self.knowledge, beliefs={})
        start, turned = type(self)(inference.concluded(given, ())), set[Arc]()
        overriding = [r._replace(held=None) for r in given.results.values() if r.overrides]
        overriding = list(filter(self._outweighs, start._marked_ambiguous(overriding)))
        # An override can also meet an arc that only follows from an earlier one.
        while more := {arc for r in overriding if start.contradicts(r) and (arc := r.arc)} - turned:
            turned |= more
            new = turned & {result.reading for result in insisting}
            if clashes := inference.loops(start.knowledge.edges, turned - new, new):
                raise inference.ContradictionError(clashes)
            start = type(self)(inference.concluded(given, turned - arcs_on_cycles(turned)))
        return start

    def _outweighs(self, override: Result) -> bool:
        """An override holds only while the read-outs of its edge, all together, are on its side."""
        knowledge = self.knowledge
        own = knowledge.results_on.get(override.edge, ())
        clear = [r._replace(held=None) for r in own if r.typed or len(r.perturbed) == 1]
        tallies = adding(replace(knowledge, results={}), [*clear, override]).tallies
        return bool(override.arc and own_odds(override.arc, tallies, knowledge.rules.rates) > 1)

    def _with_rivals(self, results: Iterable[Result]) -> list[Result]:
        """The read-outs at which another perturbed node could have caused a response."""
        joint = [r for r in results if r.is_joint and r.seen != "unclear"]
        if not joint:
            return []
        paths = self.paths()
        return [r for r in joint if paths.has_rival(r.readout, r.perturbed)]

    def _with_joint_results(self, shared: list[Result]) -> Knowledge | None:
        from orchestrator.campaign.evidence.joint import with_joint_results

        joint = {edge for edge, belief in self.knowledge.beliefs.items() if not belief.alone}
        graph = self.open_graph(joint)
        beliefs = with_joint_results(self.knowledge, graph, shared)
        return None if beliefs is None else self._counted(graph, beliefs)

    def _weighed_afresh(self) -> Knowledge:
        """The knowledge holds the graph as it is before any weighed result."""
        unsettled = self.knowledge.unsettled
        if self.knowledge.rules.confirm:
            alone = {state.edge for state in unsettled}
        else:
            # Beside an assumed arc the class of DAGs is itself a guess, so nothing is inferred.
            neighbours = neighbours_of(state.edge for state in unsettled)
            guesses = (state.a for state in unsettled if state.assumed)
            near = set().union(*connected_groups(neighbours, guesses))
            alone = {state.edge for state in unsettled if state.a in near}
        return self._weighed({state.edge for state in unsettled} - alone, alone)

    def _weighed(self, joint: set[Edge], alone: set[Edge]) -> Knowledge:
        knowledge, graph = self.knowledge, self.open_graph(joint)
        beliefs = weigh(graph, sorted(alone), knowledge.tallies, knowledge.rules.rates)
        return self._counted(graph, beliefs)

    def _counted(self, graph: Pdag, beliefs: Mapping[Edge, Belief]) -> Knowledge:
        """With these beliefs, and an arc for each that counts. ``graph`` is changed."""
        knowledge = self.knowledge
        arcs = {edge: self._counting(edge, belief) for edge, belief in beliefs.items()}
        others = (s.arc for edge, s in knowledge.edges.items() if edge not in arcs)
        # Arcs that are each sure enough can still form a loop, and a DAG has none.
        for arc in arcs_on_cycles(filter(None, (*others, *arcs.values()))):
            if (edge := edge_of(*arc)) in arcs or edge in knowledge.beliefs:
                arcs[edge] = None
        derivations = self._derivations(
            graph, [a for a in arcs.values() if a and graph.is_open(*a)]
        )
        edges = dict(knowledge.edges)
        for edge, counting in arcs.items():
            if counting is None and edges[edge].cause is None:
                continue
            reason = (
                Reason("weighed", *derivations[counting]) if counting in derivations else WEIGHED
            )
            edges[edge] = (
                directed(edges[edge], counting, reason) if counting else edges[edge].opened()
            )
        return replace(knowledge, edges=edges, beliefs={**knowledge.beliefs, **beliefs})

    def _derivations(self, graph: Pdag, counting: list[Arc]) -> dict[Arc, Derivation]:
        """Which counting arcs follow from better measured ones. It explains; it decides nothing."""
        tally = self.knowledge.tally

        def own_evidence(arc: Arc) -> tuple[int, int]:
            return tally(arc).moved, tally(arc[::-1]).quiet

        holding, derivations = {*counting, *graph.arcs()}, dict[Arc, Derivation]()
        for arc in sorted(counting, key=own_evidence, reverse=True):
            derivations |= learn(graph, [arc])
        return {arc: d for arc, d in derivations.items() if holding.issuperset((arc, *d.premises))}
