"""Exact probabilities where a node could have responded to any of several perturbed ones.

It responds if any of them reaches it and that effect is not silent. This ties edges together, so
the sum branches on the edges that decide who reaches whom, and weighs the rest as usual.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from decimal import Decimal, localcontext
from itertools import product
from math import prod

from orchestrator.campaign.evidence.knowledge import Knowledge, Result
from orchestrator.graphs.chordal import connected_groups, neighbours_of
from orchestrator.graphs.meek import learn
from orchestrator.graphs.pdag import Arc, Edge, Pdag, edge_of
from orchestrator.graphs.sampling.weights import PRECISE
from orchestrator.graphs.weighing import (
    Belief,
    Tally,
    effect_odds,
    rounded_chance,
    showing_chance,
    weigh,
)

# The work limit, in edges visited. It keeps `record` under a few seconds.
_MOST_WORK = 40_000
_MOST_SOURCES = 8

# What one node did in the experiments that perturbed each set of nodes.
Observations = Mapping[tuple[str, ...], Tally]


class _TooTangledError(Exception):
    pass


def with_joint_results(
    knowledge: Knowledge, graph: Pdag, shared: Iterable[Result]
) -> dict[Edge, Belief] | None:
    """``knowledge`` is weighed without the ``shared`` results, and ``graph`` is its open part.

    None past the work limit.
    """
    observed: defaultdict[str, dict[tuple[str, ...], Tally]] = defaultdict(dict)
    once = {(r.experiment, r.measured): r for r in shared if r.edge in knowledge.beliefs}
    for result in once.values():
        moved, quiet = observed[result.measured].get(result.perturbed, Tally())
        tally = Tally(moved + result.moved, quiet + (not result.moved))
        observed[result.measured][result.perturbed] = tally
    beliefs, branching = dict(knowledge.beliefs), _Branching(knowledge, graph)
    try:
        with localcontext(PRECISE):
            for part, edges in branching.independent_parts(observed):
                total, sums = branching.summed(part, edges, {})
                for edge in edges:
                    chance = rounded_chance(sums[edge] / total)
                    beliefs[edge] = beliefs[edge]._replace(probability=chance)
    except _TooTangledError:
        return None
    return beliefs


class _Branching:
    def __init__(self, knowledge: Knowledge, graph: Pdag) -> None:
        self._knowledge, self._graph, self._work = knowledge, graph, 0
        self._neighbours = neighbours_of(knowledge.edges)
        self._component = {n: names[0] for names in graph.open_components() for n in names}

    def independent_parts(
        self, observed: Mapping[str, Observations]
    ) -> list[tuple[dict[str, Observations], set[Edge]]]:
        """The observations, grouped by the weighed edges that they bear on."""
        beliefs, parts = self._knowledge.beliefs, list[tuple[dict[str, Observations], set[Edge]]]()
        for node, observations in sorted(observed.items()):
            part = {node: observations}
            edges = {e for nodes in observations for e in self._undecided(nodes, nodes, node, {})}
            tied = {self._component[a] for a, b in edges if not beliefs[a, b].alone}
            edges |= {
                e for e, b in beliefs.items() if not b.alone and self._component[e[0]] in tied
            }
            for other in [each for each in parts if edges & each[1]]:
                parts.remove(other)
                part, edges = part | other[0], edges | other[1]
            parts.append((part, edges))
        return parts

    def summed(
        self, observed: Mapping[str, Observations], edges: set[Edge], fixed: dict[Edge, Arc]
    ) -> tuple[Decimal, dict[Edge, Decimal]]:
        """The observations' likelihood given the ``fixed`` arcs, and its part with each a → b."""
        knowledge = self._knowledge
        self._spend(len(edges) + 20)
        alone = {edge for edge in edges if knowledge.beliefs[edge].alone}
        graph = self._graph.induced(set().union(*(edges - alone)))
        learn(graph, (arc for edge, arc in fixed.items() if edge not in alone))
        fixed = fixed | {edge_of(*arc): arc for arc in graph.arcs()}
        free = weigh(graph, alone - fixed.keys(), knowledge.tallies, knowledge.rules.rates)
        chances = {
            e: Decimal(str(free[e].probability) if e in free else fixed[e] == e) for e in edges
        }
        pending = (
            edge
            for node, observations in observed.items()
            for nodes in observations
            for source in nodes
            if not self._reaches(source, nodes, node, fixed)
            for edge in self._undecided([source], nodes, node, fixed)
        )
        if (edge := next(pending, None)) is None:
            factors = (self._likelihood(node, each, fixed) for node, each in observed.items())
            total = prod(factors, start=Decimal(1))
            return total, {edge: total * chance for edge, chance in chances.items()}
        total, sums = Decimal(0), dict.fromkeys(edges, Decimal(0))
        for arc, chance in ((edge, chances[edge]), (edge[::-1], 1 - chances[edge])):
            if chance:
                weight, parts = self.summed(observed, edges, fixed | {edge: arc})
                total += chance * weight
                sums = {each: sums[each] + chance * parts[each] for each in edges}
        return total, sums

    def _likelihood(self, node: str, observed: Observations, fixed: dict[Edge, Arc]) -> Decimal:
        knowledge, rates = self._knowledge, self._knowledge.rules.rates
        reaching = {
            nodes: {source for source in nodes if self._reaches(source, nodes, node, fixed)}
            for nodes in observed
        }
        sources = sorted(set().union(*reaching.values()))
        if len(sources) > _MOST_SOURCES:
            raise _TooTangledError
        chances = [Decimal(showing_chance(knowledge.tally((s, node)), rates)) for s in sources]
        total = Decimal(0)
        for shows in product((False, True), repeat=len(sources)):
            showing = {source for source, does in zip(sources, shows, strict=True) if does}
            factors = [c if does else 1 - c for c, does in zip(chances, shows, strict=True)]
            factors += [effect_odds(t, rates) for n, t in observed.items() if showing & reaching[n]]
            total += prod(factors, start=Decimal(1))
        return total

    def _reaches(
        self, source: str, perturbed: Collection[str], node: str, fixed: dict[Edge, Arc]
    ) -> bool:
        if node in self._neighbours[source]:
            return self._arc(source, node, fixed) == (source, node)
        return node in self._spread([source], perturbed, fixed, surely=True)

    def _undecided(
        self,
        sources: Collection[str],
        perturbed: Collection[str],
        node: str,
        fixed: dict[Edge, Arc],
    ) -> list[Edge]:
        """The open edges on the ways from the sources to the node, those at a source first."""
        near = [source for source in sources if node in self._neighbours[source]]
        pairs = [(source, node) for source in near]
        if distant := [source for source in sources if source not in near]:
            below = self._spread(distant, perturbed, fixed, surely=False, stop=node)
            onward = {a: self._onward(a, fixed, surely=False) & below for a in below - {node}}
            back = defaultdict(set)
            for a, effects in onward.items():
                for b in effects.difference(distant):
                    back[b].add(a)
            (between,) = connected_groups(back, [node])
            steps = sorted((a, b) for b in between for a in back[b])
            sure = self._spread(distant, perturbed, fixed, surely=True)
            pairs += sorted(steps, key=lambda step: (step[0] not in sure, step[1] in sure))
        return [edge_of(a, b) for a, b in pairs if self._arc(a, b, fixed) is None]

    def _spread(
        self,
        sources: Iterable[str],
        perturbed: Collection[str],
        fixed: dict[Edge, Arc],
        *,
        surely: bool,
        stop: str | None = None,
    ) -> set[str]:
        """No effect passes through another perturbed node, which no longer follows its causes."""
        queue = list(sources)
        seen = set(queue)
        for node in queue:
            fresh = set() if node == stop else self._onward(node, fixed, surely=surely) - seen
            queue += fresh.difference(perturbed)
            seen.update(fresh.difference(perturbed))
        self._spend(len(seen) // 10)
        return seen

    def _onward(self, node: str, fixed: dict[Edge, Arc], *, surely: bool) -> set[str]:
        arcs = ((other, self._arc(node, other, fixed)) for other in self._neighbours[node])
        return {other for other, arc in arcs if arc == (node, other) or not (arc or surely)}

    def _arc(self, a: str, b: str, fixed: dict[Edge, Arc]) -> Arc | None:
        edge, knowledge = edge_of(a, b), self._knowledge
        return fixed.get(edge) if edge in knowledge.beliefs else knowledge.edges[edge].arc

    def _spend(self, work: int) -> None:
        self._work += work
        if self._work > _MOST_WORK:
            raise _TooTangledError
