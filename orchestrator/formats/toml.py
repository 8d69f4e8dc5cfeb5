"""Protocol files, including those that Notepad or Word has had a hand in."""

import re
import tomllib
from decimal import Decimal
from typing import Any

from orchestrator.errors import InputError
from orchestrator.formats.source import Source
from orchestrator.formats.text import decode
from orchestrator.formats.wording import quote, refusal

_PLACE = re.compile(r" \(at (?:line (\d+), column \d+|end of document)\)")
# "data\new.csv" is valid TOML, but its \n is a line break and no part of a path.
_PATH_WITH_ESCAPE = re.compile(
    r'\s*(?:graph|data|names|costs|aliases|targets|allowed|forbidden|unmeasurable)\s*=\s*"(?:[^"\\]|\\\\)*\\[btnfr]'
)
_BACKSLASH = (
    "a backslash inside double quotes starts a special character. "
    "Write the path with / instead, or put it in single quotes."
)
_HINTS = (
    (r"[“”„‘’]", 'curly quotation marks do not work here. Retype them as straight ones (").'),
    (r'"[^"]*\\', _BACKSLASH),
    (r"\xa0", "there is a non-breaking space in it. Retype its spaces."),
    (r"=\s*(True|TRUE|False|FALSE|[Yy]es|[Nn]o)\s*(#|$)", "write true or false, in lower case."),
    (
        r"=\s*([$€£]\s*\d|[\d.]+,\d|[\d.]+\s*[$€£])",
        "write the amount as a plain number, such as 1200.50.",
    ),
    (r"=\s*(?!true|false)[^\W\d]|=\s*\[+\s*[^\W\d]", "text and names need double quotes."),
    (r"^\s*[\w-]+\s*:", "write = between the key and its value."),
    (r"^\s*[^\"'#=\[]*[^\w\s\"'#=\[.-][^=]*=|^\s*\w*[^\x00-\x7f]\w*\s*=", "quote the name."),
)


def read_toml(source: Source) -> dict[str, Any]:
    """The keys and values of a TOML file, with exact decimals."""
    text = decode(source)
    lines = text.split("\n")
    for number, line in enumerate(lines, 1):
        if _PATH_WITH_ESCAPE.match(line):
            raise refusal(f"{source.name}, line {number}", _BACKSLASH)
    try:
        return tomllib.loads(text, parse_float=Decimal)
    except tomllib.TOMLDecodeError as error:
        raise _explained(source.name, lines, str(error)) from None
    except RecursionError:
        raise refusal(source.name, "its brackets are nested too deeply for a protocol.") from None
    except (ValueError, ArithmeticError):
        raise refusal(source.name, "a number in it is far too large. Correct it.") from None


def _explained(file: str, lines: list[str], complaint: str) -> InputError:
    place = _PLACE.search(complaint)
    last = max(number for number, line in enumerate(lines, 1) if line or number == 1)
    number = int(place[1]) if place and place[1] else last
    line = lines[number - 1].strip(" \t")
    reason = _PLACE.sub("", complaint)
    if reason.startswith(("Cannot overwrite", "Cannot declare", "Duplicate")):
        hint = "this key is set twice. Keep one."
    else:
        hint = next(
            (hint for pattern, hint in _HINTS if re.search(pattern, line[:200])),
            f'{reason[:1].lower()}{reason[1:]}. A protocol is TOML: lines such as graph = "a.csv".',
        )
    return refusal(f"{file}, line {number}", f"cannot read {quote(line)}: {hint}")
