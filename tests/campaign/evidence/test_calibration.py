"""Campaigns that learn how far to trust their graph, their assay and each experiment."""

import math
import os
import random
from itertools import product

import numpy as np
import pytest

from orchestrator import Campaign, Protocol, simulate
from orchestrator.campaign.evidence import calibration
from orchestrator.campaign.evidence.calibrated import CalibratedModel
from orchestrator.campaign.evidence.knowledge import Outside
from tests import oracle
from tests.campaign.evidence.test_weights import neighbours, posterior, random_graph
from tests.lab import pairs

SEEDS = range(20 if os.environ.get("CI") else 4)
# Ten colliders, so that the starting graph directs every edge.
HUBS = [(f"{side}{n}", f"hub{n}") for n in range(10) for side in "xy"]
CONTROLS = [f"x{n}" for n in range(2, 10)]


def create(arcs, **keys):
    return Campaign.create(":memory:", Protocol(arcs=arcs, **{"calibrate": True, **keys}))


def random_results(seed, *campaigns):
    """The same results in each campaign, as (perturbed, measured, moved)."""
    rng = random.Random(seed)
    dag, nodes = random_graph(rng)
    campaigns, readouts = [create(dag, from_dag=True, **keys) for keys in campaigns], []
    for node in rng.choices(nodes, k=4):
        seen = {b: ((node, b) in dag) != (rng.random() < 0.2) for b in neighbours(dag, node)}
        readouts += [(node, b, moved) for b, moved in seen.items()]
        for campaign in campaigns:
            moved, quiet = ([b for b in seen if seen[b] == did] for did in (True, False))
            campaign.record(nodes=[node], up=moved, unchanged=quiet)
    return dag, readouts, campaigns


@pytest.fixture
def grid(monkeypatch):
    """Put a few points, equally likely, in place of the grid."""

    def use(trusts, silent_rates):
        for name, values in (("TRUST", trusts), ("SILENT", silent_rates)):
            monkeypatch.setattr(calibration, f"_{name}_EDGES", np.linspace(0, 1, len(values) + 1))
        monkeypatch.setattr(calibration, "_TRUSTS", np.array(trusts))
        monkeypatch.setattr(calibration, "_SILENT_RATES", np.array(silent_rates))
        monkeypatch.setattr(calibration, "_STATED_IN_VAIN", 1)
        monkeypatch.setattr(CalibratedModel, "trust_prior", np.ones(len(trusts)))

    return use


@pytest.mark.parametrize("seed", SEEDS)
def test_probabilities_equal_a_plain_enumeration(grid, seed):
    trusts, silent_rates = (0.5, 0.8, 0.98), (0.1, 0.6)
    grid(trusts, silent_rates)
    dag, readouts, (campaign,) = random_results(seed, {})
    dags = oracle.equivalent_dags(dag)

    def weight(cause, effect, silent):
        def likelihood(shows):
            own = [(a, moved) for a, b, moved in readouts if {a, b} == {cause, effect}]
            return math.prod(0.98 if moved == (shows and a == cause) else 0.02 for a, moved in own)

        return (1 - silent) * likelihood(True) + silent * likelihood(False)

    def averaged(said):
        """Over every point of the grid and every way to direct all the edges."""
        total, sums, mean_silent = 0, dict.fromkeys(dag, 0), 0
        for trust, silent, kept in product(trusts, silent_rates, product((1, 0), repeat=len(dag))):
            chance = 1
            for arc, holds in zip(dag, kept, strict=True):
                prior = trust * said[arc] + (1 - trust) * (1 - said[arc])
                chance *= (
                    prior * weight(*arc, silent)
                    if holds
                    else (1 - prior) * weight(*arc[::-1], silent)
                )
            total, mean_silent = total + chance, mean_silent + chance * silent
            sums = {arc: sums[arc] + chance * holds for arc, holds in zip(dag, kept, strict=True)}
        return {arc: sums[arc] / total for arc in dag}, mean_silent / total

    _, silent = averaged({arc: 1 if arc in oracle.common_arcs(dags) else 0.5 for arc in dag})
    others = {arc: [r for r in readouts if {*r[:2]} != {*arc}] for arc in dag}
    expected, _ = averaged({arc: posterior(dags, others[arc], 0.02, silent)[arc] for arc in dag})
    expected |= {arc[::-1]: 1 - chance for arc, chance in expected.items()}
    stated = campaign.graph().confidence
    assert len(stated) == len(dag)
    assert stated == pytest.approx({arc: expected[arc] for arc in stated}, abs=1e-6)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(("trust", "like"), [(1.0, {}), (0.5, {"confirm": True})])
