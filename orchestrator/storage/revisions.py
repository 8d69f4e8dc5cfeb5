"""The schema's revisions. Alembic is slow to load, so only creating and upgrading use it."""

from sqlalchemy import Connection

from orchestrator.installation import shipped_folder
from orchestrator.storage.tables import VERSION_TABLE

CURRENT = 1
MIGRATIONS = shipped_folder("migrations")


def stored_revision(connection: Connection) -> int | None:
    mark = connection.exec_driver_sql(f"SELECT version_num FROM {VERSION_TABLE}").scalar()
    return int(mark) if isinstance(mark, str) and mark.isdecimal() else None


def migrate(connection: Connection) -> None:
    """Run the missing migrations inside the connection's transaction."""
    from alembic import command
    from alembic.config import Config

    config = Config(attributes={"connection": connection, "version_table": VERSION_TABLE})
    config.set_main_option("script_location", str(MIGRATIONS).replace("%", "%%"))
    command.upgrade(config, "head")
