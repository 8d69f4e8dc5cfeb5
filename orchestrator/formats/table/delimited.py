"""Text whose cells are separated by commas, semicolons, tabs, bars or spaces."""

import csv
import io
import re
from collections.abc import Collection, Iterable, Iterator
from itertools import chain, islice

from orchestrator.formats.limits import check_cells
from orchestrator.formats.table.cells import Row, heading
from orchestrator.formats.table.excel_damage import marked, may_need_marking
from orchestrator.formats.table.writer import unescape
from orchestrator.formats.wording import refusal

# On a tie the earlier wins: names and decimals hold commas more often than they hold tabs.
_DELIMITERS = "\t;,| "
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t]*\n', re.IGNORECASE)
_QUOTED = re.compile(r'"([^"\n,;]{1,25})"')
_SAMPLE_ROWS = 60
_SAMPLE_CHARACTERS = 500_000


def read_delimited(
    file: str, blocks: list[str], headings: Collection[str]
) -> tuple[Iterator[Row], str]:
    """The filled rows of a text, and its delimiter. The blocks are used up as rows are read."""
    start = next((block for block in blocks if block.strip()), "")
    if (declared := _DECLARED.match(start)) and declared[1] in _DELIMITERS:
        blocks[blocks.index(start)], delimiter = start[declared.end() :], declared[1]
    else:
        sample = start.lstrip()[:_SAMPLE_CHARACTERS]
        delimiter = max(_DELIMITERS, key=lambda candidate: _fit(sample, candidate, headings))
    lines = sum(block.count("\n") for block in blocks)
    marks = " \t" if delimiter == " " else delimiter
    check_cells(file, lines + sum(block.count(mark) for block in blocks for mark in marks), lines)
    rows = _rows(file, blocks, delimiter)
    if any(map(may_need_marking, blocks)):
        # Spreadsheets never quote an error or a number, and `write_csv` quotes names that look
        # like one. In a file that quotes everything, quotes say nothing.
        quoted = chain.from_iterable(map(_QUOTED.findall, [] if blocks[0][:1] == '"' else blocks))
        rows = _with_damage_marked(rows, set(filter(may_need_marking, quoted)))
    return rows, delimiter


def _with_damage_marked(rows: Iterable[Row], meant: set[str]) -> Iterator[Row]:
    for number, cells in rows:
        if may_need_marking("".join(cells)):
            cells = [cell if cell in meant else marked(cell) for cell in cells]
        yield number, cells


def _records(blocks: Iterable[str], delimiter: str, *, strict: bool) -> Iterator[list[str]]:
    lines = chain.from_iterable(_lines(block, delimiter, strict) for block in blocks)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


def _lines(text: str, delimiter: str, strict: bool) -> Iterator[str]:
    if delimiter == " ":
        text = text.replace("\t", " ")
    if strict and '" ' in text and delimiter != " ":
        # Spaces after a closing quote are harmless, though the strict reader objects to them.
        field = (
            rf'("(?:[^"]|"")*+")(?: +(?=[{delimiter}\n]|$))?|[^{delimiter}\n" ][^{delimiter}\n]*'
        )
        text = re.sub(field, lambda match: match[1] or match[0], text)
    return io.StringIO(text)


def _fit(sample: str, delimiter: str, headings: Collection[str]) -> tuple[bool, float, int]:
    """Whether a header shows, the share of rows divided, and how few quotes are left over."""
    try:
        records = filter(None, _records([sample], delimiter, strict=False))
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


def _rows(file: str, blocks: list[str], delimiter: str) -> Iterator[Row]:
    escaped = any("'" in block for block in blocks)
    used_up = (blocks.pop(0) for _ in range(len(blocks)))
    number = 0
    try:
        for number, record in enumerate(_records(used_up, delimiter, strict=True), 1):
            cells = list(map(str.strip, record))
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                yield number, list(map(unescape, cells)) if escaped else cells
    except csv.Error:
        raise refusal(
            f"{file}, row {number + 1}",
            "a quotation mark is not closed at the end of its cell, or the cell is far too long. "
            "Correct the row, or save the table as .xlsx.",
        ) from None
