"""The entries of the append-only log, the hash that chains them, and checks against it."""

import hashlib
import json
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from orchestrator.errors import StorageError
from orchestrator.remedies import suggest
from orchestrator.storage.records import StoredFile

# Raise this together with the schema revision, so that older software refuses the database.
EVENT_FORMAT = 3
NO_HASH = "0" * 64


class Event(NamedTuple):
    number: int
    at: str
    person: str
    kind: str
    summary: str
    reason: str
    software: str
    format: int
    previous_hash: str
    hash: str
    # JSON text: what was asked for and found.
    details: str
    # JSON text: the rows that this put into the other tables, or took out.
    changes: str

    def computed_hash(self) -> str:
        """SHA-256 of all other fields, a line each. No field holds a line break."""
        *lines, changes = (str(value) for name, value in self._asdict().items() if name != "hash")
        digest = hashlib.sha256()
        # The changes can be hundreds of megabytes, so they are not joined to the rest.
        for text in ("\n".join([*lines, ""]), changes):
            # An edit can leave text that is not Unicode. That must give a mismatch, not an error.
            digest.update(text.encode(errors="surrogatepass"))
        return digest.hexdigest()

    def parsed_details(self) -> dict[str, Any]:
        details: dict[str, Any] = json.loads(self.details)
        return details


def file_hash(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def chain_faults(log: Sequence[Event]) -> list[str]:
    """A sentence for each place where an event was edited, removed or moved."""
    if not log:
        return ["The log holds no events."]
    faults = []
    # For spotting moved events: the number that should follow each hash.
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
            f"The record is not intact. {faults[0]}", suggest("See all that is wrong:", "audit")
        )
