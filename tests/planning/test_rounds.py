"""Planning to a deadline, against every DAG of small graphs."""

import random
from dataclasses import replace
from decimal import Decimal
from itertools import combinations, pairwise
from statistics import fmean

import pytest

from benchmarks.search.driver import play
from orchestrator.graphs.pdag import Pdag
from orchestrator.graphs.sampling import DagSampler
from orchestrator.planning import planner, rounds
from orchestrator.planning.problem import Plan
from orchestrator.planning.reach.outlook import outlook
from orchestrator.planning.rounds import Shortfall, early_round
from tests.planning.repaired import Repaired
from tests.planning.scenarios import Scenario, chordal_dag, open_problem, priced
from tests.planning.test_contract import run_python

CASES = 24


def complicated(seed):
    """A scenario with something to do, and a random choice of complications."""
    rng = random.Random(seed)
    while True:
        chances = {
            name: rng.choice([0, 0, chance])
            for name, chance in {
                "known": 0.2,
                "forbidden": 0.5,
                "unreadable": 0.3,
                "to_measure": 0.3,
            }.items()
        }
        scenario = Scenario(rng.randrange(10**6), max_size=rng.choice([1, 1, 2, 3]), **chances)
        if len(scenario.problem.targets) > 1 and len(scenario.dags) <= 40:
            return scenario


def campaigns(problem, dags, deadline, strategy="lookahead"):
    """A run against each DAG, stopped at the deadline. Every batch must keep to the limits."""
    plans = {}

    def run(dag):
        countdown = iter(range(deadline, 0, -1))

        def next_batch(state):
            if not (left := next(countdown, 0)):
                return Plan()
            key = tuple(state.graph.arcs()), state.to_measure, state.available, state.carried, left
            if key not in plans:
                plans[key] = rounds.plan(strategy, state, left)
                check_limits(plans[key].experiments, state)
            return plans[key]

        return play(problem, next_batch, Pdag(arcs=dag))

    return [run(dag) for dag in dags]


def check_limits(batch, problem):
    assert all(0 < len(n) <= problem.max_size and not n & problem.forbidden for n in batch)
    assert len(batch) <= (problem.batch_size or len(batch))
    money = problem.available
    assert not batch or money is None or problem.prices.of_batch(batch) <= money
    if not problem.pending:
        cheapest = outlook(problem).cheapest
        useful = cheapest and (money is None or problem.prices.of_experiment(cheapest) <= money)
        assert bool(batch) == bool(useful)


def in_time(scenario, problem, deadline):
    """For each DAG, whether the campaign settles all that the allowed experiments could."""
    runs = campaigns(problem, scenario.dags, deadline, scenario.rng.choice(planner.STRATEGIES))
    return [
        scenario.wanted - run.remaining >= scenario.settled(scenario.singles, dag)
        for run, dag in zip(runs, scenario.dags, strict=True)
    ]


def path(size, **settings):
    """The problem of a path, and its DAGs."""
    arcs = list(pairwise(f"n{number:02}" for number in range(size)))
    dags = [[arc[::-1] for arc in arcs[:root]] + arcs[root:] for root in range(size)]
    return open_problem(arcs, **settings), dags


def test_one_batch_settles_all_that_can_be_settled_beyond_pending_work():
    for seed in range(5 * CASES):
        scenario = complicated(seed)
        pending = tuple(frozenset(scenario.rng.sample(scenario.nodes, 2)) for _ in range(seed % 2))
        batch = rounds.finishing(replace(scenario.problem, pending=pending))
        for dag in scenario.dags:
            assert scenario.settled([*pending, *batch], dag) >= scenario.settled(
                scenario.singles, dag
            ), seed


def test_one_batch_of_single_nodes_is_nearly_always_the_cheapest():
    excess = []
    for seed in range(3 * CASES):
        scenario = complicated(seed)
        problem = replace(scenario.problem, max_size=1)
        goals = {dag: scenario.settled(scenario.singles, dag) for dag in scenario.dags}
        price = problem.prices.of_batch(rounds.finishing(problem))
        excess.append(
            any(
                all(scenario.settled(batch, dag) >= goal for dag, goal in goals.items())
                for size in range(len(scenario.singles))
                for batch in combinations(scenario.singles, size)
                if problem.prices.of_batch(batch) < price
            )
        )
    assert fmean(excess) <= 0.03


