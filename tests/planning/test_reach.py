import random

import pytest

from orchestrator.planning.reach import routes
from orchestrator.planning.reach.outlook import Outlook, outlook
from tests.lab import pairs
from tests.planning.scenarios import Scenario, chordal_dag, open_problem, priced

# u and v are alike to every node but x and y, whose arcs can never lead from one to the other.
TWINS = pairs("wx xu xv uv uy vy yz")


@pytest.mark.parametrize("seed", range(120))
def test_unreachable_is_what_no_experiments_settle_in_any_dag(seed):
    scenario = Scenario(seed, known=0.1, forbidden=0.55, unreadable=0.3 * (seed % 3))
    reachable = scenario.settled_in_some_dag(scenario.singles)
    found = outlook(scenario.problem)
    assert found.unreachable == scenario.wanted - reachable
    assert (found.cheapest is None) == (not reachable)


@pytest.mark.parametrize("seed", range(1, 120, 2))
def test_cheapest_is_the_cheapest_experiment_that_can_settle_anything(seed):
    scenario = Scenario(seed, known=0.1, forbidden=0.3, to_measure=0.03)
    useful = [nodes for nodes in scenario.singles if scenario.settled_in_some_dag([nodes])]
    cheapest = outlook(scenario.problem).cheapest
    price = scenario.problem.prices.of_experiment
    assert cheapest in (useful or [None])
    assert all(price(cheapest) <= price(nodes) for nodes in useful)


def test_forbidding_both_ends_does_not_block_an_edge():
    problem = open_problem(pairs("ab bc"), pairs("bc"), forbidden=frozenset("bc"))
    assert outlook(problem) == Outlook(frozenset(), frozenset("a"))


def test_a_cheap_node_that_cannot_help_is_not_the_cheapest():
    problem = open_problem(TWINS, pairs("uv"), prices=priced(w=1, z=1, x=5, y=6, u=9, v=9))
    assert outlook(problem).cheapest == {"x"}


def test_results_that_no_single_dag_has_are_no_route():
    problem = open_problem(
        TWINS, pairs("uv"), forbidden=frozenset("xyuv"), unreadable=frozenset(pairs("uv"))
    )
    assert outlook(problem) == Outlook(frozenset(pairs("uv")), None)


def test_a_route_too_hard_to_check_is_not_given_up(monkeypatch):
    monkeypatch.setattr(routes, "_SEARCH_EFFORT", 0)
    problem = open_problem(
        TWINS, pairs("uv"), forbidden=frozenset("xyuv"), unreadable=frozenset(pairs("uv"))
    )
    assert not outlook(problem).unreachable


def test_an_edge_to_measure_cannot_be_reached_through_the_rules():
    problem = open_problem(
        pairs("ab bc"),
        pairs("bc"),
        to_measure=frozenset(pairs("bc yz")),
        forbidden=frozenset("bcy"),
    )
    assert outlook(problem) == Outlook(frozenset(pairs("bc")), frozenset("z"))


def test_one_allowed_node_reaches_across_a_large_tree():
    arcs = chordal_dag(random.Random(0), 3000, width=1)
    root = arcs[0][0]
    problem = open_problem(arcs, forbidden=frozenset(effect for _, effect in arcs))
    assert outlook(problem) == Outlook(frozenset(), frozenset([root]))
