"""Tokens and quoting for DOT and dagitty, which look alike, and a limit on nested brackets."""

import re
from collections.abc import Iterator
from itertools import accumulate
from typing import NamedTuple

from orchestrator.errors import InputError
from orchestrator.formats.graph.builder import GraphBuilder
from orchestrator.formats.graph.links import cannot_hold
from orchestrator.formats.wording import quote

STRING = r'(?P<string>"(?:[^"\\]++|\\.)*+")'
_ALL_BUT_BRACKETS = re.compile(r'"(?:[^"\\]++|\\.)*+"?|[^"\[\]{}]++', re.DOTALL)
_STEP = {"[": 1, "{": 1, "]": -1, "}": -1}


class Token(NamedTuple):
    kind: str
    text: str
    line: int


def in_double_quotes(text: str) -> str:
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"').replace("\n", " ") + '"'


def quoted_name(name: str, language: str) -> str:
    """A name in quotes. Both languages keep a backslash as it is, unless a quote follows it."""
    if re.search(r'\\(?:["\\]|$)', name):
        raise cannot_hold(language, name, "a backslash cannot stand last, or before \\ or a quote")
    return '"' + name.replace('"', '\\"') + '"'


class Parser:
    """Reads text by a pattern with the groups skip, string, word, link and other."""

    language: str
    pattern: re.Pattern[str]

    def __init__(self, text: str, builder: GraphBuilder) -> None:
        self.builder = builder
        self._stream = self._scan(text)
        self.next = next(self._stream)

    def _scan(self, text: str) -> Iterator[Token]:
        line = 1
        for match in self.pattern.finditer(text):
            if match.lastgroup != "skip":
                yield Token(match.lastgroup or "other", match.group(), line)
            line += match.group().count("\n")
        while True:
            yield Token("end", "", line)

    def take(self) -> Token:
        token, self.next = self.next, next(self._stream)
        return token

    def accept(self, *texts: str) -> bool:
        """Take the next token if it is one of these signs or keywords."""
        found = self.next.text.lower() in texts
        if found:
            self.take()
        return found

    def expect(self, sign: str) -> None:
        if not self.accept(sign):
            raise self.unexpected(quote(sign))

    def at_name(self) -> bool:
        return self.next.kind in ("word", "string")

    def name(self) -> str:
        if not self.at_name():
            raise self.unexpected("a name")
        kind, text, _ = self.take()
        if kind == "word":
            return text
        parts = [text]
        while self.accept("+"):
            if self.next.kind != "string":
                raise self.unexpected("text in quotes")
            parts.append(self.take().text)
        joined = "".join(part[1:-1] for part in parts)
        return re.sub(r'\\(["\\])|\\\n', lambda match: match[1] or "", joined)

    def attributes(self) -> dict[str, str]:
        """The values in any [key=value, flag] lists that come next."""
        values = {}
        while self.accept("["):
            while not self.accept("]"):
                key = self.name()
                values[key] = self.name() if self.accept("=") else "true"
                self.accept(",", ";")
        return values

    def expect_end(self) -> None:
        self.accept(";")
        if self.next.kind != "end":
            raise self.builder.refusal(
                "more follows the end of the graph. Keep one graph in the file.", self.next.line
            )

    def unexpected(self, wanted: str) -> InputError:
        found = "the end of the file" if self.next.kind == "end" else quote(self.next.text)
        return self.builder.refusal(
            f"{self.language} needs {wanted} here, not {found}. Check that the file is complete, "
            "and that names with spaces or signs are in straight double quotes.",
            self.next.line,
        )


def check_nesting(text: str, builder: GraphBuilder) -> None:
    """Check the depth of brackets, before a recursive parser sees the text."""
    depths = accumulate(map(_STEP.__getitem__, _ALL_BUT_BRACKETS.sub("", text)))
    builder.require_room(depth=max(depths, default=0))
