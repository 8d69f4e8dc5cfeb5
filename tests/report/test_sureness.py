"""The page is never surer than its evidence."""

import re
import shlex

import pytest
from typer.testing import CliRunner

from orchestrator.cli.app import app
from orchestrator.wording import chance_text
from tests.lab import pairs
from tests.report import campaigns
from tests.report.reading import answers, section, words


def heading(page):
    return words(page.partition("<header>")[2].partition("<nav")[0])


def test_each_answer_says_how_sure_it_is_and_what_it_rests_on():
    page = campaigns.of_every_kind().report()
    rows = answers(page)
    assert rows["a → b"] == ("single read-out", "seen", "", "response: E1")
    assert rows["k → j"] == (
        "single read-out",
        "never looked for",
        "",
        "no change the other way: E2",
    )
    assert rows["b → c"] == ("followed from others", "never looked for", "", "follows from: a → b")
    assert rows["d → e"] == ("taken on trust", "never looked for", "", "known beforehand")
    assert rows["f → g?"] == ("open", "looked for, no usable result", "", "unclear: E3")
    assert rows["h – i"] == ("open", "never looked for", "", "")
    assert "only assumed" in {row.sureness for row in rows.values()}
    assert [*rows][:3] == ["a → b", "b → c", "k → j"]
    assert section(page, "targets").count("holds only if the link is real") == 1
    assert "bench" not in section(page, "targets")
    assert "recorded by bench" in section(page, "experiments")
    assert "Meek" not in page.partition('id="appendix"')[0]
    assert "Rule 1: b → c" in section(page, "rules")


def test_a_finished_campaign_says_what_it_rests_on_and_offers_to_weigh_it():
    campaign = campaigns.started("ab bc")
    campaign.record(nodes=["b"], unchanged=["a"], up=["c"])
    page = campaign.report()
    assert "Done" not in page
    assert "2 rest on a single read-out and 1 on no change alone" in heading(page)
    assert "orchestrator amend --confidence 0.95" in section(page, "uncertain")
    assert "Every read-out is taken as fact" in section(page, "assumptions")
    assert "hindsight" in section(page, "progress")


def test_under_confidence_each_answer_has_its_probability():
    campaign = campaigns.started("ab cd", confidence=0.95)
    campaign.record(nodes=["a"], up=["b"])
    campaign.record(nodes=["c"], unchanged=["d"])
    page, chances = campaign.report(), campaign.graph().confidence
    assert answers(page)["a → b"][0] == chance_text(chances["a", "b"])
    assert answers(page)["d → c?"][0] == f"open, {chance_text(chances['d', 'c'])}"
    assert "2% of read-outs are wrong" in section(page, "assumptions")
    assert "amend --confidence" not in page


def test_a_bad_fit_comes_first_and_marks_the_picture_too():
    campaign = campaigns.badly_fitting()
    page = campaign.report()
    assert re.search(r"Trial Warning: .* Check E1 first\.", heading(page))
    assert "response the other way: E1 (suspect)" in answers(page)["b → a"].notes
    assert "That speaks for a → b." in section(page, "surprises")
    assert "Perturb a. That repeats E1" in section(page, "uncertain")
    assert "the results fit badly" in words(campaign.draw())
    assert words(campaign._repr_html_()).startswith("Warning")


@pytest.mark.parametrize(
    ("keys", "check", "expected"),
    [
        ({}, "Perturb b and measure a. That tests from the other end", "a should not move"),
        ({"forbidden": ["b"]}, "Perturb a and measure b. That repeats", "b should respond"),
        (
            {"costs": {"b": 100, "f": 2}, "default_cost": 9},
            "Perturb f and measure e, at a cost of 2.",
            "f → e is right, e should respond",
        ),
    ],
)
def test_the_cheapest_check_buys_most_answers_for_the_money(keys, check, expected):
    campaign = campaigns.started("ab bc cd ef", **keys)
    campaign.record(nodes=["a"], up=["b"])
    campaign.record(nodes=["e"], unchanged=["f"])
    uncertain = section(campaign.report(), "uncertain")
    assert check in uncertain
    assert expected in uncertain


def test_an_answer_taken_on_trust_has_a_check_whose_command_runs(tmp_path):
    database = tmp_path / "lab.db"
    campaign = campaigns.started("", database, arcs=pairs("xz yz"), costs={"x": 5, "y": 3, "z": 1})
    uncertain = section(campaign.report(), "uncertain")
    assert "Perturb y and measure z, at a cost of 3." in uncertain
    command = re.search("orchestrator (.*?--up) NODE", uncertain)[1]
    assert CliRunner().invoke(app, [*shlex.split(command), "z", f"--db={database}"]).exit_code == 0
    assert answers(campaign.report())["y → z"][0] == "single read-out"


def test_claims_are_listed_by_what_became_of_them(tmp_path):
    page = campaigns.of_claims(tmp_path).report()
    assert "1 confirmed and 1 no effect seen." in section(page, "targets")
    assert answers(page)["a → b"].notes == "confirmed · response: E1"
    assert answers(page)["b → c?"] == ("open", "looked for and not seen", "", "no change: E2")
    assert "No arrow is inferred" in section(page, "assumptions")
