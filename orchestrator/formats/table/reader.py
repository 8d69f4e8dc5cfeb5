"""The one reader under every table: graphs, costs, targets and results."""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from itertools import islice

from orchestrator.errors import InputError
from orchestrator.formats.money import DecimalMark, decimal_mark_among, parse_money
from orchestrator.formats.source import Source
from orchestrator.formats.table.cells import Number, Row, heading
from orchestrator.formats.table.delimited import read_delimited
from orchestrator.formats.table.excel_damage import Damaged, RoundedNumber
from orchestrator.formats.table.workbook import is_workbook, read_workbook
from orchestrator.formats.text import decode_in_blocks
from orchestrator.formats.wording import refusal, some

_ROWS_ABOVE_HEADER = 30
_FIRST_ROWS = 250
_NUMBERED_WORDS = re.compile(
    "v|var|variable|vertex|node|gene|protein|name|symbol|col|column|feature|interactor|partner"
)

Vocabulary = Mapping[str, Collection[str]]
"""For each role that a column can play, its accepted headings, the best first."""


@dataclass(frozen=True)
class Header:
    """Where a table's header is, and which column plays each role."""

    index: int
    columns: dict[str, int]

    def cell(self, cells: list[str], role: str) -> str:
        """The row's text for a role; empty if the table or the row has no such cell."""
        column = self.columns.get(role, len(cells))
        return cells[column] if column < len(cells) else ""


@dataclass(frozen=True)
class Table:
    """The rows that hold something, trimmed. A workbook's tables have no delimiter."""

    file: str
    rows: list[Row]
    delimiter: str = ""
    worksheet: str = ""

    def header(self, vocabulary: Vocabulary, *needs: Collection[str]) -> Header | None:
        """The first row near the top that names all the roles of one of the needs."""
        header = self.find_header(vocabulary, *needs)
        if header:
            for column in header.columns.values():
                if len(alike := self.headed_alike(header, column)) > 1:
                    raise self.repeated_heading(header, alike)
        return header

    def find_header(self, vocabulary: Vocabulary, *needs: Collection[str]) -> Header | None:
        """As `header`, but where a heading is repeated it gives the first such column."""
        for index, (_, cells) in enumerate(self.rows[:_ROWS_ABOVE_HEADER]):
            headings = [heading(cell) for cell in cells]
            columns = {}
            for role, words in vocabulary.items():
                if word := next((word for word in words if word in headings), None):
                    columns[role] = headings.index(word)
            if any(set(need) <= columns.keys() for need in needs):
                return Header(index, columns)
        return None

    def headed_alike(self, header: Header, column: int) -> list[int]:
        """The columns that have this one's heading, apart from case, punctuation and unit."""
        headings = [heading(cell) for cell in self.rows[header.index][1]]
        return [index for index, word in enumerate(headings) if word == headings[column]]

    def repeated_heading(self, header: Header, columns: list[int]) -> InputError:
        number, cells = self.rows[header.index]
        return refusal(
            f"{self.file}, row {number}",
            f"the columns {some([cells[i] for i in columns])} mean the same. Rename or remove one.",
        )

    def below(self, header: Header) -> list[Row]:
        """The rows under a header, without the repeats of it that pasting leaves."""
        headings = self.rows[header.index][1]
        return [row for row in self.rows[header.index + 1 :] if row[1] != headings]

    def without_title(self) -> list[Row]:
        """The rows from the first that has more than one cell filled."""
        for index, (_, cells) in enumerate(self.rows):
            if len(cells) - cells.count("") > 1:
                return self.rows[index:]
        return []

    def decimal_mark(self, amounts: Iterable[str]) -> DecimalMark | None:
        """What a column of this table says about its own decimal mark."""
        mark = decimal_mark_among(text for text in amounts if not isinstance(text, Number))
        # Excel separates with semicolons in the countries that write decimal commas.
        return mark or ("either" if self.delimiter == ";" else None)

    def is_split_number(self, header: Header, cells: list[str], role: str) -> bool:
        """Whether an unquoted 12,50 or 1,200 has spilled out of its column."""
        column = header.columns.get(role, len(cells))
        return (
            self.delimiter in (",", " ")
            and len(cells) > max(len(self.rows[header.index][1]), column + 1)
            and bool(re.search(r"\d,\d", ",".join(cells[column : column + 2])))
        )


def numbered_headings(first: str, second: str, *, any_word: bool = False) -> bool:
    """Whether two cells read like "node1, node2", "V1, V2" or "Protein A, Protein B".

    "Cyclin A, Cyclin B" has that form too, so only the usual words for a column count. A caller
    that knows that neither cell is a node can accept ``any_word``.
    """
    a, b = heading(first), heading(second)
    return (
        a[:-1] == b[:-1]
        and a[-1:] + b[-1:] in ("01", "12", "ab", "uv", "xy")
        and (any_word or bool(_NUMBERED_WORDS.fullmatch(a[:-1])))
    )


def check_intact(cell: str) -> None:
    """Refuse an error, a date or a formula with no value, where a number or a word is needed."""
    if isinstance(cell, Damaged) and not isinstance(cell, RoundedNumber):
        raise refusal("", cell.problem)


def amount_in(cell: str, mark: DecimalMark | None) -> Decimal:
    """The money in a cell. A workbook's own numbers leave no doubt about the decimal mark."""
    check_intact(cell)
    return parse_money(float(cell) if isinstance(cell, Number) else cell, "", decimal_mark=mark)


def read_table(source: Source, vocabulary: Vocabulary, *needs: Collection[str]) -> Table:
    """The table in a delimited text file or a workbook.

    The headings that the caller expects help to tell the delimiter, and to pick the worksheet.
    """
    table, rest = open_table(source, vocabulary, *needs)
    table.rows.extend(rest)
    return table


def open_table(
    source: Source, vocabulary: Vocabulary, *needs: Collection[str]
) -> tuple[Table, Iterator[Row]]:
    """As `read_table`, but a long text's table has only its first rows, and the rest follow."""
    rest: Iterator[Row] = iter(())
    if is_workbook(source):
        sheets = read_workbook(source).items()
        tables = [Table(source.name, rows, worksheet=title) for title, rows in sheets]
    else:
        words = {word for role in vocabulary.values() for word in role}
        rest, delimiter = read_delimited(source.name, decode_in_blocks(source), words)
        tables = [Table(source.name, list(islice(rest, _FIRST_ROWS)), delimiter)]
    tables = [table for table in tables if table.rows]
    if not tables:
        raise InputError(f"{source.name} is empty. Check that it was saved.")
    if len(tables) > 1:
        tables = [table for table in tables if table.find_header(vocabulary, *needs)] or tables
    if len(tables) > 1:
        raise InputError(
            f"{source.name} has several worksheets that could be meant: "
            f"{some([table.worksheet for table in tables])}. Save the right one as its own file."
        )
    return tables[0], rest
