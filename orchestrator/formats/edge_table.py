"""Graphs as tables with one edge per row, from bnlearn's arcs to DREAM's gold standards."""

from orchestrator.formats import excel_damage
from orchestrator.formats.builder import GraphBuilder
from orchestrator.formats.cells import Row, heading
from orchestrator.formats.csv_writing import write_csv
from orchestrator.formats.links import (
    EFFECTS,
    KIND_OF,
    NO,
    YES,
    Kind,
    Notes,
    cannot_hold,
    links_of,
    spelling,
)
from orchestrator.formats.table import Header, Table
from orchestrator.formats.wording import count, quote, some
from orchestrator.graphs.mixed import MixedGraph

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

_ISOLATED = "node"
_NO_DIRECTION_IN_HEADINGS = ("12", "ab", "uv", "xy", "01")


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


def read(table: Table, builder: GraphBuilder, format: str | None) -> str:
    """Read the edges, and say whether this was a plain table ("csv") or a "dream" one."""
    header = header_of(table)
    if header:
        rows = table.below(header)
        _check_width(table, header, rows, builder)
        cause = heading(header.cell(table.rows[header.index][1], "from"))
        if cause == "node1" and len(header.columns) == 2:
            builder.notes.append("Read each row as an arc from node 1 to node 2.")
        regulatory = cause in ("regulator", "tf", "regulatorygene")
    else:
        header, rows = _bare_columns(table, builder)
        third = {header.cell(cells, "present") for _, cells in rows}
        regulatory = (
            third == {""} and table.delimiter == "\t" and "type" not in header.columns
        ) or (third <= {"0", "1", "+", "-", "+-", "?"})
    format = format or ("dream" if regulatory else "csv")
    builder.feedback = format == "dream"
    _read_rows(header, rows, builder)
    return format


def write(graph: MixedGraph, notes: Notes) -> bytes:
    for node in graph.nodes:
        if excel_damage.dates_shown_by(node):
            raise cannot_hold("CSV", node, "it would be taken for a gene that Excel made a date")
    rows = [
        (a, b, kind, _yes(note.target), _yes(note.assumed), note.basis, note.reason)
        for a, b, kind, note in links_of(graph, notes)
    ]
    linked = {end for row in rows for end in row[:2]}
    rows += [(node, "", _ISOLATED, "", "", "", "") for node in sorted(set(graph.nodes) - linked)]
    return write_csv(("from", "to", "type", "is_target", "assumed", "basis", "reason"), rows)


def check_for_dates(builder: GraphBuilder) -> None:
    """Refuse names that Excel has made dates: two genes can end up as the same date."""
    for name, place in builder.nodes.items():
        if dates := excel_damage.dates_shown_by(name):
            raise builder.refusal(
                place,
                f"{quote(name)} is a date. Excel has probably made it out of a gene such as "
                f"{excel_damage.usual_gene(dates[0])}. {excel_damage.ADVICE}",
            )


def _yes(flag: bool) -> str:
    return "yes" if flag else "no"


def _number(text: str) -> float | None:
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return None


def _check_width(table: Table, header: Header, rows: list[Row], builder: GraphBuilder) -> None:
    width = len(table.rows[header.index][1])
    if rows and all(len(cells) == width + 1 and cells[0].isdigit() for _, cells in rows):
        # R's write.table gives its row numbers no heading.
        for role in header.columns:
            header.columns[role] += 1
    elif table.delimiter in (",", " "):
        for number, cells in rows:
            if len(cells) > width:
                raise builder.refusal(
                    number,
                    "the row has more cells than the header. Put quotation marks around a name "
                    "that holds a comma or space, or give the extra column a heading.",
                )


def _read_rows(header: Header, rows: list[Row], builder: GraphBuilder) -> None:
    first, second = header.columns["from"], header.columns["to"]
    last = max(first, second)
    plain = len(header.columns) == 2
    if (
        rows
        and "strength" in header.columns
        and _number(header.cell(rows[0][1], "type")) is not None
    ):
        raise builder.refusal(
            0,
            "this is a table of arc strengths, which lists every possible arc. "
            "In bnlearn, save arcs(cpdag(averaged.network(strengths))) instead.",
        )
    lone, absent = [], 0
    for number, cells in rows:
        if len(cells) > last and cells[first] and cells[second]:
            if plain:
                builder.link(cells[first], cells[second], "directed", number)
                continue
            kind = _kind(header, cells, number, builder)
            absent += kind == "absent"
            assumed = header.cell(cells, "assumed").lower() in YES
            builder.link(cells[first], cells[second], kind, number, assumed=assumed)
        elif name := header.cell(cells, "from") or header.cell(cells, "to"):
            stated = header.cell(cells, "type").lower()
            if stated and stated != _ISOLATED:
                raise builder.refusal(number, f"the edge of {quote(name)} lacks its other end.")
            if not name.startswith("#") or stated:
                builder.node(name, number)
                lone += [] if stated else [name]
    if lone:
        builder.notes.append(f"Read rows with only one name as nodes, not edges: {some(lone)}.")
    if absent:
        builder.notes.append(f"Left out {count(absent, 'row')} marked 0 or absent: not edges.")


def _kind(header: Header, cells: list[str], number: int, builder: GraphBuilder) -> Kind:
    present = header.cell(cells, "present")
    if present and (present.lower() in NO or _number(present) == 0):
        return "absent"
    for role, means_undirected in (("directed", NO), ("undirected", YES)):
        if role in header.columns:
            answer = header.cell(cells, role).lower()
            if answer in means_undirected:
                return "undirected"
            if answer not in YES and answer not in NO:
                raise builder.refusal(
                    number, f"under {role}, write yes or no: not {quote(answer)}."
                )
    stated = header.cell(cells, "type") or (present if present in KIND_OF else "")
    word = stated if stated in KIND_OF else spelling(stated)
    if word in KIND_OF:
        builder.feedback = True
        return KIND_OF[word]
    if word in EFFECTS or not word:
        return "directed"
    raise builder.refusal(
        number,
        f"{quote(stated)} is not a type of edge that says whether it has a direction. Write "
        "directed or undirected; or remove the column, and every row is read as cause, effect.",
    )


def _bare_columns(table: Table, builder: GraphBuilder) -> tuple[Header, list[Row]]:
    """Work out the columns of a table whose header is missing or new to us."""
    rows = [row for row in table.without_title() if not _is_comment(row[1], table.delimiter)]
    margin = min((next(i for i, c in enumerate(cells) if c) for _, cells in rows), default=0)
    if rows and not rows[0][1][margin] and all(cells[0].isdigit() for _, cells in rows[1:]):
        margin = 1  # Row numbers, from R or pandas.
    if margin:
        rows = [(number, cells[margin:]) for number, cells in rows]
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
        word in EFFECTS or word == "{}" or _number(word) is not None for word in third
    ):
        return {"from": 0, "to": 1, "present": 2}
    if all(word in KIND_OF or word in EFFECTS for word in third):
        return {"from": 0, "to": 1, "type": 2}
    return None