def test_full_trust_is_confidence_and_none_is_confirm(grid, seed, trust, like):
    grid([trust], [0.2])
    _, _, (ours, plain) = random_results(seed, {}, {"calibrate": False, "confidence": 0.95, **like})
    for arc in [*plain.graph().confidence, *plain.graph().arcs]:
        expected = plain.explain(*arc).probability or 1
        assert ours.explain(*arc).probability == pytest.approx(expected, abs=1e-6)


def bear_out(campaign, count):
    for cause, effect in HUBS[:count]:
        recorded = campaign.record(nodes=[cause], down=[cause, effect])
    return recorded


def test_the_graph_counts_once_it_has_stood_its_tests_and_stops_when_it_fails_them():
    campaign = create(HUBS)
    assert campaign.graph().arcs == []
    status = bear_out(campaign, 12).status
    assert (status.done, status.calibration.tests, status.calibration.right) == (True, 12, 12)
    assert sorted(status.calibration.footing["never looked for"]) == sorted(HUBS[12:])
    assert "holds only if the link is real" in campaign.explain("x9", "hub9").chain[0]
    recorded = campaign.record(nodes=["hub8"], up=["x8", "y8"])
    assert {("x9", "hub9"), ("y9", "hub9")} <= set(recorded.change.reopened)
    assert "because trust in the starting graph fell" in " ".join(recorded.warnings)
    assert "right in 12 of 14 tests" in recorded.status.calibration.sentences[0]
    assert campaign.record(nodes=["hub8"], up=["x8", "y8"]).status.reversed == [
        ("hub8", "x8"),
        ("hub8", "y8"),
    ]
    for name in ("E14", "E13"):
        campaign.retract(name, reason="wrong plate")
    assert campaign.graph() == campaign.at(13).graph()
    assert campaign.audit().ok


def test_known_arcs_stay_certain_and_a_graph_with_a_loop_needs_no_repair():
    campaign = create(pairs("ab bc ca cd"), known=pairs("cd"))
    campaign.record(nodes=["d"], up=["c"])
    assert (campaign.graph().arcs, len(campaign.status().against)) == (pairs("cd"), 1)
    later = create(pairs("ab"), calibrate=False)
    later.amend(calibrate=True, reason="from now on")
    assert later.amend(arcs=pairs("ab bc ca"), reason="a rerun").status.targets.total == 3


def test_a_response_that_closes_a_loop_takes_the_graphs_word_from_the_rest_of_it():
    campaign = create([*HUBS, ("hub9", "z"), ("x9", "z")])
    bear_out(campaign, 18)
    campaign.amend(confidence=0.9, reason="one failed test costs much trust")
    for _ in range(3):
        status = campaign.record(nodes=["z"], up=["x9"]).status
    assert status.reversed == [("z", "x9")]
    chances = {arc: campaign.explain(*arc).probability for arc in [*HUBS[18:], ("hub9", "z")]}
    assert chances["x9", "hub9"] == chances["hub9", "z"] == 0.5
    assert chances["y9", "hub9"] > 0.9
    assert (status.state, status.fit.ok) == ("active", True)


def test_an_unspecific_experiment_weighs_little_however_often_it_is_repeated():
    clean, dirty = create(HUBS, confirm=True), create(HUBS, confirm=True)
    assert clean.record(nodes=["x0"], up=["hub0"], unchanged=CONTROLS).oriented == [("x0", "hub0")]
    for _ in range(3):
        status = dirty.record(
            nodes=["x0"], up=["hub0", *CONTROLS[:4]], unchanged=CONTROLS[4:]
        ).status
    assert dirty.explain("x0", "hub0").probability < 0.75
    assert (status.calibration.unspecific, status.unexplained) == (["E1", "E2", "E3"], [])


def test_the_silence_of_a_failed_reagent_counts_for_nothing_and_is_not_bought_again():
    campaign = create(HUBS, allowed=["hub0", "hub1"])
    before = campaign.graph().confidence
    recorded = campaign.record(nodes=["hub0"], unchanged=["hub0", "x0", "y0"])
    assert (campaign.graph().confidence, recorded.status.calibration.failed) == (before, ["E1"])
    assert ["hub0"] not in [each.nodes for each in campaign.propose(dry_run=True)]
    campaign.retract("E1", nodes=["hub0"], reason="an inhibitor leaves the level alone")
    assert campaign.graph().confidence["x0", "hub0"] > 0.9 > before["x0", "hub0"]


