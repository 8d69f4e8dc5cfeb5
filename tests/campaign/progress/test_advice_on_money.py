"""Advice must not buy what cannot give an answer."""

import random

import pytest

from orchestrator import Campaign, Protocol
from tests import oracle
from tests.lab import pairs


@pytest.mark.parametrize(
    "keys", [{"links_only": True}, {"confidence": 0.95}, {"links_only": True, "confidence": 0.95}]
)
def test_verify_perturbs_the_cause_although_the_effect_is_cheaper(start, keys):
    campaign = start("ab", costs={"a": 9, "b": 1}, **keys)
    assert [test.nodes for test in campaign.verify(pairs("ab")).experiments] == [["a"]]
    campaign.amend(forbid=["a"], reason="no inhibitor")
    found = campaign.verify(pairs("ab"))
    assert (found.experiments, found.unverifiable) == ([], pairs("ab"))


def test_verify_counts_the_repeats_that_the_confidence_needs(start):
    assert start("ab", confidence=0.99).verify(pairs("ab")).cost == 2
    found = start("ab", confidence=0.99, repeats=1).verify(pairs("ab"))
    assert (found.cost, found.unverifiable) == (0, pairs("ab"))


@pytest.mark.parametrize("keys", [{}, {"links_only": True}])
def test_a_proposal_says_if_the_budget_cannot_reach_the_confidence(start, keys):
    (note,) = start("ab", confidence=0.99, budget=1, **keys).propose().notes
    assert ("99%" in note, "budget='2'" in note) == (True, True)
    assert start("ab", confidence=0.99, budget=2, **keys).propose().notes == []


def test_giving_up_is_not_finishing_and_the_forecast_counts_what_the_money_buys(start):
    edges = "ab cd ef gh"
    (weak,) = start(edges, confidence=0.95, silent_rate=0.5).forecast(draws=6).estimates
    assert weak.chance_within_budget <= weak.share_oriented < 0.9
    poor = start(edges, budget=3).forecast(draws=2).estimates[0]
    assert (poor.chance_within_budget, poor.share_oriented, poor.answers_within_budget) == (0, 1, 3)


@pytest.mark.parametrize("keys", [{}, {"confidence": 0.95}, {"links_only": True}])
def test_a_readout_that_lacked_replicates_is_offered_again(start, tmp_path, keys):
    campaign = start("ab", forbidden=["b"], repeats=2, **keys)
    for run in (1, 2):
        batch = campaign.propose()
        assert (batch[0].nodes, "more replicates" in "".join(batch.notes)) == (["a"], run == 2)
        rows = [f"{name},{value + run}" for name in ("dmso", "siA") for value in (4, 9, 20)]
        (table := tmp_path / f"{run}.csv").write_text("\n".join(["condition,b", *rows]))
        assert campaign.record_data(batch[0], table, scale="log").unclear == pairs("ab")
    assert campaign.status().state == "blocked"


def test_a_default_batch_says_when_planning_ahead_is_clearly_cheaper(start):
    dense = oracle.random_dag(random.Random(1), 40, 0.12, False)
    campaign = Campaign.create(":memory:", Protocol(arcs=dense, from_dag=True))
    assert "strategy='lookahead'" in campaign.propose(dry_run=True).notes[-1]
    quick, ahead = campaign.forecast(draws=4).estimates
    assert ahead.cost.mean <= 0.85 * quick.cost.mean
    campaign.amend(strategy="lookahead", reason="cheaper")
    assert campaign.propose().notes == start("ab cd ef gh").propose().notes == []


def test_verify_buys_nothing_that_follows_from_results_upstream(start):
    campaign = start("ab bc cd de ef", confidence=0.95, budget=2)
    found = campaign.verify(pairs("fe ed dc cb ba"), propose=True)
    assert ([test.nodes for test in found.experiments], found.within_budget) == (
        [["f"], ["f"]],
        True,
    )
    for experiment in found.proposed:
        campaign.record(experiment, up=["e"])
    assert campaign.status().done


def test_a_loop_through_untested_arrows_leads_to_their_test(start):
    campaign = start(arcs="ab bc ac", confidence=0.95, confirm=True, targets="ac")
    step = campaign.record(nodes=["c"], up=["a"]).status.next[0]
    assert "untested arrows" in step.text
    campaign.amend(add_targets=pairs("ab bc"), reason="the loop")
    assert campaign.propose()


def test_silence_against_an_arrow_is_checked_before_it_is_made_certain(start):
    campaign = start(arcs="ab cb", confidence=0.99)
    assert "first perturb b" in campaign.record(nodes=["a"], unchanged=["b"]).warnings[0]
    turned = campaign.record("E1", unchanged=["b"], override=True, reason="sure")
    assert "counts as certain" in " ".join(turned.warnings)
