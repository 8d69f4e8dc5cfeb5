"""The log, the stored files, and the tables that the log determines."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

_REFUSAL = "the campaign log is append-only"


def _table(
    name: str,
    key: tuple[str, ...],
    columns: dict[str, Any],
    *,
    optional: tuple[str, ...] = (),
    refers: dict[str, str] | None = None,
    indexed: tuple[str, ...] = (),
    **options: Any,
) -> None:
    op.create_table(
        name,
        *(
            sa.Column(column, kind, nullable=column in optional, autoincrement=False)
            for column, kind in columns.items()
        ),
        sa.PrimaryKeyConstraint(*key, name=f"pk_{name}"),
        *(
            sa.ForeignKeyConstraint([column], [other], name=f"fk_{name}_{column}")
            for column, other in (refers or {}).items()
        ),
        **options,
    )
    for column in indexed:
        op.create_index(f"ix_{name}_{column}", name, [column])


def upgrade() -> None:
    text, number, flag = sa.Text, sa.Integer, sa.Boolean
    _table(
        "events",
        ("number",),
        {"number": number}
        | dict.fromkeys(("at", "person", "kind", "summary", "reason", "software"), text)
        | {"format": number}
        | dict.fromkeys(("previous_hash", "hash", "details", "changes"), text),
    )
    _table("files", ("sha256",), {"sha256": text, "content": sa.LargeBinary})
    _table(
        "settings",
        ("id",),
        {"id": text, "name": text, "strategy": text, "max_size": number, "batch_size": number}
        | {"default_cost": text, "setup_cost": text, "budget": text, "seed": sa.BigInteger}
        | {"confirm": flag, "from_dag": flag, "repair": flag, "all_targets": flag}
        | {"among": text, "around": text, "hops": number, "revised": flag},
        optional=("batch_size", "default_cost", "setup_cost", "budget"),
    )
    _table(
        "nodes",
        ("name",),
        {"name": text, "cost": text, "forbidden": flag, "present": flag},
        optional=("cost",),
    )
    _table(
        "edges",
        ("a", "b"),
        {"a": text, "b": text, "imported": text, "doubted": flag, "target": flag}
        | {"cause": text, "effect": text, "basis": text, "rule": number, "premises": text}
        | {"assumed": flag},
        optional=("cause", "effect", "basis", "rule", "premises"),
        refers={"a": "nodes.name", "b": "nodes.name"},
        indexed=("b",),
        sqlite_with_rowid=False,
    )
    _table(
        "known",
        ("cause", "effect"),
        {"cause": text, "effect": text, "event": number},
        refers={"event": "events.number"},
    )
    _table(
        "rounds",
        ("number",),
        {"number": number, "event": number, "planner": text, "carried": text},
        refers={"event": "events.number"},
    )
    _table(
        "experiments",
        ("number",),
        {"number": number, "state": text, "nodes": text, "cost": text, "round": number},
        optional=("round",),
        refers={"round": "rounds.number"},
        indexed=("state",),
    )
    _table(
        "readouts",
        ("experiment", "a", "b"),
        {"experiment": number, "a": text, "b": text, "outcome": text, "cause": text}
        | {"event": number, "note": text},
        optional=("cause",),
        refers={"experiment": "experiments.number", "event": "events.number"},
        indexed=("a", "outcome"),
    )
    _table(
        "retractions",
        ("event", "a", "b"),
        {"event": number, "a": text, "b": text, "experiment": number, "cause": text},
        optional=("cause",),
        refers={"event": "events.number", "experiment": "experiments.number"},
        indexed=("a", "experiment"),
    )
    _table(
        "ledger",
        ("number",),
        {"number": number, "event": number, "experiment": number, "action": text}
        | {"reserved": text, "spent": text, "total_spent": text},
        refers={"event": "events.number", "experiment": "experiments.number"},
    )
    if op.get_bind().dialect.name == "sqlite":
        _guard_sqlite("events", "number")
        _guard_sqlite("files", "sha256")
    else:
        _guard_postgresql("events", "files")


def _guard_sqlite(table: str, key: str) -> None:
    refuse = f"BEGIN SELECT RAISE(ABORT, '{_REFUSAL}'); END"
    for action in ("update", "delete"):
        op.execute(f"CREATE TRIGGER {table}_no_{action} BEFORE {action} ON {table} {refuse}")
    # INSERT OR REPLACE passes the delete trigger on other programs' connections.
    taken = f"SELECT 1 FROM {table} WHERE {key} = NEW.{key} OR rowid = NEW.rowid"
    op.execute(
        f"CREATE TRIGGER {table}_no_replace BEFORE INSERT ON {table} WHEN EXISTS ({taken}) {refuse}"
    )


def _guard_postgresql(*tables: str) -> None:
    op.execute(
        "CREATE OR REPLACE FUNCTION orchestrator_refuse() RETURNS trigger LANGUAGE plpgsql AS "
        f"$$ BEGIN RAISE EXCEPTION '{_REFUSAL}'; END $$"
    )
    for table in tables:
        for action in ("update", "delete", "truncate"):
            op.execute(
                f"CREATE TRIGGER {table}_no_{action} BEFORE {action} ON {table} "
                "FOR EACH STATEMENT EXECUTE FUNCTION orchestrator_refuse()"
            )
