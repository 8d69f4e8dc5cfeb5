"""What a campaign knows: its edges, the standing results, and the rules for reading them.

Nothing here touches a database. `store` loads and saves it, and only a `Model` changes it.
"""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Mapping, Set
from dataclasses import dataclass, field
from functools import cached_property
from operator import neg
from typing import Literal, NamedTuple

from orchestrator.graphs.chordal import connected_groups
from orchestrator.graphs.edge_state import EdgeState, ImportedMark
from orchestrator.graphs.mixed import MixedGraph
from orchestrator.graphs.pdag import Arc, Edge, Pdag, edge_of, sorted_pairs
from orchestrator.graphs.repair.evidence import Reason
from orchestrator.graphs.weighing import Belief, Rates, Tally

Edges = dict[Edge, EdgeState]
Collider = tuple[str, str, str]
Figures = tuple[float | None, ...]
"""An effect, its interval, and the counts of treated and of control samples."""
RESPONSES = ("up", "down", "changed")


class Rules(NamedTuple):
    """The protocol's keys that say how results are read."""

    confirm: bool = False
    links_only: bool = False
    confidence: float | None = None
    rates: Rates = Rates(0.02, 0.2)
    calibrate: bool = False

    @property
    def measures_every_target(self) -> bool:
        return self.confirm or self.links_only

    @property
    def takes_facts(self) -> bool:
        """Whether every result is an arc, which must fit with all the others."""
        return self.confidence is None and not self.links_only


class Perturbations(NamedTuple):
    """Whether reagents "inhibit" or "activate", where the protocol says."""

    usual: str | None = None
    by_node: Mapping[str, str] = {}

    def sign(self, perturbed: str, seen: Iterable[str]) -> int | None:
        """1 if these responses show activation, and -1 inhibition. None unless they agree."""
        kind, ways = self.by_node.get(perturbed, self.usual), {"up", "down"}.intersection(seen)
        if kind is None or len(ways) != 1:
            return None
        return 1 if (kind == "activate") == ("up" in ways) else -1


class Result(NamedTuple):
    """One read-out of one edge: what ``measured`` did when ``source`` was perturbed."""

    experiment: int
    perturbed: tuple[str, ...]
    source: str
    measured: str
    seen: str
    """A response (up, down or changed), "no change" or "unclear"."""
    event: int = 0
    typed: bool = False
    """Whether the lab gave the arc itself. Its cause then vouches for a response."""
    held: Literal["ambiguous", "against", "failed"] | None = None
    """Why it is kept but not used: another path could explain it, a firm arc contradicts it, or
    its reagent may have failed."""
    overrides: bool = False
    note: str = ""
    figures: Figures | None = None

    @property
    def edge(self) -> Edge:
        return edge_of(self.source, self.measured)

    @property
    def readout(self) -> Arc:
        return (self.source, self.measured)

    @property
    def moved(self) -> bool:
        return self.seen in RESPONSES

    @property
    def reading(self) -> Arc | None:
        """The direction that it speaks for, whether or not it is held."""
        if self.seen == "unclear":
            return None
        return self.readout if self.moved else (self.measured, self.source)

    @property
    def arc(self) -> Arc | None:
        return None if self.held else self.reading

    @property
    def is_clear(self) -> bool:
        """Whether it says something about its own edge."""
        return self.seen != "unclear" and self.held in (None, "against")

    @property
    def is_joint(self) -> bool:
        """Whether it is what a node did with several others perturbed, and nobody's judgement."""
        return not self.typed and len(self.perturbed) > 1

    @property
    def may_be_ambiguous(self) -> bool:
        return self.moved and self.is_joint

    @property
    def lacks_replicates(self) -> bool:
        """Whether it is unclear only because its interval is too wide."""
        _, low, high, *_ = self.figures or (None, None, None)
        return self.seen == "unclear" and low is not None and high is not None and low <= 0 <= high


ResultKey = tuple[int, Edge]
Footing = Literal[
    "seen", "looked for and not seen", "looked for, no usable result", "never looked for"
]


class Observation(NamedTuple):
    """What one node did in one experiment. At a neighbour of a perturbed node it is a read-out."""

    seen: str
    figures: Figures | None

    @property
    def moved(self) -> bool:
        return self.seen in RESPONSES


