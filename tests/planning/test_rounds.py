"""Planning to a deadline, against every DAG of small graphs."""

import os
import random
from dataclasses import replace
from itertools import combinations, pairwise
from statistics import fmean

from orchestrator.graphs.pdag import Pdag
from orchestrator.planning import planner, rounds
from orchestrator.planning.problem import Plan
from orchestrator.planning.reach.outlook import outlook
from orchestrator.planning.simulation import play
from tests.planning.scenarios import Scenario, open_problem

CASES = int(os.environ.get("CASES", 40))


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
