"""One table for a batch or a screen, the choices that are kept, and samples that count once."""

import shutil
from pathlib import Path

import numpy as np
import pytest

from orchestrator import Campaign
from tests.lab import pairs
from tests.measured import replicates, table

BATCH = {
    "ctrl": (800, 400, 200, 100, 90),
    "sib": (800, 50, 50, 100, 91),
    "sid": (801, 402, 203, 9, 9),
}


@pytest.fixture
def saved(tmp_path):
    def save(rows, name="table.csv", newline=b"\n"):
        (path := tmp_path / name).write_bytes(table(*rows).content.replace(b"\n", newline))
        return path

    return save


@pytest.fixture
def two_pending(start):
    campaign = start("ab bc de", allowed=["b", "d"])
    assert [each.nodes for each in campaign.propose()] == [["b"], ["d"]]
    return campaign


def test_a_batch_is_one_event_and_is_not_charged_again(two_pending, saved):
    file = saved(replicates("a,b,c,d,e", **BATCH, sia=(9, 8, 7, 100, 90)))
    preview = two_pending.record_data(None, file, scale="log", dry_run=True)
    assert (preview.stored, preview.new, len(two_pending.history())) == (False, True, 2)
    recorded = two_pending.record_data(None, file, scale="log")
    assert (recorded.ids, recorded.charged) == (["E1", "E2"], 2)
    assert (recorded.measured, len(two_pending.history())) == (pairs("ab bc de"), 3)
    assert "also perturbs a, for which no experiment is pending" in recorded.warnings[0]
    assert "-3.32 log2 fold change" in two_pending.explain("d", "e").supporting[0]
    assert "sid against ctrl" in two_pending.report()
    assert not two_pending.record_data(None, file).new
    more = two_pending.record_data(None, file, unplanned=True)
    assert (more.ids, more.charged, two_pending.audit().ok) == (["E3"], 1, True)


def test_an_experiment_that_cannot_be_tested_stays_pending(two_pending, saved):
    recorded = two_pending.record_data(None, saved(replicates("a,b,c,d,e", **BATCH)[:-2]))
    assert (recorded.ids, recorded.status.pending) == (["E1"], ["E2"])
    assert "Left out d" in recorded.warnings[0]


def test_reagents_say_whose_rows_they_are(start, saved, refused):
    costs = saved(["node,cost,inhibitor", "b,1,rapamycin (100 nM)", "d,1,MK-2206"], "costs.csv")
    campaign = start("ab bc de", allowed=["b", "d"], costs=costs)
    campaign.propose()
    file = saved(replicates("c,e", DMSO=(90, 80), Rapamycin=(9, 80)))
    assert '"Rapamycin" targets b' in refused(campaign.record_data, "E2", file)
    assert "insist" in refused(campaign.record_data, "E2", file, condition="rapamycin")
    other = saved(replicates("c,e", DMSO=(90, 80), MK2206=(9, 80)), "other.csv")
    assert '"MK2206" targets d' in refused(campaign.record_data, "E1", other)
    assert campaign.record_data(None, file).ids == ["E1"]


def test_a_knockdown_that_stays_put_while_another_falls_is_refused(two_pending, saved, refused):
    file = saved(replicates("b,c,d", wt=(90, 80, 70), ko=(90, 80, 7)))
    assert "b does not move" in refused(two_pending.record_data, "E1", file, scale="log")
    assert "E1 (b) and E2 (d)" in refused(two_pending.record_data, None, file)
    assert two_pending.record_data("E2", file, scale="log").stored


def test_a_screen_is_taken_in_unplanned_at_its_cost(start, saved, refused):
    genes = list("abcdefghijklmnopqrstuvwx")
    levels = np.random.default_rng(0).uniform(-0.1, 0.1, (24, 24)) - 3 * np.eye(24)
    levels[0, 1] = levels[1, 2] = 1
    file = saved([("perturbed", *genes), *zip(genes, *levels.T, strict=True)])
    campaign = start("ab bc", links_only=True, confidence=0.95)
    assert "unplanned=True" in refused(campaign.record_data, None, file)
    recorded = campaign.record_data(None, file, unplanned=True, cost=2)
    assert (recorded.ids, recorded.charged) == (["E1", "E2", "E3"], 6)
    assert recorded.measured == pairs("ab bc")
    assert [len(calls.outside) for calls in recorded.calls_of.values()] == [21] * 3
    assert "outside" not in campaign.history()[-1].details["calls_of"]["E1"]
    campaign.retract("E1", nodes=["b"], reason="bad probe")
    again = campaign.record_data(None, file, unplanned=True)
    assert (again.new, "Left out of E1, as retracted: b" in again.warnings[0]) == (False, True)


