"""From what a campaign knows to the problem that the planners are given."""

from collections.abc import Callable, Collection, Mapping, Set
from dataclasses import replace

from orchestrator.graphs.chordal import connected_groups
from orchestrator.graphs.edge_state import EdgeState
from orchestrator.graphs.pdag import Arc, Edge, edge_of
from orchestrator.planning.problem import Problem


def problem_of(
    edges: Mapping[Edge, EdgeState],
    known: Collection[Arc],
    open_targets: Set[Edge],
    confirm: bool,
    limits: Problem,
) -> Problem:
    """``limits`` has the graph, the prices and all that restricts experiments, but no targets.

    ``edges`` are the whole graph if a target is assumed, and else at least its open part.
    """

    def guesses_under(edge: Edge) -> set[Edge]:
        guesses, seen, stack = set(), {edge}, [edge]
        while stack:
            row = edges[stack.pop()]
            premises = {edge_of(*premise) for premise in row.premises or ()}
            assumed = {e for e in premises if e in edges and edges[e].assumed}
            if limits.can_cut(row.edge) or not assumed:
                guesses.add(row.edge)
            else:
                stack.extend(assumed - seen)
                seen |= assumed
        return guesses

    def to_measure_for(target: Edge) -> set[Edge]:
        if confirm or limits.can_cut(target):
            return {target}
        guesses = guesses_under(target)
        return guesses if all(map(limits.can_cut, guesses)) else {target}

    beyond_rules = {edge for edge in open_targets if confirm or edges[edge].assumed}
    return replace(
        limits,
        targets=frozenset(open_targets - beyond_rules),
        to_measure=frozenset().union(*map(to_measure_for, beyond_rules)),
    )


def usefulness(problem: Problem) -> Callable[[Arc], bool]:
    """The test of whether a read-out, as (perturbed, measured), could bring a target closer."""
    near = set().union(*connected_groups(problem.graph.undirected, (a for a, _ in problem.targets)))

    def helps(readout: Arc) -> bool:
        if readout in problem.unreadable:
            return False
        in_play = problem.graph.is_open(*readout) and readout[0] in near
        return in_play or edge_of(*readout) in problem.to_measure

    return helps
