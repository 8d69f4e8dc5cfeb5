import signal
import warnings
from itertools import count
from pathlib import Path

import pytest
from alembic.script import ScriptDirectory
from sqlalchemy import inspect

from orchestrator import Campaign, OrchestratorError
from orchestrator.errors import UpgradeNotice
from orchestrator.storage import revisions
from orchestrator.storage.database import Database
from orchestrator.storage.tables import TABLE_OF, VERSION_TABLE, metadata
from tests.storage.commands import refusal, run
from tests.storage.outside import contents, execute, is_server, wipe
from tests.storage.processes import needs_fork, signalled_at, together
from tests.storage.sample import FIRST_FORMAT, SAMPLE_ARCHIVE, fill_in_first_format

NOW = revisions.CURRENT


def schema(db):
    database = Database(db)
    with database.transaction("read") as connection:
        found = inspect(connection)
        query = "SELECT name FROM sqlite_master WHERE sql LIKE '%WITHOUT ROWID%'"
        without_rowid = [] if is_server(db) else connection.exec_driver_sql(query).scalars().all()
        tables = {
            name: (
                [(c["name"], str(c["type"]), c["nullable"]) for c in found.get_columns(name)],
                found.get_pk_constraint(name),
                sorted(found.get_foreign_keys(name), key=str),
                found.get_indexes(name),
                found.get_check_constraints(name),
                name in without_rowid,
            )
            for name in found.get_table_names()
        }
        return tables, database.backend.trigger_names(connection)


def upgraded(tables):
    return tables | {"plates": {("first",)}, VERSION_TABLE: {(f"{NOW + 1:04}",)}}


def test_the_last_migration_is_the_current_revision():
    assert ScriptDirectory(str(revisions.MIGRATIONS)).get_heads() == [f"{NOW:04}"]


def test_the_migrations_build_the_declared_tables_and_triggers(db):
    migrated, triggers = schema(db)
    assert set(metadata.tables) == migrated.keys() - {VERSION_TABLE}
    assert triggers == Database(db).backend.guards
    wipe(db)
    with Database(db).transaction("create") as connection:
        metadata.create_all(connection)
    assert schema(db)[0] == {name: migrated[name] for name in metadata.tables}


def test_records_have_their_tables_columns_with_the_key_first():
    for record, table in TABLE_OF.items():
        assert list(record._fields) == table.columns.keys()
        assert list(table.primary_key) == list(table.columns)[: len(table.primary_key)]


def test_the_sample_has_the_schema_of_a_fresh_campaign(file):
    Campaign.restore("fresh.db", SAMPLE_ARCHIVE)
    triggers = "SELECT sql FROM sqlite_master WHERE type = 'trigger' ORDER BY name"
    assert execute(file, triggers) == execute("fresh.db", triggers)
    assert schema(file) == schema("fresh.db")


def test_the_first_format_upgrades_to_what_a_fresh_database_holds(empty):
    fill_in_first_format(empty)
    with pytest.warns(UpgradeNotice, match="format-1-copy-1.db"):
        Campaign.open(empty)
    assert contents(next(Path().glob("*.format-1-copy-1.db"))) == contents(FIRST_FORMAT)
    after_upgrade = schema(empty), contents(empty)
    wipe(empty)
    Campaign.restore(empty, FIRST_FORMAT.with_suffix(".jsonl"))
    assert (schema(empty), contents(empty)) == after_upgrade


def test_an_older_database_is_copied_then_upgraded_to_the_fresh_schema(db, install_next_release):
    before = contents(db)
    install_next_release()
    ended = run(db, "status")
    (copy,) = Path().glob(f"*.format-{NOW}-copy-*.db")
    assert ended.code == 0
    assert copy.name in ended.err
    assert contents(copy) == before
    assert contents(db) == upgraded(before)

    assert run(db, "record", "E5", "--arc", "j,k").err == ""
    found = Campaign.open(db).audit()
    assert (found.ok, found.warnings) == (True, [])
    after_upgrade = schema(db)
    wipe(db)
    Campaign.restore(db, SAMPLE_ARCHIVE)
    assert schema(db) == after_upgrade


@pytest.mark.parametrize(
    "last_line",
    ["raise KeyError('plate')", "op.execute('SELECT nothing')", "op.execute('DELETE FROM nodes')"],
)
def test_a_failed_upgrade_is_rolled_back_whole(db, install_next_release, last_line):
    before = contents(db)
    install_next_release(last_line)
    assert "could not be upgraded" in refusal(db, "status")
    assert contents(db) == before
    assert list(Path().glob("*-copy-*")) == []


@needs_fork
def test_a_kill_at_any_step_of_an_upgrade_leaves_the_old_campaign(db, install_next_release):
    before = contents(db)
    install_next_release()
    for step in count():
        assert signalled_at(step, signal.SIGKILL, lambda: run(db, "status")) == signal.SIGKILL
        if contents(db) != before:
            break
    assert contents(db) == upgraded(before)
    copies = list(Path().glob("*-copy-*.db"))
    assert copies
    assert all(contents(copy) == before for copy in copies)


@needs_fork
def test_colleagues_who_open_an_older_database_at_once_upgrade_it_once(db, install_next_release):
    def open_and_count_notices():
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", UpgradeNotice)
            Campaign.open(db)
        return sum(warning.category is UpgradeNotice for warning in caught)

    install_next_release()
    assert sorted(together([open_and_count_notices] * 4)) == [0, 0, 0, 1]
    assert len(list(Path().glob("*-copy-*"))) == 1


def test_a_newer_database_is_refused_even_by_a_campaign_that_is_already_open(db):
    campaign = Campaign.open(db)
    execute(db, f"UPDATE {VERSION_TABLE} SET version_num = '{NOW + 1:04}'")
    before = contents(db)
    for attempt in (lambda: Campaign.open(db), campaign.status, lambda: campaign.record("E5")):
        with pytest.raises(OrchestratorError, match="newer release"):
            attempt()
    assert contents(db) == before


@pytest.mark.parametrize("journal", ["DELETE", "WAL"])
def test_a_newer_file_keeps_every_byte(file, journal):
    mark = f"UPDATE {VERSION_TABLE} SET version_num = '{NOW + 1:04}'"
    execute(file, mark, f"PRAGMA journal_mode={journal}")
    before = file.read_bytes()
    for command in (("status",), ("propose",), ("audit", "--rebuild"), ("backup", "copy.db")):
        assert "newer release" in refusal(file, *command)
    assert file.read_bytes() == before
    assert list(Path().iterdir()) == [Path(file.name)]
