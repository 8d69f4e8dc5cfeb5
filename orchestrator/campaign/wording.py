"""How arcs, experiments, lists and people's own words appear in sentences."""

import re
from collections.abc import Iterable

from orchestrator.errors import InputError
from orchestrator.graphs.pdag import Arc, Edge

_NOT_PRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]")


def arc_text(arc: Arc) -> str:
    return f"{arc[0]} → {arc[1]}"


def edge_text(edge: Edge) -> str:
    return f"{edge[0]} – {edge[1]}"


def collider_text(triple: tuple[str, str, str]) -> str:
    return f"{triple[0]} → {triple[1]} ← {triple[2]}"


def typed_pair(pair: Arc | Edge) -> str:
    """The pair as a command takes it."""
    return ",".join(
        '"' + name.replace('"', '""') + '"' if "," in name or '"' in name else name for name in pair
    )


def experiment_id(number: int) -> str:
    return f"E{number}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(items: Iterable[str], most: int = 8) -> str:
    """``A, B and C``, cut short past ``most`` items."""
    shown = list(items)
    if len(shown) > most:
        shown[most:] = [f"{len(shown) - most:,} more"]
    return " and ".join(filter(None, (", ".join(shown[:-1]), *shown[-1:])))


def bulleted(heading: str, items: Iterable[str], most: int = 20) -> str:
    shown = list(items)
    if len(shown) > most:
        shown[most:] = [f"... and {len(shown) - most:,} more"]
    return "\n".join([heading, *(f"  - {item}" for item in shown)])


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
