"""What every strategy must do, asked through the front door."""

import os
import random
import subprocess
import sys
from dataclasses import replace
from decimal import Decimal
from functools import partial
from pathlib import Path

import pytest

from benchmarks.search.driver import play
from orchestrator.errors import InputError
from orchestrator.graphs.pdag import Pdag
from orchestrator.planning import planner
from orchestrator.planning.reach.outlook import outlook
from tests.lab import pairs
from tests.planning.scenarios import Scenario, chordal_dag, open_problem, priced


@pytest.fixture(params=planner.STRATEGIES)
def plan(request):
    return partial(planner.plan, request.param)


def checked(plan):
    """The planner, with every plan held to the limits of its problem."""

    def checked_plan(problem):
        before = problem.graph.arcs(), problem.graph.edges()
        found = plan(problem)
        assert (problem.graph.arcs(), problem.graph.edges()) == before
        assert len(found.experiments) <= (problem.batch_size or len(found.experiments))
        unread = {*problem.graph.edges(), *problem.to_measure}
        unread = {
            edge for edge in unread if not any(problem.reveals(p, edge) for p in problem.pending)
        }
        for nodes in found.experiments:
            assert 0 < len(nodes) <= problem.max_size
            assert nodes.isdisjoint(problem.forbidden)
            read = {edge for edge in unread if problem.reveals(nodes, edge)}
            assert read
            unread -= read
        if found.experiments and problem.available is not None:
            assert problem.prices.of_batch(found.experiments) <= problem.available
        if not problem.pending:
            cheapest = outlook(problem).cheapest
            affordable = cheapest and not problem.within(problem.available).forbidden & cheapest
            assert bool(found.experiments) == bool(affordable)
        return found

    return checked_plan


def complicated(seed, **limits):
    rng = random.Random(-seed)
    return Scenario(
        seed,
        known=rng.choice([0, 0.15]),
        forbidden=rng.choice([0, 0.2, 0.6]),
        unreadable=rng.choice([0, 0.2, 0.5]),
        to_measure=rng.choice([0, 0, 0.2]),
        max_size=rng.randint(1, 3),
        batch_size=rng.choice([None, 1, 2]),
        **limits,
    )


@pytest.mark.parametrize("seed", range(80))
def test_a_campaign_settles_all_that_allowed_experiments_can(plan, seed):
    scenario = complicated(seed)
    run = play(scenario.problem, checked(plan), Pdag(arcs=scenario.truth))
    assert run.remaining == scenario.wanted - scenario.settled(scenario.singles)


@pytest.mark.parametrize("seed", range(40))
def test_a_campaign_keeps_to_its_budget(plan, seed):
    budget = Decimal(seed % 13 - 1)
    scenario = complicated(seed, available=budget)
    run = play(scenario.problem, checked(plan), Pdag(arcs=scenario.truth))
    assert run.cost <= max(budget, 0)


@pytest.mark.parametrize("seed", range(20))
def test_a_campaign_ends_when_every_read_out_is_unclear(plan, seed):
    scenario = complicated(seed)
    run = play(scenario.problem, checked(plan), Pdag())
    assert run.remaining == scenario.wanted
    assert run.experiments <= 2 * len(scenario.truth)


@pytest.mark.parametrize("seed", range(30))
def test_further_work_goes_around_the_pending_work_until_all_is_cut(plan, seed):
    scenario = complicated(seed)
    problem = scenario.problem
    while (found := checked(plan)(problem)).experiments:
        problem = replace(
            problem, pending=problem.pending + found.experiments, carried=found.carried
        )
    assert scenario.settled(problem.pending) >= set(filter(problem.can_cut, scenario.wanted))


@pytest.mark.parametrize("seed", range(40))
def test_each_experiment_for_a_forbidden_target_could_settle_it(plan, seed):
    scenario = Scenario(seed, known=0.1, forbidden=0.6)
    problem = scenario.problem
    blocked = frozenset(edge for edge in scenario.open if not problem.can_cut(edge))
    scenario.problem = replace(problem, targets=blocked)
    for nodes in checked(plan)(scenario.problem).experiments:
        assert scenario.settled_in_some_dag([nodes])


