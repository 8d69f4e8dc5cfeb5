"""Copying a campaign's tables from a server into SQLite, at whichever revision they are."""

import sqlite3
from contextlib import suppress

from sqlalchemy import Connection

from orchestrator.storage import revisions
from orchestrator.storage.database import Database
from orchestrator.storage.sqlite_backend import MEMORY, driver_of
from orchestrator.storage.tables import VERSION_TABLE


def copy_rows(database: Database, source: Connection, copy: sqlite3.Connection) -> None:
    template = Database(MEMORY)
    with template.transaction("create") as connection:
        revisions.migrate(connection, up_to=database.revision(source))
        names = template.backend.table_names(connection) - {VERSION_TABLE}
        schema = driver_of(connection)
    schema.backup(copy)
    present = database.backend.table_names(source)
    for name in sorted(names):
        if name in present:
            _copy_table(source, copy, name)
        else:
            copy.execute(f"DROP TABLE {name}")
    copy.commit()


def _copy_table(source: Connection, copy: sqlite3.Connection, name: str) -> None:
    result = source.exec_driver_sql(f"SELECT * FROM {name}")
    names = list(result.keys())
    rows = [[_storable(value) for value in row] for row in result]
    columns = ", ".join('"' + column.replace('"', '""') + '"' for column in names)
    insert = f"INSERT INTO {name} ({columns}) VALUES ({', '.join('?' * len(names))})"
    if {column[1] for column in copy.execute(f"PRAGMA table_info({name})")} == set(names):
        with suppress(sqlite3.IntegrityError):
            copy.executemany(insert, rows)
            return
    # Someone has altered the table, so keep what it holds without types or constraints.
    copy.execute(f"DROP TABLE {name}")
    copy.execute(f"CREATE TABLE {name} ({columns})")
    copy.executemany(insert, rows)


def _storable(value: object) -> object:
    return value if isinstance(value, int | str | bytes | None) else str(value)
