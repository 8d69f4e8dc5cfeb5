"""Small sets of claims that cannot all hold.

If every node of a set is held back by a claim within the set, none of them can come last.
"""

from collections.abc import Container

from orchestrator.graphs.repair.peeling import Claim, Peeling

# Shrinking takes time quadratic in the size of the conflict.
_MOST_NODES_TO_SHRINK = 60


class ConflictFinder:
    """Finds small conflicts, and counts as ``effort`` the nodes that it has handled.

    ``certain`` arcs are used where there is a choice, as they narrow down what may be wrong.
    """

    def __init__(self, certain: Container[Claim] = ()) -> None:
        self._certain = certain
        self.effort = 0

    def find(self, stuck: Peeling, start: str) -> list[Claim]:
        """A conflict among the remaining nodes, reached from ``start``: a claim on each node."""
        nodes = self._closed_set(stuck, start)
        if len(nodes) <= _MOST_NODES_TO_SHRINK:
            lifted = stuck.lifted_within(nodes)
            for node in sorted(nodes):
                if node in nodes:
                    self.effort += len(nodes)
                    nodes = set(Peeling(stuck.claims, nodes - {node}, lifted).left) or nodes
        return [_nearest_claim(stuck, node, nodes, self._certain) for node in sorted(nodes)]

    def _closed_set(self, stuck: Peeling, start: str) -> set[str]:
        """Follow one claim from each node, depth first, until a strong component is complete."""
        seen: set[str] = set()
        position: dict[str, int] = {}
        component_starts: list[int] = []
        path: list[tuple[str, list[str]]] = []
        node = start
        while True:
            if node in seen:
                while component_starts[-1] > position[node]:
                    component_starts.pop()
            else:
                self.effort += 2  # Each node's claim is chosen here, and again by the caller.
                seen.add(node)
                position[node] = len(position)
                component_starts.append(position[node])
                path.append((node, list(_nearest_claim(stuck, node, seen, self._certain)[1:])))
            while not path[-1][1]:
                finished = position[path.pop()[0]]
                if component_starts[-1] == finished:
                    return set(list(position)[finished:])
            node = path[-1][1].pop()


def _nearest_claim(stuck: Peeling, node: str, near: set[str], certain: Container[Claim]) -> Claim:
    """A claim that holds the node back and brings in the fewest nodes from outside ``near``."""
    effects, neighbours = stuck.effects[node], stuck.left[node]
    inside = neighbours & near

    def arc_to(ends: set[str]) -> Claim | None:
        arcs = ((node, end) for end in ends)
        return min(arcs, key=lambda arc: (arc not in certain, arc), default=None)

    return (
        arc_to(effects & near)
        or next(stuck.non_colliders(node, inside, inside), None)
        or arc_to(effects)
        or next(stuck.non_colliders(node, inside, neighbours), None)
        or next(stuck.non_colliders(node, neighbours, neighbours))
    )