def test_the_deadline_is_kept_for_every_dag():
    for seed in range(CASES):
        scenario = complicated(seed)
        assert all(in_time(scenario, scenario.problem, 1 + seed % 4)), seed


def test_a_shortfall_is_as_sure_as_it_says_and_its_remedies_work():
    seen = set()
    for seed in range(2 * CASES):
        scenario = complicated(seed)
        rng, deadline = scenario.rng, 1 + seed % 3
        whole = scenario.problem.prices.of_batch(rounds.finishing(scenario.problem))
        problem = replace(
            scenario.problem,
            batch_size=rng.choice([None, 1, 1, 2]),
            available=rng.choice([None, whole, whole + 1, whole - 1, whole / 2]),
        )
        found = rounds.shortfall(problem, deadline)
        seen.add(found and (found.certain, bool(found.batch_size), bool(found.available)))
        kept = in_time(scenario, problem, deadline)
        if found is None:
            assert all(kept), seed
            continue
        assert not (found.certain and any(kept)), seed
        if found.available is not None:
            problem = replace(problem, available=found.available)
        wider = replace(problem, batch_size=found.batch_size or problem.batch_size)
        for mended, rounds_left in ((wider, deadline), (problem, found.rounds or deadline)):
            assert rounds.shortfall(mended, rounds_left) is None, seed
            assert all(in_time(scenario, mended, rounds_left)), seed
    assert len(seen) >= 5


def test_pending_results_come_in_with_the_batch():
    for seed in range(CASES):
        scenario = complicated(seed)
        pending = (frozenset(scenario.rng.sample(scenario.nodes, scenario.problem.max_size)),)
        problem = replace(scenario.problem, pending=pending)
        batch = rounds.plan("lookahead", problem, 1 + seed % 2).experiments
        check_limits(batch, problem)
        assert all(in_time(scenario, replace(problem, pending=pending + batch), seed % 2)), seed


def test_assumed_targets_are_settled_in_time_whichever_repair_is_true():
    for seed in range(2 * CASES):
        case = Repaired(seed)
        allowed = set(case.graph.nodes) - case.limits.forbidden
        truth, results = case.rng.choice(case.rivals), frozenset()
        for rounds_left in range(1 + seed % 3, 0, -1):
            for nodes in rounds.plan("lookahead", case.problem(results), rounds_left).experiments:
                results |= case.read(nodes, truth)
        assert case.settled(results) >= case.targets & case.within_reach(allowed, [truth]), seed


