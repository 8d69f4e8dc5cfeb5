"""Opening an existing campaign, and upgrading one that an older release wrote."""

import warnings
from pathlib import Path

from sqlalchemy import Connection
from sqlalchemy.exc import DBAPIError

from orchestrator.errors import StorageError, UpgradeNotice
from orchestrator.remedies import mention
from orchestrator.storage import revisions
from orchestrator.storage.copies import copy_tables, safety_copy
from orchestrator.storage.database import Database, Location
from orchestrator.storage.sqlite_backend import driver_of


def open_database(location: Location) -> Database:
    database = Database(location)
    if database.backend.path and _is_absent(database.backend.path):
        raise database.absence()
    with database.transaction("read") as connection:
        if database.revision(connection) == revisions.CURRENT:
            return database
        if obstacle := database.backend.upgrade_obstacle(connection):
            copy = _upgraded_in_memory(database, connection)
            copy.read_only_because = f"{database.label} {obstacle}"
            return copy
    _upgrade(database)
    return database


def _is_absent(path: Path) -> bool:
    """Whether the file is surely missing, and not just in a folder that is closed to this user."""
    try:
        path.lstat()
    except OSError as error:
        return not isinstance(error, PermissionError)
    return False


def _upgraded_in_memory(database: Database, source: Connection) -> Database:
    """A read-only copy of a campaign that this user may read but not upgrade."""
    copy = database.blank_copy()
    copy.label = database.label
    with copy.backend.connect("create") as connection:
        # Tables are copied in any order. The upgrade checks their references afterwards.
        connection.exec_driver_sql("PRAGMA foreign_keys=OFF")
        copy_tables(database, source, driver_of(connection))
    with copy.transaction("upgrade") as connection:
        _migrate(copy, connection)
    return copy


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
            # The campaign is unchanged, so the copy is needless, and each retry would add another.
            copy.unlink()
            raise
    warnings.warn(
        f"Upgraded {database.label} to this release's format. The old one is kept as {copy}.",
        UpgradeNotice,
        stacklevel=4,
    )


def _migrate(database: Database, connection: Connection) -> None:
    try:
        with database.backend.keeping_rights(connection):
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
        f"Run {mention('audit', rebuild=True)} with the release that wrote it, then try again."
    )
