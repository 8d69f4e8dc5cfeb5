"""A table of measurements as headed columns, and the numbers in its cells."""

import math
import re
from array import array
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, pairwise, takewhile
from pathlib import PurePath
from statistics import median_high

import numpy as np
from numpy.typing import NDArray

from orchestrator.errors import InputError
from orchestrator.formats.limits import check_cells
from orchestrator.formats.measurements import headings as known
from orchestrator.formats.names import fold
from orchestrator.formats.source import Source
from orchestrator.formats.table.cells import Number, Row, heading
from orchestrator.formats.table.columns import SEPARATOR, PackedColumn, columns_of
from orchestrator.formats.table.excel_damage import Damaged, ErrorValue, UnsavedFormula
from orchestrator.formats.table.reader import Table, open_table
from orchestrator.formats.table.workbook import is_workbook, read_workbook
from orchestrator.formats.text import half_width
from orchestrator.formats.wording import quote, refusal

UNDETECTED = -math.inf
"""The value of a reading that was too low to measure. A missing reading is NaN."""

_MISSING = {"", "-", "--", "–", ".", "?", "na", "n/a", "n.a.", "nan", "null", "none", "missing"}
_UNDETECTED = re.compile(r"undet\w*\.?|no c[tq]|not detected|n\.?d\.?|bdl|< ?(l?lo[dq]|[\d.,]+)")
_SUMMARIES = {"mean", "average", "avg", "median", "sd", "stdev", "sem", "total", "sum"}
_DIGITS = re.compile(r"[-+−]?[\d.,][\d.,'’\s]*(?:[eE][-+−]?\d+)?")
_GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(?:[{mark}]\d{{3}})+") for mark in ".,"}
_PLAIN = {mark: re.compile(rf"[-+0-9eE{mark}{SEPARATOR}]*") for mark in ".,"}
_SPACERS = re.compile(r"(?<=\d)['’\s](?=\d{3})")
# The brackets of log2(FC) hold no unit.
_NO_UNIT = re.compile(r"(?<=log2)\((fc|fold.?change)\)", re.IGNORECASE)
_SECTION = re.compile(r"\[[\w ]+\]")
_VOCABULARY = {
    "variable": known.VARIABLE,
    "value": known.VALUE,
    "effect": known.EFFECT,
    "condition": known.CONDITION,
    "sample": known.SAMPLE,
}
_NEEDS = ("variable", "value"), ("effect",)
_ROWS_TO_JUDGE = 200
# Far beyond any reading, and small enough to square and cube.
_LARGEST = 1e50


