"""Queries. All run in one transaction, and none that everyday commands use reads the whole log."""

from collections.abc import Callable, Iterable, Iterator
from decimal import Decimal
from itertools import starmap
from typing import Any, NamedTuple, TypeVar

from sqlalchemy import (
    ColumnElement,
    Connection,
    Executable,
    Select,
    Table,
    and_,
    case,
    func,
    literal,
    or_,
    select,
    union,
)

from orchestrator.errors import StorageError
from orchestrator.graphs.edge_state import EdgeState
from orchestrator.graphs.pdag import Arc, Edge
from orchestrator.remedies import Step
from orchestrator.storage import tables
from orchestrator.storage.events import Event
from orchestrator.storage.records import (
    ExperimentRow,
    ExperimentState,
    KnownRow,
    LedgerRow,
    NodeRow,
    ReadoutRow,
    ReadoutState,
    RetractionRow,
    RoundRow,
    Settings,
    StoredFile,
)
from orchestrator.storage.tables import edges, events, experiments, readouts, retractions

T = TypeVar("T")
_VALUES_PER_QUERY = 500
_AUDIT = Step("Find the damage, and mend the tables from the log:", ("audit", "--rebuild"))


class EdgeCounts(NamedTuple):
    edges: int
    open: int
    assumed: int
    targets: int


