"""Text whose cells are separated by commas, semicolons, tabs, bars or spaces."""

import csv
import io
import re
from collections.abc import Collection, Iterator
from itertools import islice

from orchestrator.formats.limits import MAX_CELLS, MAX_LINKS
from orchestrator.formats.table.cells import Row, heading
from orchestrator.formats.table.excel_damage import marked, may_need_marking
from orchestrator.formats.table.writer import unescape
from orchestrator.formats.wording import refusal

# On a tie the earlier wins: names and decimals hold commas more often than they hold tabs.
_DELIMITERS = "\t;,| "
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t]*\n', re.IGNORECASE)
_SAMPLE_ROWS = 60
_SAMPLE_CHARACTERS = 500_000


def read_delimited(file: str, text: str, headings: Collection[str]) -> tuple[list[Row], str]:
    """The filled rows of a text, and the delimiter that it turned out to use."""
    if (declared := _DECLARED.match(text)) and declared[1] in _DELIMITERS:
        text, delimiter = text[declared.end() :], declared[1]
    else:
        sample = text.lstrip()[:_SAMPLE_CHARACTERS]
        delimiter = max(_DELIMITERS, key=lambda candidate: _fit(sample, candidate, headings))
    lines = text.count("\n")
    if lines > 2 * MAX_LINKS or lines + text.count(delimiter) > MAX_CELLS:
        raise refusal(
            file,
            f"it is past the limit of {2 * MAX_LINKS:,} rows or {MAX_CELLS:,} cells. "
            "Keep only the rows and columns that are needed.",
        )
    rows = _rows(file, text, delimiter)
    if may_need_marking(text):
        _mark_damage(rows, text)
    return rows, delimiter


def _mark_damage(rows: list[Row], text: str) -> None:
    # Spreadsheets never quote an error or a number, and `write_csv` quotes names that look like
    # one. In a file that quotes everything, quotes say nothing.
    meant = set() if text.startswith('"') else set(re.findall(r'"([^"\n,;]{1,25})"', text))
    for _, cells in rows:
        if may_need_marking("".join(cells)):
            cells[:] = [cell if cell in meant else marked(cell) for cell in cells]


def _records(text: str, delimiter: str, *, strict: bool) -> Iterator[list[str]]:
    if delimiter == " ":
        text = text.replace("\t", " ")
    if strict and '" ' in text and delimiter != " ":
        # Spaces after a closing quote are harmless, though the strict reader objects to them.
        field = (
            rf'("(?:[^"]|"")*+")(?: +(?=[{delimiter}\n]|$))?|[^{delimiter}\n" ][^{delimiter}\n]*'
        )
        text = re.sub(field, lambda match: match[1] or match[0], text)
    return csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=strict)


def _fit(sample: str, delimiter: str, headings: Collection[str]) -> tuple[bool, float, int]:
    """Whether a header shows, the share of rows divided, and how few quotes are left over."""
    try:
        records = filter(None, _records(sample, delimiter, strict=False))
        rows = list(islice(records, _SAMPLE_ROWS))
    except csv.Error:
        return False, 0, 0
    share = sum(len(row) > 1 for row in rows) / max(len(rows), 1)
    if delimiter == " ":
        # Titles and names hold spaces, so these divide cells only where nothing else does.
        return False, min(share, 0.3), 0
    has_header = any(
        len({heading(cell) for cell in row[:50] if len(cell) < 40} & set(headings)) > 1
        for row in rows
    )
    return has_header, share, -sum(cell.count('"') for row in rows for cell in row)


def _rows(file: str, text: str, delimiter: str) -> list[Row]:
    rows: list[Row] = []
    escaped = "'" in text
    number = 0
    try:
        for number, record in enumerate(_records(text, delimiter, strict=True), 1):
            cells = list(map(str.strip, record))
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                rows.append((number, list(map(unescape, cells)) if escaped else cells))
    except csv.Error:
        raise refusal(
            f"{file}, row {number + 1}",
            "a quotation mark is not closed at the end of its cell, or the cell is far too long. "
            "Correct the row, or save the table as .xlsx.",
        ) from None
    return rows
