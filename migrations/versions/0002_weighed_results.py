"""Results as the bench sees them, their weights, and the keys that go with them."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def _add(table: str, name: str, kind: Any, default: Any = None) -> None:
    # A plain ADD COLUMN: rebuilding a table in batch mode could lose rows and constraints.
    op.add_column(table, sa.Column(name, kind, nullable=default is None, server_default=default))


def upgrade() -> None:
    _add("settings", "confidence", sa.Double)
    _add("settings", "error_rate", sa.Double, sa.text("0.02"))
    _add("settings", "silent_rate", sa.Double, sa.text("0.2"))
    _add("settings", "repeats", sa.Integer, sa.text("3"))
    _add("settings", "rounds", sa.Integer)
    _add("settings", "links_only", sa.Boolean, sa.false())
    _add("settings", "allowed", sa.Text)
    _add("settings", "weighed_since", sa.Integer)
    _add("nodes", "unmeasurable", sa.Boolean, sa.false())
    _add("nodes", "reagent", sa.Text)
    _add("edges", "signs", sa.Text)
    _add("readouts", "seen", sa.Text)
    op.create_table(
        "beliefs",
        sa.Column("a", sa.Text, nullable=False),
        sa.Column("b", sa.Text, nullable=False),
        sa.Column("probability", sa.Double, nullable=False),
        sa.Column("prior", sa.Double, nullable=False),
        sa.Column("exact", sa.Boolean, nullable=False),
        sa.Column("alone", sa.Boolean, nullable=False),
        sa.PrimaryKeyConstraint("a", "b", name="pk_beliefs"),
    )
    op.create_table(
        "observations",
        sa.Column("experiment", sa.Integer, nullable=False, autoincrement=False),
        sa.Column("node", sa.Text, nullable=False),
        sa.Column("seen", sa.Text, nullable=False),
        sa.Column("event", sa.Integer, nullable=False),
        sa.Column("note", sa.Text, nullable=False),
        sa.Column("control", sa.Boolean, nullable=False),
        sa.Column("figures", sa.Text),
        sa.Column("retracted", sa.Integer),
        sa.PrimaryKeyConstraint("experiment", "node", name="pk_observations"),
        sa.ForeignKeyConstraint(
            ["experiment"], ["experiments.number"], name="fk_observations_experiment"
        ),
        sa.ForeignKeyConstraint(["event"], ["events.number"], name="fk_observations_event"),
    )
    op.create_index("ix_observations_node", "observations", ["node"])
