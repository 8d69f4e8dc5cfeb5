"""Adjacency matrices: 0/1, logical or weighted, and those that code the marks at each end."""

import math
import re
from dataclasses import dataclass
from itertools import compress
from typing import Literal

from orchestrator.formats.graph.builder import GraphBuilder
from orchestrator.formats.graph.links import End, Kind, kind_between
from orchestrator.formats.graph.node_names import (
    add_columns,
    given_names,
    is_numbering,
    require_distinct,
)
from orchestrator.formats.graph.vocabulary import by_word
from orchestrator.formats.graph.weights import gives_signs, strong_enough
from orchestrator.formats.names import fold
from orchestrator.formats.source import Source
from orchestrator.formats.table.cells import Row, margin, number_in
from orchestrator.formats.table.reader import Table
from orchestrator.formats.wording import quote
from orchestrator.remedies import option

Direction = Literal["row-to-column", "column-to-row"]

# The value and row number of each cell that is not zero, by the names of its row and column.
_Entries = dict[tuple[str, str], tuple[float, int]]

_CAUSAL_LEARN: dict[float, End] = {-1: "tail", 1: "head", 2: "circle"}
_PCALG_PAG: dict[float, End] = {1: "circle", 2: "head", 3: "tail"}
_LOGICAL = by_word({1.0: "true wahr vrai", 0.0: "false falsch faux"}) | {"": 0.0}
_MISSING = ("na", "nan", "#n/a")
_ROWS_OF_TITLE = 5


@dataclass(frozen=True)
class Square:
    """A matrix's rows without their labels. A row may stop before its last zeros."""

    rows: list[Row]
    headings: list[str] | None
    labels: list[str] | None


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
    return has_edge_header or any(cell and _value_of(cell[0]) for cell in diagonal)


def read(
    square: Square,
    builder: GraphBuilder,
    format: str | None,
    direction: Direction | None,
    names: Source | None,
) -> str:
    """Read the matrix, and say which format its values turned out to be in."""
    entries = _entries(square, *_node_names(square, names, builder), builder)
    # A search may leave noise on the diagonal, which min_weight then removes.
    diagonal = {a: entries.pop((a, b)) for a, b in list(entries) if a == b}
    least = builder.reading.min_weight or 0
    loops = {node: number for node, (value, number) in diagonal.items() if abs(value) >= least}
    if len(loops) == len(square.rows) > 1 and not builder.reading.links_only:
        raise builder.refusal(
            "its whole diagonal is filled, as in a matrix of correlations. In a graph that would "
            "give every node a self-loop. Use the graph from a discovery tool, or add "
            f"{option('links_only', True)} to test the associations."
        )
    for node, number in loops.items():
        builder.link(node, node, "directed", number)
    values = {value for value, _ in entries.values()}
    paired = format != "weights" and all((b, a) in entries for a, b in entries)
    if format == "causal-learn" or (paired and -1 in values and values <= {-1, 1, 2, 3, 4, 5}):
        _read_marks(entries, _CAUSAL_LEARN, builder, direction)
        return "causal-learn"
    is_lopsided = not all(_is_mutual(entries, *pair) for pair in entries)
    if paired and values <= {1, 2, 3} and (3 in values or is_lopsided):
        _read_marks(entries, _PCALG_PAG, builder, direction)
        return "matrix"
    return _read_arcs(entries, builder, direction, weighted=format == "weights")


def _entries(
    square: Square, rows: list[str], columns: list[str], builder: GraphBuilder
) -> _Entries:
    entries = {}
    for row, (number, cells) in zip(rows, square.rows, strict=True):
        values = {cell: _value_of(cell) for cell in set(cells)}
        for column, cell in zip(columns, cells, strict=False):
            if (value := values[cell]) == 0:
                continue
            if value is not None and math.isfinite(value):
                entries[row, column] = value, number
            elif row != column:
                raise builder.refusal(
                    f"{quote(cell)} under {quote(column)} is not a number. Write 0 for no edge.",
                    number,
                )
    return entries


def _is_mutual(entries: _Entries, a: str, b: str) -> bool:
    return (b, a) in entries and entries[b, a][0] == entries[a, b][0]


