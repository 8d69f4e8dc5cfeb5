import pickle
from dataclasses import replace
from decimal import Decimal

import pytest

from orchestrator.graphs.pdag import Pdag
from orchestrator.planning.forecast import Scenario, Spread, Trial, recommend, summarise, trial
from orchestrator.planning.problem import Problem

SINGLES = Scenario("lookahead", 1)
EDGES = frozenset({("a", "b"), ("x", "y")})
TWO_PAIRS = Problem(Pdag(edges=EDGES), EDGES)
TRUTH = Pdag(arcs=EDGES)


def costing(cost, finished=True, rounds=1):
    return Trial(2, rounds, Decimal(cost), finished, 1, Decimal(3))


def test_a_trial_uses_the_size_asked_and_ignores_the_budget():
    broke = replace(TWO_PAIRS, available=Decimal(0))
    assert trial(broke, SINGLES, TRUTH) == Trial(2, 1, Decimal(2), True, 2, Decimal(2))
    shared = trial(broke, Scenario("subset-search", 2), TRUTH)
    assert pickle.loads(pickle.dumps(shared)) == Trial(1, 1, Decimal(1), True, 1, Decimal(1))


def test_pending_work_is_charged_neither_to_the_strategy_nor_to_hindsight():
    waiting = replace(TWO_PAIRS, pending=(frozenset("a"),))
    assert trial(waiting, SINGLES, TRUTH) == Trial(1, 1, Decimal(1), True, 1, Decimal(1))


def test_a_target_out_of_reach_leaves_the_trial_unfinished():
    result = trial(replace(TWO_PAIRS, forbidden=frozenset("xy")), SINGLES, TRUTH)
    assert (result.experiments, result.finished) == (1, False)


def test_a_truth_that_does_not_fit_is_refused():
    with pytest.raises(ValueError, match="does not fit"):
        trial(TWO_PAIRS, SINGLES, Pdag(arcs=[("a", "b")]))


def test_the_summary_gives_mean_median_and_ninetieth_percentile():
    estimate = summarise(SINGLES, [costing(cost) for cost in (*range(1, 10), 55)], Decimal(4))
    assert estimate.cost == Spread(10, 5.5, 9)
    assert estimate.experiments == Spread(2, 2, 2)
    assert (estimate.hindsight_experiments, estimate.hindsight_cost) == (1, 3)


@pytest.mark.parametrize(("available", "chance"), [(None, 0.75), (5, 0.5), (-1, 0.25)])
def test_the_chance_counts_only_finished_trials_within_the_money(available, chance):
    trials = [costing(0), costing(5), costing(6), costing(1, finished=False)]
    assert summarise(SINGLES, trials, available).chance_within_budget == chance


def test_the_recommendation_puts_finishing_before_cost_and_cost_before_rounds():
    def estimates(available):
        return [
            summarise(Scenario("risky", 1), [costing(1), costing(9)], available),
            summarise(Scenario("slow", 1), [costing(6, rounds=2)], available),
            summarise(Scenario("steady", 1), [costing(6)], available),
        ]

    assert recommend(estimates(None)).scenario.strategy == "risky"
    assert recommend(estimates(Decimal(6))).scenario.strategy == "steady"