@dataclass(frozen=True)
class Grid:
    """Columns of equal length. ``rows`` holds the row numbers as Excel shows them."""

    file: str
    headings: list[str]
    columns: list[Sequence[str]]
    rows: Sequence[int]
    delimiter: str
    titles: list[str]
    """The text above the headings, the worksheet's name and the file's."""
    above: list[str]
    """For each column, the title over its heading."""
    remarks: str
    """The lines above and below the table, where instruments put their settings."""

    def find(self, words: Iterable[str]) -> int | None:
        """The column under the first of these headings that the table has."""
        return next((self._plain.index(word) for word in words if word in self._plain), None)

    def number(self, cell: str, row: int, name: str) -> float:
        """A cell's value: NaN if it is missing, `UNDETECTED` if it was too low to measure."""
        if _DIGITS.fullmatch(cell):
            try:
                if abs(value := float(self._with_point(cell, row))) < _LARGEST:
                    return value
            except ValueError:
                pass
        elif _is_missing(cell):
            return math.nan
        elif _UNDETECTED.fullmatch(fold(cell)):
            return UNDETECTED
        elif _DIGITS.fullmatch(plain := half_width(cell)):
            return self.number(plain, row, name)
        if isinstance(cell, Damaged):
            raise refusal(f"{self.file}, row {row}", cell.problem)
        raise refusal(
            f"{self.file}, row {row}",
            f"{quote(cell)} under {quote(name)} is not a number. Correct it, or leave it empty.",
        )

    def numbers(
        self, cells: Sequence[str], rows: Sequence[int], name: str, wanted: NDArray[np.bool_]
    ) -> NDArray[np.float64]:
        """`number` for each cell that is wanted, and far quicker on a long column."""
        found, start = np.empty(len(cells)), 0
        for block in cells.blocks if isinstance(cells, PackedColumn) else [None]:
            plain = self._plain_numbers(block.text) if block else None
            if plain is None:
                plain = [
                    self.number(cell, rows[index], name) if wanted[index] else math.nan
                    for index, cell in enumerate(block.cells() if block else cells, start)
                ]
            found[start : start + len(plain)] = plain
            start += len(plain)
        return found[wanted]

    def _plain_numbers(self, block: str) -> list[float] | None:
        """The values of joined cells, if each is empty or a number that has only one reading."""
        mark = "," if "," in block else "."
        if (mark in self._decimal_marks or mark not in block) and _PLAIN[mark].fullmatch(block):
            with suppress(ValueError):
                found = [float(cell or "nan") for cell in block.replace(",", ".").split(SEPARATOR)]
                return None if any(map(_LARGEST.__le__, map(abs, found))) else found
        return None

    def _with_point(self, cell: str, row: int) -> str:
        if cell.isdigit() or isinstance(cell, Number):
            return cell
        text = _SPACERS.sub("", cell).replace("−", "-")
        if "," in text and "." in text:
            return text.replace(min(",.", key=text.rindex), "").replace(",", ".")
        mark = "," if "," in text else "."
        if mark in self._decimal_marks or not _GROUPED[mark].fullmatch(text):
            return text.replace(",", ".")
        if mark == "," and self.delimiter == ";":
            # Excel separates with semicolons in the countries that write decimal commas.
            return text.replace(",", ".")
        if self._decimal_marks:
            return text.replace(mark, "")
        if mark == "." and not self._may_group_with_points:
            return text
        raise refusal(
            f"{self.file}, row {row}",
            f"the {'comma' if mark == ',' else 'point'} in {quote(cell)} could mark thousands or "
            "decimals. Save the table as .xlsx, or without separators of thousands.",
        )

    @cached_property
    def _decimal_marks(self) -> set[str]:
        """The marks that some number shows to be decimal, as 0,125 does and 1,125 does not."""
        cells = (cell for column in self.columns for cell in column[:_ROWS_TO_JUDGE])
        return {
            mark
            for cell in filter(_DIGITS.fullmatch, cells)
            if cell.count(mark := max(".,", key=cell.rfind)) == 1
            and not _GROUPED[mark].fullmatch(cell.replace("−", "-"))
        }

    @cached_property
    def _may_group_with_points(self) -> bool:
        """Whether a column has both 995 and 1.005, in a country that separates with semicolons."""
        return self.delimiter == ";" and any(
            any(map(_GROUPED["."].fullmatch, column))
            and any(len(cell) == 3 and cell.isdigit() for cell in column)
            for column in self.columns
        )

    @cached_property
    def _plain(self) -> list[str]:
        return [heading(_NO_UNIT.sub(r"\1", text)) for text in self.headings]


