"""What to look at, and over how many draws, so that a proposal stays within its work limit."""

from collections.abc import Sequence
from typing import NamedTuple

from orchestrator.graphs.chordal import Neighbours, connected_groups, neighbours_of
from orchestrator.graphs.pdag import Pdag
from orchestrator.planning.lookahead.shape import Shape, shape_of, shuffled
from orchestrator.planning.problem import Problem

MOST_NODES = 1500
NARROWED_NODES = 400
MOST_DRAWS = 64
FEWEST_DRAWS = 8
# Array cells for a first look at all components.
LOOK_WORK = 40_000_000


class Part(NamedTuple):
    names: list[str]
    shape: Shape
    work: int
    """Array cells for one look at one draw. Each target, and each node drawn, counts as several."""


class Scope(NamedTuple):
    parts: list[Part]
    draw_count: int
    narrowed: bool


def scope(problem: Problem) -> Scope | None:
    """The components that hold targets, or None if they are too large to look ahead in."""
    graph = problem.graph
    targets = neighbours_of(problem.targets)
    groups = []
    narrowed = False
    for group in connected_groups(graph.undirected, targets):
        if len(group) <= MOST_NODES:
            groups.append(group)
            continue
        ends = targets.keys() & group
        if len(ends) > MOST_NODES // 2:
            return None
        near = graph.induced(_surroundings(ends, graph, problem.seed))
        groups += connected_groups(near.undirected, ends)
        narrowed = True
    works = [_work(group, targets) for group in groups]
    draw_count = MOST_DRAWS
    while draw_count * sum(works) > LOOK_WORK:
        draw_count //= 2
    if draw_count < FEWEST_DRAWS:
        return None
    unreadable = neighbours_of(problem.unreadable)
    parts = {}
    for group, work in zip(groups, works, strict=True):
        names = shuffled(group, problem.seed)
        parts[names[0]] = Part(names, shape_of(names, graph, targets, unreadable), work)
    return Scope([parts[name] for name in shuffled(parts, problem.seed)], draw_count, narrowed)


def _work(group: Sequence[str], targets: Neighbours) -> int:
    return len(group) * (len(group) + 50) + 4 * sum(len(targets.get(node, ())) for node in group)


def _surroundings(ends: set[str], graph: Pdag, seed: int) -> set[str]:
    """The ends of the targets and the nodes nearest to them, the best connected first."""
    size = max(NARROWED_NODES, 2 * len(ends))
    near, ring = set(ends), ends
    while ring and len(near) < size:
        outside = set().union(*(graph.undirected[node] for node in ring)) - near
        ranked = sorted(shuffled(outside, seed), key=lambda n: -len(graph.undirected[n] & near))
        ring = set(ranked[: size - len(near)])
        near |= ring
    return near
