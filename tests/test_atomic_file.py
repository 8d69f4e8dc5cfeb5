import errno
import os
from pathlib import Path

import pytest

from orchestrator.atomic_file import save
from orchestrator.errors import InputError
from orchestrator.formats import source
from orchestrator.formats.source import Source, load


def fail_with(code):
    def fail(*_):
        raise OSError(code, os.strerror(code))

    return fail


@pytest.mark.parametrize("has_links", [True, False])
def test_a_file_is_replaced_only_when_asked(tmp_path, monkeypatch, has_links):
    if not has_links:
        monkeypatch.setattr(Path, "hardlink_to", fail_with(errno.EPERM))
    path = tmp_path / "sheet.csv"
    save(path, b"first", overwrite=False)
    with pytest.raises(InputError, match="overwrite=True"):
        save(path, b"second", overwrite=False)
    assert load(path) == Source("sheet.csv", b"first")
    save(path, b"third", overwrite=True)
    assert (path.read_bytes(), list(tmp_path.iterdir())) == (b"third", [path])


def test_a_file_that_appears_while_we_write_is_kept(tmp_path, monkeypatch):
    path = tmp_path / "sheet.csv"
    monkeypatch.setattr(os, "fsync", lambda _: path.write_bytes(b"theirs"))
    with pytest.raises(InputError, match="already exists"):
        save(path, b"ours", overwrite=False)
    assert path.read_bytes() == b"theirs"


def test_a_full_disk_leaves_the_old_file(tmp_path, monkeypatch):
    path = tmp_path / "sheet.csv"
    path.write_bytes(b"old")
    monkeypatch.setattr(os, "fsync", fail_with(errno.ENOSPC))
    with pytest.raises(InputError, match="Cannot write"):
        save(path, b"new", overwrite=True)
    assert (path.read_bytes(), list(tmp_path.iterdir())) == (b"old", [path])


@pytest.mark.parametrize(("name", "message"), [(".", "is a folder"), ("no/a.csv", "There is no")])
def test_a_wrong_path_is_explained(tmp_path, name, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path / name)
    with pytest.raises(InputError, match=message):
        save(tmp_path / name, b"", overwrite=True)


def test_a_file_past_the_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(source, "MAX_FILE_BYTES", 3)
    (tmp_path / "big").write_bytes(b"1234")
    with pytest.raises(InputError, match="larger than the limit"):
        load(tmp_path / "big")
