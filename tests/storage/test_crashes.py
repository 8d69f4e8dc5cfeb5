import shutil
import signal
from itertools import count, product
from pathlib import Path

import pytest
from sqlalchemy import Engine, event

from orchestrator import Campaign, OrchestratorError, Protocol
from tests.storage.commands import run
from tests.storage.outside import contents, execute, is_server, wipe
from tests.storage.processes import THOROUGH, needs_fork, signalled_at, with_room_for
from tests.storage.sample import SAMPLE_ARCHIVE, SAMPLE_DATABASE

pytestmark = needs_fork

STARTING = {
    "init": ("init", "--graph", "graph.csv"),
    "restore": ("restore", SAMPLE_ARCHIVE),
}
CHANGING = {
    "propose": ("propose", "--more"),
    "propose a sheet": ("propose", "--more", "--sheet", "new.csv", "--overwrite"),
    "verify": ("verify", "hypothesis.csv", "--propose"),
    "record": ("record", "E5", "--arc", "j,k"),
    "record a sheet": ("record", "--sheet", "results.csv"),
    "record unasked": ("record", "--nodes", "g", "--arc", "f,g"),
    "override": ("record", "--nodes", "c", "--arc", "c,b", "--override", "--reason", "seen"),
    "fail": ("fail", "E5", "--reason", "no signal"),
    "cancel": ("cancel", "E5", "--reason", "too late"),
    "retract": ("retract", "E1", "--reason", "swapped"),
    "amend": ("amend", "--drop-edge", "h,i", "--budget", "300", "--reason", "new data"),
    "rebuild": ("audit", "--rebuild"),
}
COMMANDS = STARTING | CHANGING
ON_THE_SERVER = COMMANDS if THOROUGH else ["restore", "record", "rebuild"]


@pytest.fixture(autouse=True)
def _input_files(tmp_path):
    arcs = "a,b\nb,c\nd,e\nf,g\nh,i\nj,k\nl,m\nβ,x\n"
    (tmp_path / "hypothesis.csv").write_text(f"cause,effect\n{arcs}", encoding="utf-8")
    (tmp_path / "graph.csv").write_text("source,target,type\na,b,undirected\n")
    (tmp_path / "results.csv").write_text("experiment,cause,effect\nE5,j,k\n")


def prepare(db, name):
    wipe(db)
    if name in STARTING:
        return
    if is_server(db):
        Campaign.restore(db, SAMPLE_ARCHIVE)
    else:
        shutil.copyfile(SAMPLE_DATABASE, db)
    if name == "verify":
        Campaign.open(db).cancel("E5", reason="verifying needs a clear bench")
    if name == "rebuild":
        execute(db, "DELETE FROM readouts", "DROP TABLE known")


def state(db):
    """The rows, less the times and the random id that differ between two runs of a command."""
    tables = contents(db)
    if tables:
        tables["events"] = {(row[0], *row[2:6]) for row in tables["events"]}
        tables["settings"] = {row[1:] for row in tables["settings"]}
    return tables


def before_and_after(db, name):
    prepare(db, name)
    before = state(db)
    assert run(db, *COMMANDS[name]).code == 0
    after = state(db)
    assert Campaign.open(db).audit().ok
    prepare(db, name)
    return before, after


def stop_at_every_step(db, name, number):
    """Return how each stopped run ended."""
    before, after = before_and_after(db, name)
    endings, stored = [], set()
    for step in count():
        ending = signalled_at(step, number, lambda: run(db, *COMMANDS[name]))
        found = state(db)
        if getattr(ending, "code", None) == 0:
            assert found == after
            break
        assert found in (before, after), f"step {step}"
        endings.append(ending)
        stored.add(found == after)
        if found == after:
            prepare(db, name)
    assert stored == {False, True}
    return endings


@pytest.mark.parametrize(
    ("empty", "name"),
    [*product(["sqlite"], COMMANDS), *product(["postgresql"], ON_THE_SERVER)],
    indirect=["empty"],
)
def test_a_kill_at_any_step_leaves_the_campaign_before_or_after_the_command(empty, name):
    assert set(stop_at_every_step(empty, name, signal.SIGKILL)) == {signal.SIGKILL}


