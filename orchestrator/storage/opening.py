"""Opening an existing campaign, and upgrading one that an older release wrote."""

import os
import warnings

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
        revisions.migrate(connection)
        if connection.dialect.name == "sqlite" and (
            connection.exec_driver_sql("PRAGMA foreign_key_check").first()
        ):
            raise StorageError(
                f"{database.label} has rows that refer to missing ones, so it was not upgraded. "
                "Run `orchestrator audit --rebuild` with the release that wrote it."
            )
    warnings.warn(
        f"Upgraded {database.label} to this release's format. The old one is kept as {copy}.",
        UpgradeNotice,
        stacklevel=4,
    )
