"""Consistent copies of a campaign, made while others go on working."""

import os
import sqlite3
import sys
from contextlib import AbstractContextManager, closing, suppress
from itertools import count
from pathlib import Path

from sqlalchemy import Connection

from orchestrator.atomic_file import new_file
from orchestrator.errors import StorageError
from orchestrator.storage import revisions
from orchestrator.storage.database import Database
from orchestrator.storage.events import Event, chain_faults, refuse_faults
from orchestrator.storage.reader import Reader
from orchestrator.storage.sqlite_backend import MEMORY, driver_of
from orchestrator.storage.tables import VERSION_TABLE


def new_copy(database: Database, path: Path) -> AbstractContextManager[Path]:
    """A new file that is no more open than the campaign. From a server, it is private."""
    origin = database.origin
    return new_file(path, copy_of=origin.path, private=origin.label != MEMORY)


def backup(database: Database, destination: Path) -> Event:
    """Copy the campaign to a new SQLite file, and return the copy's last event."""
    with new_copy(database, destination) as scratch, database.reading() as reader:
        # A backup of a damaged file could be trusted, and older good ones thrown away.
        refuse_faults(database.backend.damage(reader.connection))
        _copy(database, reader.connection, scratch, destination)
        return reader.head()


def safety_copy(database: Database, occasion: str) -> Path:
    """Keep the campaign as it is now: beside its file, or from a server in the current folder."""
    path = database.backend.path
    stem = path.with_suffix("") if path else Path("campaign").absolute()
    names = (Path(f"{stem}.{occasion}-copy-{number}.db") for number in count(1))
    destination = next(name for name in names if not os.path.lexists(name))
    with new_copy(database, destination) as scratch, database.reading() as reader:
        _copy(database, reader.connection, scratch, destination)
    if path and sys.platform != "win32":
        # If an administrator made the copy, the campaign's owner must still be able to open it.
        with suppress(OSError):
            os.lchown(destination, path.stat().st_uid, -1)
    return destination


def _copy(database: Database, source: Connection, scratch: Path, destination: Path) -> None:
    # SQLite would apply these to the copy when it is first opened, and so wreck it.
    for leftover in (f"{destination}-journal", f"{destination}-wal"):
        if os.path.lexists(leftover):
            raise StorageError(f"{leftover} belongs to another database. Choose another name.")
    try:
        with closing(sqlite3.connect(scratch)) as copy:
            # An unfinished copy is thrown away whole, so it needs no journal.
            copy.execute("PRAGMA journal_mode=OFF")
            copy_tables(database, source, copy)
    except sqlite3.Error as error:
        raise StorageError(
            f"Cannot write {destination}: {error}. Check that the disk has space."
        ) from None


def copy_tables(database: Database, source: Connection, copy: sqlite3.Connection) -> None:
    """Every table as the source's transaction sees it, whether or not it agrees with the log."""
    if source.dialect.name == "sqlite":
        driver_of(source).backup(copy)
    else:
        _copy_from_server(database, source, copy)


def as_it_was(database: Database, reader: Reader, event_number: int) -> Database:
    """The campaign just after an event, in memory."""
    log = [event for event in reader.log() if event.number <= event_number]
    refuse_faults(chain_faults(log))
    past = database.blank_copy()
    with past.creating() as writer:
        writer.adopt(log, reader.files())
    return past


def _copy_from_server(database: Database, source: Connection, copy: sqlite3.Connection) -> None:
    """Build the schema of the server's revision in SQLite, then fill it row by row."""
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
