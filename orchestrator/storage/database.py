"""Opening a campaign's database, and the one place that begins and ends transactions."""

import os
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from threading import RLock

from sqlalchemy import Connection
from sqlalchemy.exc import DBAPIError

from orchestrator.errors import Step, StorageError
from orchestrator.storage import revisions
from orchestrator.storage.backend import Access, Backend
from orchestrator.storage.reader import Reader
from orchestrator.storage.sqlite_backend import SqliteBackend
from orchestrator.storage.tables import VERSION_TABLE
from orchestrator.storage.writer import Writer

Location = str | os.PathLike[str]


class Database:
    def __init__(self, location: Location) -> None:
        self.backend = _backend_for(os.fspath(location))
        self.label = self.backend.label
        # Threads that share a campaign in memory share its one connection too.
        self._turn = RLock()

    @contextmanager
    def transaction(self, access: Access, *, keep: bool = True) -> Iterator[Connection]:
        """All or nothing, with the driver's errors put into plain words."""
        try:
            with self._turn, self.backend.connect(access) as connection:
                self.backend.begin(connection, access)
                yield connection
                if keep:
                    connection.commit()
        except (DBAPIError, sqlite3.Error) as error:
            raise self._in_plain_words(getattr(error, "orig", error)) from None

    def _in_plain_words(self, error: BaseException) -> StorageError:
        if explanation := self.backend.explain(error):
            return StorageError(f"{self.label} {explanation}")
        first_line = str(error).partition("\n")[0]
        return StorageError(
            f"{self.label} is not as this software left it ({first_line}).",
            Step("Find out what differs:", ("audit",)),
        )

    @contextmanager
    def reading(self) -> Iterator[Reader]:
        with self.transaction("read") as connection:
            yield Reader(connection)

    @contextmanager
    def writing(self, *, dry_run: bool = False) -> Iterator[Writer]:
        with self.transaction("write", keep=not dry_run) as connection:
            # A colleague's newer release may have upgraded the database since it was opened.
            self.revision(connection)
            yield Writer(connection)

    @contextmanager
    def creating(self) -> Iterator[Writer]:
        """Build the schema in an empty database. It is kept only with its first events."""
        path = self.backend.path
        was_absent = path is not None and not os.path.lexists(path)
        try:
            with self.transaction("create") as connection:
                self.require_empty(connection)
                revisions.migrate(connection)
                yield Writer(connection)
        except BaseException:
            with suppress(OSError):
                if path and was_absent and not path.stat().st_size:
                    path.unlink()
            raise

    def require_empty(self, connection: Connection) -> None:
        if names := self.backend.table_names(connection):
            holds = "a campaign" if VERSION_TABLE in names else "another program's data"
            raise StorageError(
                f"{self.label} already holds {holds}, which is never overwritten. "
                "Choose another place with --db."
            )

    def revision(self, connection: Connection) -> int:
        """The schema's revision, if this is a campaign that this release can read."""
        names = self.backend.table_names(connection)
        if not names:
            raise self.absence()
        if VERSION_TABLE not in names:
            raise StorageError(
                f"{self.label} holds another program's data, not a campaign. Check --db."
            )
        revision = revisions.stored_revision(connection)
        if revision is None:
            raise StorageError(f"{self.label} has lost its version mark. Go back to a backup.")
        if revision > revisions.CURRENT:
            raise StorageError(
                f"{self.label} was written by a newer release, and is left untouched. "
                "Upgrade causal-orchestrator to open it."
            )
        return revision

    def absence(self) -> StorageError:
        return StorageError(
            f"There is no campaign at {self.label}. Point to yours with --db or ORCHESTRATOR_DB.",
            Step("Or start one:", ("init", "--graph", "FILE")),
        )


def _backend_for(location: str) -> Backend:
    if "://" in location:
        from orchestrator.storage.postgres_backend import PostgresBackend

        return PostgresBackend(location)
    if "password=" in location.lower() or location.startswith(("postgres:", "postgresql:")):
        raise StorageError("Write a server's address as postgresql://USER@HOST:PORT/DATABASE.")
    return SqliteBackend(location)
