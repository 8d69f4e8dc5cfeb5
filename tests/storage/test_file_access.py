"""No copy is more open than its source, and a link behaves like the file behind it."""

import os
import shutil
import stat
import struct
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest

from orchestrator import Campaign
from orchestrator.atomic_file import new_file
from orchestrator.storage.database import Database
from tests.storage.commands import refusal, run
from tests.storage.outside import execute
from tests.storage.processes import needs_fork, unprivileged
from tests.storage.sample import FIRST_FORMAT, SAMPLE_ARCHIVE, fill_in_first_format

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="Windows has no file modes")
needs_root = pytest.mark.skipif(
    sys.platform != "linux" or os.geteuid() != 0, reason="only root can give files away"
)
RECORD = ("record", "E5", "--arc", "j,k")
LIST, DEFAULT_LIST = "system.posix_acl_access", "system.posix_acl_default"


@pytest.fixture(autouse=True)
def _usual_umask():
    before = os.umask(0o022)
    yield
    os.umask(before)


@pytest.fixture
def open_folder(file):
    """Other users can enter neither pytest's folders nor, perhaps, those of unloaded modules."""
    for command in (("backup", "warm.db"), ("export", "--output", "warm.csv"), RECORD):
        assert run(shutil.copyfile(FIRST_FORMAT, file), *command).code == 0
    with TemporaryDirectory() as folder:
        Path(folder).chmod(0o777)
        yield Path(folder)


def mode(path):
    return stat.S_IMODE(Path(path).stat().st_mode)


def make_every_copy(db):
    assert run(db, "backup", "backup.db").code == run(db, "archive", "all.jsonl").code == 0
    Campaign.open(db).at(3).archive("past.jsonl")
    Campaign.restore("restored.db", "all.jsonl")
    execute(db, "DELETE FROM known")
    Campaign.open(db).audit(rebuild=True)
    copies = [path for path in Path().iterdir() if path.name != "lab.db"]
    assert len(copies) == 6
    return copies


@pytest.mark.parametrize(("source", "copy"), [(0o600, 0o600), (0o640, 0o640), (0o777, 0o644)])
def test_copies_have_the_mode_of_their_source_within_the_umask(source, copy):
    Path(shutil.copyfile(FIRST_FORMAT, "lab.db")).chmod(source)
    assert set(map(mode, make_every_copy("lab.db"))) == {copy}


def test_copies_from_a_server_are_private(server_database):
    fill_in_first_format(server_database)
    assert set(map(mode, make_every_copy(server_database))) == {0o600}


@pytest.mark.parametrize("left_by_a_crash", [False, True])
def test_a_restore_is_private_from_the_start_and_writable(left_by_a_crash):
    archive = Path(shutil.copyfile(SAMPLE_ARCHIVE, "all.jsonl"))
    archive.chmod(0o400)
    if left_by_a_crash:
        Path("lab.db").touch()
    with Database("lab.db").creating(copy_of=archive):
        assert (mode("lab.db"), mode("lab.db-journal")) == (0o600, 0o600)


def test_a_refused_restore_leaves_the_mode_of_the_campaign_in_its_way(file):
    Path(shutil.copyfile(SAMPLE_ARCHIVE, "all.jsonl")).chmod(0o600)
    assert "already holds" in refusal(file, "restore", "all.jsonl")
    assert mode(file) == 0o644


@pytest.mark.parametrize("old", [0o600, 0o664])
def test_a_file_that_replaces_another_has_its_mode_before_it_is_filled(old):
    path = Path("sheet.csv")
    path.touch()
    path.chmod(old)
    with new_file(path, overwrite=True) as scratch:
        assert mode(scratch) == old
    assert mode(path) == old


@needs_root
def test_an_administrators_upgrade_leaves_a_copy_of_the_same_owner_and_group():
    Path(shutil.copyfile(FIRST_FORMAT, "lab.db")).chmod(0o640)
    os.chown("lab.db", 1234, 5678)
    assert run("lab.db", "status").code == 0
    copy = Path("lab.format-1-copy-1.db")
    assert (copy.stat().st_uid, copy.stat().st_gid, mode(copy)) == (1234, 5678, 0o640)


