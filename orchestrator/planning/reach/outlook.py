"""What is still within reach of the allowed experiments, and at what least price."""

from bisect import bisect_left
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from functools import cache
from itertools import filterfalse

from orchestrator.graphs.chordal import connected_groups
from orchestrator.graphs.pdag import Edge
from orchestrator.planning.problem import NodeSet, Problem
from orchestrator.planning.reach.regions import regions
from orchestrator.planning.reach.routes import Route, routes


@dataclass(frozen=True)
class Outlook:
    unreachable: frozenset[Edge]
    """The targets and edges to measure that no allowed experiments settle in any possible DAG."""
    cheapest: NodeSet | None
    """The cheapest experiment that could settle one of the others, or None if there are none.

    Where it takes several experiments to settle anything, this is the dearest of them.
    """


def outlook(problem: Problem) -> Outlook:
    """What can still be settled, whatever the budget and the pending work."""
    guesses = regions(problem)
    near_guesses = frozenset().union(*(region.targets for region in guesses))
    targets, to_measure = problem.to_orient() - near_guesses, problem.to_measure - near_guesses
    blocked, unmeasurable = _uncuttable(targets, problem), _uncuttable(to_measure, problem)
    reached = dict(routes(blocked, problem)) if blocked else {}
    candidates = _readers(targets | to_measure, problem)
    candidates |= {_dearest_step(route, problem) for route in reached.values()}
    candidates |= {region.cheapest_reader() for region in guesses if region.within_reach}
    unreachable = near_guesses.difference(*(region.within_reach for region in guesses))
    unreachable |= (blocked - reached.keys()) | unmeasurable
    if not candidates:
        return Outlook(unreachable, None)
    node = _cheapest(candidates, problem)
    node = _cheaper_way(targets - unreachable, problem.price_alone(node), problem) or node
    return Outlook(unreachable, frozenset([node]))


def _limited(problem: Problem) -> NodeSet:
    """The nodes that may be unable to read some edge. Any other can read all of its own."""
    return problem.forbidden.union(node for node, _ in problem.unreadable)


def _uncuttable(edges: frozenset[Edge], problem: Problem) -> set[Edge]:
    return {e for e in filter(_limited(problem).issuperset, edges) if not problem.can_cut(e)}


def _readers(edges: frozenset[Edge], problem: Problem) -> set[str]:
    limited = _limited(problem)
    nodes = set().union(*edges) - limited
    return nodes.union(*map(problem.readers, filterfalse(limited.isdisjoint, edges)))


def _cheaper_way(targets: frozenset[Edge], price: Decimal, problem: Problem) -> str | None:
    """The cheapest node below this price from which the rules could carry on to a target."""
    if not problem.prices.nodes:
        return None
    groups = connected_groups(problem.graph.undirected, {a for a, _ in targets})
    prices = {problem.price_alone(node) for node in set().union(*groups) - problem.forbidden}
    limits = sorted(limit for limit in prices if limit < price)

    @cache
    def way_within(limit: Decimal) -> str | None:
        thrifty = problem.within(limit)
        return next((_dearest_step(route, thrifty) for _, route in routes(targets, thrifty)), None)

    if not limits:
        return None
    # The very cheapest nodes usually have a way, which saves the bisection.
    if way := way_within(limits[0]):
        return way
    first = bisect_left(limits, True, key=lambda limit: way_within(limit) is not None)
    return way_within(limits[first]) if first < len(limits) else None


def _dearest_step(route: Route, problem: Problem) -> str:
    """The dearest of the nodes that it takes to measure a route."""
    steps = (_cheapest(problem.readers(arc), problem) for arc in route)
    return max(steps, key=lambda node: (problem.prices.of_node(node), node))


def _cheapest(nodes: Iterable[str], problem: Problem) -> str:
    return min(nodes, key=lambda node: (problem.prices.of_node(node), node))
