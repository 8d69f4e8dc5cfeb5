"""A campaign in a PostgreSQL database, for a lab on several machines."""

from pathlib import Path

from sqlalchemy import URL, Connection, NullPool, create_engine, make_url
from sqlalchemy.exc import ArgumentError

from orchestrator.errors import StorageError
from orchestrator.storage import backend
from orchestrator.storage.backend import Access

_WRITE_LOCK = 0x6F726368
_EXPLANATIONS = {
    "55P03": backend.LOCKED,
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

    def __init__(self, location: str) -> None:
        url = _parse(location)
        public = {key: value for key, value in url.query.items() if "password" not in key.lower()}
        self.label = URL.create(
            "postgresql", url.username, None, url.host, url.port, url.database, public
        ).render_as_string()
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
            "SELECT tgname FROM pg_trigger WHERE tgenabled = 'O' AND pg_table_is_visible(tgrelid)"
        )
        return set(connection.exec_driver_sql(query).scalars())

    def damage(self, connection: Connection) -> list[str]:
        # The server checks its own pages as it reads them.
        return []

    def explain(self, error: BaseException) -> str | None:
        if state := getattr(error, "sqlstate", None):
            return _EXPLANATIONS.get(state)
        # The driver's own text is not shown: it can quote parts of the URL.
        for clue, explanation in _REFUSED_CONNECTIONS.items():
            if clue in str(error):
                return explanation
        return (
            "cannot be reached, or the connection broke. Check the address and that the server "
            "is running; the history then shows whether this command was stored."
        )


def _parse(location: str) -> URL:
    unusable = StorageError(
        "The database URL cannot be read. Write postgresql://USER@HOST:PORT/DATABASE, and put "
        "the password in PGPASSWORD or ~/.pgpass. Other kinds of server are not supported."
    )
    try:
        url = make_url(location)
    except (ArgumentError, ValueError):
        raise unusable from None
    # An unescaped @ in a password would push the rest of it into the host, which is shown.
    if url.get_backend_name() not in ("postgresql", "postgres") or location.count("@") > 1:
        raise unusable
    return url
