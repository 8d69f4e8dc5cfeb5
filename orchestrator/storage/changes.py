"""What an event does to the tables.

Events hold their conclusions as whole rows. A replay therefore reruns no planner, rule or repair,
and gives the same tables in every release.
"""

import json
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from sqlalchemy import Connection, Insert, Table, bindparam

from orchestrator.errors import StorageError
from orchestrator.storage.events import EVENT_FORMAT, Event
from orchestrator.storage.records import Record
from orchestrator.storage.tables import TABLE_OF, to_json

Row = Sequence[Any]
Key = tuple[Any, ...]
Replayed = dict[Table, dict[Key, Row]]

_ROWS_PER_STATEMENT = 20_000
_TABLE_NAMED = {table.name: table for table in TABLE_OF.values()}
# What the rows of format 1 have in the columns that came later: the defaults of migration 0002.
_ADDED_IN_FORMAT_2: dict[str, list[Any]] = {
    "settings": [None, 0.02, 0.2, 3, None, False, None, None],
    "nodes": [False, None],
    "edges": [None],
    "readouts": [None],
}


class Changes:
    """Rows to put and keys to drop. Key columns come first in every table."""

    def __init__(self) -> None:
        self._put: dict[Table, dict[Key, Row]] = {table: {} for table in TABLE_OF.values()}
        self._drop: dict[Table, list[Key]] = {table: [] for table in TABLE_OF.values()}
        self._width = {table: len(table.primary_key) for table in TABLE_OF.values()}

    def put(self, *records: Record) -> None:
        for record in records:
            table = TABLE_OF[type(record)]
            self._put[table][record[: self._width[table]]] = record

    def drop(self, *records: Record) -> None:
        for record in records:
            table = TABLE_OF[type(record)]
            self._drop[table].append(record[: self._width[table]])

    def __bool__(self) -> bool:
        return any(self._put.values()) or any(self._drop.values())

    def as_json(self) -> str:
        return to_json(
            {
                table.name: {
                    "columns": table.columns.keys(),
                    "put": list(rows.values()),
                    "drop": self._drop[table],
                }
                for table, rows in self._put.items()
                if rows or self._drop[table]
            }
        )

    def write(self, connection: Connection) -> None:
        for table, keys in reversed(self._drop.items()):
            if keys:
                matches = (column == bindparam(column.name) for column in table.primary_key)
                names = table.primary_key.columns.keys()
                connection.execute(
                    table.delete().where(*matches), [dict(zip(names, k, strict=True)) for k in keys]
                )
        for table, rows in self._put.items():
            put_rows(connection, table, list(rows.values()))


def put_rows(connection: Connection, table: Table, rows: Sequence[Row]) -> None:
    names = table.columns.keys()
    for start in range(0, len(rows), _ROWS_PER_STATEMENT):
        chunk = rows[start : start + _ROWS_PER_STATEMENT]
        connection.execute(
            _upsert(connection, table), [dict(zip(names, row, strict=True)) for row in chunk]
        )


def _upsert(connection: Connection, table: Table) -> Insert:
    statement: Any
    if connection.dialect.name == "sqlite":
        from sqlalchemy.dialects import sqlite

        statement = sqlite.insert(table)
    else:
        from sqlalchemy.dialects import postgresql

        statement = postgresql.insert(table)
    values = {c.name: statement.excluded[c.name] for c in table.columns if not c.primary_key}
    upsert: Insert = statement.on_conflict_do_update(index_elements=table.primary_key, set_=values)
    return upsert


def changes_of(event: Event) -> Iterator[tuple[Table, list[Row], list[Key]]]:
    """Each table that the event changes, with the rows put and the keys dropped."""
    if event.format > EVENT_FORMAT:
        raise StorageError(
            f"Event {event.number} is in format {event.format}, from a newer release. "
            "Upgrade causal-orchestrator to read it."
        )
    for name, change in json.loads(event.changes).items():
        table = _TABLE_NAMED[name]
        added = _ADDED_IN_FORMAT_2.get(name, []) if event.format == 1 else []
        columns = table.columns.keys()[: len(table.columns) - len(added)]
        if change["columns"] != columns or set(map(len, change["put"])) - {len(columns)}:
            raise ValueError(name)
        put = [row + added for row in change["put"]] if added else change["put"]
        yield table, put, [tuple(key) for key in change["drop"]]


def replay(events: Iterable[Event]) -> Replayed:
    """The rows that the events leave in each table, with the values that JSON gives."""
    replayed: Replayed = {table: {} for table in TABLE_OF.values()}
    for event in events:
        try:
            for table, put, dropped in changes_of(event):
                rows, width = replayed[table], len(table.primary_key)
                for key in dropped:
                    rows.pop(key, None)
                rows.update((tuple(row[:width]), row) for row in put)
        except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
            raise StorageError(
                f"Event {event.number} is damaged and cannot be replayed. Go back to a backup."
            ) from error
    return replayed


def write_replayed(connection: Connection, replayed: Replayed) -> None:
    """Make the tables hold these rows and no others."""
    for table in reversed(replayed):
        connection.execute(table.delete())
    for table, rows in replayed.items():
        put_rows(connection, table, list(rows.values()))
