"""SQLite lets anyone put any value in any column."""

import shutil
import sqlite3

import pytest

from orchestrator.errors import StorageError
from orchestrator.storage.database import Database
from orchestrator.storage.tables import metadata
from tests.storage.commands import refusal, run
from tests.storage.outside import contents, drop_table, execute, tamper
from tests.storage.processes import THOROUGH
from tests.storage.sample import SAMPLE_DATABASE

NOT_UNICODE = "CAST(x'ff' AS TEXT)"
TYPED = ("'junk'", "-7", "'[]'", "NULL", "1.5", "''", "'NaN'", "9e99", NOT_UNICODE)
EVERYDAY = (
    ("status",),
    ("history", "--json"),
    ("explain", "b", "c"),
    ("export",),
    ("propose", "--more"),
    ("record", "E5", "--arc", "j,k"),
)


def edits(file, values):
    """Leave the sample in the file with one edit after another: some for every column."""
    sound = contents(SAMPLE_DATABASE)
    columns = (c for table in metadata.tables.values() for c in table.columns if sound[table.name])
    for turn, column in enumerate(columns):
        start = turn % len(values)
        for value in values[start:] + values[:start]:
            edit = f"UPDATE OR IGNORE {column.table.name} SET {column.name} = {value}"
            shutil.copyfile(SAMPLE_DATABASE, file)
            try:
                tamper(file, edit)
            except sqlite3.IntegrityError:
                continue
            if value == NOT_UNICODE or contents(file) != sound:
                yield edit
                if not THOROUGH:
                    break


def test_the_audit_reports_any_edit_of_any_column(file):
    for edit in edits(file, (*TYPED, "x'00ff'")):
        ended = run(file, "audit", "--json")
        assert (ended.code, ended.err) == (1, ""), edit


def test_everyday_commands_work_or_refuse_plainly_after_any_edit(file):
    for turn, edit in enumerate(edits(file, TYPED)):
        for command in EVERYDAY if THOROUGH else [EVERYDAY[turn % len(EVERYDAY)]]:
            ended = run(file, *command)
            assert ended.code == 0 or (ended.code == 1 and ended.err), (edit, command)


@pytest.mark.parametrize(
    ("edit", "command"),
    [
        ("UPDATE settings SET max_size = 0", ("propose", "--more")),
        ("UPDATE settings SET budget = 'NaN'", ("propose", "--more")),
        ("UPDATE experiments SET cost = '12,50'", ("status",)),
        ("DELETE FROM settings", ("status",)),
        ("DELETE FROM edges WHERE a = 'a'", ("explain", "b", "c")),
        ("UPDATE edges SET premises = NULL", ("explain", "b", "c")),
    ],
)
def test_an_edit_that_trips_a_command_is_named_as_the_cause(file, edit, command):
    execute(file, edit)
    assert "orchestrator audit" in refusal(file, *command)


def test_a_dropped_table_is_a_plain_refusal(db):
    drop_table(db, "ledger")
    assert "orchestrator audit" in refusal(db, "record", "E5", "--arc", "j,k")


def test_a_flag_that_is_neither_true_nor_false_is_a_difference(file):
    execute(file, "UPDATE nodes SET forbidden = 'yes' WHERE name = 'f'")
    assert "The table nodes differs from the log at: f." in run(file, "audit").out


def test_a_key_that_is_not_text_can_be_rebuilt(file):
    execute(file, f"UPDATE known SET cause = {NOT_UNICODE}, effect = x'00'")
    assert run(file, "audit", "--rebuild").code == 0


def test_a_fault_in_the_software_is_not_blamed_on_a_sound_record(file):
    with pytest.raises(KeyError), Database(file).reading():
        raise KeyError


def test_a_statement_that_the_database_refuses_is_not_blamed_on_a_sound_record(db):
    with pytest.raises(StorageError, match="refused the request"), Database(db).reading() as reader:
        reader.connection.exec_driver_sql("SELECT no_such_function()")
