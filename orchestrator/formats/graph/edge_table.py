"""Graphs as tables with one edge per row, from bnlearn's arcs to DREAM's gold standards."""

from orchestrator.formats.graph.builder import GraphBuilder
from orchestrator.formats.graph.edge_columns import bare_columns, headed_rows, header_of
from orchestrator.formats.graph.links import (
    EFFECTS,
    KIND_OF,
    NO,
    SIGN_OF,
    YES,
    Kind,
    Notes,
    cannot_hold,
    links_of,
    spelling,
)
from orchestrator.formats.table import excel_damage
from orchestrator.formats.table.cells import Row, heading, number_in
from orchestrator.formats.table.reader import Header, Table
from orchestrator.formats.table.writer import write_csv
from orchestrator.formats.wording import quote, some
from orchestrator.graphs.mixed import MixedGraph
from orchestrator.wording import counted

_ISOLATED = "node"


def read(table: Table, builder: GraphBuilder, format: str | None) -> str:
    """Read the edges, and say whether this was a plain table ("csv") or a "dream" one."""
    header = header_of(table)
    if header:
        rows = headed_rows(table, header, builder)
        cause = heading(header.cell(table.rows[header.index][1], "from"))
        if cause == "node1" and len(header.columns) == 2:
            builder.notes.append("Read each row as an arc from node 1 to node 2.")
        regulatory = cause in ("regulator", "tf", "regulatorygene")
    else:
        header, rows = bare_columns(table, builder)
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
    rows: list[tuple[str, ...]] = [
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


def _read_rows(header: Header, rows: list[Row], builder: GraphBuilder) -> None:
    first, second = header.columns["from"], header.columns["to"]
    last = max(first, second)
    plain = len(header.columns) == 2
    if (
        rows
        and "strength" in header.columns
        and number_in(header.cell(rows[0][1], "type")) is not None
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
            word = header.cell(cells, "type") or header.cell(cells, "present").strip("1")
            builder.link(
                cells[first],
                cells[second],
                kind,
                number,
                assumed=assumed,
                sign=SIGN_OF.get(spelling(word)),
            )
        elif name := header.cell(cells, "from") or header.cell(cells, "to"):
            stated = header.cell(cells, "type").lower()
            if stated and stated != _ISOLATED:
                raise builder.refusal(number, f"the edge of {quote(name)} lacks its other end.")
            # Comments and rulers are no names.
            if stated or (not name.startswith("#") and any(map(str.isalnum, name))):
                builder.node(name, number)
                lone += [] if stated else [name]
    if lone and len(lone) == len(rows):
        raise builder.refusal(0, "no row names both ends of an edge. Fill in both columns.")
    if lone:
        builder.notes.append(f"Read rows with only one name as nodes, not edges: {some(lone)}.")
    if absent:
        builder.notes.append(f"Left out {counted(absent, 'row')} marked 0 or absent: not edges.")


def _kind(header: Header, cells: list[str], number: int, builder: GraphBuilder) -> Kind:
    present = header.cell(cells, "present")
    if present and (present.lower() in NO or number_in(present) == 0):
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
