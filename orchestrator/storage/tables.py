"""The schema. A test holds it equal to what the migrations build."""

import json
from decimal import Decimal
from functools import lru_cache
from typing import Any

from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    Dialect,
    Double,
    ForeignKey,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    Text,
    TypeDecorator,
)

from orchestrator.graphs.edge_state import EdgeState
from orchestrator.storage import records

VERSION_TABLE = "orchestrator_version"


def money_text(amount: Decimal | str) -> str:
    return format(Decimal(amount), "f")


to_json = json.JSONEncoder(
    ensure_ascii=False,
    check_circular=False,
    allow_nan=False,
    separators=(",", ":"),
    default=money_text,
).encode


class Money(TypeDecorator[Decimal]):
    """Decimal text, because SQLite would round a number to a float."""

    impl = Text
    cache_ok = True

    def process_bind_param(self, value: Decimal | str | None, dialect: Dialect) -> str | None:
        return None if value is None else money_text(value)

    def process_result_value(self, value: str | None, dialect: Dialect) -> Decimal | None:
        if value is None:
            return None
        if not (amount := Decimal(value)).is_finite():
            raise ValueError(value)
        return amount


class Size(TypeDecorator[int]):
    """A whole number from 1 up. If edited to 0 or less, it would make a planner loop."""

    impl = Integer
    cache_ok = True

    def process_result_value(self, value: int | None, dialect: Dialect) -> int | None:
        if value is not None and not (isinstance(value, int) and value >= 1):
            raise ValueError(value)
        return value


class Names(TypeDecorator[tuple[Any, ...]]):
    """A JSON list of names or numbers, or of lists of names."""

    impl = Text
    cache_ok = True

    def process_bind_param(self, value: tuple[Any, ...] | None, dialect: Dialect) -> str | None:
        return None if value is None else to_json(value)

    def process_result_value(self, value: str | None, dialect: Dialect) -> tuple[Any, ...] | None:
        return None if value is None else _names_in(value)


# Cached, because many derived arcs have the same premises.
@lru_cache(maxsize=2**12)
def _names_in(text: str) -> tuple[Any, ...]:
    return tuple([tuple(item) if isinstance(item, list) else item for item in json.loads(text)])


metadata = MetaData(
    naming_convention={
        "pk": "pk_%(table_name)s",
        "fk": "fk_%(table_name)s_%(column_0_name)s",
        "ix": "ix_%(table_name)s_%(column_0_name)s",
    }
)


def _number() -> Column[int]:
    return Column("number", Integer, primary_key=True, autoincrement=False)


def _event() -> Column[int]:
    return Column("event", Integer, ForeignKey("events.number"), nullable=False)