@needs_root
def test_the_rights_of_one_group_do_not_pass_to_another(open_folder, file):
    db = Path(shutil.copy(file, open_folder))
    os.chown(db, 65534, 5678)
    db.chmod(0o640)
    assert unprivileged(lambda: run(db, "backup", open_folder / "copy.db")).code == 0
    assert mode(open_folder / "copy.db") == 0o600


@needs_fork
def test_a_backup_of_a_campaign_upgraded_in_memory_is_no_more_open(open_folder):
    db = Path(shutil.copy(FIRST_FORMAT, open_folder))
    if os.geteuid() == 0:
        os.chown(db, 65534, -1)
    db.chmod(0o400)
    assert unprivileged(lambda: run(db, "backup", open_folder / "copy.db")).code == 0
    assert mode(open_folder / "copy.db") == 0o600


@pytest.mark.skipif(sys.platform != "linux", reason="these are Linux's access lists")
def test_a_copy_has_the_access_list_of_its_source_and_not_of_its_folder(file):
    # The owner may write and user 1234 may read. The group and others may do neither.
    entries = [(1, 6, -1), (2, 4, 1234), (4, 0, -1), (16, 4, -1), (32, 0, -1)]
    one_reader = struct.pack("<I", 2) + b"".join(struct.pack("<HHi", *entry) for entry in entries)
    Path("shared").mkdir()
    try:
        os.setxattr("shared", DEFAULT_LIST, one_reader)
    except OSError:
        pytest.skip("this disk has no access lists")
    file.chmod(0o640)
    Campaign.open(file).backup("shared/copy.db")
    assert LIST not in os.listxattr("shared/copy.db")
    os.setxattr(file, LIST, one_reader)
    Campaign.open(file).backup("copy.db")
    assert os.getxattr("copy.db", LIST) == one_reader


@needs_fork
@pytest.mark.parametrize("read_only", ["links", "files"])
def test_it_is_the_folder_behind_a_link_that_must_be_writable(open_folder, read_only):
    links, files = open_folder / "links", open_folder / "files"
    links.mkdir()
    files.mkdir()
    for name in ("lab.db", "graph.csv"):
        (files / name).write_bytes(FIRST_FORMAT.read_bytes() if name == "lab.db" else b"")
        (files / name).chmod(0o666)
        (links / name).symlink_to(Path("..", "files", name))
    for folder in (links, files):
        folder.chmod(0o555 if folder.name == read_only else 0o777)
    commands = [("status",), RECORD, ("export", "--output", links / "graph.csv", "--overwrite")]
    status, record, export = unprivileged(lambda: [run(links / "lab.db", *c) for c in commands])
    assert [path.is_symlink() for path in links.iterdir()] == [True, True]
    if read_only == "links":
        assert (status.code, record.code, export.code) == (0, 0, 0)
        assert (files / "lab.format-1-copy-1.db").exists()
        assert "j,k" in (files / "graph.csv").read_text()
    else:
        assert status.code == 0
        assert "is read-only, or its folder is" in record.err
        assert f"no permission to write in {files.resolve()}" in export.err


def test_a_link_to_nothing_is_named_and_can_be_restored_into():
    Path("lab.db").symlink_to("moved.db")
    assert f"a link to {Path('moved.db').resolve()}" in refusal("lab.db", "status")
    assert run("lab.db", "restore", SAMPLE_ARCHIVE).code == run("moved.db", "status").code == 0


def test_a_loop_of_links_is_refused_and_left(file):
    loop = Path("loop.csv")
    loop.symlink_to(loop)
    assert "cannot be opened" in refusal(loop, "status")
    assert "not an ordinary file" in refusal(file, "export", "--output", loop, "--overwrite")
    assert loop.is_symlink()


def test_a_sheet_never_replaces_the_campaign_through_a_link(file):
    Path("sheet.csv").symlink_to(file)
    before = file.read_bytes()
    assert "is a database" in refusal(file, "propose", "--sheet", "sheet.csv", "--overwrite")
    assert file.read_bytes() == before


def test_an_open_campaign_stays_with_its_file_when_the_link_is_moved(file):
    link = Path("current.db")
    link.symlink_to(file)
    campaign = Campaign.open(link)
    link.unlink()
    link.symlink_to(shutil.copyfile(file, "other.db"))
    campaign.record("E5", [("j", "k")])
    assert [Campaign.open(db).status().pending for db in (file, link)] == [[], ["E5"]]