def test_ctrl_c_at_any_step_ends_plainly_and_leaves_no_scratch_file(empty):
    endings = stop_at_every_step(empty, "record a sheet", signal.SIGINT)
    assert {(ended.code, ended.err.split()[0]) for ended in endings} == {(130, "Interrupted.")}
    assert [*Path().glob("*.part"), *Path().glob("*-journal")] == []


def test_ctrl_c_during_init_leaves_no_file():
    ended = signalled_at(4, signal.SIGINT, lambda: run("lab.db", *STARTING["init"]))
    assert ended.code == 130
    assert not Path("lab.db").exists()


def test_ctrl_c_inside_a_statement_does_not_cost_a_campaign_in_memory():
    campaign = Campaign.create(":memory:", Protocol(edges=[("a", "b")]))

    def interrupt(cursor, statement, *_):
        if statement.startswith("INSERT INTO ledger"):
            raise KeyboardInterrupt

    event.listen(Engine, "do_execute", interrupt)
    try:
        with pytest.raises(KeyboardInterrupt):
            campaign.propose()
    finally:
        event.remove(Engine, "do_execute", interrupt)
    assert [entry.kind for entry in campaign.history()] == ["created"]
    assert campaign.propose()[0].id == "E1"


def test_a_kill_between_the_page_writes_of_a_commit_is_rolled_back():
    db, torn = Path("lab.db"), 0
    before, after = before_and_after(db, "record")
    original = db.read_bytes()
    for room in count(1000, 2048 if THOROUGH else 20_480):
        ending = with_room_for(room, lambda: run(db, *COMMANDS["record"]), fatal=True)
        if ending != signal.SIGXFSZ:
            break
        torn += db.read_bytes() != original
        assert Campaign.open(db).status().pending == ["E5"]
        assert state(db) == before
    assert torn
    assert state(db) == after


def test_a_kill_while_init_writes_its_pages_leaves_room_for_another_init():
    ending = with_room_for(20_000, lambda: run("lab.db", *STARTING["init"]), fatal=True)
    assert ending == signal.SIGXFSZ
    assert run("lab.db", *STARTING["init"]).code == 0
    assert Campaign.open("lab.db").audit().ok


@pytest.mark.parametrize("name", ["init", "record a sheet", "rebuild"])
def test_a_full_disk_is_a_plain_refusal_that_changes_nothing(name):
    db = Path("lab.db")
    before, after = before_and_after(db, name)
    for room in count(0, 2048 if THOROUGH else 45_000):
        ended = with_room_for(room, lambda: run(db, *COMMANDS[name]))
        if ended.code == 0:
            break
        assert (ended.code, ended.out) == (1, "")
        assert "disk" in ended.err
        assert state(db) == before
    assert room
    assert state(db) == after


@pytest.mark.parametrize("command", ["backup", "archive"])
def test_a_killed_copy_is_whole_or_absent(file, command):
    head, copy, heads = Campaign.open(file).audit().head, Path("copy"), set()
    for step in count():
        ending = signalled_at(step, signal.SIGKILL, lambda: run(file, command, copy))
        if copy.exists():
            reopen = Campaign.open if command == "backup" else restored_in_memory
            heads.add(reopen(copy).audit().head)
            copy.unlink()
        else:
            heads.add(None)
        if ending != signal.SIGKILL:
            break
    assert heads == {None, head}


def restored_in_memory(archive):
    return Campaign.restore(":memory:", archive)


@pytest.mark.parametrize("command", ["backup", "archive"])
def test_a_copy_that_fills_the_disk_names_itself_and_leaves_nothing(db, command):
    Path("shelf").mkdir()
    ended = with_room_for(5000, lambda: run(db, command, "shelf/copy"))
    assert ended.code == 1
    assert ended.err.startswith("Cannot write shelf/copy")
    assert list(Path("shelf").iterdir()) == []


def test_what_a_killed_init_leaves_is_not_taken_for_a_campaign(empty):
    assert signalled_at(4, signal.SIGKILL, lambda: run(empty, *STARTING["init"])) == signal.SIGKILL
    with pytest.raises(OrchestratorError, match="There is no campaign"):
        Campaign.open(empty)
