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
    assert rows["a → b"] == ("single read-out", "Response: b changed in E1.")
    assert rows["k → j"] == ("single read-out, no change alone", "No change: k did not move in E2.")
    assert rows["b → c"][0] == "followed from others"
    assert rows["b → c"][1].startswith("Follows from a → b, and so from E1")
    assert rows["d → e"] == ("taken on trust", "Known beforehand.")
    assert rows["h – i"][0] == "open"
    assert "only assumed" in {sureness for sureness, _ in rows.values()}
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
    assert "orchestrator amend --confidence 0.95" in section(page, "support")
    assert "Every read-out is taken as fact" in section(page, "assumptions")
    assert "hindsight" in section(page, "progress")


def test_under_confidence_each_answer_has_its_probability():
    campaign = campaigns.started("ab cd", confidence=0.95)
    campaign.record(nodes=["a"], up=["b"])
    campaign.record(nodes=["c"], unchanged=["d"])
    page, chances = campaign.report(), campaign.graph().confidence
    assert answers(page)["a → b"][0] == chance_text(chances["a", "b"])
    assert answers(page)["c – d"][0] == f"open; d → c at {chance_text(chances['d', 'c'])}"
    assert "2% of read-outs are wrong" in section(page, "assumptions")
    assert "amend --confidence" not in page


def test_a_bad_fit_comes_first_and_marks_the_picture_too():
    campaign = campaigns.badly_fitting()
    page = campaign.report()
    assert re.search(r"Trial Warning: .* Check E1 first\.", heading(page))
    assert "Against it: b went up in E1 (suspect)." in answers(page)["b → a"][1]
    assert "That speaks for a → b." in section(page, "uncertain")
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
    assert "Confirmed (1): a → b. No effect seen (1): b → c." in section(page, "claims")
    assert "The graph file says it inhibits." in answers(page)["a → b"][1]
    assert "No arc is inferred" in section(page, "assumptions")


def test_calls_are_plotted_with_their_figures_rule_file_and_reagent(tmp_path):
    costs, table = tmp_path / "costs.csv", tmp_path / "assay.csv"
    costs.write_text("node,cost,reagent\na,1,siA\nb,1,siB\nc,1,siC\nd,1,siD\n")
    rows = [f"dmso,9.{n},5.{n}\ndrug,4.{n},5.{n}" for n in range(4)]
    table.write_text("\n".join(["condition,a,c", *rows]))
    campaign = campaigns.started(costs=costs)
    calls = campaign.record_data(None, table, nodes=["b"], control="dmso").calls
    page, fell = campaign.report(), calls.calls[0]
    plots = section(page, "measurements").replace("−", "-")
    assert "E1: perturbing b with siB From assay.csv, drug against dmso, 4 treated and 4" in plots
    assert calls.rule in plots
    assert f"a neighbour down {fell.effect:+.3g} ({fell.low:+.3g} to {fell.high:+.3g})" in plots
    line = r'<rect x="(.*?)%".*?"interval" x1="(.*?)%" x2="(.*?)%".*?cx="(.*?)%"'
    band, low, high, dot = map(float, re.search(line, page).groups())
    assert 0 < low < dot < high < band < 50
    campaign.retract("E1", reason="wrong plate")
    assert 'id="measurements"' not in campaign.report()
