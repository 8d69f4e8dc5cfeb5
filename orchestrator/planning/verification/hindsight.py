"""The least that any planner could have spent, had it known the answers."""

from collections.abc import Iterable, Iterator, Set
from dataclasses import dataclass, field
from decimal import ROUND_CEILING, Decimal
from fractions import Fraction

from orchestrator.graphs.meek import learn
from orchestrator.graphs.pdag import Edge, Pdag
from orchestrator.planning.hasse import HasseForest, joined_forest
from orchestrator.planning.packing import pack_stabbing
from orchestrator.planning.problem import Problem
from orchestrator.planning.verification.fit import directed, fitted_forest, target_components
from orchestrator.planning.verification.stabbing import stab, stabbable, whole_weights

# Edges to visit, in each component, while trying the ways to orient what is still open.
_COMPLETION_EFFORT = 100_000


@dataclass(frozen=True)
class Bound:
    experiments: int
    cost: Decimal
    exact: bool
    """Whether some plan is known to need just that many, and some plan to cost just that."""


@dataclass(frozen=True)
class _Least:
    """The optima for single nodes. ``shared`` is max_size times the price with set-ups shared."""

    count: int = 0
    price: Decimal = Decimal(0)
    shared: Decimal = Decimal(0)


@dataclass(frozen=True)
class _Solution:
    least: _Least
    forest: HasseForest = field(compare=False)
    fewest: Set[str] = field(compare=False)
    cheapest: Set[str] = field(compare=False)


def hindsight(problem: Problem, final: Pdag) -> Bound | None:
    """Lower bounds on settling all that can be settled from ``problem``, if ``final`` is right.

    None if ``final`` contradicts the problem's graph, or leaves edges open on which the bounds
    depend, or too many to try.
    """
    unclear = problem.hampered()
    solutions = []
    exact = not problem.to_measure
    for nodes, targets in target_components(problem):
        if any(_differs_at(node, nodes, problem.graph, final) for node in nodes):
            return None
        agreed = None
        for dag in _completions(nodes, targets, final, whole=not nodes.isdisjoint(unclear)):
            solution = dag and _solve(dag, targets, problem, unclear)
            if not solution or (agreed and agreed != solution):
                return None
            # How well the nodes pack can differ between DAGs that agree on the optima.
            exact &= nodes.isdisjoint(unclear) and (not agreed or problem.max_size == 1)
            agreed = solution
        if agreed:
            solutions.append(agreed)
    optima = [solution.least for solution in solutions]
    least = _Least(
        sum(optimum.count for optimum in optima),
        sum((optimum.price for optimum in optima), Decimal(0)),
        sum((optimum.shared for optimum in optima), Decimal(0)),
    )
    bounds = [_bounded(each, problem) for each in (least, _least_to_measure(problem))]
    experiments, cost = max(count for count, _ in bounds), max(cost for _, cost in bounds)
    return Bound(experiments, cost, exact and _attained(experiments, cost, solutions, problem))


def _differs_at(node: str, nodes: Set[str], graph: Pdag, final: Pdag) -> bool:
    if node not in final.adjacent or not graph.parents[node].isdisjoint(final.children[node]):
        return True
    return not nodes.isdisjoint(graph.adjacent[node] ^ final.adjacent[node])


def _completions(
    nodes: Set[str], targets: Iterable[Edge], final: Pdag, whole: bool
) -> Iterator[Pdag | None]:
    """Each way to orient the part of a component that matters, then None if there are too many.

    Intervals hold only ancestors of their targets, so what lies downstream does not matter.
    """
    upstream = set(nodes) if whole else set().union(*targets)
    trail = list(upstream)
    for node in trail:
        fresh = ((final.parents[node] | final.undirected[node]) & nodes) - upstream
        upstream |= fresh
        trail.extend(fresh)
    stack = [final.induced(upstream)]
    size = sum(map(len, stack[0].adjacent.values()))
    effort = _COMPLETION_EFFORT
    while stack:
        graph = stack.pop()
        a = min((node for node, others in graph.undirected.items() if others), default=None)
        if a is None:
            yield graph
            continue
        effort -= size
        if effort < 0:
            yield None
            return
        b = min(graph.undirected[a])
        for branch, arc in ((graph.copy(), (a, b)), (graph, (b, a))):
            learn(branch, [arc])
            stack.append(branch)