def test_controls_are_named_and_lie_out_of_reach():
    campaign = create(pairs("ab bc cd de ef fg gh za yz"), allowed=["a"])
    assert [(each.measure, each.controls) for each in campaign.propose()] == [
        (["b", "z"], ["h", "y"])
    ]


def test_an_effect_that_runs_down_a_whole_cascade_is_not_unspecific():
    campaign = create(pairs("ab bc cd de ef fg gh xy"), links_only=True)
    learnt = campaign.record(nodes=["a"], down=list("bcdefgh"), unchanged=["x"]).status.calibration
    assert (learnt.unspecific, learnt.controls) == ([], 1)
    assert campaign.record(nodes=["a"], down=list("bef")).status.calibration.controls == 1


def test_a_shift_that_stands_out_weighs_more_and_genes_outside_the_graph_are_controls(tmp_path):
    def probabilities(others_moved):
        effects = {"b": 1.4, "c": 6.0} | {f"g{n}": 2.0 * (n < others_moved) for n in range(60)}
        rows = [
            f"{gene},{effect},0.4,{math.erfc(effect / 0.4 / 2**0.5)}"
            for gene, effect in effects.items()
        ]
        (table := tmp_path / "de.csv").write_text(
            "\n".join(["gene,log2FoldChange,lfcSE,pvalue", *rows])
        )
        campaign = create(pairs("ab ac"), links_only=True)
        campaign.record_data(None, table, nodes=["a"])
        assert campaign.at(2).status().calibration.controls == 60
        return [campaign.explain("a", node).probability for node in "bc"]

    (barely, clearly), (drowned, standing_out) = probabilities(0), probabilities(20)
    assert 0.95 < barely < clearly < 0.998
    assert drowned < 0.8 < 0.9 < standing_out < barely


def test_the_digest_of_a_genome_counts_its_tail_well():
    distances = np.random.default_rng(0).exponential(0.4, 20_000)
    digest = Outside.of(distances.tolist())
    assert (digest.size, len(digest.ranks) < 60) == (20_000, True)
    for mark in (0.5, 1, 2, 3, 9):
        assert digest.beyond(mark) == pytest.approx((distances >= mark).sum(), rel=0.11)


def test_it_stops_and_says_so_when_the_assay_is_too_weak():
    star = [(f"{side}{n}", f"hub{n}") for n in range(25) for side in "xy"]
    campaign, runs = create(star, confirm=True, batch_size=8), 0
    while batch := campaign.propose():
        for each in batch:
            campaign.record(each, down=each.nodes, unchanged=each.measure)
        runs += len(batch)
    learnt = campaign.status().calibration
    assert (learnt.too_weak, learnt.silent_rate > 0.8, runs < 50) == (True, True, True)


@pytest.mark.parametrize("keys", [{}, {"links_only": True}, {"confirm": True}])
def test_the_outcome_depends_neither_on_the_order_of_entry_nor_on_when_it_was_set(keys):
    entries = [
        {"nodes": ["x0"], "up": ["hub0", "x2", "x3"], "unchanged": CONTROLS[2:]},
        {"nodes": ["hub1"], "unchanged": ["hub1", "x1"]},
        {"nodes": ["x2", "y2"], "down": ["hub2"]},
        {"nodes": ["hub3"], "down": ["y3"], "unchanged": ["x3", "x9"]},
    ]
    first, second = create(HUBS, **keys), create(HUBS, calibrate=False, confidence=0.95, **keys)
    for one, other in zip(entries, reversed(entries), strict=True):
        first.record(**one), second.record(**other)
    second.amend(calibrate=True, reason="later")
    assert first.graph().confidence == second.graph().confidence


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"budget": 3},
        {"rounds": 2},
        {"max_size": 3},
        {"allowed": CONTROLS},
        {"links_only": True},
    ],
    ids=str,
)
def test_simulations_keep_the_limits(keys):
    played = simulate(Protocol(arcs=HUBS, calibrate=True, **keys), HUBS)
    assert (played.wrong, bool(played.right)) == ([], True)
    assert played.cost <= keys.get("budget", 25)
    assert len(played.rounds) <= keys.get("rounds", 12)
    perturbed = [nodes for each in played.rounds for nodes in each.perturbed]
    assert max(map(len, perturbed)) == keys.get("max_size", 1)
    assert "allowed" not in keys or set(CONTROLS).issuperset(*zip(*perturbed, strict=True))


