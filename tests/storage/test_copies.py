import json
import os
from pathlib import Path

import pytest

from orchestrator import Campaign, Protocol
from tests.storage.commands import refusal, run
from tests.storage.outside import contents, execute, tamper
from tests.storage.sample import SAMPLE_ARCHIVE, SAMPLE_DATABASE, SAMPLE_EVENTS


def test_either_engine_restores_the_same_tables_and_writes_the_same_archive(db):
    assert contents(db) == contents(SAMPLE_DATABASE)
    copy = json.loads(run(db, "archive", "again.jsonl", "--json").out)
    assert Path("again.jsonl").read_bytes() == SAMPLE_ARCHIVE.read_bytes()
    assert (copy["events"], copy["head"]) == (SAMPLE_EVENTS, Campaign.open(db).audit().head)


def test_work_done_on_either_engine_moves_to_a_file_with_the_same_head(empty):
    protocol = Protocol(edges=[("TNF-α", 'say "x", 100%'), ("\\N", "🧬")], seed=2**63 - 1)
    campaign = Campaign.create(empty, protocol, by="Zoë")
    for experiment in campaign.propose():
        campaign.record(experiment.id, experiment.edges, cost="0.10", note="a\u2028b\nc\x85d\0")
    head = campaign.archive("moved.jsonl").head
    assert Campaign.restore("moved.db", "moved.jsonl").audit().head == head
    assert contents("moved.db") == contents(empty)


def test_a_backup_is_a_guarded_working_campaign_of_its_own(db):
    assert run(db, "backup", "copy.db").code == 0
    assert contents("copy.db") == contents(db)
    copy = Campaign.open("copy.db")
    copy.record("E5", [("j", "k")])
    assert (copy.audit().ok, copy.audit().warnings) == (True, [])
    assert Campaign.open(db).status().pending == ["E5"]


def test_a_backup_keeps_the_evidence_of_edits(db):
    tamper(db, "UPDATE files SET content = 'a,b'", "DELETE FROM events WHERE number = 3")
    execute(db, "UPDATE settings SET budget = '999'")
    Campaign.open(db).backup("copy.db")
    assert contents("copy.db") == contents(db)


def test_an_archive_that_could_not_be_restored_is_not_written(db):
    tamper(db, "UPDATE events SET reason = 'none' WHERE number = 5")
    assert "Event 5 was edited" in refusal(db, "archive", "copy.jsonl")
    assert not Path("copy.jsonl").exists()


def test_an_archive_of_the_past_is_whole(file):
    Campaign.open(file).at(3).archive("past.jsonl")
    found = Campaign.restore(":memory:", "past.jsonl").audit()
    assert (found.ok, found.events) == (True, 3)


@pytest.mark.parametrize("command", ["backup", "archive"])
def test_a_copy_never_replaces_a_file(file, command):
    before = file.read_bytes()
    assert "exists, and is left as it is" in refusal(file, command, file)
    assert "There is no folder" in refusal(file, command, "no/such/folder")
    assert run(file, command).code == 2
    assert file.read_bytes() == before


def test_a_backup_is_not_put_beside_another_databases_journal(file):
    Path("copy.db-journal").touch()
    assert "copy.db-journal belongs to another database" in refusal(file, "backup", "copy.db")


def test_a_disk_without_hard_links_takes_a_backup(file, monkeypatch):
    def refuse(*_):
        raise PermissionError

    monkeypatch.setattr(os, "link", refuse)
    Campaign.open(file).backup("copy.db")
    assert contents("copy.db") == contents(file)
    assert list(Path().glob("*.part")) == []


def without_line(number):
    return lambda lines: lines[:number] + lines[number + 1 :]


def replacing(old, new):
    return lambda lines: [line.replace(old, new) for line in lines]


DAMAGE = {
    "empty": (lambda lines: [], "is not a campaign archive"),
    "no header": (without_line(0), "is not a campaign archive"),
    "only a header": (lambda lines: lines[:1], "holds no events"),
    "newer": (replacing(b'"version":1', b'"version":2'), "from a newer release"),
    "cut in a line": (lambda lines: [*lines[:4], lines[4][:90]], "line 5, is cut short"),
    "event lost": (without_line(4), "Event 4 is missing"),
    "last event lost": (without_line(SAMPLE_EVENTS), "does not end with the event"),
    "file lost": (lambda lines: lines[:-1], "graph.csv of event 1 is missing"),
    "event doubled": (lambda lines: lines[:4] + lines[3:], "Event 3 is out of order"),
    "event edited": (replacing(b"second grant", b"third grant"), "Event 9 was edited"),
    "not UTF-8": (replacing(b"second", b"s\xe9cond"), "Event 9 was edited"),
    "file edited": (replacing(b'"base64":"', b'"base64":"AAAA'), "event 1 was altered"),
    "wrong type": (replacing(b'"number":2,', b'"number":"2",'), "line 3,"),
    "extra field": (replacing(b'"number":2,', b'"number":2,"x":0,'), "line 3,"),
    "half a character": (replacing(b"second", rb"\ud800"), "line 10,"),
    "deep nesting": (lambda lines: [*lines, b"[" * 100_000], "cut short or damaged"),
    "no object": (lambda lines: [*lines, b"7"], "cut short or damaged"),
}


@pytest.mark.parametrize(("damage", "message"), DAMAGE.values(), ids=DAMAGE)
def test_a_damaged_archive_is_refused_before_anything_is_created(damage, message):
    lines = SAMPLE_ARCHIVE.read_bytes().splitlines(keepends=True)
    Path("damaged.jsonl").write_bytes(b"".join(damage(lines)))
    assert message in refusal("lab.db", "restore", "damaged.jsonl")
    assert not Path("lab.db").exists()


def test_an_archive_survives_an_editor_on_windows():
    saved = b"\xef\xbb\xbf" + SAMPLE_ARCHIVE.read_bytes().replace(b"\n", b"\r\n")
    Path("saved.jsonl").write_bytes(saved)
    assert Campaign.restore(":memory:", "saved.jsonl").audit().events == SAMPLE_EVENTS


def test_restore_says_what_is_wrong_with_its_argument(file):
    assert "A backup needs no restoring" in refusal("lab.db", "restore", file)
    assert "typo.jsonl cannot be read" in refusal("lab.db", "restore", "typo.jsonl")
