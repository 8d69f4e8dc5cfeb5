"""What to do next, spelt for whoever is asking: as flags on the command line, else as Python.

The library names an action by its method and keywords. Only this module knows the flags.
"""

import re
import shlex
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from decimal import Decimal

from orchestrator.wording import typed_pair

_IN_FLAGS = ContextVar("in_flags", default=False)
# The keywords whose flag is not simply the same word.
_FLAG_OF = {
    "arcs": "arc",
    "add_known": "known",
    "add_edges": "add-edge",
    "drop_edges": "drop-edge",
    "add_targets": "add-target",
    "drop_targets": "drop-target",
    "database": "db",
}
_NO_VALUE = object()
# Double quotes are the only kind that cmd and PowerShell share. Inside them cmd still acts on % and
# !, and PowerShell on $, ` and curly quotes. They pass on quotes and a last backslash differently.
# No escape suits both, so these are printed as codes, such as {U+0024}, which the command reads.
_UNQUOTABLE = re.compile(r'[%!$`"“”„\x00-\x1f\x7f-\x9f\u2028\u2029]|\\\Z|\{(?=U\+)')
_CODE = re.compile(r"\{U\+(00[0-9A-F]{2}|20[12][0-9A-F])\}")


@contextmanager
def in_flags() -> Iterator[None]:
    """Spell the remedies that are made meanwhile for the command line."""
    token = _IN_FLAGS.set(True)
    try:
        yield
    finally:
        _IN_FLAGS.reset(token)


@dataclass(frozen=True)
class Step:
    """Something to do next, with the arguments of the command that does it, if there is one."""

    text: str
    command: tuple[str, ...] = ()
    call: str = field(default="", repr=False, compare=False)
    """The same action in Python."""

    def command_line(self, *extra: str) -> str:
        """The command, quoted for this machine's shell, with ``extra`` arguments at its end."""
        return shell_line("orchestrator", *self.command, *extra)

    def __str__(self) -> str:
        if not self.command:
            return self.text
        action = self.command_line() if _IN_FLAGS.get() or not self.call else self.call
        return f"{self.text}\n  {action}"


def suggest(text: str, verb: str, /, *arguments: object, **keys: object) -> Step:
    """A step that runs a command. The arguments and keywords are those of its Python method."""
    command = (verb, *map(str, arguments), *(w for key in keys for w in _flags(key, keys[key])))
    return Step(text, command, _call(verb, arguments, keys))


def mention(verb: str, /, *arguments: object, **keys: object) -> str:
    """An action within a sentence: `retract E1`, or `campaign.retract('E1')`."""
    step = suggest("", verb, *arguments, **keys)
    return f"`{shell_line(*step.command) if _IN_FLAGS.get() else step.call}`"


def option(key: str, value: object = _NO_VALUE) -> str:
    """A keyword within a sentence: --min-weight 0.3, or min_weight=0.3."""
    if _IN_FLAGS.get():
        return shell_line(*_flags(key, True if value is _NO_VALUE else value))
    return f"{key}=..." if value is _NO_VALUE else f"{key}={_literal(value)}"


def shell_line(*words: str) -> str:
    return " ".join(map(_quoted_for_windows if sys.platform == "win32" else shlex.quote, words))


def _quoted_for_windows(word: str) -> str:
    """A spelling that means the same to cmd and to PowerShell, since either may be in use."""
    if re.fullmatch(r"--\w[\w-]*|(?!-)[\w./\\:=+-]+", word):
        return word
    coded = _UNQUOTABLE.sub(lambda found: f"{{U+{ord(found[0]):04X}}}", word)
    # Windows PowerShell drops an empty argument.
    return f'"{coded or "{U+}"}"'


def as_meant(arguments: list[str]) -> list[str]:
    """The command's arguments, with the codes of ``shell_line`` turned back into characters."""
    if sys.platform != "win32":
        return arguments
    return [
        "" if word == "{U+}" else _CODE.sub(lambda found: chr(int(found[1], 16)), word)
        for word in arguments
    ]


def _flags(key: str, value: object) -> list[str]:
    if key == "targets" and value is None:
        return ["--all-targets"]
    name = _FLAG_OF.get(key, key.replace("_", "-"))
    if isinstance(value, bool):
        return [f"--{name}" if value else f"--no-{name}"]
    if isinstance(value, dict):
        value = [f"{node}={amount}" for node, amount in value.items()]
    values = value if isinstance(value, list) else [value]
    return [word for each in values for word in (f"--{name}", _typed(each))]


def _typed(value: object) -> str:
    if isinstance(value, tuple):
        return typed_pair(value)
    return "none" if value is None else str(value)


def _literal(value: object) -> str:
    return repr(str(value) if isinstance(value, Decimal) or hasattr(value, "__fspath__") else value)


def _call(verb: str, arguments: tuple[object, ...], keys: dict[str, object]) -> str:
    keys = {key: value for key, value in keys.items() if key != "output"}
    if verb == "check":
        keys = {"graph": arguments[0], **keys}
        arguments = ()
    for key in ("sheet", "data"):
        if verb == "record" and key in keys:
            arguments = arguments or ((None,) if key == "data" else ())
            verb, arguments = f"record_{key}", (*arguments, keys.pop(key))
    given = ", ".join([*map(_literal, arguments), *(f"{k}={_literal(v)}" for k, v in keys.items())])
    if verb == "init":
        return f"Campaign.create(database, Protocol({given}))"
    return f"check(Protocol({given}))" if verb == "check" else f"campaign.{verb}({given})"
