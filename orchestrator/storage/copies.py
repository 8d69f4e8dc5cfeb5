"""Consistent copies of a campaign, made while others go on working."""

import os
from itertools import count
from pathlib import Path

from orchestrator.storage.archive import write_archive
from orchestrator.storage.database import Database
from orchestrator.storage.events import Event
from orchestrator.storage.new_file import new_file
from orchestrator.storage.reader import Reader
from orchestrator.storage.sqlite_backend import MEMORY, copy_pages


def backup(database: Database, destination: Path) -> Event:
    """Copy the campaign to a new SQLite file, and return the copy's last event."""
    with new_file(destination) as scratch, database.reading() as reader:
        head = reader.head()
        if reader.connection.dialect.name == "sqlite":
            copy_pages(reader.connection, scratch)
        else:
            with Database(scratch).creating() as writer:
                writer.adopt(reader.log(), reader.files())
    return head


def safety_copy(database: Database, occasion: str) -> Path:
    """Keep the campaign as it is now: beside its file, or from a server as an archive here."""
    path = database.backend.path
    stem, suffix = (path.with_suffix(""), ".db") if path else (Path("campaign"), ".jsonl")
    names = (Path(f"{stem}.{occasion}-copy-{number}{suffix}") for number in count(1))
    destination = next(name for name in names if not os.path.lexists(name))
    with new_file(destination) as scratch, database.reading() as reader:
        if path:
            copy_pages(reader.connection, scratch)
        else:
            write_archive(reader, scratch)
    return destination


def as_it_was(reader: Reader, event_number: int) -> Database:
    """The campaign just after an event, in memory."""
    past = Database(MEMORY)
    with past.creating() as writer:
        writer.adopt([event for event in reader.log() if event.number <= event_number])
    return past
