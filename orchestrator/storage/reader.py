"""Queries. All run in one transaction, and none that everyday commands use reads the whole log."""

from collections.abc import Callable, Collection, Iterable, Iterator
from decimal import Decimal
from itertools import starmap
from typing import Any, NamedTuple, TypeVar, get_args

from sqlalchemy import (
    ColumnElement,
    Connection,
    Select,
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
from orchestrator.remedies import suggest
from orchestrator.storage import tables
from orchestrator.storage.bulk import selected_rows
from orchestrator.storage.events import Event
from orchestrator.storage.records import (
    BackgroundRow,
    BeliefRow,
    ExperimentRow,
    ExperimentState,
    KnownRow,
    LedgerRow,
    NodeRow,
    ObservationRow,
    ReadoutRow,
    ReadoutState,
    RetractionRow,
    RoundRow,
    Settings,
    StoredFile,
)
from orchestrator.storage.tables import (
    edges,
    events,
    experiments,
    observations,
    readouts,
    retractions,
)

T = TypeVar("T")
# Older releases of SQLite take at most 999.
_VALUES_PER_QUERY = 900
_AUDIT = suggest("Find the damage, and mend the tables from the log:", "audit", rebuild=True)


class EdgeCounts(NamedTuple):
    edges: int
    open: int
    assumed: int
    targets: int


class Reader:
    """Rows come back sorted by Python, so that a server's collation never shows."""

    def __init__(self, connection: Connection) -> None:
        self.connection = connection

    def _all(self, record: Callable[..., T], query: Any) -> list[T]:
        try:
            return list(starmap(record, selected_rows(self.connection, query)))
        except (ValueError, TypeError, ArithmeticError) as error:
            raise StorageError("A table holds a value that cannot be read.", _AUDIT) from error

    def _last_few(
        self, record: Callable[..., T], query: Select[Any], count: int | None, by: str = "number"
    ) -> list[T]:
        """The rows that are highest in one column, in rising order."""
        highest = query.order_by(query.selected_columns[by].desc()).limit(count)
        return self._all(record, highest)[::-1]

    def _last(self, record: Callable[..., T], query: Select[Any]) -> T | None:
        return next(iter(self._last_few(record, query, 1)), None)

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

    def node_perturbations(self) -> dict[str, str]:
        columns = tables.nodes.c
        query = select(columns.name, columns.perturbation).where(columns.perturbation.is_not(None))
        return dict(self._all(lambda *row: row, query))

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

    def changeable_edges(self, confirm: bool) -> list[EdgeState]:
        """The edges that are not simply imported arcs, with all the arcs upstream of their ends.

        With ``confirm``, targets count as changeable too. Results bear on no more of the graph.
        """
        changeable = or_(edges.c.basis.is_(None), edges.c.basis != "imported", edges.c.assumed)
        if confirm:
            changeable = or_(changeable, edges.c.target)
        ends = union(select(edges.c.a).where(changeable), select(edges.c.b).where(changeable))
        upstream = self._all(EdgeState, _upstream(~changeable, edges.c.effect.in_(ends)))
        return sorted(self._all(EdgeState, select(edges).where(changeable)) + upstream)

    def imported_above(self, nodes: Collection[str]) -> list[EdgeState]:
        """At least the imported arcs that lead to these nodes, in any number of steps."""
        if 3 * len(nodes) > _VALUES_PER_QUERY:
            return self.edges()
        a, b, effect = (edges.c[name].in_(sorted(nodes)) for name in ("a", "b", "effect"))
        query = _upstream(edges.c.basis == "imported", or_(a, b) & effect)
        return sorted(self._all(EdgeState, query)) if nodes else []

    def target_arcs(self) -> list[Arc]:
        # On a large graph, one joined text is several times quicker to fetch and sort than rows.
        # Tabs and line feeds can part the names, since no name holds a control character.
        lines = func.aggregate_strings(edges.c.cause + "\t" + edges.c.effect, "\n")
        text = self.connection.scalar(select(lines).where(edges.c.target))
        names = "\t".join(sorted(text.split("\n"))).split("\t") if text else []
        return list(zip(names[::2], names[1::2], strict=False))

    def edge_counts(self) -> EdgeCounts:
        conditions = (edges.c.cause.is_(None), edges.c.assumed, edges.c.target)
        counts = select(func.count(), *(func.count(case((where, 1))) for where in conditions))
        return self._all(EdgeCounts, counts.select_from(edges))[0]

    def beliefs(self) -> list[BeliefRow]:
        return sorted(self._all(BeliefRow, select(tables.beliefs)))

    def known(self) -> list[KnownRow]:
        return sorted(self._all(KnownRow, select(tables.known)))

    def known_arcs(self) -> list[Arc]:
        return [(row.cause, row.effect) for row in self.known()]

    def last_round(self) -> RoundRow | None:
        return self._last(RoundRow, select(tables.rounds))

    def rounds_used(self) -> int:
        """How many batches have an experiment that was not cancelled."""
        rounds = func.count(experiments.c.round.distinct())
        return self._all(int, select(rounds).where(experiments.c.state != "cancelled"))[0]

    def last_failed(self, count: int) -> list[ExperimentRow]:
        failed = select(experiments).where(experiments.c.state == "failed")
        return self._last_few(ExperimentRow, failed, count)

    def next_experiment_number(self) -> int:
        last = self._last(ExperimentRow, select(experiments))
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

    def results(self) -> list[ReadoutRow]:
        outcomes = [outcome for outcome in get_args(ReadoutState) if outcome != "awaited"]
        return sorted(
            self._all(ReadoutRow, select(readouts).where(readouts.c.outcome.in_(outcomes)))
        )

    def figures_of_results(self) -> dict[tuple[int, str], tuple[float | None, ...]]:
        """By experiment and node, for the standing observations at the ends of read-outs."""
        seen = observations.c
        at_an_end = or_(seen.node == readouts.c.a, seen.node == readouts.c.b)
        query = select(seen.experiment, seen.node, seen.figures).join_from(
            readouts, observations, (seen.experiment == readouts.c.experiment) & at_an_end
        )
        query = query.where(seen.figures.is_not(None), seen.retracted.is_(None))
        return dict(self._all(lambda number, node, figures: ((number, node), figures), query))

    def awaited(self) -> list[ReadoutRow]:
        """The read-outs still to come from pending and completed experiments."""
        live = experiments.c.state.in_(["pending", "completed"])
        query = select(readouts).join(experiments).where(live, readouts.c.outcome == "awaited")
        return sorted(self._all(ReadoutRow, query))

    def observations_of(self, numbers: Iterable[int]) -> list[ObservationRow]:
        """These experiments' observations, including the retracted ones."""
        query = select(observations)
        return sorted(self._among(ObservationRow, query, observations.c.experiment, numbers))

    def standing_observations(self, node: str | None = None) -> list[ObservationRow]:
        query = select(observations).where(observations.c.retracted.is_(None))
        query = query if node is None else query.where(observations.c.node == node)
        return sorted(self._all(ObservationRow, query))

    def measured_experiments(self) -> list[tuple[int, int, int]]:
        """Each experiment and event with calls from a table, and how many of those stand."""
        column = observations.c
        standing = func.count(case((column.retracted.is_(None), 1)))
        query = select(column.experiment, column.event, standing).where(column.figures.is_not(None))
        return sorted(self._all(lambda *row: row, query.group_by(column.experiment, column.event)))

    def standing_responses(self) -> list[ObservationRow]:
        moved = observations.c.seen.not_in(["no change", "unclear"])
        query = select(observations).where(moved, observations.c.retracted.is_(None))
        return sorted(self._all(ObservationRow, query))

    def observation_counts(self) -> dict[int, int]:
        """How many stand in each experiment."""
        column = observations.c
        query = select(column.experiment, func.count()).where(column.retracted.is_(None))
        return dict(self._all(lambda *row: row, query.group_by(column.experiment)))

    def backgrounds(self) -> list[BackgroundRow]:
        return sorted(self._all(BackgroundRow, select(tables.backgrounds)))

    def control_counts(self) -> list[tuple[int, int, int]]:
        """Each experiment that has negative controls, how many moved, and how many were read."""
        column = observations.c
        moved = func.count(case((column.seen != "no change", 1)))
        read = (column.control, column.seen != "unclear", column.retracted.is_(None))
        query = select(column.experiment, moved, func.count()).where(*read)
        return sorted(self._all(lambda *row: row, query.group_by(column.experiment)))

    def retractions(self, experiment: int) -> list[RetractionRow]:
        query = select(retractions).where(retractions.c.experiment == experiment)
        return sorted(self._all(RetractionRow, query))

    def retractions_on(self, edge: Edge, last: int) -> list[RetractionRow]:
        query = select(retractions).where(retractions.c.a == edge[0], retractions.c.b == edge[1])
        return self._last_few(RetractionRow, query, last, by="event")

    def retracted_edges(self) -> set[Edge]:
        query = select(retractions.c.a, retractions.c.b).distinct()
        return set(self._all(lambda a, b: (a, b), query))

    def ledger(self, experiment: int | None = None) -> list[LedgerRow]:
        query = select(tables.ledger)
        if experiment is not None:
            query = query.where(tables.ledger.c.experiment == experiment)
        return sorted(self._all(LedgerRow, query))

    def last_ledger_row(self) -> LedgerRow | None:
        return self._last(LedgerRow, select(tables.ledger))

    def spent(self) -> Decimal:
        last = self.last_ledger_row()
        return last.total_spent if last else Decimal(0)

    def head(self) -> Event:
        """The last event, without its details and changes."""
        if last := self._last(Event, _events_without("details", "changes")):
            return last
        raise StorageError("The campaign's log is empty. Go back to a backup.")

    def events(self, last: int | None = None) -> list[Event]:
        """All events or the last few, oldest first, without their changes."""
        return self._last_few(Event, _events_without("changes"), last)

    def events_numbered(self, numbers: Iterable[int]) -> dict[int, Event]:
        """These events, without their details and changes."""
        found = self._among(Event, _events_without("details", "changes"), events.c.number, numbers)
        return {event.number: event for event in found}

    def events_of_kind(self, kind: str, numbers: Iterable[int]) -> set[int]:
        query = select(events.c.number).where(events.c.kind == kind)
        return set(self._among(int, query, events.c.number, numbers))

    def events_booking(self, action: str, numbers: Iterable[int]) -> dict[int, Event]:
        """For each of these experiments, the last event with this action in the ledger."""
        ledger = tables.ledger
        query = select(ledger.c.experiment, ledger.c.event).where(ledger.c.action == action)
        booked = dict(sorted(self._among(lambda *row: row, query, ledger.c.experiment, numbers)))
        found = self._among(Event, _events_without("changes"), events.c.number, booked.values())
        by_number = {event.number: event for event in found}
        return {number: by_number[event] for number, event in booked.items() if event in by_number}

    def details_of(self, number: int) -> dict[str, Any]:
        query = _events_without("changes").where(events.c.number == number)
        return self._all(Event, query)[0].parsed_details()

    def log(self) -> list[Event]:
        """All events, whole."""
        return self._all(Event, select(events).order_by(events.c.number))

    def files(self) -> Iterator[StoredFile]:
        for row in self.connection.execute(select(tables.files).order_by(tables.files.c.sha256)):
            yield StoredFile(*row)

    def file(self, sha256: str) -> bytes:
        column = tables.files.c
        return self._all(bytes, select(column.content).where(column.sha256 == sha256))[0]

    def has_file(self, sha256: str) -> bool:
        column = tables.files.c.sha256
        return bool(self._all(str, select(column).where(column == sha256)))


def _upstream(followed: ColumnElement[bool], last: ColumnElement[bool]) -> Select[Any]:
    """The arcs of each path of ``followed`` arcs that ends in one of the ``last``."""
    columns = select(edges.c.a, edges.c.b, edges.c.cause).where(followed)
    found = columns.where(last).cte(recursive=True)
    # Search by a and b, which have indexes. Adding "" to effect keeps SQLite from building
    # a temporary index on it at each step.
    touches = or_(edges.c.a == found.c.cause, edges.c.b == found.c.cause)
    found = found.union(columns.where(touches, edges.c.effect + "" == found.c.cause))
    return select(edges).where(edges.c.a == found.c.a, edges.c.b == found.c.b)


def _events_without(*large: str) -> Select[Any]:
    return select(*(literal("{}") if c.name in large else c for c in events.columns))
