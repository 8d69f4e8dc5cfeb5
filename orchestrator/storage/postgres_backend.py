"""A campaign in a PostgreSQL database, for a lab on several machines."""

from pathlib import Path

from sqlalchemy import Connection, NullPool, create_engine

from orchestrator.errors import StorageError
from orchestrator.storage import backend
from orchestrator.storage.addresses import parse_address, without_secrets
from orchestrator.storage.backend import Access

_WRITE_LOCK = 0x6F726368
_UNREACHABLE = (
    "cannot be reached, or the connection broke. Check the address and that the server "
    "is running; the history then shows whether this command was stored."
)
# By SQLSTATE, or by its first two characters for a whole class.
_EXPLANATIONS = {
    "08": _UNREACHABLE,
    "57": _UNREACHABLE,
    "55P03": backend.LOCKED,
    "40P01": backend.LOCKED,
    "53": "is short of memory or connections. Try again, or tell its administrator.",
    "XX": "is damaged, or its server has a fault. Tell its administrator.",
    "22P05": "cannot store all characters. Use a database made with createdb --encoding=UTF8.",
    "3F000": "has no schema that this user may create tables in. Ask its administrator for one.",
    "53100": "could not be written: the server's disk is full. Free some space and try again.",
    "25006": "is read-only. Ask its administrator for a writable one.",
    "42501": "does not let this user do that. Ask its administrator for the right.",
}
_REFUSED_CONNECTIONS = {
    "password": "refused the login. Check the user, and the password in PGPASSWORD or ~/.pgpass.",
    "does not exist": "names a database or user that the server lacks. Check the names, "
    "or create the database with createdb.",
}


class PostgresBackend:
    path: Path | None = None
    guards = backend.guards_against("update", "delete", "truncate")

    def __init__(self, location: str) -> None:
        url = parse_address(location)
        self.label = without_secrets(url)
        try:
            self.engine = create_engine(
                url.set(drivername="postgresql+psycopg"),
                poolclass=NullPool,
                connect_args={"connect_timeout": 10, "client_encoding": "utf8"},
            )
        except ImportError:
            raise StorageError(
                "A PostgreSQL database needs the postgres extra. In the project's folder, run: "
                'pip install ".[postgres]"'
            ) from None

    def connect(self, access: Access) -> Connection:
        return self.engine.connect()

    def begin(self, connection: Connection, access: Access) -> None:
        # A writer must see what was committed while it waited for the lock.
        level = "REPEATABLE READ READ ONLY" if access == "read" else "READ COMMITTED"
        connection.exec_driver_sql(f"SET TRANSACTION ISOLATION LEVEL {level}")
        wait = round(backend.LOCK_WAIT_SECONDS * 1000)
        connection.exec_driver_sql(f"SET LOCAL lock_timeout = {wait}")
        if access != "read":
            connection.exec_driver_sql("SET LOCAL synchronous_commit = on")
            connection.exec_driver_sql(f"SELECT pg_advisory_xact_lock({_WRITE_LOCK})")

    def table_names(self, connection: Connection) -> set[str]:
        query = "SELECT tablename FROM pg_tables WHERE schemaname = current_schema()"
        return set(connection.exec_driver_sql(query).scalars())

    def trigger_names(self, connection: Connection) -> set[str]:
        query = (
            "SELECT tgname FROM pg_trigger WHERE tgenabled IN ('O', 'A') "
            "AND NOT tgisinternal AND pg_table_is_visible(tgrelid)"
        )
        return set(connection.exec_driver_sql(query).scalars())

    def damage(self, connection: Connection) -> list[str]:
        # The server checks its own pages as it reads them.
        return []

    def explain(self, error: BaseException) -> str | None:
        if state := getattr(error, "sqlstate", None):
            return _EXPLANATIONS.get(state) or _EXPLANATIONS.get(state[:2])
        # The driver's own text is not shown: it can quote parts of the URL.
        for clue, explanation in _REFUSED_CONNECTIONS.items():
            if clue in str(error):
                return explanation
        return _UNREACHABLE
