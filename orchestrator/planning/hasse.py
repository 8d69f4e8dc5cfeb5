"""Which single-node experiments orient which arcs, in a DAG without colliders.

There the transitive reduction is a forest, the Hasse trees, and the nodes that orient an arc form
an interval: a path down the tree that ends at the arc's effect (Choo and Shiragur, AISTATS 2023).
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from orchestrator.graphs.cycles import causes_first
from orchestrator.graphs.pdag import Arc


@dataclass(frozen=True)
class HasseForest:
    above: Mapping[str, str | None]
    """Each node's last parent, or None for a root. Every node comes after the one above it."""
    depth: Mapping[str, int]
    tops: Mapping[str, Mapping[str, int]]
    """For each effect and cause, the depth at which the interval of their arc begins."""

    def top(self, arc: Arc) -> int:
        return self.tops[arc[1]][arc[0]]


def hasse_forest(parents: Mapping[str, set[str]]) -> HasseForest | None:
    """All intervals in linear time, or None if the arcs hold a collider or a cycle.

    The tree edge p → v is oriented from p, from v, and by rule 1 from wherever an arc h → p is,
    with h not a parent of v. Any other arc is oriented whenever a tree edge along its way is.
    """
    order = causes_first(parents)
    if len(order) < len(parents):
        return None
    above: dict[str, str | None] = {}
    depth: dict[str, int] = {}
    tops: dict[str, dict[str, int]] = {}
    for node in order:
        causes = parents[node]
        if not causes:
            above[node], depth[node], tops[node] = None, 0, {}
            continue
        last = max(causes, key=depth.__getitem__)
        if len(causes - parents[last]) > 1:
            return None
        inherited = tops[last]
        top = min((inherited[cause] for cause in parents[last] - causes), default=depth[last])
        above[node], depth[node] = last, depth[last] + 1
        tops[node] = {cause: min(top, inherited.get(cause, top)) for cause in causes}
    return HasseForest(above, depth, tops)


def joined_forest(forests: Iterable[HasseForest]) -> HasseForest:
    forests = list(forests)
    return HasseForest(
        {node: above for forest in forests for node, above in forest.above.items()},
        {node: depth for forest in forests for node, depth in forest.depth.items()},
        {node: tops for forest in forests for node, tops in forest.tops.items()},
    )
