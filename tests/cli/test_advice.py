"""Whatever a command suggests can be run as it is printed."""

import shlex
import shutil
from pathlib import Path

import pytest

UNCLEAR = ("record --nodes A --unclear B", "record --nodes B --unclear A")
SITUATIONS = {
    "forbidden and unpriced": ("--forbid A,B,C --costs C=5 --target A,B", ()),
    "not allowed": ("--allowed C --target A,B --links-only", ()),
    "unclear at both ends": ("--target A,B --forbid C --unmeasurable C", UNCLEAR),
    "unmeasurable": ("--unmeasurable A,B --forbid C --target A,B --confirm", ()),
    "out of budget": ("--budget 0", ()),
    "batches too small": ("--rounds 1 --batch-size 1 --forbid B", ()),
    "past the deadline": ("--rounds 1", ("propose", "fail E1 --reason late")),
    "repeats used up": (
        "--confidence 0.999 --repeats 1 --forbid A,C",
        ("record --nodes B --up A,C",),
    ),
    "needless work": ("", ("propose", "record --nodes A --up B")),
}


@pytest.mark.parametrize("situation", SITUATIONS)
def test_each_suggested_command_runs(run, situation):
    flags, commands = SITUATIONS[situation]
    Path("g.csv").write_text("from,to,type\nA,B,undirected\nB,C,undirected\n")
    for command in (f"init --graph g.csv {flags}", *commands):
        run(command)
    steps = run.json("status")["next"] + run.json("explain A B")["next"]
    suggested = {tuple(step["command"]) for step in steps}
    assert any(command[0] in ("amend", "cancel", "record") for command in suggested)
    for number, command in enumerate(sorted(suggested)):
        shutil.copyfile("campaign.db", f"{number}.db")
        words = ["a reason" if word == "..." else word for word in command]
        run(shlex.join([*words, "--db", f"{number}.db", *["--overwrite"] * (words[0] == "report")]))


def test_a_finished_dag_is_first_offered_links_only(run):
    Path("g.csv").write_text("from,to\nA,B\nB,C\n")
    commands = [
        line for line in run("init --graph g.csv").stdout.splitlines() if "  orchestrator" in line
    ]
    assert "--links-only" in commands[0]
    assert "0 of 2 links" in run(commands[0].strip()).stdout


def test_no_budget_is_called_safe_if_a_target_is_out_of_reach(run):
    Path("g.csv").write_text("from,to,type\nA,B,undirected\nX,Y,undirected\n")
    run("init --graph g.csv --forbid X,Y --budget 0")
    printed = run("forecast --draws 2 --workers 1").stdout
    assert "to pay for all the work that can help" in printed
    assert "nine times in ten" not in printed
    assert printed.count("median") == 1
