"""Reaching into a database as another program would: with the bare driver and its defaults."""

import sqlite3
from contextlib import closing
from pathlib import Path


def is_server(db):
    return "://" in str(db)


def connect(db):
    if is_server(db):
        import psycopg

        return psycopg.connect(db, autocommit=True)
    connection = sqlite3.connect(db, isolation_level=None)
    connection.execute("PRAGMA synchronous=OFF")
    return connection


def execute(db, *statements):
    """Run the statements, and return the rows of the last."""
    with closing(connect(db)) as connection:
        for statement in statements:
            cursor = connection.execute(statement)
        return cursor.fetchall() if cursor.description else []


def tamper(db, *statements):
    """Run the statements past the triggers and foreign keys, and leave those as they were."""
    if is_server(db):
        execute(db, "SET session_replication_role = replica", *statements)
        return
    triggers = dict(execute(db, "SELECT name, sql FROM sqlite_master WHERE type = 'trigger'"))
    drops = (f"DROP TRIGGER {name}" for name in triggers)
    execute(db, "BEGIN", *drops, *statements, *triggers.values(), "COMMIT")


def drop_table(db, name):
    execute(db, f"DROP TABLE {name}" + (" CASCADE" if is_server(db) else ""))


def contents(db):
    """The rows of every table, in a form that is equal across engines."""
    listing = (
        "SELECT tablename FROM pg_tables WHERE schemaname = 'public'"
        if is_server(db)
        else "SELECT name FROM sqlite_master WHERE type = 'table'"
    )
    with closing(connect(db)) as connection:
        return {
            name: set(connection.execute(f"SELECT * FROM {name}").fetchall())
            for (name,) in connection.execute(listing).fetchall()
        }


def wipe(db):
    if is_server(db):
        execute(db, "DROP SCHEMA public CASCADE", "CREATE SCHEMA public")
    else:
        Path(db).unlink(missing_ok=True)
