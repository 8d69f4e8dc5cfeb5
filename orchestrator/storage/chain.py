"""Checks of the log and the stored files against their hashes."""

from collections.abc import Iterable, Sequence

from orchestrator.errors import StorageError
from orchestrator.remedies import Step
from orchestrator.storage.events import NO_HASH, Event, file_hash
from orchestrator.storage.records import StoredFile


def chain_faults(log: Sequence[Event]) -> list[str]:
    """A sentence for each place where an event was edited, removed or moved."""
    if not log:
        return ["The log holds no events."]
    faults = []
    # An event's hash names its successor, wherever that now stands.
    number_after = {event.hash: event.number + 1 for event in log} | {NO_HASH: 1}
    last_number, last_hash, last_intact = 0, NO_HASH, True
    for event in log:
        intact = event.computed_hash() == event.hash
        if event.number == last_number + 2:
            faults.append(f"Event {last_number + 1} is missing.")
        elif event.number > last_number + 2:
            faults.append(f"Events {last_number + 1} to {event.number - 1} are missing.")
        elif event.number <= last_number:
            faults.append(f"Event {event.number} is out of order.")
        elif intact and last_intact and event.previous_hash != last_hash:
            faults.append(
                f"Event {event.number} does not follow from event {last_number}: "
                "one of them was rewritten."
            )
        if not intact:
            moved = _was_moved(event, number_after.get(event.previous_hash), len(log))
            fate = "moved here from another place" if moved else "edited"
            faults.append(f"Event {event.number} was {fate}.")
        last_number, last_hash, last_intact = event.number, event.hash, intact
    return faults


def _was_moved(event: Event, expected_number: int | None, events: int) -> bool:
    """Whether the hash fits the event under another number nearby."""
    nearby = range(max(1, event.number - 3), min(events, event.number) + 4)
    return any(
        event._replace(number=number).computed_hash() == event.hash
        for number in {*nearby, expected_number or 1}
    )


def file_faults(log: Sequence[Event], files: Iterable[StoredFile]) -> list[str]:
    """A sentence for each file that intact events name and that is altered or missing."""
    intact = {
        file.sha256: isinstance(file.content, bytes) and file_hash(file.content) == file.sha256
        for file in files
    }
    faults = []
    for event in log:
        if event.computed_hash() != event.hash:
            continue
        try:
            faults += [
                f"The stored file {file['name']} of event {event.number} "
                + ("was altered." if file["sha256"] in intact else "is missing.")
                for file in event.parsed_details()["files"]
                if not intact.get(file["sha256"])
            ]
        except (ValueError, KeyError, TypeError, RecursionError):
            faults.append(f"Event {event.number} has details that cannot be read.")
    return faults


def refuse_faults(faults: Sequence[str]) -> None:
    if faults:
        raise StorageError(
            f"The record is not intact. {faults[0]}", Step("See all that is wrong:", ("audit",))
        )