events = Table(
    "events",
    metadata,
    _number(),
    Column("at", Text, nullable=False),
    Column("person", Text, nullable=False),
    Column("kind", Text, nullable=False),
    Column("summary", Text, nullable=False),
    Column("reason", Text, nullable=False),
    Column("software", Text, nullable=False),
    Column("format", Integer, nullable=False),
    Column("previous_hash", Text, nullable=False),
    Column("hash", Text, nullable=False),
    Column("details", Text, nullable=False),
    # Last, so that SQLite need not read past it to list events.
    Column("changes", Text, nullable=False),
)
files = Table(
    "files",
    metadata,
    Column("sha256", Text, primary_key=True),
    Column("content", LargeBinary, nullable=False),
)
settings = Table(
    "settings",
    metadata,
    Column("id", Text, primary_key=True),
    Column("name", Text, nullable=False),
    Column("strategy", Text, nullable=False),
    Column("max_size", Size, nullable=False),
    Column("batch_size", Size),
    Column("default_cost", Money),
    Column("setup_cost", Money),
    Column("budget", Money),
    Column("seed", BigInteger, nullable=False),
    Column("confirm", Boolean, nullable=False),
    Column("from_dag", Boolean, nullable=False),
    Column("repair", Boolean, nullable=False),
    Column("all_targets", Boolean, nullable=False),
    Column("among", Names, nullable=False),
    Column("around", Names, nullable=False),
    Column("hops", Size, nullable=False),
    Column("revised", Boolean, nullable=False),
    Column("confidence", Double),
    Column("error_rate", Double, nullable=False),
    Column("silent_rate", Double, nullable=False),
    Column("repeats", Size, nullable=False),
    Column("rounds", Size),
    Column("links_only", Boolean, nullable=False),
    Column("allowed", Names),
    Column("weighed_since", Integer),
    Column("calibrate", Boolean, nullable=False),
    Column("aliases", Names, nullable=False),
    Column("perturbation", Text),
)
nodes = Table(
    "nodes",
    metadata,
    Column("name", Text, primary_key=True),
    Column("cost", Money),
    Column("forbidden", Boolean, nullable=False),
    Column("present", Boolean, nullable=False),
    Column("unmeasurable", Boolean, nullable=False),
    Column("reagent", Text),
    Column("perturbation", Text),
)
edges = Table(
    "edges",
    metadata,
    Column("a", Text, ForeignKey("nodes.name"), primary_key=True),
    Column("b", Text, ForeignKey("nodes.name"), primary_key=True, index=True),
    Column("imported", Text, nullable=False),
    Column("doubted", Boolean, nullable=False),
    Column("target", Boolean, nullable=False),
    Column("cause", Text),
    Column("effect", Text),
    Column("basis", Text),
    Column("rule", Integer),
    Column("premises", Names),
    Column("assumed", Boolean, nullable=False),
    Column("signs", Text),
    sqlite_with_rowid=False,
)
beliefs = Table(
    "beliefs",
    metadata,
    Column("a", Text, primary_key=True),
    Column("b", Text, primary_key=True),
    Column("probability", Double, nullable=False),
    Column("prior", Double, nullable=False),
    Column("exact", Boolean, nullable=False),
    Column("alone", Boolean, nullable=False),
    Column("backward", Double),
)
known = Table(
    "known",
    metadata,
    Column("cause", Text, primary_key=True),
    Column("effect", Text, primary_key=True),
    _event(),
)
rounds = Table(
    "rounds",
    metadata,
    _number(),
    _event(),
    Column("planner", Text, nullable=False),
    Column("carried", Names, nullable=False),
)
experiments = Table(
    "experiments",
    metadata,
    _number(),
    Column("state", Text, nullable=False, index=True),
    Column("nodes", Names, nullable=False),
    Column("cost", Money, nullable=False),
    Column("round", Integer, ForeignKey("rounds.number")),
)
readouts = Table(
    "readouts",
    metadata,
    Column("experiment", Integer, ForeignKey("experiments.number"), primary_key=True),
    Column("a", Text, primary_key=True, index=True),
    Column("b", Text, primary_key=True),
    Column("outcome", Text, nullable=False, index=True),
    Column("cause", Text),
    _event(),
    Column("note", Text, nullable=False),
    Column("seen", Text),
)
observations = Table(
    "observations",
    metadata,
    Column("experiment", Integer, ForeignKey("experiments.number"), primary_key=True),
    Column("node", Text, primary_key=True, index=True),
    Column("seen", Text, nullable=False),
    _event(),
    Column("note", Text, nullable=False),
    Column("control", Boolean, nullable=False),
    Column("figures", Names),
    Column("retracted", Integer),
)
backgrounds = Table(
    "backgrounds",
    metadata,
    Column(
        "experiment",
        Integer,
        ForeignKey("experiments.number"),
        primary_key=True,
        autoincrement=False,
    ),
    Column("ranks", Names, nullable=False),
    Column("distances", Names, nullable=False),
)
retractions = Table(
    "retractions",
    metadata,
    Column("event", Integer, ForeignKey("events.number"), primary_key=True),
    Column("a", Text, primary_key=True, index=True),
    Column("b", Text, primary_key=True),
    Column("experiment", Integer, ForeignKey("experiments.number"), nullable=False, index=True),
    Column("cause", Text),
)
ledger = Table(
    "ledger",
    metadata,
    _number(),
    _event(),
    Column("experiment", Integer, ForeignKey("experiments.number"), nullable=False),
    Column("action", Text, nullable=False),
    Column("reserved", Money, nullable=False),
    Column("spent", Money, nullable=False),
    Column("total_spent", Money, nullable=False),
)

# The tables that the log determines. Each comes after those it refers to.
TABLE_OF: dict[type[records.Record], Table] = {
    records.Settings: settings,
    records.NodeRow: nodes,
    EdgeState: edges,
    records.BeliefRow: beliefs,
    records.KnownRow: known,
    records.RoundRow: rounds,
    records.ExperimentRow: experiments,
    records.ReadoutRow: readouts,
    records.ObservationRow: observations,
    records.BackgroundRow: backgrounds,
    records.RetractionRow: retractions,
    records.LedgerRow: ledger,
}
