from pathlib import Path

import pytest

from orchestrator import Campaign, Protocol
from orchestrator.cli import asking
from tests.measured import replicates, table


@pytest.fixture
def blot(run):
    """Two pending experiments, and a blot of both whose loading control halves."""
    Campaign.create("campaign.db", Protocol(edges=[("A", "B"), ("C", "D")], allowed=["A", "C"]))
    run("propose")
    levels = {"ctrl": (900, 800, 700), "siA": (90, 400, 350), "siC": (450, 40, 350)}
    Path("blot.csv").write_bytes(table(*replicates("B,p-D,Actin", **levels)).content)
    run("amend --aliases p-D=D --reason antibody")
    return run


def test_a_refusal_gives_the_commands_that_choose(blot):
    refusal = blot("record --data blot.csv --scale log", 1).stderr
    command = next(line for line in refusal.splitlines() if line.endswith("--reference Actin"))
    lines = blot(command.strip()).stdout.splitlines()
    assert lines[0].startswith('Read blot.csv: "siA" (3 samples) against "ctrl" (3 samples)')
    assert "Recorded E1 and E2. Charged 2." in lines
    assert "E2 siC against ctrl 1 0 D down" in [" ".join(line.split()) for line in lines]


def test_on_a_terminal_the_choice_is_asked(blot, monkeypatch):
    monkeypatch.setattr(asking, "can_ask", lambda: True)
    assert "Nothing was recorded" in blot("record --data blot.csv", 1, answers="\n").stderr
    answered = blot("record --data blot.csv --scale log", answers="7\n1\n")
    assert 'relative to "Actin"' in answered.stdout


@pytest.mark.parametrize("results", ["--data blot.csv --reference none", "E1 --down B"])
def test_a_dry_run_does_not_say_that_it_stored(blot, results):
    assert blot.json(f"record {results} --dry-run")["stored"] is False
    assert "This would record E1" in blot(f"record {results} --dry-run").stdout
    recorded = blot.json(f"record {results}")
    assert recorded["stored"] is True
    assert "outside" not in str(recorded)
