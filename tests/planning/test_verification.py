import doctest
import random
from dataclasses import replace
from decimal import Decimal
from itertools import pairwise

import networkx as nx
import pytest

from orchestrator.errors import InputError
from orchestrator.graphs.pdag import Pdag
from orchestrator.planning.verification import verify as verification
from orchestrator.planning.verification.verify import verify, verifying_set
from tests.lab import pairs
from tests.planning.scenarios import (
    WORKED_EXAMPLE,
    Scenario,
    lower_bound_graph,
    open_problem,
    shuffled_names,
)


@pytest.mark.parametrize("seed", range(100))
def test_single_nodes_are_optimal_from_whatever_is_known(seed):
    scenario = Scenario(seed, known=0.15, forbidden=0.2)
    found = verify(scenario.problem, Pdag(arcs=scenario.truth))
    possible = scenario.settled(scenario.singles)
    assert scenario.settled(found.experiments) == possible
    assert found.unverifiable == scenario.wanted - possible
    assert all(nodes in scenario.singles for nodes in found.experiments)
    assert scenario.problem.prices.of_batch(found.experiments) == scenario.optima()[1]
    assert found.optimal


@pytest.mark.parametrize("seed", range(40))
def test_larger_experiments_keep_the_papers_bounds(seed):
    scenario = Scenario(seed, known=0.1, max_size=2 + seed % 3)
    problem = scenario.problem
    experiments = verify(problem, Pdag(arcs=scenario.truth)).experiments
    assert scenario.settled(experiments) == scenario.wanted
    assert all(len(nodes) <= problem.max_size for nodes in experiments)
    assert problem.prices.of_batch(experiments) <= scenario.optima()[1] + 2 * problem.prices.setup
    if not problem.prices.nodes:
        scenario.problem = replace(problem, max_size=1)
        assert len(experiments) <= -(-scenario.optima()[0] // problem.max_size) + 1


@pytest.mark.parametrize("seed", range(100))
def test_all_that_can_be_settled_is_despite_unreadable_edges_and_edges_to_measure(seed):
    scenario = Scenario(
        seed, known=0.1, forbidden=0.2, unreadable=0.2, to_measure=0.15, max_size=1 + seed % 3
    )
    found = verify(scenario.problem, Pdag(arcs=scenario.truth))
    possible = scenario.settled(scenario.singles)
    assert scenario.settled(found.experiments) == possible
    assert found.unverifiable == scenario.wanted - possible
    for nodes in found.experiments:
        assert 0 < len(nodes) <= scenario.problem.max_size
        assert nodes.isdisjoint(scenario.problem.forbidden)


def test_the_papers_worked_example():
    assert verifying_set(WORKED_EXAMPLE, pairs("eb de")) in ([{"a"}], [{"e"}], [{"b"}])
    assert verifying_set(WORKED_EXAMPLE, pairs("bc ec fc")) == []
    assert len(verifying_set(WORKED_EXAMPLE, None)) == 2
    assert len(verifying_set(WORKED_EXAMPLE, None, max_size=2)) == 1


def test_the_source_alone_verifies_the_lower_bound_graph():
    arcs, targets = lower_bound_graph(random.Random(0), 8)
    assert verifying_set(arcs, targets) == [{arcs[0][0]}]


def test_a_long_path_with_costs():
    rng = random.Random(0)
    names = shuffled_names(rng, 2000)
    costs = {name: rng.randint(2, 99) for name in names} | {names[17]: 1}
    assert verifying_set(pairwise(names), [names[-2:]], costs=costs) == [{names[17]}]


def test_a_networkx_graph_with_numbered_nodes_and_mixed_costs():
    graph = nx.DiGraph([(1, 0), (0, 2), (1, 2)])
    costs = {0: 0.31, 1: Decimal("0.1"), 2: 0.2}
    assert sorted(map(sorted, verifying_set(graph, None, costs=costs))) == [[1], [2]]
    assert verifying_set(graph, None, costs=costs, setup_cost=1) == [{0}]


def test_the_documented_example_runs():
    assert doctest.testmod(verification) == (0, 2)


def test_components_that_the_hypothesis_fits_are_still_planned_for():
    graph = Pdag(arcs=pairs("pq"), edges=pairs("ab bc pr qr xy"))
    problem = replace(open_problem(graph.edges()), graph=graph)
    found = verify(problem, Pdag(arcs=pairs("ab cb qp pr qr xy")))
    assert found.refuted == (("q", "p"),)
    assert found.new_colliders == (("a", "b", "c"),)
    assert found.unverifiable == set(pairs("ab bc pr qr"))
    assert found.experiments in (({"x"},), ({"y"},))


def test_a_collider_is_reported_even_where_there_is_no_target():
    found = verify(open_problem(pairs("ab bc xy"), pairs("xy")), Pdag(arcs=pairs("ab cb xy")))
    assert found.new_colliders == (("a", "b", "c"),)
    assert not found.unverifiable


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"dag_arcs": pairs("ab bc ca")}, "cycle, a → b → c → a"),
        ({"dag_arcs": pairs("ab ba")}, "cycle"),
        ({"dag_arcs": pairs("aa")}, "cycle"),
        ({"dag_arcs": ["ab"]}, "pair of nodes"),
        ({"dag_arcs": [("a", 1)]}, "Name them all alike"),
        ({"dag_arcs": nx.path_graph(3)}, "undirected"),
        ({"targets": pairs("ac")}, "a – c is not an edge"),
        ({"targets": pairs("za")}, "z – a is not an edge"),
        ({"targets": ("a", "b")}, "pair of nodes"),
        ({"max_size": 0}, "max_size"),
        ({"max_size": 1.5}, "max_size"),
        ({"costs": {"a": 1}}, "no cost for b and c"),
        ({"costs": {"a": 1, "b": -1, "c": 1}}, "cost of b"),
        ({"costs": {"a": 1, "b": 1, "c": float("nan")}}, "cost of c"),
        ({"setup_cost": "free"}, "setup_cost"),
    ],
)
def test_unusable_input_is_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        verifying_set(**{"dag_arcs": pairs("ab bc"), "targets": None, **arguments})
