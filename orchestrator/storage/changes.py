"""What an event does to the tables.

Events hold their conclusions as whole rows. A replay therefore reruns no planner, rule or repair,
and gives the same tables in every release.
"""

import json
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from operator import itemgetter
from typing import Any

from sqlalchemy import Connection, Table

from orchestrator.errors import StorageError
from orchestrator.storage.bulk import delete_rows, put_rows
from orchestrator.storage.events import EVENT_FORMAT, Event
from orchestrator.storage.records import Record
from orchestrator.storage.tables import TABLE_OF, to_json

Row = Sequence[Any]
Key = tuple[Any, ...]
Replayed = dict[Table, dict[Key, Row]]

_TABLE_NAMED = {table.name: table for table in TABLE_OF.values()}
# Each field's default, as it would be read from an event.
_DEFAULTS = {table: json.loads(to_json(kind._field_defaults)) for kind, table in TABLE_OF.items()}


class Changes:
    """Rows to put and keys to drop. Key columns come first in every table."""

    def __init__(self) -> None:
        self._put: dict[Table, dict[Key, Row]] = {table: {} for table in TABLE_OF.values()}
        self._drop: dict[Table, list[Key]] = {table: [] for table in TABLE_OF.values()}

    @classmethod
    def between(cls, before: Replayed, after: Replayed) -> "Changes":
        """The changes that turn one set of tables into another."""
        changes = cls()
        for table, rows in after.items():
            old = before[table]
            changes._put[table] = {key: row for key, row in rows.items() if old.get(key) != row}
            changes._drop[table] = [key for key in old if key not in rows]
        return changes

    def put(self, *records: Record) -> None:
        for kind, alike in groupby(records, type):
            table = TABLE_OF[kind]
            self._put[table].update(keyed(table, list(alike)))

    def drop(self, *records: Record) -> None:
        for record in records:
            table = TABLE_OF[type(record)]
            self._drop[table].append(record[: len(table.primary_key)])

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
            delete_rows(connection, table, keys)
        for table, rows in self._put.items():
            put_rows(connection, table, rows.values())


def keyed(table: Table, rows: Sequence[Row]) -> Iterator[tuple[Key, Row]]:
    """Each row with its primary key."""
    key_columns = (map(itemgetter(index), rows) for index in range(len(table.primary_key)))
    return zip(zip(*key_columns, strict=True), rows, strict=True)


def changes_of(event: Event) -> Iterator[tuple[Table, list[Row], list[Key]]]:
    """Each table that the event changes, with the rows put and the keys dropped."""
    if event.format > EVENT_FORMAT:
        raise StorageError(
            f"Event {event.number} is in format {event.format}, from a newer release. "
            "Upgrade causal-orchestrator to read it."
        )
    for name, change in json.loads(event.changes).items():
        table = _TABLE_NAMED[name]
        columns = table.columns.keys()
        width = len(change["columns"] if event.format < EVENT_FORMAT else columns)
        if change["columns"] != columns[:width] or set(map(len, change["put"])) - {width}:
            raise ValueError(name)
        # An older format lacks the last columns.
        added = [_DEFAULTS[table][column] for column in columns[width:]]
        for row in change["put"] if added else ():
            row.extend(added)
        yield table, change["put"], [tuple(key) for key in change["drop"]]


def replay(events: Iterable[Event], onto: Replayed | None = None) -> Replayed:
    """The rows that the events leave in each table, with the values that JSON gives."""
    replayed: Replayed = onto or {table: {} for table in TABLE_OF.values()}
    for event in events:
        try:
            for table, put, dropped in changes_of(event):
                rows = replayed[table]
                for key in dropped:
                    rows.pop(key, None)
                rows.update(keyed(table, put))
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
        put_rows(connection, table, rows.values())
