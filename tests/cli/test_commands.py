import csv
import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from benchmarks.cascade import PATHWAY
from orchestrator import Campaign, Protocol
from orchestrator.cli import asking


@pytest.fixture
def proposed(run):
    """A - B - C, with E1 pending on B."""
    run("init protocols/minimal.toml --budget 5")
    run("propose")
    return run


def test_the_json_keys_that_scripts_rely_on(run):
    created = run.json("init protocols/minimal.toml --budget 2.5")
    assert (created["done"], created["state"], created["pending"]) == (False, "active", [])
    (experiment,) = run.json("propose")["experiments"]
    expected = {"id": "E1", "nodes": ["B"], "edges": [["A", "B"], ["B", "C"]], "cost": 1}
    assert experiment.items() >= expected.items()
    status = run.json("status")
    assert (status["state"], status["pending"]) == ("waiting", ["E1"])
    assert status["budget"].items() >= {"limit": 2.5, "spent": 0, "reserved": 1}.items()
    assert run.json("record E1 --arc 'A->B'")["oriented"] == [["A", "B"], ["B", "C"]]
    graph = {"nodes": ["A", "B", "C"], "arcs": [["A", "B"], ["B", "C"]], "edges": []}
    assert run.json("export").items() >= graph.items()
    assert run.json("retract E1 --reason typo")["status"]["state"] == "active"
    kinds = [event["kind"] for event in run.json("history")["events"]]
    assert kinds == ["created", "proposed", "recorded", "retracted"]
    assert run.json("audit")["ok"] is True


def test_init_says_what_it_read_and_points_to_forecast(run):
    output = run("init protocols/local.toml").stdout
    assert "9 nodes, 10 links; 6 to settle" in output
    assert "orchestrator forecast" in output


def test_flags_stand_for_keys(run):
    Path("targets.csv").write_text("from,to\nKinase,Factor\n")
    status = run.json(
        "init --graph protocols/local-graph.csv --name Screen --targets targets.csv "
        "--among Ligand,Receptor --known Adaptor,Receptor --costs Kinase=2 --default-cost 7 "
        "--forbidden Factor --strategy lookahead --confirm"
    )
    assert (status["name"], status["strategy"]) == ("Screen", "lookahead")
    assert status["targets"]["open"] == [["Factor", "Kinase"], ["Ligand", "Receptor"]]
    assert status["cheapest"] == {"nodes": ["Kinase"], "cost": 2}
    amended = run.json("amend --no-confirm --budget none --all-targets --reason wider")
    assert amended["status"]["targets"]["total"] == 10


def test_a_fully_directed_graph_comes_with_the_command_that_opens_it(run):
    Path("dag.csv").write_text("from,to\nA,B\n")
    output = run("init --graph dag.csv").stdout
    assert "--links-only" in output
    run(output.splitlines()[-1].strip())
    assert run.json("export")["edges"] == [["A", "B"]]


@pytest.mark.parametrize(
    ("line", "code", "message"),
    [
        ("init protocols/minimal.toml", 1, "never overwritten"),
        ("init protocols/local-graph.csv --db new.db", 1, "--graph"),
        ("init missing.toml --db new.db", 1, "missing.toml"),
        ("init --db new.db", 2, "--graph"),
        ("status --db new.db", 1, "no campaign at new.db"),
        ("record E1", 1, "No results were given"),
        ("record E1 --arc A,D", 1, "Nothing was recorded"),
        ("record E1 --arc B,A --cost lots", 1, "lots"),
        ("record week1.xlsx", 1, "record --sheet week1.xlsx"),
        ("cancel E1 --reason ...", 1, "your own words"),
        ("record --arc A,B", 2, "id"),
        ("record E1 --sheet s.csv", 2, "alone"),
        ("retract E1", 2, "--reason"),
        ("amend --max-size 0 --reason r", 1, "max_size"),
        ("explain A C", 1, "not joined"),
        ("export --output campaign.db --format csv --overwrite", 1, "campaign itself"),
        ("export --output graph.pdf", 1, "--format"),
        ("export --output protocols/local-graph.csv", 1, "--overwrite"),
        ("history --output history.txt", 1, "csv or json"),
        ("propose --dry-run --sheet s.csv", 1, "dry run"),
        ("verify protocols/local-graph.csv --max-size 2", 1, "amend"),
        ("status --at yesterday", 1, "year-month-day"),
    ],
)
def test_a_refusal_goes_to_stderr_and_changes_no_file(proposed, line, code, message):
    def files():
        return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}

    before = files()
    result = proposed(line, code)
    assert result.stdout == ""
    assert message in result.stderr
    assert files() == before


def test_the_database_comes_from_the_flag_then_the_environment(run, monkeypatch):
    monkeypatch.setenv("ORCHESTRATOR_DB", "shared.db")
    assert "--db" not in run("init protocols/minimal.toml").stdout
    output = run("init protocols/minimal.toml --db 'my lab.db'").stdout
    assert output.endswith("orchestrator propose --db 'my lab.db'\n")
    assert sorted(path.name for path in Path().glob("*.db")) == ["my lab.db", "shared.db"]


def test_on_a_terminal_record_asks_edge_by_edge(proposed, monkeypatch):
    monkeypatch.setattr(asking, "can_ask", lambda: True)
    assert "Nothing was recorded" in proposed("record E1", 1, answers="1\n1\nn\n").stderr
    assert "Type up, down" in proposed("record E1", answers="B\n2\n\ny\n").stderr
    assert proposed.json("export")["arcs"] == [["B", "A"]]
    assert "Read-out 1 of 1: B – C" in proposed("record E1", answers="u\ny\n").stderr


def test_overspending_is_recorded_with_a_warning(proposed):
    assert "4 over the budget of 5" in proposed("record E1 --arc B,A --cost 9").stdout
    assert "Out of budget" in proposed("status").stdout