def test_choices_are_kept_for_the_next_table_with_the_same_headings(two_pending, saved):
    def blot(label, level):
        rows = replicates("c,e,Actin", ctrl=(900, 800, 700), **{label: (level, 400, 350)})
        return saved(rows)

    two_pending.record_data("E1", blot("sib", 90), scale="log", reference="actin")
    calls = two_pending.record_data("E2", blot("sid", 450)).calls
    assert {call.seen for call in calls.calls} == {"no change"}
    assert "last table with these headings" in calls.reading


def test_a_kept_choice_is_asked_again_where_it_may_not_fit(two_pending, saved, refused):
    first = replicates("c,e", DMSO=(22, 22), untreated=(20, 20), sib=(28, 22))
    two_pending.record_data("E1", saved(first), scale="ct", control="DMSO")
    amounts = saved(replicates("c,e", DMSO=(1, 1), untreated=(1, 1), sid=(1, 0.2)))
    assert "of another size" in refused(two_pending.record_data, "E2", amounts)
    others = saved(replicates("c,e", DMSO=(22, 22), siNT=(20, 20), sid=(20, 28)))
    assert "Name the control" in refused(two_pending.record_data, "E2", others)
    alike = saved(replicates("c,e", DMSO=(22, 22), untreated=(20, 20), sid=(22, 28)))
    assert two_pending.record_data("E2", alike).calls.control == "DMSO"


def test_a_kept_reference_that_is_absent_is_not_dropped(two_pending, saved, refused):
    def run(label, genes):
        rows = [
            (f"{c}_{n}", g, 20 + n * len(g) / 9)
            for c in ("wt", label)
            for n in (1, 2)
            for g in genes
        ]
        return saved(["sample,gene,Cq", *rows])

    two_pending.record_data("E1", run("sib", ["c", "Rps18"]), reference="Rps18", pairing="none")
    assert 'no reference called "Rps18"' in refused(two_pending.record_data, "E2", run("sid", "e"))


def test_logged_samples_are_known_again_and_coarse_ones_can_recur(start, saved):
    campaign = start("ab bc", confidence=0.9999)
    rows = replicates("a,c", ctrl=(800, 200), sib=(790, 50))
    campaign.record_data(None, saved(rows), nodes=["b"], scale="log")
    logged = [rows[0], *((*row[:2], *np.log2(row[2:]).round(4)) for row in rows[1:])]
    assert campaign.record_data(None, saved(logged), nodes=["b"], scale="logged").ids == ["E1"]
    for name, level in (("E2", 1.1), ("E3", 0.9)):
        coarse = saved(["group,c", "wt,1", "wt,1", f"wt,{level}", "ko,0.2", "ko,0.3", "ko,0.2"])
        assert campaign.record_data(None, coarse, nodes=["b"], scale="log").ids == [name]


ROWS = replicates("a,b,c,z", ctrl=(800, 400, 200, 70), sib=(800, 50, 50, 10))
CHANGES = {
    "a node retracted": lambda c: c.retract("E1", nodes=["a"], reason="wrong lane"),
    "all retracted": lambda c: c.retract("E1", reason="wrong plate"),
    "a larger graph": lambda c: c.amend(edges=pairs("ab bc Az bz"), reason="new links"),
    "a new assay": lambda c: c.amend(unmeasurable=[], reason="new antibody"),
}


@pytest.mark.parametrize("change", CHANGES.values(), ids=CHANGES)
def test_the_same_samples_are_charged_once_whatever_has_changed(start, saved, change):
    campaign = start("ab bc", confidence=0.99, unmeasurable=["c"])
    campaign.record_data(None, saved(ROWS), nodes=["b"], scale="log")
    change(campaign)
    resaved = saved([ROWS[0], *ROWS[:0:-1]], "again.csv", b"\r\n")
    again = campaign.record_data(None, resaved, nodes=["b"], scale="linear")
    assert (again.ids, again.charged) == (["E1"], 0)


