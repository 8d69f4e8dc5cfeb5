import shutil
import sqlite3
from contextlib import ExitStack, closing
from pathlib import Path, PureWindowsPath
from tempfile import TemporaryDirectory

import pytest

from orchestrator import Campaign, OrchestratorError, Protocol
from orchestrator.storage import backend
from orchestrator.storage.database import Database
from orchestrator.storage.sqlite_backend import file_uri
from tests.storage.commands import refusal, run
from tests.storage.outside import connect, contents, execute
from tests.storage.processes import needs_fork, unprivileged
from tests.storage.sample import FIRST_FORMAT, SAMPLE_ARCHIVE, SAMPLE_DATABASE

RECORD = ("record", "E5", "--arc", "j,k")
RESTORE = ("restore", SAMPLE_ARCHIVE)
PAGE = 4096


@pytest.fixture
def _impatient(monkeypatch):
    monkeypatch.setattr(backend, "LOCK_WAIT_SECONDS", 0.01)


def test_a_missing_file_is_not_created():
    assert "There is no campaign at typo.db" in refusal("typo.db", *RECORD)
    assert list(Path().iterdir()) == []


@pytest.mark.parametrize("command", [("status",), RECORD, RESTORE])
def test_a_folder_is_not_a_database(command):
    Path("results").mkdir()
    assert "results is a folder" in refusal("results", *command)


@pytest.mark.parametrize("place", ["no/such/lab.db", "~no-such-user/lab.db", "x" * 300])
def test_a_place_that_cannot_exist_is_refused(place):
    assert "cannot be opened" in refusal(place, *RESTORE)


@pytest.mark.parametrize("name", ["a b?mode=ro#1%41.db", "Müller ß.db", "file:lab.db"])
def test_a_file_name_is_taken_literally(name):
    assert run(name, *RESTORE).code == run(name, *RECORD).code == 0
    assert [path.name for path in Path().iterdir()] == [name]


@pytest.mark.parametrize("command", [("status",), RECORD, RESTORE, ("audit", "--rebuild")])
def test_another_programs_database_is_left_alone(empty, command):
    execute(empty, "CREATE TABLE events (title TEXT)", "INSERT INTO events VALUES ('seminar')")
    assert "another program's data" in refusal(empty, *command)
    assert contents(empty) == {"events": {("seminar",)}}


def test_a_campaign_is_never_overwritten(db):
    before = contents(db)
    assert "already holds a campaign" in refusal(db, *RESTORE)
    assert contents(db) == before


def test_a_file_that_is_no_database_is_left_alone():
    content = b"source,target\na,b\n"
    Path("graph.csv").write_bytes(content)
    for command in (RECORD, RESTORE):
        assert "is not a campaign database" in refusal("graph.csv", *command)
    assert Path("graph.csv").read_bytes() == content


@pytest.mark.parametrize("kept", [50, PAGE, 10 * PAGE + 17, -PAGE, -100])
def test_a_truncated_file_is_refused_and_left_alone(file, kept):
    rest = file.read_bytes()[:kept]
    file.write_bytes(rest)
    for command in (RECORD, ("audit",), ("backup", "copy.db")):
        assert "damaged" in refusal(file, *command)
    assert file.read_bytes() == rest
    assert list(Path().iterdir()) == [Path(file.name)]


def test_any_overwritten_page_fails_the_audit_and_is_never_backed_up(file):
    sound = file.read_bytes()
    for start in range(0, len(sound), PAGE):
        file.write_bytes(sound[:start] + b"\xa5" * PAGE + sound[start + PAGE :])
        ended = run(file, "audit")
        assert ended.code == 1
        assert "damaged" in ended.out + ended.err
        assert "damaged" in refusal(file, "backup", "copy.db")


@pytest.mark.parametrize("mark", ["DELETE FROM {}", "UPDATE {} SET version_num = 'first'"])
def test_a_lost_version_mark_is_refused(db, mark):
    execute(db, mark.format("orchestrator_version"))
    assert "lost its version mark" in refusal(db, "status")


@needs_fork
@pytest.mark.parametrize(("file_mode", "folder_mode"), [(0o444, 0o777), (0o666, 0o555)])
@pytest.mark.parametrize("sample", [SAMPLE_DATABASE, FIRST_FORMAT], ids=["current", "older"])
def test_a_read_only_file_or_folder_can_be_read_but_not_changed(
    file, sample, file_mode, folder_mode
):
    commands = [("status",), ("audit",), ("export", "--at", "4"), RECORD]
    # Other users cannot enter pytest's own folders.
    with TemporaryDirectory() as folder:
        db = Path(shutil.copy(sample, folder))
        # The child may have no right to read the modules that the commands load on first use.
        expected = [run(shutil.copyfile(sample, file), *command).out for command in commands]
        db.chmod(file_mode)
        db.parent.chmod(folder_mode)
        *reads, record = unprivileged(lambda: [run(db, *command) for command in commands])
        assert [(ended.code, ended.err) for ended in reads] == [(0, "")] * 3
        assert reads[2].out == expected[2]
        assert record.code == 1
        assert "is read-only, or its folder is" in record.err
        assert db.read_bytes() == sample.read_bytes()
        assert list(db.parent.iterdir()) == [db]


