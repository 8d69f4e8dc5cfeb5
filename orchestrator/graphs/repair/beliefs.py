"""What is believed of a graph before any experiment, and what each belief costs to give up."""

from collections.abc import Container, Iterable
from itertools import chain
from zlib import crc32

from orchestrator.graphs.mixed import MixedGraph
from orchestrator.graphs.pdag import Arc, Pdag
from orchestrator.graphs.repair.hitting import Price
from orchestrator.graphs.repair.peeling import Claim, Claims

# More than all imported arcs and non-colliders of any graph together.
_KNOWN_SIZE = 10**12
_LOTS = 2**10
# A rank outweighs the lots of a whole trouble spot.
_RANK = _LOTS**2


class Beliefs:
    """The import and the known arcs.

    A feedback pair or a bidirected edge claims no direction, but may collide at either end.
    """

    def __init__(
        self, graph: MixedGraph, known: Iterable[Arc] = (), doubted: Iterable[Arc] = ()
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
        one_way = set(graph.arcs) - both_ways
        self.doubted = one_way.intersection(doubted)
        self.imported = one_way - self.doubted

    def within(self, nodes: set[str]) -> "Beliefs":
        """The beliefs that concern only these nodes."""
        graph = self.graph
        links = (graph.arcs, graph.edges, graph.bidirected)
        part = MixedGraph(
            tuple(sorted(nodes)), *(tuple(filter(nodes.issuperset, pairs)) for pairs in links)
        )
        return Beliefs(part, filter(nodes.issuperset, self.known), self.doubted)

    def claims(self, more_arcs: Iterable[Arc] = ()) -> Claims:
        effects: dict[str, set[str]] = {node: set() for node in self.adjacent}
        for arcs in (self.imported, self.doubted, self.known, more_arcs):
            for cause, effect in arcs:
                effects[cause].add(effect)
        return Claims(self.adjacent, effects, self.colliding)

    def skeleton(self) -> Pdag:
        """A new graph with every edge open. It shares ``adjacent``, which nothing changes."""
        graph = Pdag()
        graph.adjacent = self.adjacent
        graph.parents = {node: set() for node in self.adjacent}
        graph.children = {node: set() for node in self.adjacent}
        graph.undirected = {node: others.copy() for node, others in self.adjacent.items()}
        return graph

    def price(self, claim: Claim, given_up: Container[Claim]) -> Price:
        """The price of a claim, when the graph so far has ``given_up`` some already."""
        # At equal size, adding a collider leaves more of PC's arcs right than turning an arc does.
        if len(claim) == 3:
            size, rank = 1, 2
        else:
            size = _KNOWN_SIZE * (claim in self.known) + (claim in self.imported)
            rank = 3 if size else 1
        # Lots settle the last ties, since the order of names may betray the causal order.
        lot = crc32("\0".join(claim).encode(errors="replace")) % _LOTS
        return Price(size, lot if claim in given_up else rank * _RANK + lot)
