"""What is believed of a graph before any experiment, and what each belief costs to give up."""

from collections.abc import Iterable
from itertools import chain
from zlib import crc32

from orchestrator.graphs.mixed import MixedGraph
from orchestrator.graphs.pdag import Arc, Pdag, edge_of
from orchestrator.graphs.repair.hitting import Price
from orchestrator.graphs.repair.peeling import Claim, Claims

# More than all imported arcs and non-colliders of any graph together.
_KNOWN_SIZE = 10**12
# Among equally small repairs, the kind of claim decides first and a hash of the names last. One
# step in kind must therefore exceed the sum of the hashes over a whole trouble spot.
_HASHES = 2**10
_KIND_STEP = _HASHES**2


class Beliefs:
    """The import and the known arcs.

    ``imported`` are the arcs that the file states, ``guessed`` those that it marks as guesses. A
    feedback pair or a bidirected edge claims no direction, but may collide at either end: both
    of its arcs are in ``two_headed``. ``colliding`` has, by node, the tails of all three kinds.
    """

    def __init__(
        self, graph: MixedGraph, known: Iterable[Arc] = (), guessed: Iterable[Arc] = ()
    ) -> None:
        self.graph = graph
        self.known = set(known)
        self.adjacent: dict[str, set[str]] = {node: set() for node in graph.nodes}
        self.colliding: dict[str, set[str]] = {node: set() for node in graph.nodes}
        for a, b in chain(graph.arcs, graph.edges, graph.bidirected):
            self.adjacent[a].add(b)
            self.adjacent[b].add(a)
        for a, b in chain(graph.arcs, graph.bidirected, ((b, a) for a, b in graph.bidirected)):
            self.colliding[b].add(a)
        both_ways = {(a, b) for a, b in graph.arcs if b in self.colliding[a]}
        self.feedback = sorted((a, b) for a, b in both_ways if a < b)
        self.two_headed = both_ways.union(graph.bidirected, ((b, a) for a, b in graph.bidirected))
        self.imported = set(graph.arcs) - both_ways
        self.guessed = self.imported.intersection(guessed)
        self.imported -= self.guessed

    def within(self, nodes: set[str]) -> "Beliefs":
        """The beliefs that concern only these nodes."""
        graph = self.graph
        links = (graph.arcs, graph.edges, graph.bidirected)
        part = MixedGraph(
            tuple(sorted(nodes)), *(tuple(filter(nodes.issuperset, pairs)) for pairs in links)
        )
        return Beliefs(part, filter(nodes.issuperset, self.known), self.guessed)

    def claims(self, more_arcs: Iterable[Arc] = ()) -> Claims:
        effects: dict[str, set[str]] = {node: set() for node in self.adjacent}
        for arcs in (self.imported, self.guessed, self.known, more_arcs):
            for cause, effect in arcs:
                effects[cause].add(effect)
        return Claims(self.adjacent, effects, self.colliding)

    def graph_with(self, arcs: Iterable[Arc]) -> Pdag:
        """The skeleton with these arcs alone. It shares ``adjacent``, which never changes."""
        graph = Pdag()
        graph.adjacent = self.adjacent
        parents = graph.parents = {node: set() for node in self.adjacent}
        children = graph.children = {node: set() for node in self.adjacent}
        for cause, effect in arcs:
            parents[effect].add(cause)
            children[cause].add(effect)
        graph.undirected = {
            node: others.difference(parents[node], children[node])
            for node, others in self.adjacent.items()
        }
        return graph

    def price(self, claim: Claim) -> Price:
        # At equal size, adding a collider leaves more of PC's arcs right than turning an arc does.
        if len(claim) == 3:
            size, kind = 1, 2
        else:
            size = _KNOWN_SIZE * (claim in self.known) + (claim in self.imported)
            kind = 3 if size else 1
        # A hash, because the alphabetical order of the names may follow the causal order.
        tie_break = crc32("\0".join(claim).encode(errors="replace")) % _HASHES
        return Price(size, kind * _KIND_STEP + tie_break)


def pattern(graph: MixedGraph) -> MixedGraph:
    """Keep the arcs that are part of a collider and open the rest; cycles are allowed.

    Feedback pairs and bidirected edges stay, so that they are still seen as faults.
    """
    beliefs = Beliefs(graph)
    opened = {
        (cause, effect)
        for cause, effect in beliefs.imported
        if all(
            other == cause or other in beliefs.adjacent[cause]
            for other in beliefs.colliding[effect]
        )
    }
    return MixedGraph(
        graph.nodes,
        tuple(arc for arc in graph.arcs if arc not in opened),
        tuple(sorted([*graph.edges, *(edge_of(*arc) for arc in opened)])),
        graph.bidirected,
    )
