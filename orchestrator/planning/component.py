"""The independent parts of a problem, as they will be once the pending work is back."""

from collections.abc import Iterable
from dataclasses import dataclass

from orchestrator.graphs.chordal import Neighbours, connected_groups, neighbours_of
from orchestrator.graphs.pdag import Edge
from orchestrator.planning.problem import Problem


@dataclass(frozen=True)
class Component:
    links: Neighbours
    """The open edges that further experiments can tell something about."""
    targets: Neighbours
    """The links that are targets, and that an allowed experiment can cut."""


def uncut_links(neighbours: Neighbours, problem: Problem) -> dict[str, set[str]]:
    """A copy without the edges that pending work reveals, or whose last end proved unreadable."""
    links = {node: set(others) for node, others in neighbours.items() if others}
    gone = [edge for edge in problem.unreadable if not problem.can_cut(edge)]
    for nodes in problem.pending:
        for node in nodes & links.keys():
            gone += [(node, other) for other in problem.readable(node, links[node] - nodes)]
    for a, b in gone:
        if b in links.get(a, ()):
            links[a].remove(b)
            links[b].remove(a)
    return {node: others for node, others in links.items() if others}


def direct_links(edges: Iterable[Edge], problem: Problem) -> dict[str, set[str]]:
    """Those of the edges that an allowed experiment can cut and no pending one does."""
    return uncut_links(neighbours_of(filter(problem.can_cut, edges)), problem)


def components_with_targets(links: Neighbours, problem: Problem) -> list[Component]:
    targets = neighbours_of(
        edge
        for edge in problem.targets
        if edge[1] in links.get(edge[0], ()) and problem.can_cut(edge)
    )
    return [
        Component(
            links={node: links[node] for node in group},
            targets={node: targets[node] for node in group if node in targets},
        )
        for group in connected_groups(links, sorted(targets))
    ]
