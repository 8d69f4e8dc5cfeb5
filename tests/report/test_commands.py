import json
import shlex
from pathlib import Path

import pytest
from typer.testing import CliRunner

from orchestrator.cli.app import app
from tests.report import campaigns
from tests.report.reading import answers, drawn_edges


@pytest.fixture(autouse=True)
def campaign(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("ORCHESTRATOR_DB", raising=False)
    return campaigns.corrected("campaign.db")


def run(line):
    return CliRunner().invoke(app, shlex.split(line), catch_exceptions=False)


def test_each_command_writes_its_default_file_and_says_what_to_do_next(campaign):
    assert "Next:" in run("report").stdout
    assert json.loads(run("draw --json").stdout)["path"] == "graph.svg"
    assert Path("report.html").read_bytes() == campaign.report().encode()
    assert Path("graph.svg").read_bytes() == campaign.draw().encode()


def test_around_draws_the_same_part_in_the_picture_and_the_report(campaign):
    run("draw --around A")
    assert [*drawn_edges(Path("graph.svg").read_bytes())] == ["b → a: measured response, to settle"]
    run("report --around a")
    page = Path("report.html").read_bytes().decode()
    assert page == campaign.report(around=["a"])
    assert page.count('<a class="edge"') == 1
    assert len(answers(page)) == 3
    refused = run("draw --around nowhere --overwrite")
    assert (refused.exit_code, "nowhere" in refused.stderr) == (1, True)


def test_an_untouched_report_of_the_same_campaign_is_replaced(campaign):
    run("report --at 1")
    assert run("report").exit_code == 0
    assert Path("report.html").read_bytes() == campaign.report().encode()


@pytest.mark.parametrize(
    "existing",
    [
        lambda own: b"",
        lambda own: b"\xff notes",
        lambda own: own.replace(b"<h1>", b"<p>Ask about E2</p><h1>"),
        lambda own: own + b"Ask about E2\n",
        lambda own: campaigns.started().report().encode(),
    ],
    ids=["empty", "notes", "annotated", "appended to", "another campaign"],
)
def test_any_other_file_is_kept_unless_overwrite_is_given(campaign, existing):
    content = existing(campaign.report().encode())
    Path("report.html").write_bytes(content)
    refused = run("report")
    assert refused.exit_code == 1
    assert "--overwrite" in refused.stderr
    assert Path("report.html").read_bytes() == content
    assert run("report --overwrite").exit_code == 0


def test_a_picture_is_replaced_only_on_request_and_can_show_the_past():
    run("draw")
    assert run("draw --at 2").exit_code == 1
    run("draw --at 2 --overwrite")
    assert "b → c: measured response, to settle" in drawn_edges(Path("graph.svg").read_bytes())


@pytest.mark.parametrize(("command", "name"), [("report", "out.pdf"), ("draw", "out.png")])
def test_an_ending_that_promises_another_format_is_refused(command, name):
    refused = run(f"{command} --output {name}")
    assert refused.exit_code == 1
    assert "ends in" in refused.stderr
    assert not Path(name).exists()
