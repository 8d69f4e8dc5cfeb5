import json
import sqlite3
from pathlib import Path

import pytest

from orchestrator import Campaign, OrchestratorError
from orchestrator.storage.database import Database
from orchestrator.storage.tables import TABLE_OF
from tests.storage.commands import refusal, run
from tests.storage.outside import contents, drop_table, execute, is_server, tamper
from tests.storage.sample import SAMPLE_EVENTS


def audit(db, **options):
    return Campaign.open(db, by="office").audit(**options)


def rewrite(db, number, **fields):
    """Change an event and recompute every hash from there on, as a careful forger would."""
    with Database(db).reading() as reader:
        log = reader.log()
    for index in range(number - 1, len(log)):
        event = log[index]._replace(previous_hash=log[index - 1].hash, **fields)
        log[index] = event = event._replace(hash=event.computed_hash())
        changed = (*fields, "previous_hash", "hash")
        values = ", ".join(f"{name} = '{getattr(event, name)}'" for name in changed)
        tamper(db, f"UPDATE events SET {values} WHERE number = {event.number}")
        fields = {}


def without_log(tables):
    return {name: rows for name, rows in tables.items() if name != "events"}


def test_the_database_itself_refuses_to_change_the_log_and_the_files(db):
    before = contents(db)
    for table, key in (("events", "number"), ("files", "sha256")):
        same_rows = f"INTO {table} SELECT * FROM {table}"
        statements = [f"UPDATE {table} SET {key} = {key}", f"DELETE FROM {table}"]
        if is_server(db):
            upsert = f"ON CONFLICT ({key}) DO UPDATE SET {key} = excluded.{key}"
            statements += [f"TRUNCATE {table} CASCADE", f"INSERT {same_rows} {upsert}"]
        else:
            statements.append(f"INSERT OR REPLACE {same_rows}")
        for statement in statements:
            with pytest.raises(Exception, match="append-only"):
                execute(db, statement)
    assert contents(db) == before


def test_a_file_cannot_be_replaced_by_way_of_its_row_id(file):
    with pytest.raises(sqlite3.Error):
        execute(file, "INSERT OR REPLACE INTO files (rowid, sha256, content) VALUES (1, '', '')")
    assert audit(file).ok


def test_an_intact_campaign_passes_and_shows_its_head(db):
    ((head,),) = execute(db, f"SELECT hash FROM events WHERE number = {SAMPLE_EVENTS}")
    assert head in run(db, "audit").out
    found = json.loads(run(db, "audit", "--json").out)
    assert (found["ok"], found["head"], found["warnings"]) == (True, head, [])


def swap(first, second):
    moves = ((first, 99), (second, first), (99, second))
    return [f"UPDATE events SET number = {new} WHERE number = {old}" for old, new in moves]


MOVED = "Event {} was moved here from another place."
LOG_EDITS = {
    "edited": (["UPDATE events SET person = 'office' WHERE number = 4"], ["Event 4 was edited."]),
    "removed": (["DELETE FROM events WHERE number = 4"], ["Event 4 is missing."]),
    "first removed": (["DELETE FROM events WHERE number < 4"], ["Events 1 to 3 are missing."]),
    "all removed": (["DELETE FROM events"], ["The log holds no events."]),
    "neighbours swapped": (swap(4, 5), [MOVED.format(4), MOVED.format(5)]),
    "distant ones swapped": (swap(2, 9), [MOVED.format(2), MOVED.format(9)]),
    "file altered": (
        ["UPDATE files SET content = 'a,b'"],
        ["The stored file graph.csv of event 1 was altered."],
    ),
    "file removed": (["DELETE FROM files"], ["The stored file graph.csv of event 1 is missing."]),
    "column renamed": (
        ["ALTER TABLE events RENAME COLUMN person TO who"],
        ["The table events has altered columns: person, who."],
    ),
}


@pytest.mark.parametrize(("edits", "faults"), LOG_EDITS.values(), ids=LOG_EDITS)
def test_a_change_to_the_log_is_located_and_never_rebuilt_from(db, edits, faults):
    tamper(db, *edits, "DELETE FROM known")
    before = contents(db)
    assert audit(db).log_faults == faults
    assert faults[0] in refusal(db, "audit", "--rebuild")
    assert contents(db) == before


@pytest.mark.parametrize("table", ["events", "files"])
def test_a_dropped_log_is_reported(db, table):
    drop_table(db, table)
    ended = run(db, "audit", "--json", "--head", "0" * 12)
    assert ended.code == 1
    assert json.loads(ended.out)["log_faults"] == [f"The table {table} is missing."]


def test_only_a_noted_head_catches_a_rewritten_log(db):
    hashes = [event.hash for event in Campaign.open(db).history()]
    rewrite(db, 9, reason="first grant")
    assert audit(db).ok
    assert audit(db, head=hashes[7]).noted_event == 8
    assert "No event has the noted head" in audit(db, head=hashes[8]).log_faults[0]


