import pytest

from orchestrator import Campaign, Protocol
from tests import oracle
from tests.lab import pairs, true_arcs

PATH = "ab bc cd de ef fg"


def rounds_to_finish(campaign, dag):
    rounds = 0
    while batch := campaign.propose():
        rounds += 1
        for each in batch:
            campaign.record(each, true_arcs(dag, each.edges))
    assert campaign.status().done
    return rounds


@pytest.mark.parametrize("rounds", [1, 2])
def test_it_ends_in_time_whatever_the_truth(rounds):
    for dag in oracle.fitting_dags([], pairs(PATH)):
        campaign = Campaign.create(":memory:", Protocol(edges=pairs(PATH), rounds=rounds))
        assert rounds_to_finish(campaign, dag) <= rounds


@pytest.mark.parametrize(
    ("keys", "obstacle"), [({"batch_size": 1}, "batches of 1"), ({"budget": 2}, "budget")]
)
def test_an_impossible_deadline_is_said_with_what_restores_it(start, keys, obstacle):
    campaign = start(PATH, rounds=1, **keys)
    deadline = campaign.status().deadline
    assert obstacle in deadline.warning
    exec(deadline.next[0].call.replace("'...'", "'in time'"), {"campaign": campaign})
    assert campaign.status().deadline.warning == ""
    assert rounds_to_finish(campaign, pairs(PATH)) == 1


@pytest.mark.parametrize("keys", [{}, {"confidence": 0.95}, {"links_only": True}])
def test_a_failure_in_the_last_round_is_said_and_late_results_are_taken(start, keys):
    campaign = start("ab", rounds=1, **keys)
    for each in campaign.propose():
        status = campaign.fail(each, reason="no knockdown").status
    assert (status.state, campaign.propose()) == ("blocked", [])
    assert "cannot be kept" in status.deadline.warning
    assert status.next[0].command[:3] == ("amend", "--rounds", "2")
    assert campaign.record(nodes=["a"], up=["b"]).status.done


def test_cancelled_batches_and_work_beside_pending_use_up_no_round(start):
    campaign = start("ab xy", rounds=1)
    campaign.cancel(*campaign.propose(), reason="late reagents")
    first, _ = campaign.propose()
    campaign.fail(first, reason="contaminated")
    (again,) = campaign.propose(more=True)
    assert (again.edges, campaign.status().deadline.used) == (first.edges, 1)


def test_the_forecast_prices_each_deadline(start):
    prices = start(PATH).forecast(draws=6).deadlines
    assert [price.rounds for price in prices] == [1, 2, 3, None]
    assert prices[0].experiments == 3 > prices[-1].experiments


def test_small_batches_keep_the_deadline_through_the_database():
    for dag in oracle.fitting_dags([], pairs(PATH)):
        campaign = Campaign.create(":memory:", Protocol(edges=pairs(PATH), rounds=3, batch_size=1))
        assert rounds_to_finish(campaign, dag) <= 3


def test_a_deadline_that_rests_on_ambiguous_readouts_says_so(start):
    batch = start("ab ac ad bc bd cd", rounds=1, max_size=3, setup_cost=10).propose()
    assert batch[0].ambiguous
    assert "The deadline holds only if" in batch.notes[-1]


def test_nothing_is_proposed_past_the_deadline_and_advice_lifts_it_too(start, refused):
    campaign = start("ab", links_only=True, rounds=1, unmeasurable=["b"])
    status = campaign.record(campaign.propose()[0], unchanged=["a"]).status
    exec(status.next[-1].call.replace("'...'", "'a new assay'"), {"campaign": campaign})
    assert campaign.status().state == "active"
    campaign.amend(rounds=1, reason="no time")
    assert "rounds=2" in refused(campaign.verify, pairs("ab"), propose=True)
