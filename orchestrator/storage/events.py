"""The entries of the append-only log, and the hash that chains them."""

import hashlib
import json
from typing import Any, NamedTuple

# Raise this together with the schema revision, so that older software refuses the database.
EVENT_FORMAT = 2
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
        lines = (str(value) for name, value in self._asdict().items() if name != "hash")
        # Only an edit can leave text that is not Unicode, and it must then fail to match.
        return hashlib.sha256("\n".join(lines).encode(errors="surrogatepass")).hexdigest()

    def parsed_details(self) -> dict[str, Any]:
        details: dict[str, Any] = json.loads(self.details)
        return details


def file_hash(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
