"""Opening an existing campaign, and upgrading one that an older release wrote."""

import os
import warnings

from sqlalchemy import Connection
from sqlalchemy.exc import DBAPIError

from orchestrator.errors import StorageError, UpgradeNotice
from orchestrator.storage import revisions
from orchestrator.storage.copies import safety_copy
from orchestrator.storage.database import Database, Location


def open_database(location: Location) -> Database:
    database = Database(location)
    path = database.backend.path
    if path is not None and not os.path.lexists(path):
        raise database.absence()
    with database.transaction("read") as connection:
        revision = database.revision(connection)
    if revision < revisions.CURRENT:
        _upgrade(database)
    return database


def _upgrade(database: Database) -> None:
    with database.transaction("upgrade") as connection:
        revision = database.revision(connection)
        if revision == revisions.CURRENT:
            return
        # The write lock is held, so the copy misses nothing.
        copy = safety_copy(database, f"format-{revision}")
        try:
            _migrate(database, connection)
        except BaseException:
            # Nothing was committed, and every later try would add a copy of its own.
            copy.unlink()
            raise
    warnings.warn(
        f"Upgraded {database.label} to this release's format. The old one is kept as {copy}.",
        UpgradeNotice,
        stacklevel=4,
    )


def _migrate(database: Database, connection: Connection) -> None:
    try:
        revisions.migrate(connection)
    except Exception as error:
        cause = error.orig if isinstance(error, DBAPIError) and error.orig else error
        if cause is not error and database.backend.explain(cause):
            raise
        raise _not_upgraded(database, str(cause).partition("\n")[0]) from error
    is_sqlite = connection.dialect.name == "sqlite"
    if is_sqlite and connection.exec_driver_sql("PRAGMA foreign_key_check").first():
        raise _not_upgraded(database, "some rows refer to missing ones")


def _not_upgraded(database: Database, why: str) -> StorageError:
    return StorageError(
        f"{database.label} could not be upgraded ({why}), and is left as it was. "
        "Run `orchestrator audit --rebuild` with the release that wrote it, then try again."
    )