def _solve(dag: Pdag, targets: list[Edge], problem: Problem, unclear: Set[str]) -> _Solution | None:
    nodes = set(dag.adjacent)
    forest = fitted_forest(nodes, problem.graph, dag)
    if forest is None:
        return None
    arcs = stabbable(forest, directed(targets, dag), problem.forbidden)
    if not nodes.isdisjoint(unclear):
        at_best = problem.graph.induced(nodes)
        learn(at_best, directed(filter(problem.can_cut, at_best.edges()), dag))
        arcs = [arc for arc in arcs if at_best.has_arc(*arc)]
    prices = problem.prices
    fewest = lightest = cheapest = stab(forest, arcs, dict.fromkeys(nodes - problem.forbidden, 1))
    if prices.nodes:
        lightest = cheapest = stab(forest, arcs, whole_weights(nodes, problem, Fraction(0)))
        if prices.setup:
            share_of_setup = Fraction(prices.setup) / problem.max_size
            cheapest = stab(forest, arcs, whole_weights(nodes, problem, share_of_setup))
    price = sum(map(prices.of_node, lightest), Decimal(0))
    shared = sum((_shared_price(node, problem) for node in cheapest), Decimal(0))
    return _Solution(_Least(len(fewest), price, shared), forest, fewest, cheapest)


def _shared_price(node: str, problem: Problem) -> Decimal:
    return problem.prices.of_node(node) * problem.max_size + problem.prices.setup


def _least_to_measure(problem: Problem) -> _Least:
    """A lower bound on the nodes that read out the edges to measure, by the dual of vertex cover.

    Each edge takes from the prices of its ends as much as both have left. A node is then charged
    at most its price, and every edge needs a node. Assumed arcs may be settled without one.
    """
    edges = sorted(filter(problem.can_cut, problem.to_measure - problem.assumed))
    allowed = set().union(*edges) - problem.forbidden

    def charged(spare: dict[str, Decimal]) -> Decimal:
        total = Decimal(0)
        for edge in edges:
            ends = problem.readers(edge)
            total += (charge := min(spare[end] for end in ends))
            for end in ends:
                spare[end] -= charge
        return total

    return _Least(
        int(charged(dict.fromkeys(allowed, Decimal(1)))),
        charged({node: problem.prices.of_node(node) for node in allowed}),
        charged({node: _shared_price(node, problem) for node in allowed}),
    )


def _bounded(least: _Least, problem: Problem) -> tuple[int, Decimal]:
    """From single nodes to larger experiments, which never tell more than their nodes do apart."""
    experiments = -(-least.count // problem.max_size)
    prices = problem.prices
    # No cost has more decimal places than the prices have, so the share can be rounded up.
    places = min(int(price.as_tuple().exponent) for price in (prices.setup, *prices.nodes.values()))
    units = (least.shared / problem.max_size).scaleb(-places)
    shared = units.to_integral_value(ROUND_CEILING).scaleb(places)
    return experiments, max(least.price + experiments * prices.setup, shared)


def _attained(
    experiments: int, cost: Decimal, solutions: list[_Solution], problem: Problem
) -> bool:
    if problem.max_size == 1:
        return True
    forest = joined_forest(solution.forest for solution in solutions)
    fewest = set().union(*(solution.fewest for solution in solutions))
    cheapest = set().union(*(solution.cheapest for solution in solutions))
    return (
        len(pack_stabbing(fewest, forest, problem.max_size)) == experiments
        and problem.prices.of_batch(pack_stabbing(cheapest, forest, problem.max_size)) == cost
    )
