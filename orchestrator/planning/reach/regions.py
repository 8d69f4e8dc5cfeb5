"""The parts of a repaired graph in which a result can confirm or overturn an assumed arc.

Any result near a guess may rule out some of the equally small repairs, so there the rules of the
present graph do not tell what is within reach. But every such repair keeps the findings, and the
findings part the graph: two unsettled edges bear on each other only through a collider, for which
they must meet, or through a loop, for which each must lead to the other.
"""

from bisect import bisect_left
from collections.abc import Iterable, Iterator, Set
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property
from itertools import product

from orchestrator.graphs.chordal import Neighbours, connected_groups, neighbours_of
from orchestrator.graphs.cycles import strong_groups
from orchestrator.graphs.pdag import Edge, Pdag, edge_of
from orchestrator.planning.problem import Problem

# Outcomes to try times the edges of the graph, which is repaired afresh for each. Past this,
# targets count as within reach, so that none is given up wrongly.
_MOST_EFFORT = 2_000


@dataclass(frozen=True)
class Region:
    """Open and assumed edges around a guess. No result outside it settles any of its targets."""

    problem: Problem
    nodes: frozenset[str]
    edges: frozenset[Edge]
    targets: frozenset[Edge]

    @cached_property
    def readable(self) -> frozenset[Edge]:
        return frozenset(filter(self.problem.can_cut, self.edges))

    @cached_property
    def within_reach(self) -> set[Edge]:
        """The targets that allowed experiments may still settle."""
        return set(self._settled_from(self.readable))

    def cheapest_reader(self) -> str:
        """The node up to whose price it takes to settle a target. One must be within reach."""
        problem = self.problem
        price = {node: problem.prices.of_node(node) for node in self.nodes}
        reader = {e: min(problem.readers(e), key=price.__getitem__) for e in self.readable}
        # Of the readers at one price, the first by name stands for all.
        offers = {price[n]: n for n in sorted(set(reader.values()), reverse=True)}
        limits = sorted(offers)

        def is_enough(limit: Decimal) -> bool:
            return any(
                self._settled_from({e for e, node in reader.items() if price[node] <= limit})
            )

        return offers[limits[bisect_left(limits, True, hi=len(limits) - 1, key=is_enough)]]

    def nearest_readable(self) -> frozenset[Edge]:
        """The readable edges around the targets that cannot be cut, or else all that there are."""
        starts = (a for a, _ in self.within_reach - self.readable)
        near = set().union(*connected_groups(neighbours_of(self.edges - self.readable), starts))
        return frozenset(e for e in self.readable if not near.isdisjoint(e)) or self.readable

    def _settled_from(self, edges: Set[Edge]) -> Iterator[Edge]:
        """The targets that some outcome of reading these edges settles."""
        yield from self.targets & edges
        left, settled_by = self.targets - edges, self.problem.settled_by
        if not left or not edges:
            return
        size = sum(map(len, self.problem.graph.adjacent.values())) // 2
        if settled_by is None or size << len(edges) > _MOST_EFFORT:
            yield from left
            return
        for results in product(*((edge, edge[::-1]) for edge in edges)):
            settled = left & settled_by(results)
            yield from settled
            if not (left := left - settled):
                return


def regions(problem: Problem) -> list[Region]:
    """Those that hold a target, in no fixed order."""
    if not problem.assumed:
        return []
    graph, assumed = problem.graph, neighbours_of(problem.assumed)
    links = {**graph.undirected, **{n: graph.undirected[n] | assumed[n] for n in assumed}}
    groups = connected_groups(links, assumed)
    if len(groups) > 1:
        groups = _joined_by_loops(set().union(*groups), links, graph)
    wanted = problem.to_orient() | (problem.to_measure & problem.assumed)
    found = []
    for nodes in groups:
        edges = frozenset((a, b) for a in nodes for b in links[a] if a < b)
        if targets := edges & wanted:
            found.append(Region(problem, frozenset(nodes), edges, targets))
    return found


def regions_to_search(problem: Problem) -> list[Region]:
    """The rules of the graph are enough to plan by while all targets are open and can be cut."""
    return [
        region
        for region in regions(problem)
        if not all(problem.graph.is_open(*e) and problem.can_cut(e) for e in region.targets)
    ]


def search_problem(guesses: Iterable[Region], problem: Problem) -> Problem:
    """The regions with their assumed arcs open again, and targets that can all be cut.

    No DAG need fit this graph, so it serves only to find separators in.
    """
    nodes: set[str] = set()
    edges: set[Edge] = set()
    targets: set[Edge] = set()
    for region in (region for region in guesses if region.within_reach):
        nodes |= region.nodes
        edges |= region.edges
        # Targets that cannot be cut wait for the others, whose results may settle them for free.
        targets |= region.targets & region.readable or region.nearest_readable()
    firm = (arc for arc in problem.graph.induced(nodes).arcs() if edge_of(*arc) not in edges)
    return replace(
        problem,
        graph=Pdag(sorted(nodes), firm, edges),
        targets=frozenset(targets),
        to_measure=frozenset(),
        assumed=frozenset(),
    )


def _joined_by_loops(nodes: set[str], links: Neighbours, graph: Pdag) -> list[list[str]]:
    """The nodes, grouped with those that a loop over arcs and links could pass as well."""
    effects = {node: graph.children[node] | links[node] for node in links}
    causes = {node: graph.parents[node] | links[node] for node in links}
    groups = (nodes.intersection(group) for group in strong_groups(effects, causes))
    return [list(group) for group in groups if group]
