"""Comparing the database with its own log."""

from typing import Any

from sqlalchemy import Boolean, Connection, Integer, Table, Text, cast, select, type_coerce

from orchestrator.storage.backend import Backend
from orchestrator.storage.changes import Key, Replayed, Row
from orchestrator.storage.tables import Money, Names, metadata, to_json

_ROWS_NAMED = 3
_GUARDS = {
    f"{table}_no_{action}" for table in ("events", "files") for action in ("update", "delete")
}


def lifted_guards(backend: Backend, connection: Connection) -> list[str]:
    """The triggers that should keep the log append-only, and are gone."""
    return sorted(_GUARDS - backend.trigger_names(connection))


def table_faults(backend: Backend, connection: Connection, replayed: Replayed) -> list[str]:
    """A sentence for each table that differs from the replay, naming the first rows."""
    present = backend.table_names(connection)
    faults = []
    for table, rows in replayed.items():
        if table.name not in present:
            faults.append(f"The table {table.name} is missing.")
        elif keys := _differing_keys(connection, table, rows):
            named = "; ".join(", ".join(map(str, key)) for key in keys[:_ROWS_NAMED])
            more = f" and {len(keys) - _ROWS_NAMED} more" if len(keys) > _ROWS_NAMED else ""
            faults.append(f"The table {table.name} differs from the log at: {named}{more}.")
    return faults


def create_missing_tables(connection: Connection) -> None:
    metadata.create_all(connection)


def _differing_keys(connection: Connection, table: Table, rows: dict[Key, Row]) -> list[Key]:
    # Values are compared undecoded, since an edited one may not decode at all.
    columns = [_undecoded(column) for column in table.columns]
    width = len(table.primary_key)
    stored = {tuple(row[:width]): list(row) for row in connection.execute(select(*columns))}
    is_json = [isinstance(column.type, Names) for column in table.columns]
    differing = [key for key in stored if key not in rows]
    for key, row in rows.items():
        expected = [
            to_json(value) if encode and value is not None else value
            for value, encode in zip(row, is_json, strict=True)
        ]
        if stored.get(key) != expected:
            differing.append(key)
    return sorted(differing, key=str)


def _undecoded(column: Any) -> Any:
    if isinstance(column.type, Boolean):
        return cast(column, Integer)
    return type_coerce(column, Text) if isinstance(column.type, Money | Names) else column
