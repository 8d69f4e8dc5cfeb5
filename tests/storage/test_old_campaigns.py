"""Every release must open what every earlier one wrote."""

import re
import shutil
from pathlib import Path

import pytest

from orchestrator import Campaign
from tests.storage.fixtures.make_fixture import run_campaign
from tests.storage.sample import FIXTURES, SAMPLE_EVENTS, fill_in_first_format

pytestmark = pytest.mark.filterwarnings("ignore::orchestrator.errors.UpgradeNotice")


def carry_on(campaign):
    found, status = campaign.audit(), campaign.status()
    assert (found.ok, found.events, found.warnings) == (True, SAMPLE_EVENTS, [])
    assert (status.pending, status.budget.spent, status.budget.limit) == (["E5"], 51.75, 250)
    assert ("e", "d") in campaign.at(4).graph().arcs
    while batch := campaign.propose():
        for experiment in batch:
            campaign.record(experiment.id, experiment.edges)
    assert campaign.status().done
    assert " ".join(sorted(map("".join, campaign.graph().arcs))) == "ab bc de fg hi jk lm βx"
    assert campaign.audit(head=found.head).ok


@pytest.mark.parametrize("name", sorted(path.name for path in FIXTURES.glob("*.db")))
def test_an_old_database_opens_and_can_be_finished(name):
    carry_on(Campaign.open(shutil.copyfile(FIXTURES / name, name)))


@pytest.mark.parametrize("name", sorted(path.name for path in FIXTURES.glob("*.jsonl")))
def test_an_old_archive_restores_and_can_be_finished(empty, name):
    carry_on(Campaign.restore(empty, FIXTURES / name))


def test_an_old_server_database_opens_and_can_be_finished(server_database):
    fill_in_first_format(server_database)
    carry_on(Campaign.open(server_database))


def test_the_sample_has_each_kind_of_event_that_the_manual_lists(file):
    manual = (Path(__file__).parents[2] / "docs" / "storage.md").read_text(encoding="utf-8")
    kinds = re.findall(r"`(\w+)`", re.search(r"^\| `kind` \|(.*)", manual, re.MULTILINE)[1])
    assert {event.kind for event in Campaign.open(file).history()} == set(kinds)


def test_the_samples_script_still_makes_the_same_campaign(file, tmp_path):
    fresh, kept = run_campaign(tmp_path), Campaign.open(file)
    assert [event.kind for event in fresh.history()] == [event.kind for event in kept.history()]
    assert fresh.graph().arcs == kept.graph().arcs


def opened(path, empty):
    if path.suffix == ".db":
        return Campaign.open(shutil.copyfile(path, path.name))
    return Campaign.restore(empty, path)


@pytest.mark.parametrize("path", sorted((FIXTURES / "weighed").iterdir()), ids=lambda p: p.name)
def test_an_old_weighed_campaign_keeps_its_evidence_and_can_be_finished(empty, path):
    campaign = opened(path, empty)
    before = campaign.graph().confidence
    assert campaign.audit().ok
    assert before[("d", "e")] == pytest.approx(39.4 / 40.4)
    assert "4 treated and 4 control samples" in campaign.explain("d", "e").supporting[0]
    assert len(campaign.status().against) == 1
    campaign.amend(repeats=2, silent_rate=0.3, reason="weighs everything afresh")
    campaign.amend(silent_rate=0.2, reason="and back")
    assert campaign.graph().confidence == before
    assert campaign.explain("a").remarks[0] == "It is perturbed with siA."
    # Format 2 left the response of b unused, though its rival path is as good as ruled out.
    corrections = [e.summary for e in campaign.history() if e.reason.startswith("An earlier")]
    assert [text.endswith("Now found: a → b.") for text in corrections] == (
        [True] if path.stem == "format-2" else []
    )
    assert campaign.status().done


@pytest.mark.parametrize("path", sorted((FIXTURES / "calibrated").iterdir()), ids=lambda p: p.name)
def test_a_calibrated_campaign_keeps_its_controls_and_signs(empty, path):
    campaign = opened(path, empty)
    status = campaign.record(nodes=["b"], down=["c"]).status
    assert (status.calibration.controls, status.calibration.failed) == (2, ["E2"])
    assert (status.claims, campaign.explain("a", "b").sign) == (
        {"confirmed": [("a", "b"), ("b", "c")]},
        1,
    )
    assert campaign.audit().ok


def test_a_verdict_that_depended_on_the_order_of_results_is_corrected_before_it_is_shown(empty):
    campaign = Campaign.restore(empty, FIXTURES.parent / "overridden-first.jsonl")
    assert campaign.at(campaign.history()[-1].number).graph().assumed == [("c", "b")]
    assert (campaign.status().done, campaign.history()[-1].kind) == (True, "amended")
    assert campaign.audit().ok
