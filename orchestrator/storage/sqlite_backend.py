"""A campaign in an SQLite file, or in memory."""

import sqlite3
from contextlib import closing, suppress
from pathlib import Path

from sqlalchemy import Connection, NullPool, StaticPool, create_engine
from sqlalchemy.exc import OperationalError

from orchestrator.storage import backend
from orchestrator.storage.backend import Access

MEMORY = ":memory:"

_EXPLANATIONS = {
    "BUSY": backend.LOCKED,
    "LOCKED": backend.LOCKED,
    "FULL": "could not be written: the disk is full. Free some space and try again.",
    "IOERR": "could not be read or written: the disk is full or failing. Check it and try again.",
    "READONLY": "is read-only, or its folder is. Make it writable, or work on a copy.",
    "CANTOPEN": "cannot be opened. Check that its folder exists and that you may write there.",
    "NOTADB": "is not a campaign database, or is damaged. Check the path, or go back to a backup.",
    "CORRUPT": "is damaged. Keep it as it is, and go back to a backup or an archive.",
}


class SqliteBackend:
    def __init__(self, location: str) -> None:
        self.label = location
        self.path = None if location == MEMORY else Path(location).expanduser().absolute()
        self._may_create = False
        self.engine = create_engine(
            "sqlite://", creator=self._connect, poolclass=NullPool if self.path else StaticPool
        )

    def _connect(self) -> sqlite3.Connection:
        mode = "rwc" if self._may_create else "rw"
        connection = sqlite3.connect(
            f"{self.path.as_uri()}?mode={mode}" if self.path else MEMORY,
            uri=True,
            timeout=backend.LOCK_WAIT_SECONDS,
            # We say BEGIN ourselves: the driver would take the lock late and skip it for DDL.
            isolation_level=None,
            check_same_thread=False,
        )
        # EXTRA is FULL plus a sync of the folder, without which a power cut can undo a commit.
        for pragma in ("foreign_keys=ON", "recursive_triggers=ON", "synchronous=EXTRA"):
            connection.execute(f"PRAGMA {pragma}")
        return connection

    def connect(self, access: Access) -> Connection:
        self._may_create = access == "create"
        return self.engine.connect()

    def begin(self, connection: Connection, access: Access) -> None:
        if access == "write":
            # Another program may have left it in WAL mode, where a mailed copy lacks results.
            with suppress(OperationalError):
                connection.exec_driver_sql("PRAGMA journal_mode=DELETE")
        if access == "upgrade":
            # Alembic rebuilds a table by dropping it, which must not touch rows that refer to it.
            connection.exec_driver_sql("PRAGMA foreign_keys=OFF")
        connection.exec_driver_sql("BEGIN" if access == "read" else "BEGIN IMMEDIATE")

    def table_names(self, connection: Connection) -> set[str]:
        query = "SELECT name FROM sqlite_master WHERE type IN ('table', 'view')"
        return set(connection.exec_driver_sql(query).scalars())

    def trigger_names(self, connection: Connection) -> set[str]:
        query = "SELECT name FROM sqlite_master WHERE type = 'trigger'"
        return set(connection.exec_driver_sql(query).scalars())

    def damage(self, connection: Connection) -> list[str]:
        pages = connection.exec_driver_sql("PRAGMA integrity_check(3)").scalars()
        return [str(finding) for finding in pages if finding != "ok"]

    def explain(self, error: BaseException) -> str | None:
        name: str = getattr(error, "sqlite_errorname", "SQLITE_")
        return _EXPLANATIONS.get(name.split("_")[1])


def copy_pages(connection: Connection, destination: Path) -> None:
    """Copy the database as the connection's transaction sees it."""
    source = connection.connection.driver_connection
    assert isinstance(source, sqlite3.Connection)
    with closing(sqlite3.connect(destination)) as copy:
        source.backup(copy)
