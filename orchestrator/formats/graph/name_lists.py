"""Files that name the rows of a matrix."""

from orchestrator.formats.names import unquoted
from orchestrator.formats.source import Source
from orchestrator.formats.table.cells import heading
from orchestrator.formats.table.reader import read_table
from orchestrator.formats.table.workbook import is_workbook
from orchestrator.formats.text import decode

_HEADINGS = ("x", "0", "name", "names", "node", "nodes", "gene", "genes", "variable", "variables")


def read_names(source: Source, expected: int) -> list[str]:
    """Names in one column, perhaps numbered or headed, or across the top of a data table."""
    rows = [cells for _, cells in read_table(source, {}).rows]
    first = [cell for cell in rows[0] if cell]
    if len(first) == expected and (len(rows) == 1 or expected > 2):
        return first
    if len(rows) > 1 and all(len(cells) == 2 and cells[0].isdigit() for cells in rows[1:]):
        names = [cells[-1] for cells in rows]
    elif is_workbook(source):
        names = [next(filter(None, cells)) for cells in rows]
    else:
        # A whole line is one name, whatever spaces or commas it holds.
        lines = (line.strip().rstrip(",;") for line in decode(source).split("\n"))
        names = [unquoted(line) for line in lines if line]
    if len(names) == expected + 1 and heading(names[0]) in _HEADINGS:
        return names[1:]
    return first if len(rows) == 1 else names
