from decimal import Decimal

import pytest

from orchestrator.planning.forecast import Scenario, Spread, Trial, recommend, summarise

SINGLES = Scenario("lookahead", 1)


def costing(cost, finished=True, rounds=1):
    return Trial(2, rounds, Decimal(cost), finished, float(finished), (1, Decimal(3)))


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
