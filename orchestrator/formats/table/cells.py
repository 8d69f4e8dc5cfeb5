"""What the rows of text files and workbooks have in common."""

import re
import unicodedata

Row = tuple[int, list[str]]
"""A row's number as Excel shows it, and its cells up to the last that is filled."""

_UNIT = re.compile(r"\([^()]*\)|\[[^\[\]]*\]|[\s_](?:in[\s_])?(?:eur|usd|gbp|chf)$")


class Number(str):
    """The text of a cell that a workbook stores as a number."""

    __slots__ = ()


def margin(rows: list[Row]) -> int:
    """How many columns on the left are empty throughout."""
    if any(cells[0] for _, cells in rows):
        return 0
    return min((next(i for i, c in enumerate(cells) if c) for _, cells in rows), default=0)


def number_in(cell: str) -> float | None:
    """A weight or flag, with either decimal mark; None if the cell is not a number."""
    try:
        return float(cell.replace(",", ".").replace("−", "-"))
    except ValueError:
        return None


def is_total(cell: str) -> bool:
    """Whether a cell labels the sum that people add under a column of costs."""
    return heading(cell) in ("total", "totals", "sum", "grandtotal")


def heading(cell: str) -> str:
    """A heading without case, spaces, punctuation or unit: "Cost (€)" gives "cost"."""
    plain = unicodedata.normalize("NFKC", cell[:200]).casefold()
    return "".join(filter(str.isalnum, _UNIT.sub("", plain)))
