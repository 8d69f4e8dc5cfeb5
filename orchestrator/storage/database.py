"""Opening a campaign's database, and the one place that begins and ends transactions."""

import os
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from threading import RLock

from sqlalchemy import Connection
from sqlalchemy.exc import DBAPIError, StatementError

from orchestrator.errors import OrchestratorError, StorageError
from orchestrator.file_access import PRIVATE, share_like, usual_mode
from orchestrator.remedies import option, suggest
from orchestrator.storage import inspection, revisions
from orchestrator.storage.addresses import is_address
from orchestrator.storage.backend import Access, Backend
from orchestrator.storage.reader import Reader
from orchestrator.storage.sqlite_backend import MEMORY, SqliteBackend
from orchestrator.storage.tables import VERSION_TABLE
from orchestrator.storage.writer import Writer

Location = str | os.PathLike[str]


class _UnexplainedError(StorageError):
    """The database refused a statement, for a reason that has no explanation of ours."""


class Database:
    def __init__(self, location: Location) -> None:
        self.backend = _backend_for(os.fspath(location))
        self.label = self.backend.label
        self.read_only_because = ""
        """If set, every write is refused with this message."""
        self.origin = self.backend
        """Where the campaign is kept, even if this is a copy of it in memory."""
        # Threads that share a campaign in memory share its one connection too.
        self._turn = RLock()

    def blank_copy(self) -> "Database":
        """An empty database in memory, whose backups get the same file mode as this one's."""
        copy = Database(MEMORY)
        copy.origin = self.origin
        return copy

    @contextmanager
    def transaction(self, access: Access, *, keep: bool = True) -> Iterator[Connection]:
        """All or nothing, with the driver's errors put into plain words."""
        if access != "read" and self.read_only_because:
            raise StorageError(self.read_only_because)
        try:
            with self._turn, self.backend.connect(access) as connection:
                self.backend.begin(connection, access)
                yield connection
                if keep:
                    connection.commit()
        except (StatementError, sqlite3.Error) as error:
            raise self._in_plain_words(error) from None

    def _in_plain_words(self, error: StatementError | sqlite3.Error) -> StorageError:
        cause = getattr(error, "orig", error)
        from_driver = isinstance(error, DBAPIError | sqlite3.Error)
        if from_driver and (explanation := self.backend.explain(cause)):
            return StorageError(f"{self.label} {explanation}")
        first_line = str(cause).partition("\n")[0]
        return _UnexplainedError(
            f"{self.label} refused the request ({first_line}), and nothing was changed. "
            "Show this message to the database's administrator, or report it as a bug."
        )

    @contextmanager
    def suspecting_edits(self) -> Iterator[None]:
        """On an unexpected error, run an audit, and blame the record only if that finds a fault.

        The code trusts its tables, so an edit made by hand can trip it anywhere.
        """
        try:
            yield
        except Exception as error:
            explained = isinstance(error, OrchestratorError | OSError)
            if explained and not isinstance(error, _UnexplainedError):
                raise
            with self.transaction("read") as connection:
                found = inspection.examine(self.backend, connection)
            if faults := found.log_faults + found.table_faults:
                message = f"{self.label} is not as this software left it. {faults[0]}"
                raise StorageError(message, suggest("Find out what differs:", "audit")) from error
            raise

    @contextmanager
    def reading(self) -> Iterator[Reader]:
        with self.suspecting_edits(), self.transaction("read") as connection:
            # A colleague's newer release may have upgraded the database since it was opened.
            self.revision(connection)
            yield Reader(connection)

    @contextmanager
    def writing(self, *, dry_run: bool = False) -> Iterator[Writer]:
        with self.suspecting_edits(), self.transaction("write", keep=not dry_run) as connection:
            self.revision(connection)
            yield Writer(connection)

    @contextmanager
    def creating(self, copy_of: Path | None = None) -> Iterator[Writer]:
        """Build the schema in an empty database, in one transaction with its first events."""
        path = self.backend.path
        was_absent = path is not None and not os.path.lexists(path)
        had_the_lock = False
        if path and copy_of:
            _prepare_copy(path, copy_of)
        try:
            with self.transaction("create") as connection:
                had_the_lock = True
                if names := self.backend.table_names(connection):
                    holds = "a campaign" if VERSION_TABLE in names else "another program's data"
                    raise StorageError(
                        f"{self.label} already holds {holds}, which is never overwritten. "
                        f"Choose another place with {option('database')}."
                    )
                revisions.migrate(connection)
                yield Writer(connection)
        except BaseException:
            # Remove the empty file, unless another process had the lock and is still filling it.
            with suppress(OSError):
                if path and was_absent and had_the_lock and not path.stat().st_size:
                    path.unlink()
            raise

    def revision(self, connection: Connection) -> int:
        """The schema's revision, if this is a campaign that this release can read."""
        names = self.backend.table_names(connection)
        if not names:
            raise self.absence()
        if VERSION_TABLE not in names:
            raise StorageError(
                f"{self.label} holds another program's data, not a campaign. "
                f"Point to yours with {option('database')}."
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
        path = self.backend.path
        link = f", a link to {path}" if path and os.path.islink(self.label) else ""  # noqa: PTH114
        return StorageError(
            f"There is no campaign at {self.label}{link}. "
            f"Point to yours with {option('database')}.",
            suggest("Or start one:", "init", graph="FILE"),
        )


def _prepare_copy(path: Path, source: Path) -> None:
    """Make the empty file before SQLite does, which gives its journal the same mode."""
    # Opening the database then says what is wrong with the place.
    with suppress(OSError):
        if not os.path.lexists(path):
            path.touch(PRIVATE, exist_ok=False)
            share_like(source, path, usual_mode(path))
        elif not (empty := path.stat()).st_size:
            share_like(source, path, empty.st_mode & 0o666)


def _backend_for(location: str) -> Backend:
    if is_address(location):
        from orchestrator.storage.postgres_backend import PostgresBackend

        return PostgresBackend(location)
    return SqliteBackend(location)
