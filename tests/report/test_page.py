import re
import sqlite3
from contextlib import closing
from decimal import Decimal
from pathlib import Path

import pytest

from orchestrator import Campaign
from orchestrator.campaign.reporting import answers, appendix, experiments, timeline
from orchestrator.report.charts import chart_of
from orchestrator.report.view import Point, Progress
from tests.lab import pairs
from tests.report import campaigns
from tests.report.reading import points, section, stages, words


def test_the_picture_comes_first_and_the_record_last():
    page = campaigns.started().report()
    order = [
        "graph",
        "targets",
        "uncertain",
        "assumptions",
        "next",
        "progress",
        "ledger",
        "history",
    ]
    assert re.findall(r'<section id="(\w+)"', page) == order
    assert "Ready to begin, with 3 links to go." in page
    assert "No budget is set." in section(page, "progress")
    assert "No money has been reserved or spent." in section(page, "ledger")
    assert "orchestrator propose" in section(page, "next")


def test_a_long_chain_of_evidence_is_cut_and_points_to_explain():
    campaign = campaigns.started("ab bc cd de ef fg gh hi ij jk kl")
    campaign.record(nodes=["a"], arcs=pairs("ab"))
    graph = section(campaign.report(), "graph")
    assert "orchestrator explain j k --all" in graph
    assert "orchestrator explain i j" not in graph


def test_a_retraction_shows_in_stages_evidence_chart_and_history():
    page = campaigns.corrected().report()
    assert [stage.split(" links")[0] for stage in stages(page)] == [
        "Start · 0 of 3",
        "Unplanned work · 3 of 3",
        "Retraction · 1 of 3",
        "Unplanned work (latest) · 3 of 3",
    ]
    assert "a result was retracted" in section(page, "targets")
    assert "E1 had given b → c; bench retracted that" in section(page, "graph")
    assert "Withdrew b → c from E1. Why: wrong antibody" in section(page, "history")
    start, found, withdrawn, end = points(re.search('"staircase" d="(.*?)"', page)[1])[::2]
    assert start.real < found.real == withdrawn.real < end.real
    assert start.imag > withdrawn.imag > found.imag == end.imag


def test_a_corrected_cost_is_called_so_and_leaves_no_trace_in_the_chart():
    mistyped, right = campaigns.started(budget=900), campaigns.started(budget=900)
    mistyped.record(nodes=["a"], up=["b"], cost=3500)
    mistyped.record("E1", cost=350)
    right.record(nodes=["a"], up=["b"], cost=350)
    page = mistyped.report()
    chart = re.compile('<svg class="chart".*?</svg>', re.DOTALL)
    assert chart.search(page)[0] == chart.search(right.report())[0]
    assert "correction E1: cost corrected from 3500 to 350." in section(page, "history")
    assert page.count('<tr class="correction"') == 1


def test_a_campaign_of_the_first_format_is_reported(tmp_path):
    fixture = Path(__file__).parents[1] / "storage" / "fixtures" / "format-1.jsonl"
    campaign = Campaign.restore(tmp_path / "old.db", fixture)
    page = campaign.report()
    assert campaign.audit().head in page
    assert f"{len(campaign.status().targets.oriented)} of" in stages(page)[-1]


def test_an_override_is_a_correction_and_is_said_at_the_top():
    campaign = campaigns.started("cd", arcs=pairs("xz yz"))
    campaign.record(nodes=["z"], arcs=pairs("zx"), override=True, reason="seen twice")
    page = campaign.report()
    assert "The graph departs from the starting one" in page
    assert stages(page)[-1].startswith("Override")
    assert page.count('<tr class="correction"') == 1


def test_confirm_takes_derived_targets_out_of_the_count():
    campaign = campaigns.started()
    campaign.record(nodes=["a"], arcs=pairs("ab"))
    campaign.amend(confirm=True, reason="for the paper")
    page = campaign.report()
    assert [re.search(r"\d of 3", stage)[0] for stage in stages(page)[1:]] == ["3 of 3", "1 of 3"]
    assert "b → c followed from others, unconfirmed" in section(page, "targets")


def test_failed_and_pending_work_and_a_changed_budget():
    campaign = campaigns.started("ab", costs={"a": "1200.50", "b": 9000}, budget=2000)
    campaign.fail(*(experiment.id for experiment in campaign.propose()), reason="contaminated")
    assert "Out of budget" in campaign.report()
    campaign.amend(budget=3000, reason="new grant")
    campaign.propose()
    page = campaign.report()
    assert "E1 a failed −1,200.5 +1,200.5 1,200.5" in section(page, "ledger")
    assert "E2 a b 1,200.5" in section(page, "pending")
    assert "budget 3,000" in section(page, "progress")
    assert "earlier budgets: 2,000." in section(page, "progress")


