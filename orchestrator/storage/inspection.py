"""Comparing the database with its own log. Nothing here trusts a value or a table to be sound."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from sqlalchemy import Connection, Table, inspect

from orchestrator.errors import StorageError
from orchestrator.storage import tables
from orchestrator.storage.backend import Backend
from orchestrator.storage.bulk import as_stored, stored_rows
from orchestrator.storage.changes import Key, Row, replay, write_replayed
from orchestrator.storage.events import Event, chain_faults, file_faults
from orchestrator.storage.reader import Reader
from orchestrator.storage.second_start import second_starts
from orchestrator.storage.sqlite_backend import driver_of
from orchestrator.storage.tables import TABLE_OF
from orchestrator.wording import cut_short

_ROWS_NAMED = 3


@dataclass
class Findings:
    log: list[Event] = field(default_factory=list)
    log_faults: list[str] = field(default_factory=list)
    table_faults: list[str] = field(default_factory=list)
    lifted_guards: list[str] = field(default_factory=list)
    """The triggers that should keep the log append-only, and are gone."""
    last_event_cited: int = 0
    """The highest event number in the tables that differ from the log."""


def examine(backend: Backend, connection: Connection) -> Findings:
    found = Findings(log_faults=backend.damage(connection))
    found.lifted_guards = sorted(backend.guards - backend.trigger_names(connection))
    misshapen = _misshapen(backend, connection)
    found.log_faults += [misshapen[t] for t in (tables.events, tables.files) if t in misshapen]
    if found.log_faults:
        return found
    with _any_bytes_as_text(connection):
        reader = Reader(connection)
        found.log = reader.log()
        check_log(connection, found, misshapen)
        found.log_faults += file_faults(found.log, reader.files())
    return found


def check_log(connection: Connection, found: Findings, misshapen: dict[Table, str]) -> None:
    """Note the breaks in the chain or, if it holds, the tables that differ from its replay."""
    found.log_faults = chain_faults(found.log)
    if not found.log_faults:
        _compare_tables(connection, misshapen, found)
        found.table_faults += [
            f"Event {event.number} started a second campaign inside this one, and overwrote "
            f"part of it ({event.person}, {event.at[:10]})."
            for event in second_starts(found.log)
        ]


def rebuild_tables(backend: Backend, connection: Connection, log: list[Event]) -> None:
    # Sound tables are only refilled: any colleague may do that, and views on them survive it.
    if _misshapen(backend, connection):
        with backend.keeping_rights(connection):
            for table in reversed(TABLE_OF.values()):
                table.drop(connection, checkfirst=True)
            tables.metadata.create_all(connection)
    write_replayed(connection, replay(log))


def _misshapen(backend: Backend, connection: Connection) -> dict[Table, str]:
    """The tables that cannot be read as this release reads them, each with a sentence."""
    present, inspector, faults = backend.table_names(connection), inspect(connection), {}
    for table in tables.metadata.tables.values():
        if table.name not in present:
            faults[table] = f"The table {table.name} is missing."
            continue
        expected = {c.name: (c.type.compile(connection.dialect), c.nullable) for c in table.columns}
        actual = {
            c["name"]: (str(c["type"]), c["nullable"]) for c in inspector.get_columns(table.name)
        }
        if altered := sorted({name for name, _ in expected.items() ^ actual.items()}):
            faults[table] = f"The table {table.name} has altered columns: {', '.join(altered)}."
    return faults


@contextmanager
def _any_bytes_as_text(connection: Connection) -> Iterator[None]:
    """SQLite stores text that is not UTF-8, which its driver then refuses to read."""
    if connection.dialect.name != "sqlite":
        yield
        return
    driver = driver_of(connection)
    driver.text_factory = lambda content: content.decode(errors="surrogateescape")
    try:
        yield
    finally:
        driver.text_factory = str


def _compare_tables(connection: Connection, misshapen: dict[Table, str], found: Findings) -> None:
    try:
        replayed = replay(found.log)
    except StorageError as error:
        found.log_faults.append(error.message)
        return
    for table, expected in replayed.items():
        if table in misshapen:
            found.table_faults.append(misshapen[table])
            continue
        try:
            keys = _differing_keys(connection, table, expected)
        except (ValueError, TypeError, ArithmeticError):
            found.log_faults.append(f"The log holds a value that cannot go into {table.name}.")
            continue
        if keys:
            named = "; ".join(cut_short((", ".join(map(str, key)) for key in keys), _ROWS_NAMED))
            fault = f"The table {table.name} differs from the log at: {named}."
            found.table_faults.append(fault.encode(errors="replace").decode())
            if "event" in table.columns:
                place = table.columns.keys().index("event")
                cited = (row[place] for row in stored_rows(connection, table))
                numbers = (number for number in cited if isinstance(number, int))
                found.last_event_cited = max([found.last_event_cited, *numbers])


def _differing_keys(connection: Connection, table: Table, expected: dict[Key, Row]) -> list[Key]:
    width = len(table.primary_key)
    unmatched = set(as_stored(connection.dialect, table, expected.values()))
    differing = set()
    for row in stored_rows(connection, table):
        try:
            unmatched.remove(row)
        except KeyError:
            differing.add(row[:width])
    return sorted(differing.union(row[:width] for row in unmatched), key=str)
