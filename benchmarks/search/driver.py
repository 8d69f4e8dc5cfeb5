"""Driving a bare planner to its end, with no campaign around it, to compare and test planners."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Decimal

from orchestrator.graphs.meek import learn
from orchestrator.graphs.pdag import Edge, Pdag, edge_of
from orchestrator.planning.problem import NodeSet, Problem, Strategy


@dataclass(frozen=True)
class Run:
    rounds: tuple[tuple[NodeSet, ...], ...]
    cost: Decimal
    remaining: frozenset[Edge]
    """The targets left open, and the edges left to measure."""
    open_after: tuple[int, ...]
    """How many of those there were after each round."""

    @property
    def experiments(self) -> int:
        return sum(map(len, self.rounds))

    @property
    def finished(self) -> bool:
        return not self.remaining


def play(problem: Problem, planner: Strategy, truth: Pdag) -> Run:
    """Plan and answer batches until the targets are settled or the planner offers no more.

    Pending experiments are answered first, at no charge. An edge that the truth lacks reads
    unclear. A result that contradicts the graph leaves the graph as it is.
    """
    state = _answered(
        replace(problem, graph=problem.graph.copy(), pending=()), problem.pending, truth
    )
    rounds = []
    open_after = []
    cost = Decimal(0)
    while state.targets or state.to_measure:
        plan = planner(state)
        price = problem.prices.of_batch(plan.experiments)
        if not any(_reads_something_new(nodes, state) for nodes in plan.experiments):
            break
        if state.available is not None and price > state.available:
            break
        cost += price
        available = None if problem.available is None else problem.available - cost
        state = replace(state, available=available, carried=plan.carried)
        state = _answered(state, plan.experiments, truth)
        rounds.append(plan.experiments)
        open_after.append(len(state.targets | state.to_measure))
    return Run(tuple(rounds), cost, state.targets | state.to_measure, tuple(open_after))


def _read_outs(nodes: NodeSet, state: Problem) -> list[Edge]:
    edges = state.graph.cut_by(nodes) + sorted(state.to_measure | state.assumed)
    return [edge for edge in edges if state.reveals(nodes, edge)]


def _reads_something_new(nodes: NodeSet, state: Problem) -> bool:
    return bool(_read_outs(nodes, state))


def _answered(state: Problem, experiments: Sequence[NodeSet], truth: Pdag) -> Problem:
    """The state after these experiments. Its graph is changed in place."""
    results, unclear = set(), set()
    for nodes in experiments:
        for edge in _read_outs(nodes, state):
            arc = edge if truth.has_arc(*edge) else edge[::-1]
            if truth.has_arc(*arc):
                # One at a time, the graph stays consistent even if the truth does not fit it.
                learn(state.graph, [arc])
                results.add(arc)
            else:
                unclear.add(edge if edge[0] in nodes else edge[::-1])
    settled = {edge_of(*arc) for arc in results}
    if before := state.settled_by:
        settled |= before(results)
        state = replace(state, settled_by=lambda later: before(results.union(later)))
    return replace(
        state,
        targets=frozenset(edge for edge in state.targets if state.graph.is_open(*edge)),
        to_measure=state.to_measure - settled,
        assumed=state.assumed - settled,
        unreadable=state.unreadable | unclear,
    )
