from decimal import Decimal

from sqlalchemy import select

from orchestrator.storage import bulk, tables
from orchestrator.storage.database import Database
from orchestrator.storage.records import NodeRow


def test_rows_are_put_replaced_and_deleted_across_chunks(empty, monkeypatch):
    monkeypatch.setattr(bulk, "_ROWS_AT_ONCE", 2)
    first = [NodeRow(name, Decimal("1E+2"), reagent="siRNA") for name in ("%s", "'", "?", "β")]
    # One chunk has no cost at all, and the next has one only in its second row.
    second = [NodeRow("%s"), NodeRow("'", forbidden=True), NodeRow("?"), NodeRow("x", Decimal(2))]
    with Database(empty).creating() as writer:
        bulk.put_rows(writer.connection, tables.nodes, first)
        bulk.put_rows(writer.connection, tables.nodes, second)
        bulk.delete_rows(writer.connection, tables.nodes, [("?",)])
        rows = sorted(map(tuple, writer.connection.execute(select(tables.nodes))))
    assert rows == [*second[:2], second[3], first[3]]


def test_selected_rows_are_those_that_sqlalchemy_gives(db):
    with Database(db).reading() as reader:
        for query in map(select, tables.TABLE_OF.values()):
            expected = list(map(tuple, reader.connection.execute(query)))
            assert repr(list(bulk.selected_rows(reader.connection, query))) == repr(expected)
