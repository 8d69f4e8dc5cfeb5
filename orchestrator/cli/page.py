"""Everything that reaches the terminal. Text is never read as markup or as control codes."""

import codecs
import dataclasses
import json
import os
import re
import shutil
import sys
import textwrap
from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal
from pathlib import Path
from typing import Any, TextIO, TypeVar

from orchestrator.cli.options import DATABASE_VARIABLE, DEFAULT_DATABASE
from orchestrator.remedies import Step

T = TypeVar("T")

MOST_LINES = 20
_MOST_IN_A_SENTENCE = 24
_WIDEST = 100
_MORE = "... and {:,} more (--all shows everything)"
_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")
_PAIR_MARK = re.compile(" ([→←↔⇄–]) ")


class Page:
    """One command's output. Lines wrap on a terminal and stay whole in a pipe."""

    def __init__(
        self,
        db: str | None = None,
        as_json: bool = False,
        show_all: bool = False,
        stream: TextIO | None = None,
    ) -> None:
        self.as_json = as_json
        self.show_all = show_all
        self._db = db
        self._stream = stream or sys.stdout
        self._blank_due = False
        self._started = False
        self._is_past = False

    @classmethod
    def for_errors(cls, db: str | None = None) -> "Page":
        return cls(db, show_all=True, stream=sys.stderr)

    def looks_back_to(self, point: str | None) -> None:
        """Say that this is the past, whose next steps no longer apply."""
        self._is_past = point is not None
        if point and not self.as_json:
            self.say(f"As it stood {'after event' if point.isdecimal() else 'on'} {point}:")
            self.gap()

    def show(self, result: T, write: Callable[["Page", T], None], **more: object) -> None:
        """The same result object feeds the text and the JSON."""
        if self.as_json:
            self.json({**_plain(result), **more})
        else:
            write(self, result)

    def json(self, document: object) -> None:
        self._stream.write(json.dumps(document, default=_plain) + "\n")

    def file(self, content: bytes) -> None:
        """A file's content, less the byte-order mark that only Excel wants."""
        self._stream.buffer.write(content.removeprefix(codecs.BOM_UTF8))

    def line(self, text: str) -> None:
        """Exactly this line, such as a command to paste."""
        blank = "\n" if self._blank_due and self._started else ""
        self._stream.write(blank + _CONTROL.sub("\N{REPLACEMENT CHARACTER}", text) + "\n")
        self._blank_due, self._started = False, True

    def gap(self) -> None:
        self._blank_due = True

    def say(self, text: str, hang: int | None = None) -> None:
        for paragraph in text.split("\n"):
            if not self._stream.isatty():
                self.line(paragraph)
                continue
            indent = len(paragraph) - len(paragraph.lstrip(" -")) if hang is None else hang
            # A no-break space keeps each arc on one line.
            wrapped = textwrap.wrap(
                _PAIR_MARK.sub("\xa0\\1\xa0", paragraph),
                min(shutil.get_terminal_size().columns, _WIDEST),
                subsequent_indent=" " * indent,
                break_long_words=False,
                break_on_hyphens=False,
            )
            self.line("\n".join(wrapped).replace("\xa0", " "))

    def inline(
        self, label: str, items: Sequence[T], text: Callable[[T], str] = str, indent: int = 0
    ) -> None:
        """``label: a, b, c``, or nothing if there are no items."""
        if shown := self._cut(items, text, _MOST_IN_A_SENTENCE):
            self.say(f"{' ' * indent}{label}: {', '.join(shown)}", hang=indent + 2)

    def briefly(self, label: str, items: Sequence[T], text: Callable[[T], str] = str) -> None:
        """As ``inline``, but of a long list only its length."""
        if self.show_all or len(items) <= _MOST_IN_A_SENTENCE:
            self.inline(label, items, text)
        else:
            self.say(f"{label}: {len(items):,} in all", hang=2)

    def bullets(self, heading: str, items: Iterable[str]) -> None:
        if shown := self._cut(list(items), str, MOST_LINES):
            self.gap()
            self.say("\n".join([heading, *(f"  - {item}" for item in shown)]))
            self.gap()

    def each(self, items: Sequence[T], write: Callable[["Page", T], None]) -> None:
        """Write the first few items, and say how many more there are."""
        shown = items if self.show_all else items[:MOST_LINES]
        for item in shown:
            write(self, item)
        self.more(len(items) - len(shown))

    def more(self, count: int) -> None:
        """Say how many items were left out, if any."""
        if count:
            self.say(_MORE.format(count))

    def table(self, rows: Sequence[Sequence[str]]) -> None:
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        for row in rows:
            self.line("  ".join(map(str.ljust, row, widths)).rstrip())

    def steps(self, steps: Iterable[Step], label: str = "Next: ") -> None:
        self.gap()
        for step in [Step("See where it stands now:", ("status",))] if self._is_past else steps:
            self.say(label + step.text, hang=0)
            label = ""
            if step.command:
                self.line(f"  {step.command_line(*self._db_arguments(step))}")

    def _cut(self, items: Sequence[T], text: Callable[[T], str], most: int) -> list[str]:
        # Only the items that are shown are put into words.
        shown = list(map(text, items if self.show_all else items[:most]))
        return shown + ([_MORE.format(len(items) - len(shown))] if len(shown) < len(items) else [])

    def _db_arguments(self, step: Step) -> tuple[str, ...]:
        """What makes a printed command reach the same campaign."""
        implied = os.environ.get(DATABASE_VARIABLE) or DEFAULT_DATABASE
        if self._db in (None, implied) or "--db" in step.command or step.command[0] == "check":
            return ()
        return ("--db", shown_location(self._db or ""))


def shown_location(db: str) -> str:
    """The database as it may be printed: never with a password."""
    # Imported here, so that --help loads no database library.
    from orchestrator.storage import addresses

    return addresses.shown_location(db)


def _plain(value: Any) -> Any:
    if isinstance(value, Decimal):
        return int(value) if value == value.to_integral_value() else float(value)
    if isinstance(value, Path):
        return str(value)
    fields = (field.name for field in dataclasses.fields(value) if field.repr)
    return {name: getattr(value, name) for name in fields}