def test_the_money_and_places_for_one_cover_are_enough_on_larger_graphs():
    for seed in range(CASES // 4):
        rng = random.Random(seed)
        dag, deadline = chordal_dag(rng, 24, 4), 2 + seed % 2
        prices = priced(3, **{node: rng.randint(0, 9) for node in sorted(set().union(*dag))})
        problem = open_problem(dag, rng.sample(dag, 35), prices=prices, max_size=1 + seed % 3)
        cover = rounds.finishing(problem)
        size = rng.choice([None, -(-len(cover) // deadline)])
        problem = replace(problem, available=prices.of_batch(cover), batch_size=size)
        assert rounds.shortfall(problem, deadline) is None
        dags = [DagSampler(problem.graph).draw(rng).arcs() for _ in range(3)]
        assert all(run.finished for run in campaigns(problem, dags, deadline)), seed


def test_two_rounds_on_a_path_cost_what_the_best_split_does():
    """Two nodes leave one of three pieces of three; any other first round is dearer."""
    problem, dags = path(11)
    assert fmean(run.cost for run in campaigns(problem, dags, 2)) == pytest.approx(2 + 9 / 11)
    assert {run.cost for run in campaigns(problem, dags, 1)} == {5}


def test_a_dear_node_is_put_off_until_results_call_for_it_unless_the_gamble_is_unaffordable():
    problem = open_problem(["ab", "bc"], forbidden=frozenset("c"), prices=priced(a=1, b=100))
    assert rounds.plan("lookahead", problem, 1).experiments == ({"b"},)
    assert rounds.plan("lookahead", problem, 2).experiments == ({"a"},)
    exact_money = replace(problem, available=Decimal(100))
    assert rounds.plan("lookahead", exact_money, 2).experiments == ({"b"},)


@pytest.mark.parametrize(("size", "batch_size", "deadline"), [(15, 1, 3), (17, 2, 2), (31, 3, 2)])
def test_small_batches_keep_a_deadline_that_only_the_evenest_splits_can(size, batch_size, deadline):
    problem, dags = path(size, batch_size=batch_size)
    assert not rounds.shortfall(problem, deadline).certain
    assert all(run.finished for run in campaigns(problem, dags, deadline))


def test_limits_that_the_worst_results_stay_within_cost_nothing():
    free, dags = path(40)
    limited = replace(free, batch_size=10, available=Decimal(20))
    first = rounds.plan("lookahead", limited, 2)
    assert first.experiments == rounds.plan("lookahead", free, 2).experiments
    left = Decimal(20 - len(first.experiments))
    assert rounds.shortfall(replace(limited, pending=first.experiments, available=left), 1) is None
    assert all(run.finished for run in campaigns(limited, dags[::8], 2))


def test_a_last_round_that_cannot_be_paid_settles_the_most_that_it_can():
    problem = open_problem(["ab", "hi", "hj", "hk", "xy"], available=Decimal(1))
    assert rounds.plan("lookahead", problem, 1).experiments == ({"h"},)
    assert rounds.shortfall(problem, 1) == Shortfall(True, None, None, Decimal(3))


def test_cheap_nodes_give_way_to_fewer_dear_ones_if_the_batch_is_small():
    problem = open_problem(["ha", "hb", "hc"], prices=priced(h=9, a=1, b=1, c=1))
    assert len(rounds.plan("lookahead", problem, 1).experiments) == 3
    assert rounds.plan("lookahead", replace(problem, batch_size=2), 1).experiments == ({"h"},)


def test_with_no_round_left_only_pending_work_can_finish():
    problem = open_problem(["ab", "cd", "ef"], batch_size=2)
    assert rounds.shortfall(problem, 0) == Shortfall(True, None, 2, None)
    assert rounds.shortfall(replace(problem, pending=tuple(map(frozenset, "ace"))), 0) is None
    with pytest.raises(ValueError, match="no round left"):
        rounds.plan("lookahead", problem, 0)


@pytest.mark.parametrize("strategy", planner.STRATEGIES)
@pytest.mark.parametrize("batch_size", [None, 1])
def test_with_rounds_to_spare_the_strategy_plans(strategy, batch_size):
    dag = chordal_dag(random.Random(1), 25, 3)
    problem = open_problem(dag, batch_size=batch_size)
    unbound = play(problem, lambda state: planner.plan(strategy, state), Pdag(arcs=dag))
    assert campaigns(problem, [dag], 40, strategy)[0].rounds == unbound.rounds


@pytest.mark.parametrize("size", [60, 1600])
def test_components_too_large_to_weigh_still_profit_from_a_second_round(size, monkeypatch):
    monkeypatch.setattr(early_round, "MOST_NODES", 0)
    arcs = list(pairwise(map(str, range(size))))
    problem = open_problem(arcs)
    assert "rule of thumb" in rounds.plan("lookahead", problem, 2).notes[0]
    (run,) = campaigns(problem, [arcs], 2)
    assert run.finished
    assert run.cost <= 2.5 * size**0.5


def test_plans_do_not_depend_on_the_hash_seed():
    script = """
import random
from orchestrator.planning import rounds
from tests.planning.scenarios import chordal_dag, open_problem
for seed in range(6):
    rng = random.Random(seed)
    dag = chordal_dag(rng, 30, 3)
    limits = {"max_size": 1 + seed % 2, "batch_size": [None, 2, 5][seed % 3]}
    problem = open_problem(dag, rng.sample(dag, 40), **limits)
    for rounds_left in (1, 2, 3):
        plan = rounds.plan("lookahead", problem, rounds_left)
        print(*map(sorted, plan.experiments + plan.carried), rounds.shortfall(problem, rounds_left))
"""
    assert run_python(script, hash_seed=1) == run_python(script, hash_seed=2)
