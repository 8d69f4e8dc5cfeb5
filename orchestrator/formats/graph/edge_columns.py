"""Which columns of an edge table hold what."""

from itertools import takewhile

from orchestrator.formats.graph.builder import GraphBuilder
from orchestrator.formats.graph.links import EFFECTS, KIND_OF, spelling
from orchestrator.formats.table.cells import Row, heading, margin, number_in
from orchestrator.formats.table.reader import Header, Table
from orchestrator.formats.wording import quote, some

_HEADINGS = {
    "from": "from cause source parent regulator tf upstream tail src fromnode sourcenode "
    "sourcegenesymbol sourcegene regulatorygene node1",
    "to": "to effect target child downstream head dst destination tonode targetnode "
    "targetgenesymbol targetgene node2",
    "type": "type edgetype kind mark orientation direction interaction interactiontype relation "
    "relationship",
    "directed": "directed isdirected oriented",
    "undirected": "undirected",
    "present": "flag present exists isedge weight coefficient value edge",
    "assumed": "assumed",
    "strength": "strength",
}
COLUMNS = {role: words.split() for role, words in _HEADINGS.items()}
NEEDS = ("from", "to")

_SURELY_HEADINGS = {*COLUMNS["from"], *COLUMNS["to"], "gene", "node", "protein"} - {
    "src",
    "dst",
    "tf",
    "node1",
    "node2",
}
_NO_DIRECTION_IN_HEADINGS = ("12", "ab", "uv", "xy", "01")
_MARKS = {"directed", "undirected", "bidirected", "->", "-->", "<-", "<--", "---", "<->"}
_OUR_OWN = ("is_target", "basis", "reason")


def header_of(table: Table) -> Header | None:
    """The header of an edge table, if it has one that we know."""
    header = table.header(COLUMNS, NEEDS)
    if header is None:
        return None
    # In "source,effect,target" the effect is a sign, and the pair is source and target.
    headings = [heading(cell) for cell in table.rows[header.index][1]]
    if headings[header.columns["to"]] == "effect" and "cause" not in headings:
        header.columns["to"] = next(
            (headings.index(word) for word in COLUMNS["to"][2:] if word in headings),
            header.columns["to"],
        )
    return header


def headed_rows(table: Table, header: Header, builder: GraphBuilder) -> list[Row]:
    """The rows under the header, once it is sure that they line up with it."""
    rows = table.below(header)
    headings = table.rows[header.index][1]
    longer = [row for row in rows if len(row[1]) > len(headings)]
    if longer and len(longer) == len(rows) and _are_row_numbers(rows, 0):
        # R's write.table gives its row numbers no heading.
        headings = ["", *headings]
        for role in header.columns:
            header.columns[role] += 1
    elif longer and not _are_row_numbers(rows, -1):
        for number, cells in longer:
            if table.delimiter in (",", " ") or cells[-1] == "0" or cells[-1] in KIND_OF:
                raise builder.refusal(
                    number,
                    "the row has more cells than the header. Put quotation marks around a name "
                    "that holds a comma or space, or give the extra column a heading.",
                )
    unused = []
    for column, title in enumerate(headings):
        if title and title not in _OUR_OWN and column not in header.columns.values():
            words = {cells[column].lower() for _, cells in rows if column < len(cells)} - {""}
            if "type" not in header.columns and words & _MARKS and words <= KIND_OF.keys():
                header.columns["type"] = column
            else:
                unused.append(title)
    if unused:
        builder.notes.append(f"Did not use these columns: {some(unused)}.")
    return rows


def _are_row_numbers(rows: list[Row], column: int) -> bool:
    numbers = {cells[column] for _, cells in rows}
    return len(numbers) == len(rows) and all(n.isdigit() and n != "0" for n in numbers)


def bare_columns(table: Table, builder: GraphBuilder) -> tuple[Header, list[Row]]:
    """Work out the columns of a table whose header is missing or new to us."""
    rows = [row for row in table.without_title() if not _is_comment(row[1], table.delimiter)]
    indent = margin(rows)
    if rows and not rows[0][1][indent] and all(cells[0].isdigit() for _, cells in rows[1:]):
        indent = 1  # Row numbers, from R or pandas.
    if indent:
        rows = [(number, cells[indent:]) for number, cells in rows]
    if len(rows) > 1 and _are_headings(rows):
        rows = rows[1:]
    columns = _columns_by_content([cells for _, cells in rows])
    if columns is None:
        raise builder.refusal(
            0,
            "cannot find a graph in it. A table of edges needs columns headed from and to (or "
            "cause and effect); a matrix must be square. For other files, give --format. "
            "Measurements must first go through a discovery tool such as causal-learn.",
        )
    header = Header(0, columns)
    number, cells = rows[0]
    for place, top in takewhile(lambda row: row[0] <= number, table.rows):
        words = [cell for cell in top[:3] if heading(cell) in _SURELY_HEADINGS]
        is_short = len(top) <= 3 and not _is_comment(top, table.delimiter)
        if is_short and any(all(word not in row for _, row in rows[1:]) for word in words):
            raise builder.refusal(
                place,
                f"{some(top)} looks like a header, but does not name both ends of an edge. "
                "Head the column of causes from, and that of effects to.",
            )
    builder.notes.append(
        f"Found no from/to header, so read the edges from row {number} on, causes first: "
        f"{quote(header.cell(cells, 'from'))} and {quote(header.cell(cells, 'to'))} are nodes."
    )
    return header, rows


def _is_comment(cells: list[str], delimiter: str) -> bool:
    return bool(delimiter) and (cells[0] == "#" or cells[0].startswith("# "))


def _are_headings(rows: list[Row]) -> bool:
    """Whether the first row reads like "gene1, gene2", and those are not nodes further down."""
    top = rows[0][1][:2]
    if len(top) < 2:
        return False
    a, b = map(heading, top)
    words = ("gene", "protein", "node", "var", "variable", "name", "column", "col", "vertex")
    return (
        a[:-1] == b[:-1]
        and a[:-1] in words
        and a[-1] + b[-1] in _NO_DIRECTION_IN_HEADINGS
        and not any(cell in top for _, cells in rows[1:] for cell in cells[:2])
    )


def _columns_by_content(rows: list[list[str]]) -> dict[str, int] | None:
    widths = set(map(len, rows)) - {1}
    if widths == {2}:
        return {"from": 0, "to": 1}
    if not widths or max(widths) != 3:
        return None
    full = [cells for cells in rows if len(cells) == 3]
    if widths == {3} and all(cells[1] in KIND_OF for cells in full):
        return {"from": 0, "type": 1, "to": 2}
    third = {spelling(cells[2]) for cells in full}
    # networkx ends each line of an edge list with {}.
    if widths == {3} and all(
        word in EFFECTS or word == "{}" or number_in(word) is not None for word in third
    ):
        return {"from": 0, "to": 1, "present": 2}
    if all(word in KIND_OF or word in EFFECTS for word in third):
        return {"from": 0, "to": 1, "type": 2}
    return None