def is_numeric(cells: Sequence[str]) -> bool:
    """Whether most of the filled cells are readings, judged on an even spread of them."""
    spread = cells[:: len(cells) // _ROWS_TO_JUDGE + 1]
    filled = [cell for cell in spread if not _is_missing(cell)]
    return 2 * sum(map(_is_reading, filled)) >= len(filled)


def read_grid(source: Source) -> Grid:
    """The columns of a file, without titles, repeated headers and rows of means."""
    table, rest = _worksheet(source)
    remarks = [cells for _, cells in table.rows if len(cells) < 3][:_ROWS_TO_JUDGE]
    if any(_SECTION.fullmatch(cells[0]) for _, cells in table.rows):
        table = _results_section(replace(table, rows=[*table.rows, *rest]))
    start = _header_index(table)
    headings = table.rows[start][1]
    if below := table.rows[start + 1 : start + 2]:
        headings = _over_replicates(headings, below[0][1])
    rows, lengths = array("i"), array("i")

    def readings() -> Iterator[list[str]]:
        for number, cells in chain(table.rows[start + 1 :], rest):
            is_remark = len(cells) == 1 < len(headings) and not _DIGITS.fullmatch(cells[0])
            if len(cells) == 2 < len(headings) - 2 and not any(map(_is_reading, cells)):
                is_remark = True
                remarks.extend([cells] * (len(remarks) < 2 * _ROWS_TO_JUDGE))
            is_summary = not _SUMMARIES.isdisjoint(map(str.lower, cells[:2]))
            if not (is_remark or is_summary or cells == headings):
                rows.append(number)
                lengths.append(len(cells))
                check_cells(source.name, len(rows) * len(headings), len(rows))
                yield cells

    # There is room for row names, and for a last column without a heading.
    columns = columns_of(readings(), len(headings) + 2)
    if not rows:
        raise InputError(f"{source.name} has no rows under its headings. Check that it was saved.")
    if _has_row_names(headings, columns, lengths):
        headings = ["", *headings]
    for number, cell in zip(rows, columns[len(headings)], strict=True):
        if _DIGITS.fullmatch(cell):
            raise refusal(
                f"{source.name}, row {number}",
                "there are more numbers than headings. Give each column a heading, and check "
                "that no decimal comma has split a number in two.",
            )
    above = table.rows[start - 1][1] if start else []
    above = _carried_on(above if len(above) > 1 else [], len(headings) + 1)
    headed = zip([*headings, ""], columns, above, strict=False)
    kept = [(text, cells, title) for text, cells, title in headed if text or any(cells)]
    preamble = " ".join(cell for _, cells in table.rows[:start] for cell in cells)
    return Grid(
        source.name,
        [text for text, _, _ in kept],
        [cells for _, cells, _ in kept],
        rows,
        table.delimiter,
        [preamble, table.worksheet, PurePath(source.name).stem],
        [title for _, _, title in kept],
        "\n".join(map("\t".join, remarks)),
    )


def _carried_on(titles: list[str], width: int) -> list[str]:
    """Each title also over the blanks that follow it, as merged cells show it."""
    last = ""
    return [last := title or last for title in [*titles, *[""] * width][:width]]


def _over_replicates(headings: list[str], below: list[str]) -> list[str]:
    """Prism heads only the first column of each group of replicates."""
    padded = [*headings[1:], ""]
    is_grouped = sum(map(bool, padded)) > 1 and not any(a and b for a, b in pairwise(padded))
    if is_grouped and len(below) > len(headings) and all(map(_is_reading, filter(None, below[1:]))):
        size = padded.index(next(filter(None, padded[1:])), 1)
        return [headings[0], *_carried_on(padded, max(len(below) - 1, len(padded) - 2 + size))]
    return headings


def _is_reading(cell: str) -> bool:
    written = _DIGITS.fullmatch(half_width(cell)) or _UNDETECTED.fullmatch(fold(cell))
    return bool(written) or isinstance(cell, UnsavedFormula)


def _is_missing(cell: str) -> bool:
    """Whether a cell is blank, says so, or holds an error of Excel's such as #DIV/0!."""
    return cell.lower() in _MISSING or isinstance(cell, ErrorValue)


def _worksheet(source: Source) -> tuple[Table, Iterator[Row]]:
    try:
        return open_table(source, _VOCABULARY, *_NEEDS)
    except InputError:
        # QuantStudio saves its wells as "Results", beside worksheets that sum them up.
        wells = read_workbook(source).get("Results", []) if is_workbook(source) else []
        if any("well" in map(fold, cells) for _, cells in wells[:_ROWS_TO_JUDGE]):
            return Table(source.name, wells), iter(())
        # A condition column is the weaker sign: worksheets of summaries have one too.
        return open_table(source, _VOCABULARY, *_NEEDS, ("condition",))


def _results_section(table: Table) -> Table:
    """Just the [Results], if a qPCR instrument has put several tables in one file."""
    start = next((i for i, (_, cells) in enumerate(table.rows) if cells == ["[Results]"]), None)
    if start is None:
        return table
    below = takewhile(lambda row: not _SECTION.fullmatch(row[1][0]), table.rows[start + 1 :])
    return replace(table, rows=[table.rows[start], *below])


def _header_index(table: Table) -> int:
    """The first row about as wide as the table. Instruments put their settings above it."""
    rows = [cells for _, cells in table.rows[:_ROWS_TO_JUDGE]]
    # There may be more settings than readings, but they are in twos.
    tabular = next((i for i, cells in enumerate(rows) if len(cells) > 2 < _familiar(cells)), 0)
    width = median_high(map(len, rows[tabular:]))
    for index, (cells, below) in enumerate(pairwise([*rows, []])):
        cells = _over_replicates(cells, below)
        filled = len(cells) - cells.count("")
        if len(cells) >= width - 1 and filled > 1 and not cells[0].startswith("# "):
            # A row of titles over groups of columns may come before the headings themselves.
            are_titles = len(set(cells[1:]) - {""}) < len(cells) - 1 and len(below) >= len(cells)
            are_titles &= not any(_is_reading(cell) or _is_missing(cell) for cell in below[1:])
            return index + (are_titles or _familiar(below) > max(1, _familiar(cells)))
    return 0


def _familiar(cells: list[str]) -> int:
    """How many of the roles that a column can play are named in a row."""
    headings = set(map(heading, cells))
    return sum(not headings.isdisjoint(words) for words in _VOCABULARY.values())


def _has_row_names(
    headings: list[str], columns: list[Sequence[str]], lengths: Sequence[int]
) -> bool:
    """Whether the first column has no place in the header, as in R's write.table.

    Otherwise a header that is one short means that the last column has no heading.
    """
    first = columns[0]
    if not 2 * lengths.count(len(headings) + 1) > len(first) == len(set(first)):
        return False
    if is_numeric(first):
        return all(map(str.isdigit, first))
    is_headed = heading(headings[0]) in known.SAMPLE + known.VARIABLE
    return not is_headed or is_numeric(columns[len(headings)])
