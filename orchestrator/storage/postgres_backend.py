"""A campaign in a PostgreSQL database, for a lab on several machines."""

import re
from contextlib import AbstractContextManager
from pathlib import Path

from sqlalchemy import Connection, NullPool, create_engine
from sqlalchemy.exc import ArgumentError

from orchestrator.errors import StorageError
from orchestrator.storage import backend, postgres_rights
from orchestrator.storage.addresses import UNREADABLE_ADDRESS, parse_address, without_secrets
from orchestrator.storage.backend import Access
from orchestrator.storage.tables import VERSION_TABLE

_WRITE_LOCK = 0x6F726368
_UNREACHABLE = (
    "cannot be reached, or the connection broke. Check the address and that the server "
    "is running; the history then shows whether this command was stored."
)
_NAME_TOO_LONG = (
    "cannot store names this long: PostgreSQL allows about 2,700 bytes for the two names of an "
    "edge. Shorten the longest node names, or keep the campaign in a file."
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
# A refused connection has no SQLSTATE, only text. The first pattern that matches counts.
_REFUSED_CONNECTIONS = {
    "pg_hba.conf": "does not admit this user from this machine. Ask its administrator to allow "
    "that in pg_hba.conf, and whether it needs ?sslmode=require.",
    "permission denied for database|not permitted to log in|not currently accepting": "does not "
    "let this user connect. Ask its administrator for the right.",
    "too many (clients|connections)|connection slots": "has no connection to spare. "
    "Try again later, or tell its administrator.",
    "authentication failed|no password supplied": "refused the login. Check the user, and the "
    "password in PGPASSWORD or ~/.pgpass.",
    r"invalid (connection option|\w+ value)": "has an unknown option or value after the ? in "
    "its URL. Check the spelling.",
    "support SSL|SSL error|certificate": "could not set up an encrypted connection. Check sslmode "
    "and the certificates with its administrator.",
    "does not exist": "names a database or user that the server lacks. Check the names, "
    "or create the database with createdb.",
}
# PostgreSQL looks for a table in every schema of the search path, but creates it in the first.
# So each transaction keeps to one schema: the first, or if that is empty, the next with a campaign.
_KEEP_TO_ONE_SCHEMA = f"""
SELECT set_config('search_path', coalesce(quote_ident(coalesce((
    SELECT schemaname FROM pg_tables
    WHERE schemaname = current_schema()
        OR (tablename = '{VERSION_TABLE}' AND schemaname = ANY (current_schemas(false)))
    ORDER BY array_position(current_schemas(false), schemaname) LIMIT 1
), current_schema())), ''), true)
"""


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
        except ArgumentError:
            raise StorageError(UNREADABLE_ADDRESS) from None
        except ImportError:
            raise StorageError(
                "A PostgreSQL database needs the postgres extra. In the project's folder, run: "
                'pip install ".[postgres]", or from anywhere: pip install "psycopg[binary]"'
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
        connection.exec_driver_sql(_KEEP_TO_ONE_SCHEMA)

    def upgrade_obstacle(self, connection: Connection) -> str | None:
        rights = postgres_rights.Rights(connection)
        writable = (
            "SELECT NOT pg_is_in_recovery() "
            "AND current_setting('default_transaction_read_only') = 'off'"
        )
        if rights.may_alter and connection.exec_driver_sql(writable).scalar():
            return None
        older = "is in an older format, and read-only until it is upgraded."
        ask = f"Ask the owner of its tables, {rights.owner}, to open it once with this release."
        if not (repairs := rights.repairs()):
            return f"{older} {ask}"
        mend = (
            "has tables that an earlier release left with the wrong owner or rights. "
            "Ask the server's administrator to open it once with this release, or to run:\n  "
        ) + "\n  ".join(repairs)
        if not rights.may_read:
            raise StorageError(f"{self.label} {mend}")
        return f"{older} It {mend}"

    def keeping_rights(self, connection: Connection) -> AbstractContextManager[None]:
        return postgres_rights.keeping_rights(connection)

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
            if state == "54000" and "index row" in str(error):
                return _NAME_TOO_LONG
            return _EXPLANATIONS.get(state) or _EXPLANATIONS.get(state[:2])
        # The driver's own text is not shown: it can quote parts of the URL.
        for clue, explanation in _REFUSED_CONNECTIONS.items():
            if re.search(clue, str(error)):
                return explanation
        return _UNREACHABLE
