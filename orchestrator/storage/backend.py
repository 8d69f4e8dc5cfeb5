"""What differs between SQLite and PostgreSQL."""

from contextlib import AbstractContextManager
from pathlib import Path
from typing import Literal, Protocol

from sqlalchemy import Connection

Access = Literal["read", "write", "create", "upgrade"]

LOCK_WAIT_SECONDS = 15.0
LOCKED = "is locked by another program or a colleague's command. Let that end, then try again."


def guards_against(*actions: str) -> frozenset[str]:
    return frozenset(f"{table}_no_{action}" for table in ("events", "files") for action in actions)


class Backend(Protocol):
    label: str
    """The location as it may be shown: never with a password."""
    path: Path | None
    """The file itself, behind any links."""
    guards: frozenset[str]
    """The names of the triggers that keep the log append-only."""

    def connect(self, access: Access) -> Connection: ...

    def begin(self, connection: Connection, access: Access) -> None:
        """Start a transaction: a steady view to read, else the campaign's one write lock."""

    def upgrade_obstacle(self, connection: Connection) -> str | None:
        """Why this user may not change the schema, as the rest of a sentence about the database."""

    def keeping_rights(self, connection: Connection) -> AbstractContextManager[None]:
        """Give the tables that are created meanwhile the owner and rights of the older ones."""

    def table_names(self, connection: Connection) -> set[str]: ...

    def trigger_names(self, connection: Connection) -> set[str]: ...

    def damage(self, connection: Connection) -> list[str]:
        """A sentence for each fault that the engine's own check of its pages finds."""

    def explain(self, error: BaseException) -> str | None:
        """What a driver's error means, as the rest of a sentence about the database."""