def test_a_small_campaign_pursues_its_last_target():
    arcs = [*HUBS[:8], ("hub0", "p"), ("q", "r"), ("r", "s")]
    assert simulate(Protocol(arcs=arcs, from_dag=True, calibrate=True), arcs).right == sorted(arcs)


def test_the_forecast_plays_graphs_that_may_be_wrong():
    (estimate,) = create(HUBS[:6]).forecast(draws=2).estimates
    assert estimate.experiments.mean >= 3
    assert 0 < estimate.answers_within_budget <= 6


def test_calibration_keeps_a_confidence(start, refused):
    assert start("ab", calibrate=True).status().weighed.confidence == 0.95
    campaign = start("ab", calibrate=True, confidence=0.9)
    assert "calibrate=False" in refused(campaign.amend, confidence=None, reason="facts")
    assert campaign.amend(calibrate=False, reason="plain").status.weighed.confidence == 0.9


def test_a_clean_reagent_is_not_discounted_for_the_unspecific_one_that_it_replaces():
    def chance(*kinds):
        campaign = create(HUBS)
        for kind in kinds:
            moved = ["hub0", *CONTROLS * (kind == "dirty")]
            campaign.record(nodes=["x0"], up=moved, unchanged=CONTROLS * (kind == "clean"))
        return campaign.explain("x0", "hub0").probability

    assert chance("dirty") < 0.95 < 0.99 < chance("dirty", "clean")


def test_it_stops_when_every_reagent_fails_and_goes_on_once_some_work():
    campaign = create(HUBS, batch_size=1)
    while batch := campaign.propose():
        campaign.record(batch[0], unchanged=[*batch[0].nodes, *batch[0].measure])
    status = campaign.status()
    assert len(status.calibration.failed) == status.budget.spent == 4
    assert "Nearly every reagent" in status.calibration.sentences[-1]
    for n in "89":
        campaign.record(nodes=[f"x{n}"], down=[f"x{n}", f"hub{n}"])
    assert campaign.propose()


def test_of_two_nodes_in_an_experiment_only_the_one_that_failed_is_named():
    recorded = create(HUBS).record(
        nodes=["x0", "x1"], down=["x0", "hub0"], unchanged=["x1", "hub1"]
    )
    assert "moved: E1 (x1)." in " ".join(recorded.warnings)


@pytest.mark.parametrize(
    ("arcs", "keys"),
    [
        ([("a", "b")], {"from_dag": True, "confidence": 0.99}),
        ([("a", "b")], {"from_dag": True, "confidence": 0.999}),
        (HUBS, {"allowed": ["hub0"]}),
    ],
)
def test_targets_that_take_several_experiments_are_not_given_up_before_the_first(arcs, keys):
    campaign = create(arcs, **keys)
    while batch := campaign.propose():
        for each in batch:
            moved = [node for node in each.measure if (each.nodes[0], node) in arcs]
            campaign.record(each, up=moved, unchanged=set(each.measure) - set(moved))
    assert arcs[0] in campaign.status().targets.oriented


def test_the_history_keeps_why_answers_were_lost_and_the_export_marks_unseen_effects():
    campaign = create(HUBS)
    for cause, effect in HUBS[:12]:
        campaign.record(nodes=[cause], up=[effect])
    lines = campaign.graph().to_bytes("dot").decode().splitlines()
    assert sum("style=dotted" in line for line in lines) == len(HUBS) - 12
    campaign.record(nodes=["hub9"], up=["x9", "y9"])
    assert "trust in the starting graph fell" in campaign.history()[-1].summary


def test_a_shift_weighs_more_the_further_it_stands_out_however_quiet_the_controls(tmp_path):
    rows = [f"{gene},{effect},0.05,1e-30" for gene, effect in (("b", 0.6), ("c", 6))]
    (table := tmp_path / "de.csv").write_text("\n".join(["gene,logFC,stderr,pvalue", *rows]))
    campaign = create(pairs("ab ac"), links_only=True)
    campaign.record_data(None, table, nodes=["a"])
    assert campaign.explain("a", "b").probability + 0.003 < campaign.explain("a", "c").probability


def test_targets_out_of_reach_lead_to_tests_of_the_graph_elsewhere():
    campaign = create(HUBS, targets=HUBS[:2], forbidden=["x0", "y0", "hub0"])
    assert "--all-targets" in campaign.status().next[-1].command
