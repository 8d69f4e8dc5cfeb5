"""Undirected graphs, and the orders and separators of the chordal ones."""

from bisect import insort
from collections.abc import Iterable, Mapping, Set
from typing import TypeVar

Neighbours = Mapping[str, set[str]]
Node = TypeVar("Node", str, int, tuple[str, str])


def neighbours_of(edges: Iterable[tuple[str, str]]) -> dict[str, set[str]]:
    """The undirected graph that these edges make."""
    neighbours: dict[str, set[str]] = {}
    for a, b in edges:
        neighbours.setdefault(a, set()).add(b)
        neighbours.setdefault(b, set()).add(a)
    return neighbours


def connected_groups(
    neighbours: Mapping[Node, set[Node]], starts: Iterable[Node], without: Set[Node] = frozenset()
) -> list[list[Node]]:
    """The connected groups that hold the start nodes, once ``without`` is taken out.

    Groups come in the order of their first start node. Each is in no particular order.
    """
    seen = set(without)
    groups = []
    for start in starts:
        if start not in seen:
            seen.add(start)
            group = [start]
            for node in group:
                fresh = neighbours[node] - seen
                seen |= fresh
                group.extend(fresh)
            groups.append(group)
    return groups


def search_order(neighbours: Mapping[Node, set[Node]], highest_first: bool = False) -> list[Node]:
    """Maximum cardinality search (Tarjan and Yannakakis, 1984).

    The graph is chordal exactly when, in this order, each node's earlier neighbours are a clique.
    Ties go to the node that was reached last or, with ``highest_first``, to the highest one.
    """
    visits = dict.fromkeys(neighbours, 0)
    # A node is filed again whenever its count rises; its older entries are skipped.
    by_count = [sorted(neighbours, reverse=not highest_first)]
    file = insort if highest_first else list.append
    order = []
    while visits:
        if not by_count[-1]:
            by_count.pop()
        elif (node := by_count[-1].pop()) in visits:
            del visits[node]
            order.append(node)
            by_count.append([])
            for other in sorted(visits.keys() & neighbours[node]):
                visits[other] += 1
                file(by_count[visits[other]], other)
    return order


def half_clique(neighbours: Neighbours, weighted: Set[str]) -> set[str]:
    """A clique whose removal leaves no connected group with over half of the weighted nodes.

    Every connected chordal graph has one (Gilbert, Rose and Edenbrandt, 1984). Hang each node
    below its last earlier neighbour in the search order. The lowest node with over half of the
    weight at or below it, with its earlier neighbours, parts its subtrees from all the rest.

    Any other connected graph is made chordal on the way, so the result still parts it, but need
    not be a clique.
    """
    order = search_order(neighbours)
    position = {node: index for index, node in enumerate(order)}
    below = [int(node in weighted) for node in order]
    total = sum(below)
    handed_up: dict[int, set[int]] = {}
    for index in range(len(order) - 1, 0, -1):
        earlier = {at for other in neighbours[order[index]] if (at := position[other]) < index}
        earlier |= handed_up.pop(index, set())
        if 2 * below[index] > total:
            return {order[at] for at in (index, *earlier)}
        above = max(earlier)
        below[above] += below[index]
        handed_up.setdefault(above, set()).update(earlier - {above})
    return {order[0]}
