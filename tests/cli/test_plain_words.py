"""What the commands print suits a reader from the bench."""

import re
from pathlib import Path

import pytest

JARGON = re.compile(
    r"(?i)(?<![\w-])(arcs?|edges?|targets?|forbidden|DAGs?|colliders?|Meek|orient\w*)\b"
)


def write_graph(*lines):
    Path("g.csv").write_text("\n".join(["from,to,type", *lines]))


def printed_command(output, flag):
    return next(
        x.strip() for x in output.splitlines() if x.startswith("  orchestrator") and flag in x
    )


@pytest.mark.parametrize("mode", ["", "--confidence 0.95", "--calibrate", "--links-only"])
def test_everyday_output_has_no_jargon_and_only_status_has_the_caveat(run, mode):
    write_graph("A,B,--", "B,C,--", "X,Y,--", "P,R,->", "Q,R,->", "R,S,--")
    commands = (
        *(f"init --graph g.csv --forbid X,Y {mode}", "propose", "record --nodes A --down B"),
        *("explain B C", "explain X Y", "explain R", "amend --forbid C --reason lethal", "history"),
    )
    for command in (*commands, "status"):
        printed = run(command).stdout
        assert not JARGON.findall(printed), printed
        is_weighed = mode.startswith("--c")
        assert printed.count("A direction counts") == (is_weighed and command == "status")


def test_a_map_without_converging_inputs_gets_a_command_to_paste(run):
    write_graph("EGFR,PI3K,--", "IRS1,PI3K,--")
    run(printed_command(run("init --graph g.csv --db map.db").stdout, "--links-only"))
    assert run.json("status --db map.db")["claims"] == {}


def test_record_doubts_only_the_experiment_just_entered_and_a_reagent_can_be_replaced(run):
    write_graph("A,B,--", "C,D,--", "E,F,--", "G,H,--")
    run("init --graph g.csv --calibrate --allowed A,C")
    dirty = run("record --nodes A --down A,B,E,F,G,H").stdout
    assert dirty.count("unspecific, as many controls moved too: E1 (A)") == 1
    assert "no path" not in dirty
    run("amend --allowed A,C,E --reason 'one more reagent'")
    idle = run("record --nodes C --unchanged C,D").stdout
    assert (
        "may have failed, as neither its own node nor any neighbour clearly moved: E2 (C)" in idle
    )
    assert "E1" not in idle
    stopped = run("amend --forbid E --reason lethal").stdout
    assert "record --nodes A" in printed_command(stopped, "--nodes")
    assert "Measured: C → D" in run("record --nodes C --down C,D --unchanged A,B,E,F,G,H").stdout


def test_links_that_a_calibrated_campaign_leaves_are_pursued_once_they_are_named(run):
    write_graph(*(f"{hub},{hub}{n},--" for hub in "GH" for n in range(10)), "X,Y,--")
    run("init --graph g.csv --calibrate --forbid Y")
    for hub in "GH":
        moved, quiet = (",".join(f"{hub}{n}" for n in ns) for ns in (range(6), range(6, 10)))
        stopped = run(f"record --nodes {hub} --down {moved} --unchanged {quiet}").stdout
    assert "Stopped" in stopped
    run(printed_command(stopped, "--targets").replace("...", "wanted"))
    assert run.json("propose")["experiments"]


def test_a_screen_ends_in_a_short_summary(run):
    genes = [f"G{n}" for n in range(30)]
    write_graph(*(f"{gene},T{gene},->" for gene in genes))
    nodes = [*genes, *(f"T{gene}" for gene in genes)]
    rows = [
        ",".join([gene, *(str((3 * i + 5 * j) % 7 / 20) for j in range(len(nodes)))])
        for i, gene in enumerate(genes)
    ]
    Path("screen.csv").write_text("\n".join([",".join(["perturbed", *nodes]), *rows]))
    run("init --graph g.csv --links-only")
    printed = run("record --data screen.csv --unplanned --scale logged --insist").stdout
    assert "Something responded in 0 of 30" in printed
    assert "itself did not clearly move in E1, E2" in printed
    assert len(printed.splitlines()) < 30
