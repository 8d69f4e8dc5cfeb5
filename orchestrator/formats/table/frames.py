"""A pandas DataFrame as CSV, so that it is read and kept as a file is. pandas is not imported."""

from collections.abc import Iterator
from typing import Any

from orchestrator.formats.table.writer import csv_field

_CELLS_AT_ONCE = 200_000


def csv_blocks(frame: Any, index_heading: str) -> Iterator[str]:
    """The lines of the table, some at a time. ``index_heading`` heads a text index with no name."""
    labels = _index_columns(frame.index, index_heading)
    # Without names for its rows or columns, a frame is a bare table.
    if labels or not _is_default(frame.columns):
        headings = [text for text, _ in labels] + _headings(frame.columns)
        yield ",".join(map(csv_field, headings)) + "\n"
    step = _CELLS_AT_ONCE // max(frame.shape[1], 1) + 1
    for start in range(0, len(frame), step):
        part = slice(start, start + step)
        columns = [values[part] for _, values in labels]
        columns += [values for _, values in frame.iloc[part].items()]
        yield "".join(",".join(row) + "\n" for row in zip(*map(_cells, columns), strict=True))


def _is_default(index: Any) -> bool:
    return index.names == [None] and index.dtype.kind == "i" and list(index) == [*range(len(index))]


def _index_columns(index: Any, heading: str) -> list[tuple[str, Any]]:
    """Each level under its name. Unnamed numbers get no heading, so they are never a variable."""
    columns = []
    for level, name in enumerate(() if _is_default(index) else index.names):
        values = index.get_level_values(level)
        if name is None and values.dtype.kind in "iuf":
            name = ""
        elif name is None:
            name = heading if index.nlevels == 1 else f"level_{level}"
        columns.append((str(name), values))
    return columns


def _headings(columns: Any) -> list[str]:
    """Several levels are joined, as ctrl_1, without those that are the same throughout."""
    levels = [list(map(str, columns.get_level_values(level))) for level in range(columns.nlevels)]
    telling = [texts for texts in levels if len(set(texts)) > 1] or levels[-1:]
    return ["_".join(filter(None, parts)) for parts in zip(*telling, strict=True)]


def _cells(column: Any) -> list[str]:
    # More digits than a number's type holds would show 0.1 + 0.2 as 0.30000000000000004.
    digits = ".7g" if str(column.dtype).lower() == "float32" else ".15g"
    return [
        "" if is_missing else format(v, digits) if isinstance(v, float) else csv_field(str(v))
        for v, is_missing in zip(column.tolist(), column.isna().tolist(), strict=True)
    ]