def test_an_edge_that_was_unclear_from_one_end_is_read_from_the_other(plan):
    prices, unreadable = priced(a=1, b=50, c=1), frozenset(pairs("ab"))
    problem = open_problem(pairs("ab ac bc"), pairs("ab"), prices=prices, unreadable=unreadable)
    assert "a" not in set().union(*checked(plan)(problem).experiments)
    problem = open_problem(pairs("ab"), prices=prices, unreadable=unreadable)
    assert checked(plan)(problem).experiments == ({"b"},)


def test_no_node_is_bought_for_read_outs_that_an_unavoidable_one_repeats(plan):
    problem = open_problem(
        pairs("ab ac bc bd"),
        pairs("ac"),
        prices=priced(4, b=5, c=1, d=5),
        forbidden=frozenset("a"),
        unreadable=frozenset(pairs("ca")),
    )
    assert checked(plan)(problem).experiments == ({"b"},)


def test_components_without_a_target_are_left_alone(plan):
    problem = open_problem(pairs("ab bc xy yz"), pairs("ab"), max_size=3)
    assert set().union(*checked(plan)(problem).experiments) <= set("abc")


def test_a_cheap_detour_is_taken_when_the_target_itself_is_too_dear(plan):
    problem = open_problem(
        pairs("ab bc"), pairs("bc"), prices=priced(a=1, b=50, c=50), available=Decimal(5)
    )
    assert plan(problem).experiments == ({"a"},)


def test_edges_to_measure_share_experiments_and_need_not_be_in_the_graph(plan):
    problem = open_problem(
        pairs("xy"),
        to_measure=frozenset(pairs("ab ac ad pq")),
        max_size=3,
        forbidden=frozenset("qy"),
    )
    assert plan(problem).experiments == (set("apx"),)


def test_the_same_problem_gets_the_same_plan(plan):
    problem = open_problem(chordal_dag(random.Random(0), 30, width=3), max_size=2, seed=5)
    assert plan(problem) == plan(problem)


def test_an_unknown_strategy_is_refused_with_the_choices():
    with pytest.raises(InputError, match="subset-search or lookahead"):
        planner.plan("guess", open_problem(pairs("ab")))


def run_python(script, hash_seed=0):
    environment = {**os.environ, "PYTHONHASHSEED": str(hash_seed)}
    root = Path(__file__).parents[2]
    command = [sys.executable, "-c", script]
    return subprocess.check_output(command, cwd=root, env=environment, text=True)


def test_results_do_not_depend_on_the_hash_seed():
    script = """
import random
from functools import partial
from orchestrator.graphs.pdag import Pdag, edge_of
from orchestrator.planning import planner
from orchestrator.planning.reach import outlook as reach
from benchmarks.search import driver
from orchestrator.planning.verification import verify as verification
from orchestrator.planning.problem import Prices
from tests.planning.scenarios import Decimal, chordal_dag, open_problem

for seed in range(0, 12, 2):
    rng = random.Random(seed)
    arcs = chordal_dag(rng, 24, width=1 + seed % 5)
    truth = Pdag(arcs=arcs)
    nodes, edges = truth.nodes(), [edge_of(*arc) for arc in arcs]
    problem = open_problem(
        arcs,
        rng.sample(arcs, 15),
        max_size=1 + seed % 3,
        prices=Prices({node: Decimal(rng.randint(0, 2)) for node in nodes}),
        forbidden=frozenset(rng.sample(nodes, seed)),
        unreadable=frozenset(rng.sample(edges, seed // 2)),
        to_measure=frozenset(rng.sample(edges, seed % 5)),
    )
    for name in planner.STRATEGIES:
        for batch in driver.play(problem, partial(planner.plan, name), truth).rounds:
            print([sorted(nodes) for nodes in batch])
    print([sorted(nodes) for nodes in verification.verify(problem, truth).experiments])
    print(verification.hindsight(problem, truth), reach.outlook(problem).cheapest)
"""
    assert run_python(script, hash_seed=1) == run_python(script, hash_seed=2) != ""


def test_the_default_strategy_loads_no_heavy_library():
    script = """
import sys
from orchestrator.planning import planner
from benchmarks.search import driver
from orchestrator.planning.verification import verify as verification
from tests.planning.scenarios import open_problem

planner.plan("subset-search", open_problem([("a", "b")]))
print(sorted({"networkx", "numpy"} & set(sys.modules)))
"""
    assert run_python(script) == "[]\n"
