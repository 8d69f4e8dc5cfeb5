"""CSV that opens right in Excel, and in which no text becomes a formula."""

import codecs
import re
from collections.abc import Iterable, Sequence
from itertools import chain

from orchestrator.formats.table.excel_damage import Damaged, marked

# Apostrophes before the sign count too, so that removing one always restores the text.
_FORMULA = re.compile(r"['\s]*[=+\-@＝＋－＠]")
_NEGATIVE_NUMBER = re.compile(r"-[0-9]+(?:\.[0-9]+)?")
# Where Excel splits at semicolons, an unquoted one would start a cell of its own.
_NEEDS_QUOTES = re.compile(r'[",;|\t\r\n]|^#')


def write_csv(header: Sequence[str], rows: Iterable[Sequence[str]]) -> bytes:
    """A comma-separated table, with the byte-order mark that tells Excel it is UTF-8."""
    lines = (",".join(map(csv_field, row)) + "\r\n" for row in chain([header], rows))
    # Line by line, since one arrow would double the size of a whole table's text.
    return b"".join(chain([codecs.BOM_UTF8], (line.encode(errors="replace") for line in lines)))


def unescape(cell: str) -> str:
    """A cell without the apostrophe that kept it from being a formula."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def csv_field(text: str) -> str:
    if _FORMULA.match(text) and not _NEGATIVE_NUMBER.fullmatch(text):
        text = "'" + text
    if _NEEDS_QUOTES.search(text) or isinstance(marked(text), Damaged):
        return '"' + text.replace('"', '""') + '"'
    return text
