"""Finding a square of numbers in a table, and the names of its rows and columns."""

import math
import re
from dataclasses import dataclass

from orchestrator.formats.graph.builder import GraphBuilder
from orchestrator.formats.graph.name_lists import read_names
from orchestrator.formats.names import fold
from orchestrator.formats.source import Source
from orchestrator.formats.table.cells import Row, margin, number_in
from orchestrator.formats.table.reader import Table
from orchestrator.formats.wording import quote
from orchestrator.wording import counted

_LOGICAL = {
    "true": 1.0,
    "wahr": 1.0,
    "vrai": 1.0,
    "false": 0.0,
    "falsch": 0.0,
    "faux": 0.0,
    "": 0.0,
}
_MISSING = ("na", "nan", "#n/a")
_ROWS_OF_TITLE = 5


@dataclass(frozen=True)
class Square:
    """A matrix's rows without their labels. A row may stop before its last zeros."""

    rows: list[Row]
    headings: list[str] | None
    labels: list[str] | None


def value_of(cell: str) -> float | None:
    """A cell as a number: NaN if it is marked as missing, None if it is text."""
    word = cell.lower()
    if word in _LOGICAL:
        return _LOGICAL[word]
    return math.nan if word in _MISSING else number_in(word)


def find_square(table: Table) -> Square | None:
    """The matrix in a table, with or without a header, row labels or a title."""
    rows = table.rows
    for _ in range(_ROWS_OF_TITLE):
        square = _square_of(rows)
        if square or not rows:
            return square
        top = rows[0][1]
        if len(top) - top.count("") > 1 and not top[0].startswith("#"):
            break
        rows = rows[1:]
    return None


def could_be_edges(square: Square, *, has_edge_header: bool) -> bool:
    """Whether it reads better as a few edges between numbered nodes, such as 1,2 and 2,3."""
    if len(square.rows) > 3 or (square.labels and square.labels == square.headings):
        return False
    diagonal = (cells[i : i + 1] for i, (_, cells) in enumerate(square.rows))
    return has_edge_header or any(cell and value_of(cell[0]) for cell in diagonal)


def node_names(
    square: Square, names: Source | None, builder: GraphBuilder
) -> tuple[list[str], list[str]]:
    """The node of each row, and of each column."""
    size = len(square.rows)
    own = [side for side in (square.labels, square.headings) if side and not _is_numbering(side)]
    if names:
        given = _given_names(names, size, builder)
        if own and given not in own:
            raise builder.refusal(
                0, f"the matrix has names of its own, unlike those in {names.name}. Omit --names."
            )
        own = own or [given]
    elif not own:
        # A lone run of numbers may well be the names; R's "1" beside "V1" is not.
        own = [square.headings or square.labels or [f"X{i + 1}" for i in range(size)]]
        builder.notes.append(
            f"The matrix has no names, so its nodes are {own[0][0]} to {own[0][-1]}, in order. "
            "To name them, give --names a file with one name per line."
        )
    rows, columns = own[0], own[-1]
    if set(rows) != set(columns):
        for label, title in zip(rows, columns, strict=True):
            if not _is_repaired(title, label):
                raise builder.refusal(
                    0,
                    f"the row {quote(label)} stands where the column {quote(title)} does. "
                    "The rows and columns of a matrix must name the same nodes.",
                )
        columns = rows
    seen = set()
    for name in rows:
        if builder.node(name) in seen:
            raise builder.refusal(0, f"two nodes are named {quote(name)}. Give each its own name.")
        seen.add(name)
    return rows, columns


def _square_of(rows: list[Row]) -> Square | None:
    if not rows:
        return None
    size, top = len(rows), rows[0][1]
    if not top[0] and (indent := margin(rows)):
        return _square_of([(number, cells[indent:]) for number, cells in rows])
    if not size - 1 <= len(top) <= size + 1:
        return None
    widths = {len(cells) for _, cells in rows[1:]}
    candidates = []
    if size > 1 and widths == {size} == {len(top)} and top[0]:
        candidates.append(Square(rows, None, None))
    if size > 2 and len(top) == size and max(widths) <= size:
        candidates.append(_labelled(rows[1:], top[1:]))
    if size > 2 and len(top) == size - 1 and widths == {size - 1}:
        candidates.append(Square(rows[1:], top, None))
    if size > 2 and len(top) == size - 1 and widths == {size}:
        candidates.append(_labelled(rows[1:], top))
    if size > 1 and widths == {size + 1} == {len(top)}:
        candidates.append(_labelled(rows, None))
    return next(filter(_is_plausible, candidates), None)


def _labelled(rows: list[Row], headings: list[str] | None) -> Square:
    body = [(number, cells[1:]) for number, cells in rows]
    return Square(body, headings, [cells[0] for _, cells in rows])


def _is_plausible(square: Square) -> bool:
    headings, labels = square.headings, square.labels
    if headings and labels and set(headings) == set(labels):
        return True
    for side in (headings, labels):
        # A matrix that has lost a row or column must not pass its numbers off as names.
        if side and not _is_numbering(side) and all(value_of(name) is not None for name in side):
            return False
    cells = {cell for _, row in square.rows for cell in row}
    return all(value_of(cell) is not None for cell in cells)


def _is_numbering(names: list[str]) -> bool:
    """Whether these are the 0, 1, ... or V1, V2, ... that R and pandas make up."""
    return any(
        all(name == f"{prefix}{number}" for number, name in enumerate(names, start))
        for prefix, start in (("", 0), ("", 1), ("V", 1), ("X", 1))
    )


def _is_repaired(title: str, label: str) -> bool:
    """Whether a heading is the row's name in another case, or R's p44.42 for p44/42."""
    repaired = re.sub(r"[^\w.]", ".", label)
    return fold(title) in map(fold, (label, repaired, f"X{repaired}", f"{repaired}."))


def _given_names(source: Source, size: int, builder: GraphBuilder) -> list[str]:
    names = read_names(source, size)
    if len(names) != size:
        raise builder.refusal(
            0,
            f"the matrix has {counted(size, 'row')}, but {source.name} has "
            f"{counted(len(names), 'name')}. List one name per line, in the order of the rows.",
        )
    return names
