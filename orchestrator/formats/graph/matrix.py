"""Adjacency matrices: 0/1, logical or weighted, and those that code the marks at each end."""

import math
from typing import Literal

from orchestrator.formats.graph.builder import GraphBuilder
from orchestrator.formats.graph.links import End, kind_between
from orchestrator.formats.graph.matrix_layout import Square, node_names, value_of
from orchestrator.formats.source import Source
from orchestrator.formats.wording import quote

Direction = Literal["row-to-column", "column-to-row"]

# The value and row number of each cell that is not zero, by the names of its row and column.
_Entries = dict[tuple[str, str], tuple[float, int]]

_CAUSAL_LEARN: dict[float, End] = {-1: "tail", 1: "head", 2: "circle"}
_PCALG_PAG: dict[float, End] = {1: "circle", 2: "head", 3: "tail"}


def read(
    square: Square,
    builder: GraphBuilder,
    format: str | None,
    direction: Direction | None,
    names: Source | None,
) -> str:
    """Read the matrix, and say which format its values turned out to be in."""
    entries = _entries(square, *node_names(square, names, builder), builder)
    if loops := [(a, entries[a, b][1]) for a, b in entries if a == b]:
        if len(loops) == len(square.rows) > 1:
            raise builder.refusal(
                0,
                "its whole diagonal is filled, as in a matrix of correlations. In a graph that "
                "would give every node a self-loop. Use the graph from a discovery tool.",
            )
        for node, number in loops:
            builder.link(node, node, "directed", number)
        return "matrix"
    values = {value for value, _ in entries.values()}
    paired = format != "weights" and all((b, a) in entries for a, b in entries)
    if format == "causal-learn" or (paired and -1 in values and values <= {-1, 1, 2, 3, 4, 5}):
        _read_marks(entries, _CAUSAL_LEARN, builder, direction, at_row=True)
        return "causal-learn"
    if paired and values <= {1, 2, 3} and (3 in values or _is_lopsided(entries)):
        _read_marks(entries, _PCALG_PAG, builder, direction, at_row=False)
        return "matrix"
    return _read_arcs(entries, builder, direction, weighted=format == "weights")


def _entries(
    square: Square, rows: list[str], columns: list[str], builder: GraphBuilder
) -> _Entries:
    entries = {}
    for row, (number, cells) in zip(rows, square.rows, strict=True):
        values = {cell: value_of(cell) for cell in set(cells)}
        for column, cell in zip(columns, cells, strict=False):
            if (value := values[cell]) == 0:
                continue
            if value is not None and math.isfinite(value):
                entries[row, column] = value, number
            elif row != column:
                raise builder.refusal(
                    number,
                    f"{quote(cell)} under {quote(column)} is not a number. Write 0 for no edge.",
                )
    return entries


def _is_lopsided(entries: _Entries) -> bool:
    return any(value != entries[b, a][0] for (a, b), (value, _) in entries.items())


def _read_marks(
    entries: _Entries,
    marks: dict[float, End],
    builder: GraphBuilder,
    direction: Direction | None,
    *,
    at_row: bool,
) -> None:
    tool = "causal-learn" if at_row else "pcalg and Tetrad"
    for (a, b), (value, number) in entries.items():
        opposite = entries.get((b, a), (0, 0))[0]
        if value not in marks or opposite not in marks:
            raise builder.refusal(
                number,
                f"the values {value:g} and {opposite:g} between {quote(a)} and {quote(b)} are not "
                f"the marks of one edge as {tool} writes them. If the matrix holds weights, "
                "add --format weights.",
            )
        ends = (marks[value], marks[opposite]) if at_row else (marks[opposite], marks[value])
        builder.link(a, b, kind_between(*ends), number)
    codes = "-1 is a tail, 1 an arrowhead" if at_row else "3 is a tail, 2 an arrowhead"
    unused = " They fix each direction, so --direction was not used." if direction else ""
    builder.notes.append(f"Read the values as the edge marks of {tool}: {codes}.{unused}")


def _read_arcs(
    entries: _Entries, builder: GraphBuilder, direction: Direction | None, *, weighted: bool
) -> str:
    def is_mutual(a: str, b: str) -> bool:
        return (b, a) in entries and entries[b, a][0] == entries[a, b][0]

    one_way = [pair for pair in entries if not is_mutual(*pair)]
    if one_way and direction is None:
        row, column = one_way[0]
        raise builder.refusal(
            0,
            f"a matrix does not say which way its arcs point. The entry in row {quote(row)}, "
            f"column {quote(column)} means\n"
            f"  {row} → {column} with --direction row-to-column "
            "(bnlearn's amat, gCastle, networkx), but\n"
            f"  {column} → {row} with --direction column-to-row (pcalg's amat, lingam).\n"
            "Give the one that is right; in a protocol the key is direction.",
        )
    # pcalg marks a conflict with a 2 on both sides.
    weighted = weighted or any(
        value != 1 and not (value == 2 and is_mutual(*pair)) for pair, (value, _) in entries.items()
    )
    builder.feedback = weighted
    for (row, column), (value, number) in entries.items():
        if value == 2 and not weighted:
            builder.link(row, column, "bidirected", number)
        elif weighted and is_mutual(row, column):
            builder.link(row, column, "undirected", number)
        else:
            builder.link(
                row, column, "reversed" if direction == "column-to-row" else "directed", number
            )
    if weighted and entries:
        weakest = min(abs(value) for value, _ in entries.values())
        builder.notes.append(
            f"Read every weight other than 0 as an edge; the weakest is {weakest:g}. "
            "Set those that are only noise to 0 first."
        )
    return "weights" if weighted else "matrix"
