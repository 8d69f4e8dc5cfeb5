import math

import pytest

from orchestrator import Protocol, simulate
from orchestrator.campaign.progress.fit import Share, _misfits
from orchestrator.campaign.state.store import Stored
from tests.lab import pairs

STAR = " ".join(f"h{leaf}" for leaf in "abcdefg")


@pytest.mark.parametrize(
    ("amiss", "trials", "rate"), [(3, 10, 0.02), (9, 12, 0.2), (40, 900, 0.02)]
)
def test_the_chance_is_the_binomial_tail(amiss, trials, rate):
    tail = sum(
        math.comb(trials, k) * rate**k * (1 - rate) ** (trials - k)
        for k in range(amiss, trials + 1)
    )
    assert Share(amiss, trials).chance(rate) == pytest.approx(tail)


def test_one_odd_readout_is_within_the_rates_and_many_are_not(start):
    campaign = start(STAR, confidence=0.95)
    campaign.record(nodes=["h"], up=list("abcdefg"))
    assert campaign.record(nodes=["a"], up=["h"]).status.fit.ok
    for leaf in "bcd":
        fit = campaign.record(nodes=[leaf], up=["h"]).status.fit
    assert not fit.ok
    assert fit.suspects == ["E2", "E3", "E4", "E5"]


@pytest.mark.parametrize("keys", [{}, {"confidence": 0.95}])
def test_an_experiment_that_moves_what_it_cannot_reach_is_named(start, keys):
    campaign = start("ab uv vw wx xy", **keys)
    campaign.record(nodes=["u"], up=["v"], unchanged=["a", "b"])
    recorded = campaign.record(nodes=["a"], up=["b", "v", "w", "x"], unchanged=["y"])
    assert "E2 looks unspecific: 3 of 4" in recorded.warnings[0]
    assert (recorded.status.fit.ok, recorded.status.fit.suspects) == (False, ["E2"])
    assert campaign.amend(add_edges=["b,v"], repair=True, reason="a missing link").status.fit.ok


def test_more_silent_arcs_than_the_rate_allows_do_not_fit(start):
    campaign = start(arcs=STAR, edges="xy", confidence=0.95)
    fit = campaign.record(nodes=["h"], unchanged=list("abcdefg")).status.fit
    assert (fit.ok, fit.suspects) == (False, ["E1"])
    assert "showed no effect" in fit.reasons[-1]


def test_labs_that_follow_the_model_nearly_always_fit():
    edges = pairs("ab ac bc bd cd de ef eg")
    played = [
        simulate(Protocol(edges=edges, confidence=0.95, error_rate=0.05, seed=seed))
        for seed in range(20)
    ]
    assert sum(each.fit.ok for each in played) >= 19
    assert any(each.open or each.wrong for each in played)


def test_a_node_beside_two_perturbed_ones_is_one_measurement(start):
    campaign = start("xy", "ac bc", confidence=0.95)
    campaign.record(nodes=["a", "b"], unchanged=["c"])
    with campaign._database.reading() as reader:
        wrong, _ = _misfits(Stored(reader).whole)
    assert wrong[1].trials == 1
