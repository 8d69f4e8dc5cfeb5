"""The one way to change a campaign: append an event, with the rows that follow from it."""

import sqlite3
from collections.abc import Iterable, Mapping
from datetime import UTC, datetime

from sqlalchemy import func, select

from orchestrator.errors import StorageError
from orchestrator.installation import VERSION
from orchestrator.storage import tables
from orchestrator.storage.changes import Changes, replay, write_replayed
from orchestrator.storage.events import EVENT_FORMAT, NO_HASH, Event, file_hash
from orchestrator.storage.reader import Reader
from orchestrator.storage.records import StoredFile


class Writer(Reader):
    """A reader that holds the write lock."""

    def _tip(self) -> tuple[int, str]:
        columns = tables.events.c
        last = select(columns.number, columns.hash).order_by(columns.number.desc()).limit(1)
        row = self.connection.execute(last).first()
        return (row.number, row.hash) if row else (0, NO_HASH)

    def next_event_number(self) -> int:
        return self._tip()[0] + 1

    def append(
        self,
        *,
        person: str,
        kind: str,
        summary: str,
        reason: str,
        details: Mapping[str, object],
        changes: Changes,
    ) -> None:
        number, previous_hash = self._tip()
        if kind == "created" and number:
            raise StorageError("This database already holds a campaign. Choose another place.")
        event = Event(
            number=number + 1,
            at=datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%SZ"),
            person=person,
            kind=kind,
            summary=summary,
            reason=reason,
            software=VERSION,
            format=EVENT_FORMAT,
            previous_hash=previous_hash,
            hash="",
            details=tables.to_json(details),
            changes=changes.as_json(),
        )
        sealed = event._replace(hash=event.computed_hash())
        self.connection.execute(tables.events.insert(), sealed._asdict())
        changes.write(self.connection)

    def keep_file(self, content: bytes) -> str:
        """Store a copy, once, and return its hash."""
        stored = StoredFile(file_hash(content), content)
        if self.has_file(stored.sha256):
            return stored.sha256
        driver = self.connection.connection.driver_connection
        if isinstance(driver, sqlite3.Connection):
            # Given the bytes in the statement, SQLite would copy them twice in memory.
            room = tables.files.insert().values(
                sha256=stored.sha256, content=func.zeroblob(len(content))
            )
            with driver.blobopen(
                "files", "content", self.connection.execute(room).lastrowid
            ) as blob:
                blob.write(content)
        else:
            self.connection.execute(tables.files.insert(), stored._asdict())
        return stored.sha256

    def adopt(self, log: list[Event], files: Iterable[StoredFile] = ()) -> None:
        """Fill an empty database from a log."""
        self.connection.execute(tables.events.insert(), [event._asdict() for event in log])
        for file in files:
            self.keep_file(file.content)
        write_replayed(self.connection, replay(log))