def distance_moved(seen: str, figures: Figures | None) -> float | None:
    """The effect in half-widths of its interval. It is at least 1 for a response, and only then."""
    effect, low, high, *_ = figures or (None, None, None)
    if effect is None or low is None or high is None or high <= low:
        return None
    distance = 2 * abs(effect) / (high - low)
    return max(distance, 1.0) if seen in RESPONSES else min(distance, 0.99)


class Outside(NamedTuple):
    """How far the measured variables moved that are no nodes, of which there can be a genome."""

    ranks: tuple[int, ...] = ()
    distances: tuple[float, ...] = ()
    """The farthest, and then ever fewer of the others, with their places in the order."""

    @classmethod
    def of(cls, distances: Iterable[float]) -> "Outside":
        ordered = sorted(distances, reverse=True)
        ranks = sorted({min(len(ordered), round(1.2**step)) for step in range(90)} - {0})
        return cls(tuple(ranks), tuple(round(ordered[rank - 1], 3) for rank in ranks))

    @property
    def size(self) -> int:
        return self.ranks[-1] if self.ranks else 0

    def beyond(self, distance: float) -> float:
        """About how many moved at least so far."""
        kept = bisect_right(self.distances, -distance, key=neg)
        if kept in (0, len(self.ranks)):
            return self.size if kept else 0
        return (self.ranks[kept - 1] + self.ranks[kept] - 1) / 2


class Observed(NamedTuple):
    """All that stands of one experiment."""

    perturbed: tuple[str, ...]
    nodes: Mapping[str, Observation]
    outside: Outside = Outside()


@dataclass(frozen=True)
class Knowledge:
    rules: Rules
    edges: Edges
    """The whole graph or, if not ``is_whole``, at least the ends of all results and of all edges
    that are not simply imported arcs, with everything upstream of them.

    Any other node is an effect by imported arcs alone. No rule, repair or path to those ends can
    pass through it, so the part gives the same conclusions as the whole.
    """
    known: frozenset[Arc] = frozenset()
    results: Mapping[ResultKey, Result] = field(default_factory=dict)
    """All that stand, also those on edges that the graph has since lost."""
    beliefs: Mapping[Edge, Belief] = field(default_factory=dict)
    """Under confidence, one for each edge that results can direct."""
    revised: bool = False
    """Whether the graph departs from the import, after a repair or an override."""
    colliders: tuple[Collider, ...] = ()
    """Those that the last repair accepted against the import. They are not stored."""
    is_whole: bool = True
    perturbations: Perturbations = field(default_factory=Perturbations)
    observations: Mapping[int, Observed] = field(default_factory=dict)
    """By experiment. Only calibration needs more of them than the results, so only it has them."""

    def is_settled(self, state: EdgeState) -> bool:
        return state.is_settled(self.rules.measures_every_target)

    @cached_property
    def unsettled(self) -> list[EdgeState]:
        confirm = self.rules.measures_every_target
        return [state for state in self.edges.values() if not state.is_settled(confirm)]

    @cached_property
    def open_targets(self) -> set[Edge]:
        return {(state.a, state.b) for state in self.unsettled if state.target}

    @cached_property
    def has_guesses(self) -> bool:
        return any(state.assumed for state in self.unsettled)

    def open_part(self) -> Pdag:
        """All edges among the ends of the unsettled ones. Meek's rules need no more than this."""
        ends = {state.a for state in self.unsettled} | {state.b for state in self.unsettled}
        return graph_of(s for edge, s in self.edges.items() if ends.issuperset(edge))

    def upstream_part(self) -> Edges:
        """The least of the graph that a repair needs, however much of it was loaded."""
        ends, causes = set[str](), defaultdict[str, set[str]](set)
        for edge, state in self.edges.items():
            if state.basis == "imported" and self.is_settled(state) and (arc := state.arc):
                causes[arc[1]].add(arc[0])
            else:
                ends.update(edge)
        kept = set().union(*connected_groups(causes, ends))
        return {edge: state for edge, state in self.edges.items() if kept.issuperset(edge)}

    @cached_property
    def results_on(self) -> Mapping[Edge, list[Result]]:
        """The results on each of the graph's edges, oldest first."""
        found = defaultdict(list)
        for (_, edge), result in self.results.items():
            if edge in self.edges:
                found[edge].append(result)
        for results in found.values():
            results.sort(key=lambda result: (result.event, result.experiment))
        return dict(found)

    @cached_property
    def tallies(self) -> dict[Arc, Tally]:
        """How often each node moved, and stayed put, when a neighbour was perturbed."""
        tallies: dict[Arc, Tally] = {}
        for result in self.results.values():
            if result.is_clear:
                moved, quiet = tallies.get(result.readout, Tally())
                tallies[result.readout] = Tally(moved + result.moved, quiet + (not result.moved))
        return tallies

    def tally(self, readout: Arc) -> Tally:
        return self.tallies.get(readout, Tally())

    def footing(self, arc: Arc) -> Footing:
        """Whether the effect was seen with its cause perturbed."""
        if (tally := self.tallies.get(arc)) is None:
            tried = any(r.readout == arc for r in self.results_on.get(edge_of(*arc), ()))
            return "looked for, no usable result" if tried else "never looked for"
        return "seen" if tally.moved else "looked for and not seen"

    def measured_arcs(self) -> set[Arc]:
        return {arc for on in self.results_on.values() for result in on if (arc := result.arc)}

    def probability_of(self, arc: Arc) -> float | None:
        """None unless the edge is weighed."""
        if (belief := self.beliefs.get(edge_of(*arc))) is None:
            return None
        if arc[0] < arc[1]:
            return belief.probability
        return round(1 - belief.probability, 12) if belief.backward is None else belief.backward

    def likelier(self, edge: Edge) -> tuple[Arc, float]:
        """A weighed edge's more probable direction, with its probability."""
        belief = self.beliefs[edge]
        if belief.probability >= (0.5 if belief.backward is None else belief.backward):
            return edge, belief.probability
        return edge[::-1], self.probability_of(edge[::-1]) or 0.0


