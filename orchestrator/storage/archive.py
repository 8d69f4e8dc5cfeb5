"""A whole campaign as one JSON Lines file: a header, the events, then the stored files."""

import base64
import json
from pathlib import Path
from typing import Any, get_type_hints

from orchestrator.errors import InputError
from orchestrator.remedies import mention, option
from orchestrator.storage.events import Event, chain_faults, file_faults, refuse_faults
from orchestrator.storage.reader import Reader
from orchestrator.storage.records import StoredFile
from orchestrator.storage.tables import to_json

_KIND = "causal-orchestrator archive"
_VERSION = 1
_EVENT_FIELDS = get_type_hints(Event)


def write_archive(reader: Reader, path: Path) -> Event:
    """Write the campaign, and return its last event."""
    log, files = reader.log(), list(reader.files())
    # Refuse now what `restore` would refuse later, when the database may be gone.
    refuse_faults(chain_faults(log) or file_faults(log, files))
    head = log[-1]
    header = {"kind": _KIND, "version": _VERSION, "events": len(log), "head": head.hash}
    with path.open("w", encoding="utf-8", newline="\n") as archive:
        archive.write(to_json(header) + "\n")
        archive.writelines(to_json({"event": event._asdict()}) + "\n" for event in log)
        for file in files:
            encoded = {"sha256": file.sha256, "base64": base64.b64encode(file.content).decode()}
            archive.write(to_json({"file": encoded}) + "\n")
    return head


def parse_archive(name: str, text: str) -> tuple[list[Event], list[StoredFile]]:
    """The log and files of an archive that is whole and unaltered."""
    lines = [(n, line) for n, line in enumerate(text.split("\n"), 1) if line.strip()]
    header = _header(name, lines[0][1] if lines else "")
    log, files = [], []
    for number, line in lines[1:]:
        try:
            entry = json.loads(line)
            if "event" in entry:
                log.append(_event(entry["event"]))
            else:
                content = base64.b64decode(entry["file"]["base64"], validate=True)
                files.append(StoredFile(str(entry["file"]["sha256"]), content))
        except (ValueError, KeyError, TypeError, RecursionError):
            raise InputError(
                f"{name}, line {number}, is cut short or damaged. Use another copy of the archive."
            ) from None
    faults = chain_faults(log) or file_faults(log, files)
    if not faults and (len(log), log[-1].hash) != (header.get("events"), header.get("head")):
        faults = ["It does not end with the event that its first line names."]
    if faults:
        raise InputError(f"{name} is not as it was written. {faults[0]} Use another copy.")
    return log, files


def _header(name: str, line: str) -> dict[str, Any]:
    try:
        header = json.loads(line)
    except (ValueError, RecursionError):
        header = None
    if not isinstance(header, dict) or header.get("kind") != _KIND:
        raise InputError(
            f"{name} is not a campaign archive. Give a file that {mention('archive')} wrote. "
            f"A backup needs no restoring: open it with {option('database')}."
        )
    if header.get("version") != _VERSION:
        raise InputError(f"{name} is from a newer release. Upgrade causal-orchestrator to read it.")
    return header


def _event(fields: dict[str, Any]) -> Event:
    if any(type(fields[name]) is not kind for name, kind in _EVENT_FIELDS.items()):
        raise TypeError
    event = Event(**fields)
    # JSON can hold a NUL or half a surrogate pair, which the databases cannot store.
    if b"\0" in "".join(map(str, event)).encode():
        raise ValueError
    return event
