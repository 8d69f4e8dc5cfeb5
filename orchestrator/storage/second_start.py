"""Finding and undoing a campaign that was started inside another.

Earlier releases could do that on PostgreSQL, if the search path named several schemas. The second
`created` event stays in the log. A later event puts back the rows that it overwrote.
"""

from collections.abc import Collection, Sequence

from orchestrator.storage import tables
from orchestrator.storage.changes import Changes, Replayed, changes_of, keyed, replay
from orchestrator.storage.events import Event
from orchestrator.storage.records import ExperimentRow, NodeRow, Settings


def second_starts(log: Sequence[Event]) -> list[Event]:
    """The `created` events after the first that no rebuild has undone."""
    starts: list[Event] = []
    for event in log[1:]:
        if event.kind == "created":
            starts.append(event)
        elif starts and event.kind == "rebuilt" and event.parsed_details().get("undone"):
            starts = []
    return starts


def undoing(log: Sequence[Event], undone: Collection[int]) -> Changes:
    """The changes that take out these events' rows, and keep what every other event did."""
    actual, wanted = replay([]), replay([])
    for event in log:
        if event.number not in undone:
            _carry_over(event, actual, wanted)
        replay([event], onto=actual)
    _drop_or_keep_dependants(actual, wanted)
    changes = Changes.between(actual, wanted)
    # The report's timeline follows the settings that were put last, which must be these.
    changes.put(*map(Settings._make, wanted[tables.settings].values()))
    return changes


def _carry_over(event: Event, actual: Replayed, wanted: Replayed) -> None:
    """Copy only the values that the event changed: the rest may be the second campaign's."""
    for table, put, dropped in changes_of(event):
        rows = wanted[table]
        for key in dropped:
            rows.pop(key, None)
        for key, row in keyed(table, put):
            if (before := actual[table].get(key)) is None:
                rows[key] = row
                continue
            if table is tables.settings:
                (key,) = rows
            if key in rows:
                values = zip(row, before, rows[key], strict=True)
                rows[key] = [own if new == old else new for new, old, own in values]


def _drop_or_keep_dependants(actual: Replayed, wanted: Replayed) -> None:
    """Later events may have used the second campaign's nodes and edges."""
    edges = wanted[tables.edges]
    joined = {end for edge in edges for end in edge}
    experiments = map(ExperimentRow._make, wanted[tables.experiments].values())
    for name in sorted(joined.union(*(experiment.nodes for experiment in experiments))):
        if (name,) not in wanted[tables.nodes]:
            node = NodeRow(*actual[tables.nodes][name,])
            wanted[tables.nodes][name,] = node._replace(present=name in joined)
    known = wanted[tables.known]
    wanted[tables.known] = {arc: known[arc] for arc in known if arc in edges or arc[::-1] in edges}
