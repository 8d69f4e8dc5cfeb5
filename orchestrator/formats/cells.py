"""What the rows of text files and workbooks have in common."""

import re
import unicodedata

Row = tuple[int, list[str]]
"""A row's number as Excel shows it, and its cells up to the last that is filled."""

_UNIT = re.compile(r"\([^()]*\)|\[[^\[\]]*\]|[\s_](?:in[\s_])?(?:eur|usd|gbp|chf)$")


class Number(str):
    """The text of a cell that a workbook stores as a number."""


def heading(cell: str) -> str:
    """A heading without case, spaces, punctuation or unit: "Cost (€)" gives "cost"."""
    plain = unicodedata.normalize("NFKC", cell[:200]).casefold()
    return "".join(filter(str.isalnum, _UNIT.sub("", plain)))
