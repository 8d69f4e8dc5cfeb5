"""The partially directed graph that all algorithms work on.

An arc is a pair ``(cause, effect)``. An edge is a pair in sorted order and claims no direction.
Neighbours are kept in sets, so sort them wherever their order could reach a result.
"""

from __future__ import annotations

from collections.abc import Iterable

from orchestrator.graphs.chordal import connected_groups

Arc = tuple[str, str]
Edge = tuple[str, str]


def edge_of(a: str, b: str) -> Edge:
    """The edge between two nodes, whichever way round they are given."""
    return (a, b) if a <= b else (b, a)


def sorted_pairs(pairs: Iterable[Arc]) -> list[Arc]:
    """As ``sorted``, but quicker on many pairs. No name holds a NUL."""
    return sorted(pairs, key="\0".join)


def cuts(nodes: frozenset[str] | set[str], edge: Edge) -> bool:
    """Whether perturbing the nodes reveals the edge: exactly one of its ends is among them."""
    return (edge[0] in nodes) != (edge[1] in nodes)


class Pdag:
    """A skeleton in which each pair is joined by at most one arc or open edge."""

    def __init__(
        self, nodes: Iterable[str] = (), arcs: Iterable[Arc] = (), edges: Iterable[Edge] = ()
    ) -> None:
        self.adjacent: dict[str, set[str]] = {}
        self.parents: dict[str, set[str]] = {}
        self.children: dict[str, set[str]] = {}
        self.undirected: dict[str, set[str]] = {}
        for node in nodes:
            self._add_node(node)
        self._join(arcs, self.children, self.parents)
        self._join(edges, self.undirected, self.undirected)

    def _add_node(self, node: str) -> None:
        self.adjacent[node], self.undirected[node] = set(), set()
        self.parents[node], self.children[node] = set(), set()

    def _join(
        self, pairs: Iterable[Arc], forward: dict[str, set[str]], backward: dict[str, set[str]]
    ) -> None:
        adjacent = self.adjacent
        for a, b in pairs:
            if a not in adjacent:
                self._add_node(a)
            if b not in adjacent:
                self._add_node(b)
            adjacent[a].add(b)
            adjacent[b].add(a)
            forward[a].add(b)
            backward[b].add(a)

    def nodes(self) -> list[str]:
        return sorted(self.adjacent)

    def arcs(self) -> list[Arc]:
        return [(a, b) for a in self.nodes() for b in sorted(self.children[a])]

    def edges(self) -> list[Edge]:
        """The open edges, sorted."""
        return [(a, b) for a in self.nodes() for b in sorted(self.undirected[a]) if a < b]

    def has_arc(self, cause: str, effect: str) -> bool:
        return effect in self.children.get(cause, ())

    def is_open(self, a: str, b: str) -> bool:
        return b in self.undirected.get(a, ())

    def orient(self, cause: str, effect: str) -> None:
        """Turn an open edge into an arc, and nothing else."""
        self.undirected[cause].remove(effect)
        self.undirected[effect].remove(cause)
        self.children[cause].add(effect)
        self.parents[effect].add(cause)

    def reopen(self, cause: str, effect: str) -> None:
        """Turn an arc into an open edge, and nothing else."""
        self.children[cause].remove(effect)
        self.parents[effect].remove(cause)
        self.undirected[cause].add(effect)
        self.undirected[effect].add(cause)

    def induced(self, nodes: Iterable[str]) -> Pdag:
        """A new graph of these nodes and all that joins them."""
        kept = set(nodes)
        order = sorted(kept)
        graph = Pdag()
        graph.adjacent = {node: self.adjacent[node] & kept for node in order}
        graph.parents = {node: self.parents[node] & kept for node in order}
        graph.children = {node: self.children[node] & kept for node in order}
        graph.undirected = {node: self.undirected[node] & kept for node in order}
        return graph

    def copy(self) -> Pdag:
        return self.induced(self.adjacent)

    def open_components(self) -> list[list[str]]:
        """The sorted groups of nodes that open edges connect; lone nodes are left out.

        In a consistent, closed graph the skeleton induced by each group is chordal, and
        orienting an edge in one group never affects another.
        """
        starts = (node for node in self.nodes() if self.undirected[node])
        return [sorted(group) for group in connected_groups(self.undirected, starts)]

    def cut_by(self, nodes: frozenset[str] | set[str]) -> list[Edge]:
        """The open edges that an experiment on these nodes reveals, sorted."""
        return sorted(
            edge_of(node, other)
            for node in nodes
            for other in self.undirected.get(node, ())
            if other not in nodes
        )
