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
# In array cells: what a proposal should take, and the most that its first look may take.
USUAL_WORK = 120_000_000
FIRST_LOOK_WORK = 45_000_000


class Part(NamedTuple):
    names: list[str]
    shape: Shape
    work: int
    """Array cells for one look at one draw."""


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
    if FEWEST_DRAWS * sum(works) > FIRST_LOOK_WORK:
        return None
    # Each node that is chosen takes one more look at its component.
    looks = min(problem.max_size * (problem.batch_size or 1), max(map(len, groups)))
    work_per_draw = sum(works) + looks * max(works)
    draw_count = MOST_DRAWS
    while draw_count > FEWEST_DRAWS and draw_count * work_per_draw > USUAL_WORK:
        draw_count //= 2
    unreadable: dict[str, set[str]] = {}
    for perturbed, measured in problem.unreadable:
        unreadable.setdefault(perturbed, set()).add(measured)
    parts = {}
    for group, work in zip(groups, works, strict=True):
        names = shuffled(group, problem.seed)
        parts[names[0]] = Part(names, shape_of(names, graph, targets, unreadable), work)
    return Scope([parts[name] for name in shuffled(parts, problem.seed)], draw_count, narrowed)


def _work(group: Sequence[str], targets: Neighbours) -> int:
    """The work of one look, in array cells: the pair tables, plus the overheads as measured."""
    target_ends = sum(len(targets.get(node, ())) for node in group)
    return len(group) ** 2 + 50 * len(group) + 4 * target_ends + 1000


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
