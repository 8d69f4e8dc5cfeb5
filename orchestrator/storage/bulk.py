"""Moving many rows at once.

SQLAlchemy's work on each row costs more than the database's. So these functions hand plain tuples
to the driver, and convert values a column at a time.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from typing import Any

from sqlalchemy import (
    Boolean,
    Column,
    ColumnElement,
    Connection,
    CursorResult,
    Dialect,
    Select,
    Table,
    Text,
    TypeDecorator,
)

# Few enough to stay in the processor's cache while they are turned into columns and back.
_ROWS_AT_ONCE = 500


def put_rows(connection: Connection, table: Table, rows: Iterable[Sequence[Any]]) -> None:
    """Insert the rows, or replace those that have their keys."""
    dialect = connection.dialect
    others = (column for column in table.columns if not column.primary_key)
    upsert = f"ON CONFLICT ({_names(table.primary_key)}) DO UPDATE SET " + ", ".join(
        f'"{column.name}" = excluded."{column.name}"' for column in others
    )
    for chunk in _chunks(rows):
        marks, bound = [], []
        for column, values in zip(table.columns, zip(*chunk, strict=True), strict=True):
            # Python's SQLite driver binds None several times more slowly than a number or text.
            if values[0] is None and values.count(None) == len(values):
                marks.append("NULL")
            else:
                marks.append(_mark(dialect))
                bound.append(_encoded(dialect, column, values))
        insert = f"INSERT INTO {table.name} ({_names(table.columns)}) VALUES ({', '.join(marks)})"
        connection.exec_driver_sql(f"{insert} {upsert}", list(zip(*bound, strict=True)))


def delete_rows(connection: Connection, table: Table, keys: list[tuple[Any, ...]]) -> None:
    if keys:
        matches = (f'"{column.name}" = {_mark(connection.dialect)}' for column in table.primary_key)
        connection.exec_driver_sql(f"DELETE FROM {table.name} WHERE {' AND '.join(matches)}", keys)


def selected_rows(connection: Connection, query: Select[Any]) -> Iterator[tuple[Any, ...]]:
    """The query's rows as plain tuples, with the values that SQLAlchemy would give."""
    # Rows repeat node names. Sharing one string for each saves a third of a large graph's memory.
    texts: dict[object, object] = {}
    for chunk in _fetched(connection.execute(query)):
        columns = zip(query.selected_columns, zip(*chunk, strict=True), strict=True)
        decoded = (
            map(texts.setdefault, values, values)
            if isinstance(column.type, Text)
            else _decoded(connection.dialect, column, values)
            for column, values in columns
        )
        yield from zip(*decoded, strict=True)


def stored_rows(connection: Connection, table: Table) -> Iterator[tuple[Any, ...]]:
    """The table's rows with their values undecoded, since an edited one may not decode at all."""
    result = connection.exec_driver_sql(f"SELECT {_names(table.columns)} FROM {table.name}")
    return chain.from_iterable(_fetched(result))


def as_stored(
    dialect: Dialect, table: Table, rows: Iterable[Sequence[Any]]
) -> Iterator[tuple[Any, ...]]:
    """What ``stored_rows`` gives for these rows once they are put."""
    for chunk in _chunks(rows):
        columns = zip(table.columns, zip(*chunk, strict=True), strict=True)
        yield from zip(*(_encoded(dialect, *column) for column in columns), strict=True)


def _encoded(dialect: Dialect, column: Column[Any], values: Sequence[Any]) -> Iterable[Any]:
    if isinstance(column.type, Boolean) and None not in values:
        return map(int if dialect.name == "sqlite" else bool, values)
    if isinstance(column.type, TypeDecorator) and (encode := column.type.bind_processor(dialect)):
        return [value if value is None else encode(value) for value in values]
    return values


def _decoded(dialect: Dialect, column: ColumnElement[Any], values: Sequence[Any]) -> Iterable[Any]:
    if isinstance(column.type, Boolean) and None not in values:
        return map(bool, values)
    if isinstance(column.type, TypeDecorator):
        decode = column.type.process_result_value
        return [value if value is None else decode(value, dialect) for value in values]
    return values


def _fetched(result: CursorResult[Any]) -> Iterator[Sequence[Any]]:
    with result:
        while chunk := result.cursor.fetchmany(_ROWS_AT_ONCE):
            yield chunk


def _chunks(rows: Iterable[Sequence[Any]]) -> Iterator[list[Sequence[Any]]]:
    rest = iter(rows)
    while chunk := list(islice(rest, _ROWS_AT_ONCE)):
        yield chunk


def _names(columns: Iterable[Column[Any]]) -> str:
    return ", ".join(f'"{column.name}"' for column in columns)


def _mark(dialect: Dialect) -> str:
    return "?" if dialect.name == "sqlite" else "%s"
