"""What the user and the campaign say about a table, and the questions that it leaves open."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from orchestrator.errors import InputError, OpenChoiceError
from orchestrator.formats.names import NameIndex, fold
from orchestrator.formats.wording import quote, some
from orchestrator.remedies import option

NONE = "none"
"""The answer that turns down every reference, or every pairing."""
MOST_SHOWN = 25


@dataclass(frozen=True)
class Choices:
    """The keywords of `Campaign.record_data` that say how to read a table."""

    condition: Sequence[str] = ()
    control: Sequence[str] = ()
    column: str | None = None
    value: Sequence[str] = ()
    reference: Sequence[str] = ()
    pairing: str | None = None
    contrast: str | None = None
    scale: str | None = None
    min_effect: float | None = None
    insist: bool = False

    @classmethod
    def of(cls, **keys: Any) -> "Choices":
        """From keywords, in which one name may stand for a list of them."""
        for key in ("condition", "control", "value", "reference"):
            given = keys.get(key) or ()
            keys[key] = [given] if isinstance(given, str) else list(map(str, given))
        return cls(**keys)


@dataclass(frozen=True)
class Study:
    """What the campaign knows that bears on a table."""

    names: NameIndex
    error_rate: float
    reagents: Mapping[str, str] = field(default_factory=dict)
    """Each node's reagents, as the cost table has them."""
    pending: Collection[str] = ()
    """The nodes that pending experiments perturb."""
    kept: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    """The choices that were made for earlier tables, by a digest of their headings."""


class UnusableError(InputError):
    """The table can be read, but what it holds of one experiment cannot be used."""


def question(problem: str, key: str, candidates: Sequence[str]) -> OpenChoiceError:
    among = f"Choose among {some(candidates, MOST_SHOWN)} with {option(key)}."
    return OpenChoiceError(f"{problem} {among if candidates else 'Add one.'}", key, candidates)


def chosen(text: str, candidates: Sequence[str], key: str, file: str) -> str:
    """The candidate that the user named, as the table spells it."""
    if text in candidates:
        return text
    for candidate in candidates:
        if fold(candidate) == fold(text):
            return candidate
    raise question(f"{file} has no {key} called {quote(text)}.", key, candidates)
