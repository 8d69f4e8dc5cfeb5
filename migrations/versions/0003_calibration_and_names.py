"""The keys of format 3: calibration, other names for nodes, and the kind of perturbation."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def _add(table: str, name: str, kind: Any, default: Any = None) -> None:
    """The default must equal the record's, which is what the rows of older events are given."""
    op.add_column(table, sa.Column(name, kind, nullable=default is None, server_default=default))


def upgrade() -> None:
    _add("settings", "calibrate", sa.Boolean, sa.false())
    _add("settings", "aliases", sa.Text, "[]")
    _add("settings", "perturbation", sa.Text)
    _add("nodes", "perturbation", sa.Text)
    _add("beliefs", "backward", sa.Double)
    op.create_table(
        "backgrounds",
        sa.Column("experiment", sa.Integer, nullable=False, autoincrement=False),
        sa.Column("ranks", sa.Text, nullable=False),
        sa.Column("distances", sa.Text, nullable=False),
        sa.PrimaryKeyConstraint("experiment", name="pk_backgrounds"),
        sa.ForeignKeyConstraint(
            ["experiment"], ["experiments.number"], name="fk_backgrounds_experiment"
        ),
    )
