"""Verification, forecasts and simulations, as a campaign offers them."""

import os

import pytest

from orchestrator import OrchestratorError, Protocol, simulate
from tests.lab import pairs


def test_verify_finds_the_source_and_can_propose_it(start, refused):
    campaign = start("ab bc cd", costs={"a": 1, "b": 5, "c": 5, "d": 5})
    found = campaign.verify(pairs("ab bc cd"))
    assert [(e.nodes, e.expected) for e in found.experiments] == [(["a"], pairs("ab"))]
    assert campaign.status().pending == []
    (experiment,) = campaign.verify(pairs("ab bc cd"), propose=True).proposed
    assert "pending" in refused(campaign.verify, pairs("ab bc cd"), propose=True)
    assert campaign.record(experiment.id, pairs("ab")).status.done


def test_verify_starts_from_what_is_known_and_names_refuted_arcs(start):
    campaign = start("ab xy pq", forbidden=["x"])
    campaign.record(nodes="a", arcs=pairs("ab"))
    campaign.record(nodes="p", arcs=pairs("pq"))
    found = campaign.verify(pairs("ba xy"))
    assert (found.refuted, [e.nodes for e in found.experiments]) == (pairs("ba"), [["y"]])


def test_verify_proposes_no_more_than_the_budget_allows(start, refused):
    campaign = start("ab xy", budget=1)
    found = campaign.verify(pairs("ab xy"), propose=True)
    assert (len(found.experiments), len(found.proposed), found.within_budget) == (2, 1, False)
    campaign.fail("E1", reason="no cells")
    assert "budget='3'" in refused(campaign.verify, pairs("ab xy"), propose=True)


@pytest.mark.parametrize(
    ("arcs", "message"),
    [("ab", "says nothing of"), ("ab bc ac", "lacks"), ("ab ba bc", "feedback")],
)
def test_a_hypothesis_must_be_a_dag_on_the_skeleton(start, refused, arcs, message):
    assert message in refused(start("ab bc").verify, pairs(arcs))


def test_forecast_of_a_triangle(start):
    """One experiment orients a triangle only if it hits the middle node: one time in three."""
    campaign = start("ab bc ac", budget=1, batch_size=1)
    found = campaign.forecast([1, 2], draws=150)
    assert (found.possible_dags, found.uniform, len(found.estimates)) == (6, True, 4)
    for estimate in found.estimates[:2]:
        assert estimate.experiments.mean == pytest.approx(5 / 3, abs=0.12)
        assert estimate.chance_within_budget == pytest.approx(1 / 3, abs=0.12)
        assert estimate.hindsight_experiments == 1
    assert len(campaign.history()) == 1


def test_forecast_is_the_same_on_several_cores_and_names_the_switch(start):
    campaign = start("ab cd")
    found = campaign.forecast([1, 2], draws=4)
    assert found == campaign.forecast([1, 2], draws=4, workers=2)
    assert found.next[0].command[:3] == ("amend", "--max-size", "2")


def test_simulation_meets_a_truth_that_contradicts_the_graph():
    keys = {"arcs": pairs("ac bc"), "edges": pairs("xy")}
    trusting = simulate(Protocol(**keys), pairs("ca bc"))
    assert (trusting.wrong, trusting.open, trusting.state) == (pairs("ac"), pairs("xy"), "blocked")
    careful = simulate(Protocol(**keys, confirm=True), pairs("ca bc"))
    assert (careful.right, careful.wrong, careful.overrides) == (pairs("bc ca"), [], 1)
    with pytest.raises(OrchestratorError, match="feedback"):
        simulate(Protocol(**keys), pairs("ac ca"))


def test_forecast_says_what_budget_is_needed_and_what_blocks(start):
    assert start("ab cd", budget=1).forecast(draws=3).next[0].command[:3] == (
        "amend",
        "--budget",
        "2",
    )
    blocked = start("ab", forbidden=["a", "b"]).forecast(draws=3)
    assert blocked.chance_blocked == 1
    assert [step.command[1] for step in blocked.next] == ["--allow"]


class Deadly:
    """Kills the worker that unpacks it."""

    def __reduce__(self):
        return os._exit, (1,)


def test_a_forecast_whose_worker_dies_ends_with_a_plain_error(start, monkeypatch):
    monkeypatch.setattr("orchestrator.campaign.analysis.forecast.Player", lambda *_: Deadly())
    with pytest.raises(OrchestratorError, match="workers=1"):
        start("ab").forecast(draws=1, workers=2)


def test_a_forecast_charges_pending_work_neither_to_the_strategy_nor_to_hindsight(start):
    campaign = start("ab xy", batch_size=1, budget=1)
    campaign.propose()
    estimate = campaign.forecast(draws=2).estimates[0]
    assert (estimate.cost.mean, estimate.hindsight_cost, estimate.chance_within_budget) == (1, 1, 0)


def test_hindsight_does_not_use_a_known_arc_that_was_overridden(start):
    campaign = start("ab", known="ab")
    status = campaign.record(nodes=["b"], up=["a"], override=True, reason="seen twice").status
    assert status.hindsight.least_experiments == 1


def test_a_simulated_lab_errs_at_the_stated_rates_and_weighing_catches_it():
    edges, wrong = pairs("ab bc cd de"), {}
    for confidence in (None, 0.99):
        keys = {"error_rate": 0.1, "silent_rate": 0, "confidence": confidence, "repeats": 6}
        played = (simulate(Protocol(edges=edges, seed=seed, **keys)) for seed in range(15))
        wrong[confidence] = sum(len(each.wrong) for each in played)
    assert wrong[None] >= 3 > wrong[0.99]


def test_an_arc_that_from_dag_kept_is_traced_to_its_collider(start):
    chain = start(arcs="ac bc cd", from_dag=True).explain("c", "d").chain
    assert chain[-1] == "So it follows from the inputs that converge on c."
    assert "c → d follows from a → c" in chain[1]
