"""Phrases that the messages about files share."""

from collections.abc import Iterable, Sequence

from orchestrator.errors import InputError, OrchestratorError
from orchestrator.remedies import Step
from orchestrator.wording import bulleted, counted, cut_short

_LONGEST_QUOTE = 60


def quote(text: str) -> str:
    """The user's text in quotation marks, cut short, with nothing a terminal would act on."""
    shown = text if len(text) <= _LONGEST_QUOTE else text[:_LONGEST_QUOTE] + "…"
    return '"' + "".join(c if c.isprintable() else ascii(c)[1:-1] for c in shown) + '"'


def some(texts: Sequence[str], most: int = 5) -> str:
    """The first few texts, quoted, and how many more there are."""
    shown = cut_short(map(quote, texts), most)
    return " and ".join([", ".join(shown[:most]), *shown[most:]])


def refusal(where: str, problem: str) -> InputError:
    """An error that starts with its place, if there is one to name."""
    return InputError(f"{where}: {problem}" if where else problem[:1].upper() + problem[1:])


def faulty_rows(
    file: str,
    faults: Iterable[tuple[int, str]],
    *steps: Step,
    lead: str = "",
    error: type[OrchestratorError] = InputError,
) -> OrchestratorError:
    """One error that lists every row to correct. ``lead`` comes before the file's name."""
    found = sorted(faults, key=lambda fault: fault[0])
    rows = counted(len({number for number, _ in found}), "faulty row")
    lines = [f"Row {number}: {fault}".replace("\n", "\n  ") for number, fault in found]
    return error(bulleted(f"{lead}{file} has {rows}.", lines, most=len(lines)), *steps)
