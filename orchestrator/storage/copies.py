"""Consistent copies of a campaign, made while others go on working."""

import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from itertools import count
from pathlib import Path

from sqlalchemy import Connection

from orchestrator.atomic_file import new_file
from orchestrator.errors import StorageError
from orchestrator.storage.chain import chain_faults, refuse_faults
from orchestrator.storage.database import Database
from orchestrator.storage.events import Event
from orchestrator.storage.reader import Reader
from orchestrator.storage.row_copy import copy_rows
from orchestrator.storage.sqlite_backend import MEMORY, driver_of


def backup(database: Database, destination: Path) -> Event:
    """Copy the campaign to a new SQLite file, and return the copy's last event."""
    with _new_database_file(destination) as scratch, database.reading() as reader:
        # A damaged copy must not pass for a good one, and take its place on the shelf.
        refuse_faults(database.backend.damage(reader.connection))
        _copy(database, reader.connection, scratch, destination)
        return reader.head()


def safety_copy(database: Database, occasion: str) -> Path:
    """Keep the campaign as it is now: beside its file, or from a server in the current folder."""
    path = database.backend.path
    stem = path.with_suffix("") if path else Path("campaign").absolute()
    names = (Path(f"{stem}.{occasion}-copy-{number}.db") for number in count(1))
    destination = next(name for name in names if not os.path.lexists(name))
    with _new_database_file(destination) as scratch, database.reading() as reader:
        _copy(database, reader.connection, scratch, destination)
    return destination


@contextmanager
def _new_database_file(path: Path) -> Iterator[Path]:
    # SQLite would apply these to the copy when it is first opened, and so wreck it.
    for leftover in (f"{path}-journal", f"{path}-wal"):
        if os.path.lexists(leftover):
            raise StorageError(f"{leftover} belongs to another database. Choose another name.")
    with new_file(path) as scratch:
        yield scratch


def _copy(database: Database, source: Connection, scratch: Path, destination: Path) -> None:
    """Every table as the source's transaction sees it, whether or not it agrees with the log."""
    try:
        with closing(sqlite3.connect(scratch)) as copy:
            # An unfinished copy is thrown away whole, so it needs no journal.
            copy.execute("PRAGMA journal_mode=OFF")
            if source.dialect.name == "sqlite":
                driver_of(source).backup(copy)
            else:
                copy_rows(database, source, copy)
    except sqlite3.Error as error:
        raise StorageError(
            f"{destination} cannot be written: {error}. Check that the disk has space."
        ) from None


def as_it_was(reader: Reader, event_number: int) -> Database:
    """The campaign just after an event, in memory."""
    log = [event for event in reader.log() if event.number <= event_number]
    refuse_faults(chain_faults(log))
    past = Database(MEMORY)
    with past.creating() as writer:
        writer.adopt(log, reader.files())
    return past
