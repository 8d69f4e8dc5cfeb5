"""Campaigns whose targets rest on a guess, from the first proposal to the last result."""

from itertools import pairwise, permutations

import pytest

from orchestrator import Campaign, Protocol
from orchestrator.planning.planner import STRATEGIES
from tests.lab import pairs, run_to_end

PATH = list(pairwise(f"n{number:02}" for number in range(64)))


def meeting_at(collider):
    return {arc if index < collider else arc[::-1] for index, arc in enumerate(PATH)}


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_a_repaired_path_is_bisected(strategy):
    arcs, truth = [PATH[0], PATH[-1][::-1]], meeting_at(41)
    protocol = Protocol(arcs=arcs, edges=PATH[1:-1], repair=True, strategy=strategy)
    campaign = Campaign.create(":memory:", protocol)
    assert len(run_to_end(campaign, truth)) <= 6
    assert (campaign.status().done, set(campaign.graph().arcs)) == (True, truth)


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_an_overridden_path_is_bisected(strategy):
    protocol = Protocol(arcs=PATH[:1], edges=PATH[1:], strategy=strategy)
    campaign, truth = Campaign.create(":memory:", protocol), meeting_at(20)
    campaign.record(nodes=["n63"], arcs=[("n63", "n62")], override=True, reason="replicated")
    assert len(run_to_end(campaign, truth)) <= 6
    assert (campaign.status().done, set(campaign.graph().arcs)) == (True, truth)


def test_an_assumed_target_between_forbidden_nodes_is_settled_from_afar(start):
    campaign = start("bc cd", "ab ed", repair=True, targets="ab", forbidden=["a", "b"])
    assert campaign.status().state == "active"
    assert [experiment.needed for experiment in campaign.propose()] == [True]
    run_to_end(campaign, pairs("ab bc cd ed"))
    assert campaign.status().targets.oriented == pairs("ab")


def test_it_is_blocked_once_the_results_have_fallen_the_wrong_way(start):
    campaign = start("bc cd", "ab ed", repair=True, targets="ab", forbidden=["a", "b"])
    run_to_end(campaign, pairs("ab cb dc ed"))
    status = campaign.status()
    assert (status.state, status.targets.unreachable) == ("blocked", pairs("ab"))


def test_a_cheap_node_near_a_dear_assumed_target_keeps_the_campaign_going(start):
    costs = {"a": 100, "b": 100, "c": 100, "d": 1, "e": 100}
    campaign = start("bc cd", "ab ed", repair=True, targets="ab", costs=costs, budget=5)
    assert campaign.status().state == "active"
    assert [e.nodes for e in run_to_end(campaign, pairs("ab bc cd ed"))] == [["d"]]
    assert campaign.status().done


def test_the_order_of_results_does_not_decide_what_is_found(start):
    for results in permutations(pairs("ca ab")):
        campaign = start(arcs="ab bc ac")
        for arc in results:
            keys = {"override": True, "reason": "replicated"} if arc == ("c", "a") else {}
            campaign.record(nodes="a", arcs=[arc], **keys)
        assert campaign.status().targets.oriented == pairs("ab ca cb")


@pytest.mark.parametrize("names", ["abd", "bda", "dba"])
def test_known_arcs_that_tie_are_both_assumed_whatever_their_names(start, names):
    a, b, d = names
    campaign = start(f"{a}{b} {a}{d} {b}{d}", known=f"{a}{b} {d}{a}")
    campaign.record(nodes=b, arcs=[(b, d)], override=True, reason="replicated")
    assert campaign.status().targets.oriented == [(b, d)]


def test_a_repaired_campaign_can_be_forecast_and_verified(start):
    campaign = start("bc cd", "ab ed", repair=True, targets="ab", forbidden=["a", "b"])
    assert campaign.forecast(draws=2).estimates[0].experiments.mean == 1
    assert [test.nodes for test in campaign.verify(pairs("ab bc cd ed")).experiments] == [["c"]]
    assert campaign.verify(pairs("ab cb dc ed")).unverifiable == pairs("ab")


def test_a_guess_is_settled_from_the_far_side_of_a_loop(start):
    """The known arcs stand, so a → b or c → d has to turn, and the two share no node."""
    keys = {"known": "bc da", "targets": "ab", "forbidden": ["a", "b"]}
    campaign = start("bc da", "ab cd", repair=True, **keys)
    assert campaign.status().targets.open == pairs("ab")
    run_to_end(campaign, pairs("ab bc dc da"))
    assert campaign.status().targets.oriented == pairs("ab")