def test_names_stay_text(run):
    names = ["[bold]x[/bold]", "a,b", "'; DROP TABLE edges; --", "=1+1"]
    Campaign.create("campaign.db", Protocol(edges=[(names[0], other) for other in names[1:]]))
    assert all(name in run("propose").stdout for name in names)
    assert len(run.json("record E1 --arc 'a,b,[bold]x[/bold]' --by '=cmd'")["oriented"]) == 3
    assert "\x1b" not in run("explain '\x1b[2J' x", 1).stderr
    run("history --output history.csv")
    rows = list(csv.reader(Path("history.csv").read_text(encoding="utf-8-sig").splitlines()))
    assert len(rows) == 4
    assert not any(cell.startswith("=") for row in rows for cell in row)


def test_long_lists_are_cut_short_with_a_way_to_see_all(run):
    Campaign.create("campaign.db", Protocol(edges=[(f"a{n}", f"b{n}") for n in range(30)]))
    assert "10 more (--all" in run("propose").stdout
    assert "E30: perturb" in run("propose --all").stdout
    for number in range(1, 22):
        Campaign.open("campaign.db").cancel(number, reason="no cells")
    assert "created" not in run("history").stdout
    assert "created" in run("history --all").stdout


@pytest.mark.parametrize(
    "line",
    [
        "status",
        "status --at 1",
        "propose",
        "propose --more",
        "propose --sheet s.xlsx",
        "record E1 --arc A,B",
        "record E1 --unclear A,B --dry-run",
        "fail E1 --reason r",
        "cancel E1 --reason r",
        "amend --budget 9 --reason r",
        "explain A B",
        "history",
        "history --output h.json",
        "export --output g.graphml",
        "audit",
        "backup copy.db",
        "archive all.jsonl",
        "forecast --draws 3 --workers 1",
        "verify dag.csv",
        "simulate protocols/local.toml",
        "check dag.csv",
        "report",
        "draw",
    ],
)
def test_every_output_ends_with_what_to_do_next_and_has_a_json_form(proposed, line):
    Path("dag.csv").write_text("from,to\nA,B\nB,C\n")
    before = {path: path.read_bytes() for path in Path().iterdir() if path.is_file()}
    assert proposed(line).stdout.split("\n\n")[-1].startswith("Next: ")
    for path in Path().iterdir():
        if path in before:
            path.write_bytes(before[path])
        elif path.is_file():
            path.unlink()
    assert isinstance(proposed.json(line), dict)


def test_verify_needs_no_campaign(run):
    Path("dag.csv").write_text("from,to\nA,B\nB,C\nX,Y\n")
    found = run.json("verify dag.csv --max-size 2 --forbid X")
    assert [experiment["nodes"][-1] for experiment in found["experiments"]] == ["Y"]
    assert not Path("campaign.db").exists()


def test_check_leads_to_a_repaired_campaign(run):
    Path("loop.csv").write_text("from,to\nA,B\nB,C\nC,A\n")
    assert "orchestrator check loop.csv" in run("init --graph loop.csv", 1).stderr
    start = run("check loop.csv").stdout.splitlines()[-1].strip()
    assert "(assumed)" in run(start).stdout


def test_simulate_suggests_a_start_that_works(run):
    Path("loop.csv").write_text("from,to\nA,B\nB,C\nC,A\n")
    start = run("simulate --graph loop.csv --repair --max-size 2").stdout.splitlines()[-1]
    assert "Created" in run(start.strip()).stdout


def test_the_demo_plays_real_commands_and_can_be_run_again(run):
    output = run("demo").stdout
    assert "--calibrate" in output
    assert len(output.splitlines()) < 100
    found = run.json("explain Ras Raf --db demo.db")
    assert (found["arc"], len(found["opposing"])) == (["Ras", "Raf"], 1)
    status = run.json("status --db demo.db")
    truth = [[cause, effect] for effect, causes in PATHWAY.items() for cause in causes]
    assert (status["done"], status["targets"]["oriented"]) == (True, sorted(truth))
    assert status["calibration"]["unspecific"] == ["E2"]
    assert "<svg" in Path("demo.html").read_text(encoding="utf-8")
    assert run.json("demo")["db"] == "demo-2.db"


def python(code, **environment):
    command = [sys.executable, "-c", code]
    return subprocess.run(command, env=os.environ | environment, capture_output=True, check=True)


def test_everyday_commands_load_no_heavy_library_and_survive_an_ascii_terminal(proposed):
    result = python(
        "import contextlib, json, sys\n"
        "from orchestrator.cli.app import main\n"
        "loaded = []\n"
        "for line in ('--help', 'record E1 --arc B,A', 'propose', 'status'):\n"
        "    sys.argv = ['orchestrator', *line.split()]\n"
        "    with contextlib.suppress(SystemExit): main()\n"
        "    loaded.append(sorted(sys.modules))\n"
        "print(json.dumps(loaded))",
        PYTHONIOENCODING="ascii",
    )
    after_help, *_, after_all = json.loads(result.stdout.splitlines()[-1])
    assert b"Measured: B -> A" in result.stdout
    assert "sqlalchemy" not in after_help
    assert not {"alembic", "networkx", "numpy", "openpyxl", "jinja2"} & set(after_all)


def test_results_do_not_vary_with_the_hash_seed(run):
    code = (
        "from orchestrator import Protocol, simulate\n"
        "for strategy in ('subset-search', 'lookahead'):\n"
        "    print(simulate(Protocol.load('protocols/sachs.toml', strategy=strategy)))"
    )
    assert python(code, PYTHONHASHSEED="1").stdout == python(code, PYTHONHASHSEED="2").stdout
