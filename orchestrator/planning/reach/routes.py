"""Routes to targets that no experiment can cut: measurable arcs from which the rules would reach.

Forbidden nodes alone never call for a derivation that joins independent findings. Unreadable
edges can, and only then are joint outcomes searched.
"""

from collections.abc import Iterator, Set
from dataclasses import replace

from orchestrator.graphs.chordal import connected_groups
from orchestrator.graphs.meek import learn
from orchestrator.graphs.pdag import Arc, Edge, Pdag
from orchestrator.planning.problem import Problem
from orchestrator.planning.reach.derivations import Route, derivations

# Edges that the search of joint outcomes may visit. Past it a doubtful route counts as real, so
# that a target is never given up wrongly.
_SEARCH_EFFORT = 100_000


def routes(targets: Set[Edge], problem: Problem) -> Iterator[tuple[Edge, Route]]:
    """Each of these uncuttable targets that can be reached, with results that would orient it."""
    missing = set(targets)
    for target, route in derivations(targets, problem, hopeful=False):
        missing.remove(target)
        yield target, route
    unclear = sorted(problem.hampered())
    if not missing or not unclear:
        return
    groups = connected_groups(problem.graph.undirected, unclear)
    group_of = {node: group for group in groups for node in group}
    doubtful = {target for target in missing if target[0] in group_of}
    search = _JointSearch(problem)
    for target, route in derivations(doubtful, problem, hopeful=True):
        if checked := search.check(target, route, group_of[target[0]]):
            yield target, checked


def measured_premises(arcs: Set[Arc], measured: Set[Arc], graph: Pdag) -> set[Arc]:
    """The measured arcs that these arcs rest on, when all are learnt in a copy of the graph."""
    derived = learn(graph.copy(), sorted(measured))
    seen = set(arcs)
    trail = list(arcs)
    for arc in trail:
        if arc in derived:
            fresh = set(derived[arc].premises) - seen
            seen |= fresh
            trail.extend(fresh)
    return seen & set(measured)


class _JointSearch:
    """Tries the results that a doubtful route calls for, and their opposites, depth first."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._effort = _SEARCH_EFFORT

    def check(self, target: Edge, doubtful: Route, component: list[str]) -> Route | None:
        if self._effort < len(component):
            return doubtful
        start = self._problem.graph.induced(component)
        size = sum(map(len, start.adjacent.values()))
        stack: list[tuple[Pdag, Route]] = [(start, frozenset())]
        while stack:
            graph, results = stack.pop()
            if not graph.is_open(*target):
                return frozenset(measured_premises({target, target[::-1]}, results, start))
            self._effort -= size
            if self._effort < 0:
                return doubtful
            for _, route in derivations(
                {target}, replace(self._problem, graph=graph), hopeful=True
            ):
                hoped = min(route)
                for arc in (hoped[::-1], hoped):
                    branch = graph.copy()
                    learn(branch, [arc])
                    stack.append((branch, results | {arc}))
        return None