@pytest.mark.parametrize("change", [np.log2, np.log10, np.round])
def test_the_same_samples_are_known_when_logged_or_rounded(start, saved, change):
    def rows(change, *levels):
        labels = ["ctrl"] * 3 + ["sib"] * 3
        return ["condition,c", *zip(labels, change(levels).round(3), strict=True)]

    controls, campaign = (8012.34, 7650.71, 8420.18), start("bc", confidence=0.9999)
    first = (*controls, 2011.57, 1702.93, 2350.26)
    campaign.record_data(None, saved(rows(np.array, *first)), nodes=["b"], scale="log")
    for levels, name in ((first, "E1"), ((*controls, 2031.2, 1690.4, 2366.8), "E2")):
        again = campaign.record_data(
            None, saved(rows(change, *levels)), nodes=["b"], scale="linear"
        )
        assert again.ids == [name]


def test_added_replicates_join_their_experiment_and_new_samples_are_a_repeat(start, saved):
    campaign = start("ab bc", confidence=0.99)
    campaign.record_data(None, saved(ROWS), nodes=["b"])
    more = saved([*ROWS, ("sib", 4, 799, 51, 49, 11)])
    assert campaign.record_data(None, more, nodes=["b"]).ids == ["E1"]
    fresh = saved(replicates("a,b,c,z", ctrl=(800, 400, 200, 70), sib=(790, 52, 47, 10)))
    assert campaign.record_data(None, fresh, nodes=["b"]).ids == ["E2"]


@pytest.mark.filterwarnings("ignore::orchestrator.errors.UpgradeNotice")
def test_samples_that_an_earlier_release_recorded_are_known_again(tmp_path, saved):
    (fixture,) = (Path(__file__).parents[2] / "storage/fixtures/weighed").glob("*2.db")
    campaign = Campaign.open(shutil.copy(fixture, tmp_path))
    rows = [f"control,9.{n},5.{n},7.{n}\ndrug,3.{n},1.{n},7.{n}" for n in range(4)]
    file = saved(["condition,d,e,a", *rows], newline=b"\r\n")
    again = campaign.record_data(None, file, nodes=["d"], scale="linear")
    assert (again.ids, again.charged) == (["E1"], 0)


def test_aliases_come_inline_or_from_a_file_and_add_up(start, saved, refused):
    names = saved(["node,antibody", "c,p-C (Y1)", "q,p-Q"], "names.csv")
    campaign = start("ab bc", aliases={"alpha": "A"})
    assert campaign.amend(aliases=names, reason="blots").summary == ["New aliases: p-C (Y1) for c."]
    file = saved(replicates("alpha,p-C (Y1)", dmso=(900, 800), drug=(900, 80)))
    assert campaign.record_data(None, file, nodes=["b"], scale="log").measured == pairs("ab bc")
    assert "a node itself" in refused(campaign.amend, aliases={"a": "b"}, reason="slip")
    assert "not a node" in refused(campaign.amend, aliases={"x": "y"}, reason="slip")
    assert "No longer aliases" in campaign.amend(aliases=None, reason="done").summary[0]


def test_each_experiment_of_a_batch_gets_the_control_of_its_own_kind(two_pending, saved):
    levels = {"DMSO": (900, 900), "siNT": (300, 300), "b inh": (300, 900), "siD": (300, 300)}
    file = saved(replicates("c,e", **levels))
    named = two_pending.record_data(None, file, scale="log", control="DMSO", dry_run=True)
    assert any("Left out d" in text and '"siNT"' in text for text in named.warnings)
    two_pending.record_data(None, file, scale="log")
    again = (two_pending.record_data(e, file, scale="log", dry_run=True) for e in ("E1", "E2"))
    assert [each.calls.control for each in again] == ["DMSO", "siNT"]


@pytest.mark.parametrize(("label", "warns"), [("everolimus", 1), ("treated", 0), ("alpelisib", 0)])
def test_another_drug_than_the_experiments_reagent_draws_a_warning(start, saved, label, warns):
    campaign = start("bc", costs=saved(["node,cost,reagent", "b,1,alpelisib", "c,1,"], "costs.csv"))
    file = saved(replicates("c", dmso=[900], **{label: [90]}))
    notes = campaign.record_data(None, file, nodes=["b"]).calls.notes
    assert sum("uses alpelisib" in note for note in notes) == warns
