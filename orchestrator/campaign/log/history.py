"""Reading the log: who did what, when and why."""

import json
import re
from dataclasses import asdict, dataclass
from datetime import UTC, date, datetime, time
from typing import Any, NamedTuple

from orchestrator.campaign.naming import ExperimentLike, experiment_id, find_experiment
from orchestrator.errors import InputError, StorageError
from orchestrator.formats.names import NameIndex
from orchestrator.remedies import option, suggest
from orchestrator.storage.events import Event
from orchestrator.storage.reader import Reader

Moment = str | date | datetime


@dataclass(frozen=True)
class HistoryEvent:
    number: int
    at: str
    """UTC, in ISO 8601."""
    person: str
    kind: str
    summary: str
    reason: str
    software: str
    hash: str
    details: dict[str, Any]


class Filters(NamedTuple):
    experiment: ExperimentLike | None
    node: str | None
    person: str | None
    since: Moment | None
    until: Moment | None


def events_passing(reader: Reader, filters: Filters, last: int | None) -> list[HistoryEvent]:
    experiment, node, person, since, until = filters
    filtered = any(given is not None for given in filters)
    events = [_readable(event) for event in reader.events(None if filtered else last)]
    if node is not None:
        mentioned = {name for event in events for name in event.details["nodes"]}
        name = NameIndex(mentioned.union(row.name for row in reader.nodes())).resolve(str(node))
        events = [e for e in events if name in e.details["nodes"] or e.kind == "created"]
    if experiment is not None:
        name = experiment_id(find_experiment(reader, experiment).number)
        events = [event for event in events if name in event.details["experiments"]]
    if person is not None:
        events = [e for e in events if e.person.casefold() == person.strip().casefold()]
    if since is not None:
        start = _stamp(since, time.min)
        events = [event for event in events if event.at >= start]
    if until is not None:
        end = _stamp(until, time.max)
        events = [event for event in events if event.at <= end]
    return events if last is None else events[max(0, len(events) - last) :]


def _readable(event: Event) -> HistoryEvent:
    try:
        if any(isinstance(value, bytes) for value in event):
            raise ValueError
        details = event.parsed_details()
    except ValueError:
        raise StorageError(
            f"Event {event.number} is damaged.", suggest("Check the whole log:", "audit")
        ) from None
    return HistoryEvent(*event[:7], event.hash, details)


def history_file(events: list[HistoryEvent], format: str) -> bytes:
    from orchestrator.formats.table.writer import write_csv

    if format.lower() == "json":
        document = {"events": [asdict(event) for event in events]}
        return (json.dumps(document, ensure_ascii=False, indent=1) + "\n").encode()
    if format.lower() != "csv":
        raise InputError(
            f"The history is written as csv or json: end the name so, or set {option('format')}."
        )
    header = ("event", "at", "person", "kind", "summary", "reason", "experiments", "hash")
    rows = (
        (str(e.number), e.at, e.person, e.kind, e.summary, e.reason, _experiments(e), e.hash)
        for e in events
    )
    return write_csv(header, rows)


def _experiments(event: HistoryEvent) -> str:
    return " ".join(event.details["experiments"])


def event_at(reader: Reader, point: int | Moment) -> int:
    """The number of the event meant, or of the last one up to that moment."""
    if isinstance(point, int) or (isinstance(point, str) and re.fullmatch(r"[0-9]{1,7}", point)):
        last = reader.head().number
        if not 1 <= int(point) <= last:
            raise InputError(f"There is no event {point}. The history runs from 1 to {last}.")
        return int(point)
    end, events = _stamp(point, time.max), reader.events()
    if earlier := [event.number for event in events if event.at <= end]:
        return earlier[-1]
    raise InputError(f"The campaign began later, at {events[0].at}. Give a later date.")


def _stamp(moment: Moment, time_of_day: time) -> str:
    """As the log writes it. A day alone takes ``time_of_day``; no time zone means UTC."""
    try:
        if isinstance(moment, str):
            text = moment.strip()
            moment = date.fromisoformat(text) if len(text) <= 10 else datetime.fromisoformat(text)
        if not isinstance(moment, datetime):
            moment = datetime.combine(moment, time_of_day)
        utc = moment.astimezone(UTC) if moment.tzinfo else moment
    except (ValueError, OverflowError):
        raise InputError(
            f"{moment} is not a date that can be read without guessing. "
            "Write year-month-day, such as 2026-03-31 or 2026-03-31T14:00."
        ) from None
    return utc.replace(tzinfo=None).isoformat(timespec="seconds") + "Z"