def test_a_noted_head_catches_a_log_that_was_cut_off(db):
    head = audit(db).head
    tamper(db, f"DELETE FROM events WHERE number = {SAMPLE_EVENTS}")
    assert run(db, "audit").code == 0
    assert run(db, "audit", "--head", head).code == 1
    assert "No event has the noted head" in refusal(db, "audit", "--rebuild", "--head", head)


def test_tables_that_are_ahead_of_the_log_are_pointed_out_before_a_rebuild(db):
    tamper(db, "DELETE FROM events WHERE number > 8")
    assert "cited event 10, but the log ended at event 8" in audit(db).warnings[0]


def test_a_head_may_be_shortened_spaced_or_in_capitals_and_holds_after_more_work(file):
    head = audit(file).head
    Campaign.open(file).record("E5", [("j", "k")])
    ended = run(file, "audit", "--head", f"{head[:6]} {head[6:12]}".upper())
    assert f"The noted head is event {SAMPLE_EVENTS}" in ended.out
    for typed in (head[:11], "", "z" * 16):
        assert "is not a head" in refusal(file, "audit", "--head", typed)


@pytest.mark.parametrize(
    "fields",
    [{"details": "[]"}, {"changes": "{"}, {"changes": '{"edges":[]}'}, {"format": 99}],
    ids=str,
)
def test_a_rehashed_event_that_makes_no_sense_is_a_fault(file, fields):
    rewrite(file, 9, **fields)
    assert audit(file).log_faults[0].startswith("Event 9 ")


TABLE_EDITS = {
    "row changed": ("UPDATE edges SET cause = 'e', effect = 'd' WHERE a = 'd'", "edges", "d, e"),
    "row added": ("INSERT INTO known VALUES ('f', 'g', 1)", "known", "f, g"),
    "rows removed": ("DELETE FROM ledger WHERE number < 6", "ledger", "1; 2; 3; 2 more"),
}


@pytest.mark.parametrize(("edit", "table", "rows"), TABLE_EDITS.values(), ids=TABLE_EDITS)
def test_a_table_that_differs_is_located_then_rebuilt_with_a_copy_kept(db, edit, table, rows):
    sound = contents(db)
    execute(db, edit)
    edited, fault = contents(db), f"The table {table} differs from the log at: {rows}."
    assert audit(db).table_faults == [fault]

    mended = audit(db, rebuild=True)
    (copy,) = Path().glob("*.before-rebuild-copy-1.db")
    assert (mended.ok, mended.rebuilt) == (True, [fault])
    assert copy.name in mended.warnings[-1]
    assert contents(copy) == edited
    assert without_log(contents(db)) == without_log(sound)
    last = Campaign.open(db).history()[-1]
    assert (last.kind, last.person, last.details["faults"]) == ("rebuilt", "office", [fault])


def test_any_dropped_table_is_rebuilt(db):
    campaign, sound = Campaign.open(db), contents(db)
    names = [table.name for table in TABLE_OF.values()]
    for number, dropped in enumerate((names[::2], names[1::2]), 1):
        for name in dropped:
            drop_table(db, name)
        faults = [f"The table {name} is missing." for name in dropped]
        assert campaign.audit(rebuild=True).rebuilt == faults
        (copy,) = Path().glob(f"*-copy-{number}.db")
        assert sound.keys() - contents(copy).keys() == set(dropped)
    assert without_log(contents(db)) == without_log(sound)


@pytest.mark.parametrize(
    "alteration", ["DROP COLUMN note", "RENAME COLUMN note TO remark", "ADD COLUMN plate TEXT"]
)
def test_a_table_with_altered_columns_is_rebuilt(db, alteration):
    if "DROP" in alteration and not is_server(db) and sqlite3.sqlite_version_info < (3, 35):
        pytest.skip("this SQLite cannot drop a column")
    sound = contents(db)
    execute(db, f"ALTER TABLE readouts {alteration}")
    altered = contents(db)["readouts"]
    assert "readouts has altered columns" in audit(db, rebuild=True).rebuilt[0]
    assert contents(db)["readouts"] == sound["readouts"]
    assert contents(next(Path().glob("*-copy-1.db")))["readouts"] == altered


def test_rebuilding_sound_tables_does_nothing(db):
    before = contents(db)
    assert audit(db, rebuild=True).ok
    assert contents(db) == before
    assert list(Path().glob("*copy*")) == []


def test_each_removed_trigger_is_named(db):
    for trigger in Database(db).backend.guards:
        table = trigger.partition("_")[0]
        execute(db, f"DROP TRIGGER {trigger}" + (f" ON {table}" if is_server(db) else ""))
        assert trigger in audit(db).warnings[0]


def test_the_past_is_not_shown_from_an_edited_log(file):
    tamper(file, "UPDATE events SET changes = replace(changes, '250', '950') WHERE number = 9")
    assert Campaign.open(file).at(8).status().budget.limit == 200
    with pytest.raises(OrchestratorError, match="Event 9 was edited"):
        Campaign.open(file).at(9)