def test_overspending_and_a_blocked_campaign_are_said_plainly():
    campaign = campaigns.started("ab cd", budget=1, forbidden=["c", "d"])
    campaign.record(nodes=["a"], arcs=pairs("ab"), cost=3)
    text = words(campaign.report())
    assert "2 over the budget of 1" in text
    assert "Blocked, with 1 link to go" in text


def test_a_dropped_edge_is_no_target_but_keeps_its_story():
    campaign = campaigns.started()
    campaign.amend(drop_edges=pairs("ab"), reason="an artefact")
    page = campaign.report()
    assert "a – b" not in section(page, "targets")
    assert "It is no longer in the graph." in section(page, "graph")
    assert "taken out of the graph" in section(page, "graph")


def test_the_past_is_reported_with_its_own_head():
    campaign = campaigns.corrected()
    page = campaign.at(2).report()
    assert campaign.history()[1].hash in section(page, "history")
    assert "wrong antibody" not in page


@pytest.mark.parametrize(
    ("edit", "fault"),
    [
        ("UPDATE events SET person = 'analyst' WHERE number = 2", "Event 2 was edited."),
        ("UPDATE events SET changes = '{' WHERE number = 2", "Event 2 was edited."),
        ("DELETE FROM events WHERE number = 2", "Event 2 is missing."),
        ("UPDATE edges SET cause = effect, effect = cause WHERE a = 'a'", "table edges differs"),
    ],
)
def test_a_damaged_record_is_flagged_and_given_no_head(tmp_path, edit, fault):
    campaign = campaigns.corrected(tmp_path / "lab.db")
    head = campaign.audit().head
    assert head in campaign.report()
    with closing(sqlite3.connect(tmp_path / "lab.db")) as connection:
        connection.executescript(
            f"DROP TRIGGER events_no_update; DROP TRIGGER events_no_delete; {edit};"
        )
    page = campaign.report()
    assert head[:12] not in page
    assert "The record is not intact." in page.partition("<main>")[0]
    assert fault in section(page, "history")
    assert section(page, "next").endswith("orchestrator audit")


def test_long_tables_say_what_they_leave_out_and_keep_old_corrections(monkeypatch):
    monkeypatch.setattr(appendix, "MOST_ROWS", 2)
    monkeypatch.setattr(experiments, "MOST_EXPERIMENTS", 2)
    monkeypatch.setattr(answers, "MOST_TARGETS", 3)
    campaign = campaigns.started("ab cd ef gh ij kl")
    campaign.amend(budget=20, reason="an old correction")
    for experiment in list(campaign.propose())[:3]:
        campaign.record(experiment.id, experiment.edges)
    page = campaign.report()
    assert "3 of 6 links" in section(page, "targets")
    assert "first 2 of 3" in section(page, "pending")
    assert "last 2 of 9 entries" in section(page, "ledger")
    assert "4 of 6 events" in section(page, "history")
    assert "an old correction" in section(page, "history")


def test_too_many_stages_are_joined_even_if_an_edge_comes_and_goes_within_one(monkeypatch):
    monkeypatch.setattr(timeline, "MOST_STAGES", 3)
    campaign = campaigns.started("ab cd")
    for _ in range(2):
        campaign.amend(add_edges=pairs("bc"), reason="seen")
        campaign.amend(drop_edges=pairs("bc"), reason="an artefact")
    campaign.amend(budget=4, reason="a grant")
    campaign.amend(budget=5, reason="a grant")
    titles = [stage.split(" ·")[0] for stage in stages(campaign.report())]
    assert titles == ["Start", "Events 2 to 5", "Events 6 to 7 (latest)"]


@pytest.mark.parametrize("spent", ["0", "0.003", "1", "7", "999", "123456789"])
def test_the_money_axis_has_a_few_ticks_at_any_scale(spent):
    chart = chart_of(Progress([Point(Decimal(spent), 1)], 1, Decimal(0), None, []))
    assert 3 <= len(chart.money_ticks()) <= 7
    assert chart.left <= chart.x(Decimal(spent)) < chart.right
    assert chart.target_ticks() == [0, 1]
