"""The schema's revisions. Alembic is slow to load, so only creating and upgrading use it."""

import re
from threading import Lock

from sqlalchemy import Connection

from orchestrator.installation import shipped_folder
from orchestrator.storage.tables import VERSION_TABLE

CURRENT = 3
MIGRATIONS = shipped_folder("migrations")
# Alembic keeps the running migration in module globals.
_ONE_AT_A_TIME = Lock()


def stored_revision(connection: Connection) -> int | None:
    mark = connection.exec_driver_sql(f"SELECT max(version_num) FROM {VERSION_TABLE}").scalar()
    return int(mark) if isinstance(mark, str) and re.fullmatch("(?!0000)[0-9]{4}", mark) else None


def migrate(connection: Connection, up_to: int | None = None) -> None:
    """Run the missing migrations inside the connection's transaction."""
    from alembic import command
    from alembic.config import Config

    config = Config(attributes={"connection": connection, "version_table": VERSION_TABLE})
    config.set_main_option("script_location", str(MIGRATIONS).replace("%", "%%"))
    with _ONE_AT_A_TIME:
        command.upgrade(config, f"{up_to or CURRENT:04}")