class Reader:
    """Rows come back sorted by Python, so that a server's collation never shows."""

    def __init__(self, connection: Connection) -> None:
        self.connection = connection

    def _all(self, record: Callable[..., T], query: Executable) -> list[T]:
        try:
            return list(starmap(record, self.connection.execute(query).all()))
        except (ValueError, TypeError, ArithmeticError) as error:
            raise StorageError("A table holds a value that cannot be read.", _AUDIT) from error

    def _last(self, record: Callable[..., T], table: Table) -> T | None:
        found = self._all(record, select(table).order_by(table.c.number.desc()).limit(1))
        return found[0] if found else None

    def _among(
        self,
        record: Callable[..., T],
        query: Select[Any],
        column: ColumnElement[Any],
        values: Iterable[Any],
    ) -> list[T]:
        wanted = sorted(set(values))
        return [
            row
            for start in range(0, len(wanted), _VALUES_PER_QUERY)
            for row in self._all(
                record, query.where(column.in_(wanted[start : start + _VALUES_PER_QUERY]))
            )
        ]

    def settings(self) -> Settings:
        found = self._all(Settings, select(tables.settings))
        if len(found) != 1:
            raise StorageError("The campaign's settings are missing or doubled.", _AUDIT)
        return found[0]

    def nodes(self, present: bool = True) -> list[NodeRow]:
        query = select(tables.nodes).where(tables.nodes.c.present == present)
        return sorted(self._all(NodeRow, query))

    def edges(self) -> list[EdgeState]:
        return sorted(self._all(EdgeState, select(edges)))

    def edges_at(self, nodes: Iterable[str]) -> list[EdgeState]:
        """The edges with an end among the nodes."""
        names = set(nodes)
        first = self._among(EdgeState, select(edges), edges.c.a, names)
        second = self._among(EdgeState, select(edges), edges.c.b, names)
        return sorted(first + [row for row in second if row.a not in names])

    def edges_between(self, pairs: Iterable[Edge]) -> list[EdgeState]:
        wanted = set(pairs)
        rows = self._among(EdgeState, select(edges), edges.c.a, (a for a, _ in wanted))
        return sorted(row for row in rows if row.edge in wanted)

    def pairs_at(self, nodes: Iterable[str]) -> set[Edge]:
        return {row.edge for row in self.edges_at(nodes)}

    def unfinished_edges(self, confirm: bool) -> list[EdgeState]:
        """All edges among the ends of those that are open, assumed or unconfirmed targets.

        The rules and the planners need no more of the graph than this.
        """
        unfinished = or_(edges.c.cause.is_(None), edges.c.assumed)
        if confirm:
            unfinished = or_(unfinished, and_(edges.c.target, edges.c.basis != "measured"))
        ends = union(
            select(edges.c.a.label("name")).where(unfinished), select(edges.c.b).where(unfinished)
        ).cte()
        # The empty suffix keeps SQLite from looking up every pair of ends in the primary key.
        among_ends = (edges.c.a.in_(select(ends)), (edges.c.b + "").in_(select(ends)))
        return sorted(self._all(EdgeState, select(edges).where(*among_ends)))

    def settled_targets(self, confirm: bool) -> list[Arc]:
        settled = edges.c.basis == "measured" if confirm else edges.c.cause.is_not(None)
        # One text is several times quicker to fetch and sort than a genome's rows.
        # No name holds a control character.
        lines = func.aggregate_strings(edges.c.cause + "\t" + edges.c.effect, "\n")
        text = self.connection.scalar(
            select(lines).where(edges.c.target, settled, ~edges.c.assumed)
        )
        pairs = (line.partition("\t") for line in sorted(text.split("\n") if text else ()))
        return [(cause, effect) for cause, _, effect in pairs]

    def edge_counts(self) -> EdgeCounts:
        conditions = (
            edges.c.cause.is_(None),
            edges.c.assumed,
            edges.c.target,
        )
        counts = select(func.count(), *(func.count(case((where, 1))) for where in conditions))
        return self._all(EdgeCounts, counts.select_from(edges))[0]

    def known(self) -> list[KnownRow]:
        return sorted(self._all(KnownRow, select(tables.known)))

    def known_arcs(self) -> list[Arc]:
        return [(row.cause, row.effect) for row in self.known()]

    def last_round(self) -> RoundRow | None:
        return self._last(RoundRow, tables.rounds)

    def next_experiment_number(self) -> int:
        last = self._last(ExperimentRow, experiments)
        return last.number + 1 if last else 1

    def experiments(
        self, state: ExperimentState | None = None, nodes: tuple[str, ...] | None = None
    ) -> list[ExperimentRow]:
        query = select(experiments).order_by(experiments.c.number)
        if state is not None:
            query = query.where(experiments.c.state == state)
        if nodes is not None:
            query = query.where(experiments.c.nodes == nodes)
        return self._all(ExperimentRow, query)

    def experiments_numbered(self, numbers: Iterable[int]) -> dict[int, ExperimentRow]:
        found = self._among(ExperimentRow, select(experiments), experiments.c.number, numbers)
        return {row.number: row for row in found}

    def experiments_run(self) -> int:
        run = experiments.c.state.in_(["completed", "failed"])
        return self._all(int, select(func.count()).select_from(experiments).where(run))[0]

    def readouts_of(self, numbers: Iterable[int]) -> list[ReadoutRow]:
        return sorted(self._among(ReadoutRow, select(readouts), readouts.c.experiment, numbers))

    def readouts(self, outcome: ReadoutState) -> list[ReadoutRow]:
        """The read-outs of completed experiments with this outcome."""
        return sorted(
            self._all(ReadoutRow, _completed_readouts().where(readouts.c.outcome == outcome))
        )

    def readouts_on(self, pairs: Iterable[Edge]) -> list[ReadoutRow]:
        """The read-outs of completed experiments on these edges."""
        wanted = set(pairs)
        rows = self._among(ReadoutRow, _completed_readouts(), readouts.c.a, (a for a, _ in wanted))
        return sorted(row for row in rows if row.edge in wanted)

    def retractions(self, experiment: int) -> list[RetractionRow]:
        query = select(retractions).where(retractions.c.experiment == experiment)
        return sorted(self._all(RetractionRow, query))

    def retractions_on(self, edge: Edge, last: int) -> list[RetractionRow]:
        query = select(retractions).where(retractions.c.a == edge[0], retractions.c.b == edge[1])
        return self._all(RetractionRow, query.order_by(retractions.c.event.desc()).limit(last))[
            ::-1
        ]

    def retracted_edges(self) -> set[Edge]:
        query = select(retractions.c.a, retractions.c.b).distinct()
        return set(self._all(lambda a, b: (a, b), query))

    def ledger(self, experiment: int | None = None) -> list[LedgerRow]:
        query = select(tables.ledger)
        if experiment is not None:
            query = query.where(tables.ledger.c.experiment == experiment)
        return sorted(self._all(LedgerRow, query))

    def last_ledger_row(self) -> LedgerRow | None:
        return self._last(LedgerRow, tables.ledger)

    def spent(self) -> Decimal:
        last = self.last_ledger_row()
        return last.total_spent if last else Decimal(0)

    def head(self) -> Event:
        """The last event, without its details and changes."""
        query = _events_without("details", "changes").order_by(events.c.number.desc()).limit(1)
        found = self._all(Event, query)
        if not found:
            raise StorageError("The campaign's log is empty. Go back to a backup.")
        return found[0]

    def events(self, last: int | None = None) -> list[Event]:
        """All events or the last few, oldest first, without their changes."""
        query = _events_without("changes").order_by(events.c.number.desc()).limit(last)
        return self._all(Event, query)[::-1]

    def events_numbered(self, numbers: Iterable[int]) -> dict[int, Event]:
        """These events, without their details and changes."""
        found = self._among(Event, _events_without("details", "changes"), events.c.number, numbers)
        return {event.number: event for event in found}

    def log(self) -> list[Event]:
        """All events, whole."""
        return self._all(Event, select(events).order_by(events.c.number))

    def files(self) -> Iterator[StoredFile]:
        for row in self.connection.execute(select(tables.files).order_by(tables.files.c.sha256)):
            yield StoredFile(*row)

    def has_file(self, sha256: str) -> bool:
        column = tables.files.c.sha256
        return bool(self._all(str, select(column).where(column == sha256)))


def _completed_readouts() -> Select[Any]:
    return select(readouts).join(experiments).where(experiments.c.state == "completed")


def _events_without(*large: str) -> Select[Any]:
    return select(*(literal("{}") if c.name in large else c for c in events.columns))
