"""How experiments, typed pairs and people's own words appear in the record."""

import re

from orchestrator.errors import InputError
from orchestrator.graphs.pdag import Arc, Edge

_NOT_PRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]")


def typed_pair(pair: Arc | Edge) -> str:
    """The pair as a command takes it."""
    return ",".join(
        '"' + name.replace('"', '""') + '"' if "," in name or '"' in name else name for name in pair
    )


def experiment_id(number: int) -> str:
    return f"E{number}"


def one_line(text: str) -> str:
    """People's words as the log holds them: without line breaks or control characters."""
    return " ".join(_NOT_PRINTABLE.sub(" ", text).split())


def required_reason(reason: str | None) -> str:
    line = one_line(reason or "")
    # Suggested commands show "..." where the reason goes.
    if not line.strip(".… "):
        raise InputError(
            "Say why, in your own words after --reason. The history keeps it for later readers."
        )
    return line