def by_edge(states: Iterable[EdgeState]) -> Edges:
    return {(state.a, state.b): state for state in states}


def by_key(results: Iterable[Result]) -> dict[ResultKey, Result]:
    return {(result.experiment, result.edge): result for result in results}


def graph_of(states: Iterable[EdgeState]) -> Pdag:
    arcs, edges = [], []
    for state in states:
        if state.cause is None or state.effect is None:
            edges.append((state.a, state.b))
        else:
            arcs.append((state.cause, state.effect))
    return Pdag(arcs=arcs, edges=edges)


def edges_of_import(
    graph: MixedGraph, assumed: Set[Arc], signs: Mapping[Arc, int], *, targets: bool = False
) -> Edges:
    marks: dict[Edge, ImportedMark] = {edge_of(*edge): "open" for edge in graph.edges}
    marks.update((edge_of(*edge), "bidirected") for edge in graph.bidirected)
    for cause, effect in graph.arcs:
        edge = edge_of(cause, effect)
        marks[edge] = "feedback" if edge in marks else "a->b" if cause < effect else "b->a"
    in_doubt = {edge_of(*arc) for arc in assumed}
    edges = {e: EdgeState(*e, marks[e], e in in_doubt, targets) for e in sorted_pairs(marks)}
    for edge in edges.keys() & {edge_of(*arc) for arc in signs}:
        both = "".join("?+-"[signs.get(arc, 0)] for arc in (edge, edge[::-1]))
        edges[edge] = edges[edge]._replace(signs=both)
    return edges


def import_of(edges: Edges) -> MixedGraph:
    arcs: list[Arc] = []
    unoriented: dict[str, list[Edge]] = {"open": [], "bidirected": []}
    for edge, state in sorted(edges.items()):
        if state.imported in unoriented:
            unoriented[state.imported].append(edge)
        else:
            arcs += state.claims
    nodes = tuple(sorted({end for edge in edges for end in edge}))
    return MixedGraph(nodes, tuple(arcs), *map(tuple, unoriented.values()))


def directed(state: EdgeState, arc: Arc, reason: Reason) -> EdgeState:
    basis, rule, premises, assumed = reason
    return EdgeState(*state[:5], *arc, basis, rule, premises or None, assumed, state.signs)
