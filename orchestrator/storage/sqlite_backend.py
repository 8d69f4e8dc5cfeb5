"""A campaign in an SQLite file, or in memory."""

import os
import sqlite3
from contextlib import AbstractContextManager, nullcontext, suppress
from pathlib import Path, PurePath
from urllib.parse import quote

from sqlalchemy import Connection, NullPool, StaticPool, create_engine, event
from sqlalchemy.engine import ExceptionContext
from sqlalchemy.exc import OperationalError

from orchestrator.errors import StorageError
from orchestrator.remedies import option
from orchestrator.storage import backend
from orchestrator.storage.backend import Access

MEMORY = ":memory:"
# The release in Red Hat Enterprise Linux 8. No statement may need a later one.
OLDEST_SQLITE = (3, 26)
_PRAGMAS = (
    "foreign_keys=ON",
    "recursive_triggers=ON",
    # EXTRA is FULL plus a sync of the folder, without which a power cut can undo a commit.
    "synchronous=EXTRA",
    # On macOS an ordinary sync leaves the data in the drive's cache.
    "fullfsync=ON",
    # Up to 128 MB, taken only as needed. A large graph's index would thrash the default 2 MB.
    "cache_size=-131072",
)

_EXPLANATIONS = {
    "BUSY": backend.LOCKED,
    "LOCKED": backend.LOCKED,
    "FULL": "could not be written: the disk is full. Free some space and try again.",
    "IOERR": "could not be read or written: the disk is full or failing. Check it and try again.",
    "READONLY": "is read-only, or its folder is. Make it writable, or work on a copy.",
    "CANTOPEN": "cannot be opened. Check that its folder exists, "
    "and that you may read and write both the folder and the file.",
    "NOTADB": "is not a campaign database, or is damaged. Check the path, or go back to a backup.",
    "TOOBIG": "cannot store so much in one event. Use a smaller graph or file.",
    "CORRUPT": "is damaged. Keep it as it is, and go back to a backup or an archive.",
}


class SqliteBackend:
    guards = backend.guards_against("update", "delete", "replace")

    def __init__(self, location: str) -> None:
        if sqlite3.sqlite_version_info < OLDEST_SQLITE:
            raise StorageError(
                f"This Python has SQLite {sqlite3.sqlite_version}, and campaigns need "
                f"{'.'.join(map(str, OLDEST_SQLITE))} or later. Use a Python that brings its own "
                "SQLite, such as one from conda."
            )
        self.label = location
        self.path = None if location == MEMORY else _file_at(location)
        self._may_create = False
        self.engine = create_engine(
            "sqlite://", creator=self._connect, poolclass=NullPool if self.path else StaticPool
        )
        event.listen(self.engine, "handle_error", _keep_connection)

    def _connect(self) -> sqlite3.Connection:
        mode = "rwc" if self._may_create else "rw"
        connection = sqlite3.connect(
            f"{file_uri(self.path)}?mode={mode}" if self.path else MEMORY,
            uri=True,
            timeout=backend.LOCK_WAIT_SECONDS,
            # We say BEGIN ourselves: the driver would take the lock late and skip it for DDL.
            isolation_level=None,
            check_same_thread=False,
        )
        for pragma in _PRAGMAS:
            connection.execute(f"PRAGMA {pragma}")
        return connection

    def connect(self, access: Access) -> Connection:
        self._may_create = access == "create"
        return self.engine.connect()

    def begin(self, connection: Connection, access: Access) -> None:
        if access == "write":
            # Another program may have set WAL mode, which keeps recent results in a second file.
            with suppress(OperationalError):
                connection.exec_driver_sql("PRAGMA journal_mode=DELETE")
        if access == "upgrade":
            # Alembic rebuilds a table by dropping it, which must not touch rows that refer to it.
            connection.exec_driver_sql("PRAGMA foreign_keys=OFF")
        connection.exec_driver_sql("BEGIN" if access == "read" else "BEGIN IMMEDIATE")
        if access != "create" and self._ends_inside_a_page(connection):
            raise StorageError(f"{self.label} {_EXPLANATIONS['CORRUPT']}")

    def _ends_inside_a_page(self, connection: Connection) -> bool:
        """SQLite notices missing pages, but reads the lost end of its last one as zeros."""
        # Counting the pages takes the read lock, and first rolls back what a crash left.
        if self.path is None or not connection.exec_driver_sql("PRAGMA page_count").scalar():
            return False
        page_size: int = connection.exec_driver_sql("PRAGMA page_size").scalar_one()
        return self.path.stat().st_size % page_size != 0

    def upgrade_obstacle(self, connection: Connection) -> str | None:
        places = (self.path, self.path.parent) if self.path else ()
        return None if all(os.access(p, os.W_OK) for p in places) else _EXPLANATIONS["READONLY"]

    def keeping_rights(self, connection: Connection) -> AbstractContextManager[None]:
        return nullcontext()

    def table_names(self, connection: Connection) -> set[str]:
        query = "SELECT name FROM sqlite_master WHERE type IN ('table', 'view')"
        return set(connection.exec_driver_sql(query).scalars())

    def trigger_names(self, connection: Connection) -> set[str]:
        query = "SELECT name FROM sqlite_master WHERE type = 'trigger'"
        return set(connection.exec_driver_sql(query).scalars())

    def damage(self, connection: Connection) -> list[str]:
        pages = connection.exec_driver_sql("PRAGMA integrity_check(3)").scalars()
        return [f"The file is damaged: {' '.join(text.split())}." for text in pages if text != "ok"]

    def explain(self, error: BaseException) -> str | None:
        # Older releases of SQLite have no code of its own for this damage to the header.
        if str(error) == "unsupported file format":
            return _EXPLANATIONS["CORRUPT"]
        name: str = getattr(error, "sqlite_errorname", "SQLITE_")
        return _EXPLANATIONS.get(name.split("_")[1])


def driver_of(connection: Connection) -> sqlite3.Connection:
    driver = connection.connection.driver_connection
    assert isinstance(driver, sqlite3.Connection)
    return driver


def file_uri(path: PurePath) -> str:
    """Unlike ``as_uri``, this keeps a Windows share's server in the path, as SQLite requires."""
    return "file:///" + quote(os.fsencode(path.as_posix().removeprefix("/")), safe="/:")


def _file_at(location: str) -> Path:
    # Unlike pathlib's, these functions never raise: opening the file then says what is wrong.
    path = os.path.expanduser(location)  # noqa: PTH111
    if os.path.exists(path) and not os.path.isfile(path):  # noqa: PTH110, PTH113
        raise StorageError(
            f"{location} is a folder or a device, not a file. "
            f"Give a file's name, such as {option('database', Path(location, 'campaign.db'))}."
        )
    try:
        # The journal and the copies go beside the file itself, so that is the folder that counts.
        return Path(os.path.realpath(path))
    except OSError:
        raise StorageError("The current folder no longer exists. Change to another.") from None


def _keep_connection(context: ExceptionContext) -> None:
    """On Ctrl-C SQLAlchemy would discard the connection, and with it a campaign in memory."""
    context.is_disconnect = False
