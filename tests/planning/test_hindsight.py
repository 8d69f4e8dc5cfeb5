from decimal import Decimal
from itertools import combinations

import pytest

from orchestrator.graphs.pdag import Pdag
from orchestrator.planning.verification.verify import Bound, hindsight, verify
from tests import oracle
from tests.lab import pairs
from tests.planning.scenarios import Scenario, open_problem, priced


def assert_bounds(bound, fewest, cheapest):
    assert bound.experiments <= fewest
    assert bound.cost <= cheapest
    assert not bound.exact or (bound.experiments, bound.cost) == (fewest, cheapest)


@pytest.mark.parametrize("seed", range(60))
def test_the_bounds_are_true_and_exact_where_they_say_so(seed):
    scenario = Scenario(seed, known=0.1, forbidden=0.15, to_measure=0.05, max_size=1 + seed % 3)
    problem = scenario.problem
    bound = hindsight(problem, Pdag(arcs=scenario.truth))
    assert_bounds(bound, *scenario.optima())
    assert bound.exact or problem.max_size > 1 or problem.to_measure


@pytest.mark.parametrize("seed", range(40))
def test_a_partly_directed_graph_gives_bounds_only_if_all_its_dags_agree(seed):
    scenario = Scenario(seed)
    arcs = oracle.common_arcs(scenario.dags, scenario.some(scenario.truth, 0.6))
    final = Pdag(arcs=arcs, edges=[arc for arc in scenario.truth if arc not in arcs])
    optima = {scenario.optima(dag) for dag in scenario.dags if dag >= arcs}
    bound = hindsight(scenario.problem, final)
    if bound is None:
        assert len(optima) > 1 or scenario.problem.prices.nodes
    else:
        assert optima == {(bound.experiments, bound.cost)}


@pytest.mark.parametrize("seed", range(30))
def test_the_bounds_hold_with_unreadable_edges(seed):
    scenario = Scenario(seed, forbidden=0.2, unreadable=0.3)
    truth = Pdag(arcs=scenario.truth)
    experiments = verify(scenario.problem, truth).experiments
    bound = hindsight(scenario.problem, truth)
    assert bound.experiments <= len(experiments)
    assert bound.cost <= scenario.problem.prices.of_batch(experiments)


def test_open_edges_downstream_of_the_targets_do_not_matter():
    clique = list(combinations("bcdefghijklm", 2))
    problem = open_problem([("a", "b"), *clique], pairs("ab"))
    final = Pdag(arcs=[("a", "b"), *clique[:11]], edges=clique[11:])
    assert hindsight(problem, final) == Bound(1, Decimal(1), exact=True)


def test_a_shared_set_up_is_rounded_to_the_prices_decimal_places():
    arcs = pairs("ab")
    problem = open_problem(arcs, prices=priced("0.10", a="1.5", b=2), max_size=3)
    assert hindsight(problem, Pdag(arcs=arcs)) == Bound(1, Decimal("1.60"), exact=True)


@pytest.mark.parametrize("final", ["ab cb", "ab", "ab bc ac"])
def test_a_graph_that_does_not_fit_the_start_gives_no_bound(final):
    assert hindsight(open_problem(pairs("ab bc")), Pdag(arcs=pairs(final))) is None