@needs_fork
def test_a_folder_that_may_not_be_entered_is_not_taken_for_an_empty_one(file):
    assert run(file, "status").code == run(file, "export").code == 0
    with TemporaryDirectory() as folder, TemporaryDirectory() as open_folder:
        db, readable = Path(shutil.copy(file, folder)), shutil.copy(SAMPLE_DATABASE, open_folder)
        Path(open_folder).chmod(0o755)
        db.parent.chmod(0)
        for message in unprivileged(lambda: [refusal(db, "status"), refusal(db, *RECORD)]):
            assert "you may read and write both the folder and the file" in message
        export = ("export", "--output", db.with_suffix(".csv"), "--overwrite")
        assert "no permission" in unprivileged(lambda: refusal(readable, *export))


@pytest.mark.parametrize(
    ("path", "uri"),
    [
        (r"\\nas\lab data\one.db", "file:////nas/lab%20data/one.db"),
        (r"C:\lab\50%.db", "file:///C:/lab/50%25.db"),
    ],
)
def test_a_windows_path_gives_a_uri_without_a_host(path, uri):
    assert file_uri(PureWindowsPath(path)) == uri


def test_a_path_that_starts_like_a_share_opens(file):
    assert run(f"/{file}", "status").code == 0


def test_an_sqlite_that_is_too_old_is_named(file, monkeypatch):
    monkeypatch.setattr(sqlite3, "sqlite_version_info", (3, 25, 3))
    assert "need 3.26 or later" in refusal(file, "status")


def test_commits_ask_for_a_full_sync(file):
    with Database(file).writing() as writer:
        assert writer.connection.exec_driver_sql("PRAGMA fullfsync").scalar() == 1


@pytest.mark.usefixtures("_impatient")
def test_a_held_write_lock_refuses_writers_and_admits_readers(db):
    with Database(db).writing():
        assert "is locked by another program" in refusal(db, *RECORD)
        assert run(db, "status").code == run(db, "backup", "copy.db").code == 0
    assert run(db, *RECORD).code == 0


@pytest.mark.usefixtures("_impatient")
@pytest.mark.parametrize("begin", ["BEGIN", "BEGIN EXCLUSIVE"])
def test_a_viewer_that_holds_the_file_blocks_the_whole_command(file, begin):
    before = contents(file)
    with closing(connect(file)) as viewer:
        viewer.execute(begin)
        viewer.execute("SELECT * FROM edges").fetchall()
        assert "is locked by another program" in refusal(file, *RECORD)
    assert contents(file) == before


@pytest.mark.usefixtures("_impatient")
def test_a_creator_that_loses_the_race_does_not_remove_the_winners_file(monkeypatch):
    loser = Database("lab.db")
    connect_loser = loser.backend.connect
    with ExitStack() as winner:

        def connect_second(access):
            winner.enter_context(Database("lab.db").creating())
            return connect_loser(access)

        monkeypatch.setattr(loser.backend, "connect", connect_second)
        with pytest.raises(OrchestratorError, match="is locked"), loser.creating():
            pass
    assert Path("lab.db").exists()


def test_a_database_that_cannot_grow_says_that_the_disk_is_full(file):
    def store_too_much():
        with Database(file).writing() as writer:
            writer.connection.exec_driver_sql("PRAGMA max_page_count=1")
            writer.keep_file(bytes(100 * PAGE))

    before = file.read_bytes()
    with pytest.raises(OrchestratorError, match="the disk is full"):
        store_too_much()
    assert file.read_bytes() == before


def test_a_write_takes_the_file_out_of_wal_mode_so_that_it_is_whole_when_mailed(file):
    execute(file, "PRAGMA journal_mode=WAL")
    assert run(file, *RECORD).code == 0
    assert execute(file, "PRAGMA journal_mode") == [("delete",)]


def test_a_deleted_file_is_not_created_again_by_an_open_campaign():
    campaign = Campaign.create("lab.db", Protocol(edges=[("a", "b")]))
    Path("lab.db").unlink()
    with pytest.raises(OrchestratorError, match="cannot be opened"):
        campaign.propose()
    assert not Path("lab.db").exists()