def _read_marks(
    entries: _Entries, marks: dict[float, End], builder: GraphBuilder, direction: Direction | None
) -> None:
    at_row = marks is _CAUSAL_LEARN  # pcalg gives the mark at the column's node instead.
    tool = "causal-learn" if at_row else "pcalg and Tetrad"
    for (a, b), (value, number) in entries.items():
        opposite = entries.get((b, a), (0, 0))[0]
        if value not in marks or opposite not in marks:
            raise builder.refusal(
                f"the values {value:g} and {opposite:g} between {quote(a)} and {quote(b)} are not "
                f"the marks of one edge as {tool} writes them. If the matrix holds weights, "
                f"add {option('format', 'weights')}.",
                number,
            )
        ends = (marks[value], marks[opposite]) if at_row else (marks[opposite], marks[value])
        builder.link(a, b, kind_between(*ends), number)
    codes = "-1 is a tail, 1 an arrowhead" if at_row else "3 is a tail, 2 an arrowhead"
    builder.notes.append(f"Read the values as the edge marks of {tool}: {codes}.")
    if direction:
        builder.notes[-1] += f" They fix each direction, so {option('direction')} was not used."


def _read_arcs(
    entries: _Entries, builder: GraphBuilder, direction: Direction | None, *, weighted: bool
) -> str:
    # pcalg marks a conflict with a 2 on both sides.
    weighted = weighted or any(
        n != 1 and not (n == 2 and _is_mutual(entries, *pair)) for pair, (n, _) in entries.items()
    )
    if weighted:
        weights = [value for value, _ in entries.values()]
        strong = strong_enough("weight", list(entries), weights, builder)
        entries = dict(compress(entries.items(), strong))
    one_way = [pair for pair in entries if not _is_mutual(entries, *pair)]
    if one_way and direction is None:
        row, column = one_way[0]
        raise builder.refusal(
            f"a matrix does not say which way its arcs point. The entry in row {quote(row)}, "
            f"column {quote(column)} means\n"
            f"  {row} → {column} with {option('direction', 'row-to-column')} "
            "(bnlearn's amat, gCastle, networkx), but\n"
            f"  {column} → {row} with {option('direction', 'column-to-row')} "
            "(pcalg's amat, lingam).\n"
            "Give the one that is right; in a protocol the key is direction."
        )
    builder.feedback = weighted
    arc: Kind = "reversed" if direction == "column-to-row" else "directed"
    is_signed = gives_signs("weight", [value for value, _ in entries.values()])
    for (row, column), (value, number) in entries.items():
        if value == 2 and not weighted:
            builder.link(row, column, "bidirected", number)
        elif weighted and _is_mutual(entries, row, column):
            builder.link(row, column, "undirected", number)
        else:
            sign = (1 if value > 0 else -1) if is_signed else None
            builder.link(row, column, arc, number, sign=sign)
    return "weights" if weighted else "matrix"


def _node_names(
    square: Square, names: Source | None, builder: GraphBuilder
) -> tuple[list[str], list[str]]:
    """The node of each row, and of each column."""
    size = len(square.rows)
    own = [side for side in (square.labels, square.headings) if side and not is_numbering(side)]
    if names:
        given = given_names(names, size, "row", builder)
        if own and given not in own:
            raise builder.refusal(
                f"the matrix has names of its own, unlike those in {names.name}. "
                f"Omit {option('names')}."
            )
        own = own or [given]
    elif not own:
        # Use the numbers that it has, from the header if R also numbered the rows.
        own = [square.headings or square.labels or [f"X{i + 1}" for i in range(size)]]
        builder.notes.append(
            f"The matrix has no names, so its nodes are {own[0][0]} to {own[0][-1]}, in order. "
            f"To name them, give {option('names')} a file with one name per line."
        )
    rows, columns = own[0], own[-1]
    if set(rows) != set(columns):
        for label, title in zip(rows, columns, strict=True):
            if not _is_repaired(title, label):
                raise builder.refusal(
                    f"the row {quote(label)} stands where the column {quote(title)} does. "
                    "The rows and columns of a matrix must name the same nodes."
                )
        columns = rows
    require_distinct(add_columns([rows], [row[0] for row in square.rows], builder)[0], builder)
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
    cells = {cell for _, row in square.rows for cell in row}
    if headings and labels and set(headings) == set(labels):
        # pandas numbers the rows and columns of two edges just as it does those of a matrix.
        return not cells or any(_value_of(cell) is not None for cell in cells)
    for side in (headings, labels):
        # Names that are all numbers are really values, of a matrix that lacks a row or column.
        if side and not is_numbering(side) and all(_value_of(name) is not None for name in side):
            return False
    return all(_value_of(cell) is not None for cell in cells)


def _is_repaired(title: str, label: str) -> bool:
    """Whether a heading is the row's name in another case, or R's p44.42 for p44/42."""
    repaired = re.sub(r"[^\w.]", ".", label)
    return fold(title) in map(fold, (label, repaired, f"X{repaired}", f"{repaired}."))


def _value_of(cell: str) -> float | None:
    """A cell as a number: NaN if it is marked as missing, None if it is text."""
    word = cell.lower()
    if word in _LOGICAL:
        return _LOGICAL[word]
    return math.nan if word in _MISSING else number_in(word)
