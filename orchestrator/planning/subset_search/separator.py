"""Cheap sets of nodes that split a component's targets in half.

A node weighs one if it is an end of an open target, and nothing otherwise.
"""

from collections.abc import Callable, Iterable, Set

from orchestrator.graphs.chordal import connected_groups, half_clique
from orchestrator.planning.component import Component
from orchestrator.planning.problem import Problem

Rank = Callable[[str], tuple[float, str]]


def fresh_separator(component: Component, problem: Problem, rank: Rank) -> set[str]:
    """Allowed nodes that do the work of a half-clique separator, at no higher a price."""
    nodes = set(component.links)
    # Arcs inside the component are kept, because without them it need not be chordal.
    skeleton = {node: problem.graph.adjacent[node] & nodes for node in nodes}
    clique = half_clique(skeleton, component.targets.keys())
    return trimmed(clique, component, problem, rank)


def trimmed(separator: Set[str], component: Component, problem: Problem, rank: Rank) -> set[str]:
    """Leave out or replace the worst nodes, as long as no piece grows too heavy.

    A piece may weigh half of the component, or as much as the heaviest that there is already.
    """
    pieces = _Pieces(component, separator)
    limit = max([len(component.targets) // 2, *pieces.weights])
    kept = set(separator)
    worst_first = sorted(kept, key=lambda node: (node in problem.forbidden, rank(node)))[::-1]
    for node in worst_first:
        if pieces.weight_with(node) <= limit:
            pieces.absorb(node)
            kept.remove(node)
    barred = kept & problem.forbidden
    if barred or not kept:
        return (kept | pieces.weighty_neighbours(barred)) - problem.forbidden
    # Perturbing a node's neighbours cuts it off just as well as perturbing the node.
    dearest = max(kept, key=lambda node: (problem.price_alone(node), rank(node)))
    stand_ins = pieces.weighty_neighbours([dearest])
    if (
        stand_ins
        and stand_ins.isdisjoint(problem.forbidden)
        and sum(map(problem.price_alone, stand_ins)) < problem.price_alone(dearest)
    ):
        return (kept - {dearest}) | stand_ins
    return kept


class _Pieces:
    """What is left of a component without a separator, which can be given back node by node."""

    def __init__(self, component: Component, separator: Set[str]) -> None:
        self._links, self._weighted = component.links, component.targets
        groups = connected_groups(self._links, self._links, without=separator)
        self._first_piece = {node: index for index, group in enumerate(groups) for node in group}
        self._merged_into = list(range(len(groups)))
        self.weights = [len(self._weighted.keys() & group) for group in groups]

    def weight_with(self, node: str) -> int:
        """The weight of the piece that giving this node back would make."""
        return (node in self._weighted) + sum(self.weights[piece] for piece in self._around(node))

    def absorb(self, node: str) -> None:
        merged = len(self.weights)
        self.weights.append(self.weight_with(node))
        self._merged_into.append(merged)
        for piece in self._around(node):
            self._merged_into[piece] = merged
        self._first_piece[node] = merged

    def weighty_neighbours(self, nodes: Iterable[str]) -> set[str]:
        """The neighbours of these nodes that lie in pieces with some weight."""
        return {
            other
            for node in nodes
            for other in self._links[node]
            if other in self._first_piece and self.weights[self._piece_of(other)]
        }

    def _around(self, node: str) -> set[int]:
        return {self._piece_of(other) for other in self._links[node] if other in self._first_piece}

    def _piece_of(self, node: str) -> int:
        piece, merged_into = self._first_piece[node], self._merged_into
        while merged_into[piece] != piece:
            merged_into[piece] = merged_into[merged_into[piece]]
            piece = merged_into[piece]
        return piece
