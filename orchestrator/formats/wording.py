"""Phrases that the messages about files share."""

from collections.abc import Sequence

from orchestrator.errors import InputError
from orchestrator.wording import counted

_LONGEST_QUOTE = 60


def quote(text: str) -> str:
    """The user's text in quotation marks, cut short, with nothing a terminal would act on."""
    shown = text if len(text) <= _LONGEST_QUOTE else text[:_LONGEST_QUOTE] + "…"
    return '"' + "".join(c if c.isprintable() else ascii(c)[1:-1] for c in shown) + '"'


def some(texts: Sequence[str], most: int = 5) -> str:
    """The first few texts, quoted, and how many more there are."""
    shown = ", ".join(map(quote, texts[:most]))
    return shown if len(texts) <= most else f"{shown} and {len(texts) - most:,} more"


def refusal(where: str, problem: str) -> InputError:
    """An error that starts with its place, if there is one to name."""
    return InputError(f"{where}: {problem}" if where else problem[:1].upper() + problem[1:])


def faulty_rows(file: str, faults: Sequence[tuple[int, str]]) -> InputError:
    """One error for all the rows that need mending."""
    lines = "".join(f"\n  row {number}: {fault}" for number, fault in faults)
    rows = counted(len({number for number, _ in faults}), "row")
    return InputError(f"{file} has {rows} to correct:{lines}")
