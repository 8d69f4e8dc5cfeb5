"""Graphs as tables with one edge per row, from bnlearn's arcs to DREAM's gold standards."""

import re
from itertools import chain
from operator import itemgetter

from orchestrator.formats.graph.builder import GraphBuilder
from orchestrator.formats.graph.edge_headings import Layout, layout_of
from orchestrator.formats.graph.fields import names_the_kind
from orchestrator.formats.graph.gene_symbols import named_by_gene
from orchestrator.formats.graph.links import Notes, cannot_hold, figures_in, links_of
from orchestrator.formats.graph.node_names import add_columns, damaged_names
from orchestrator.formats.graph.statements import add_links
from orchestrator.formats.graph.vocabulary import DRAWN_MARKS
from orchestrator.formats.graph.weights import holds_numbers
from orchestrator.formats.table.cells import Row, heading
from orchestrator.formats.table.excel_damage import Damaged
from orchestrator.formats.table.reader import Table
from orchestrator.formats.table.writer import write_csv
from orchestrator.formats.wording import quote, some
from orchestrator.graphs.mixed import MixedGraph

_ISOLATED = "node"
_ANSWER = {True: "yes", False: "no"}
_REGULATOR = re.compile("2?regulator(?:name|ygene)?|tf|kinase|enzyme")
_DREAM_FLAGS = {"0", "1", "+", "-", "+-", "?"}


def read(table: Table, builder: GraphBuilder, format: str | None) -> str:
    """Read the edges, and say whether this was a plain table ("csv") or a "dream" one."""
    layout = layout_of(table, builder)
    rows = _without_lone_nodes(layout, builder)
    cells = [row[1] for row in rows]
    fields = _fields(layout, cells, builder)
    ends = [list(map(itemgetter(column), cells)) for column in (layout.first, layout.second)]
    if layout.is_headed:
        titles = [layout.headings[layout.first], layout.headings[layout.second]]
        ends = named_by_gene(titles, ends, fields, builder)
        is_regulatory = bool(_REGULATOR.fullmatch(heading(titles[0])))
    elif fields:
        is_regulatory = _DREAM_FLAGS.issuperset(next(iter(fields.values())))
    else:
        is_regulatory = table.delimiter == "\t" and all(len(row) == 2 for row in cells)
    format = format or ("dream" if is_regulatory else "csv")
    builder.feedback |= format == "dream"
    places = [row[0] for row in rows]
    pairs = list(zip(*add_columns(ends, places, builder), strict=True))
    if unused := add_links(pairs, [layout.order] * len(rows), places, fields, builder):
        builder.notes.append(f"Did not use these columns: {some(unused)}.")
    return format


def write(graph: MixedGraph, notes: Notes) -> bytes:
    for node in damaged_names(graph.nodes):
        raise cannot_hold("CSV", node, "it would be taken for a gene that Excel made a date")
    figures = figures_in(notes)
    header = ("from", "to", "type", "is_target", "assumed", "basis", "reason", *figures)
    rows = (
        [a, b, kind, _ANSWER[note.target], _ANSWER[note.assumed], note.basis, note.reason]
        + [str(note.figures().get(key, "")) for key in figures]
        for a, b, kind, note in links_of(graph, notes)
    )
    lone = set(graph.nodes).difference(chain(*graph.arcs, *graph.edges, *graph.bidirected))
    blanks = [""] * (len(header) - 3)
    return write_csv(header, chain(rows, ([node, "", _ISOLATED, *blanks] for node in sorted(lone))))


def _without_lone_nodes(layout: Layout, builder: GraphBuilder) -> list[Row]:
    """The rows that name both ends. A row with one name adds that node."""
    first, second = layout.first, layout.second
    last = max(first, second)
    types = [i for i, title in enumerate(layout.headings) if names_the_kind(title)]
    rows, lone = [], []
    for row in layout.rows:
        number, cells = row
        if len(cells) > last and cells[first] and cells[second]:
            rows.append(row)
        elif name := _cell(cells, first) or _cell(cells, second):
            stated = _cell(cells, types[0]).lower() if types else ""
            if stated and stated != _ISOLATED:
                raise builder.refusal(f"the edge of {quote(name)} lacks its other end.", number)
            # Comments and rulers are no names.
            is_name = not name.startswith("#") and any(map(str.isalnum, name))
            if stated or is_name or isinstance(name, Damaged):
                add_columns([[name]], [number], builder)
                lone += [] if stated else [name]
    if lone and len(lone) == len(layout.rows):
        raise builder.refusal("no row names both ends of an edge. Fill in both columns.")
    if lone:
        builder.notes.append(f"Read rows with only one name as nodes, not edges: {some(lone)}.")
    return rows


def _cell(cells: list[str], column: int) -> str:
    return cells[column] if column < len(cells) else ""


def _fields(layout: Layout, rows: list[list[str]], builder: GraphBuilder) -> dict[str, list[str]]:
    """The cells under each heading, apart from the two ends; and marks under no heading."""
    fields: dict[str, list[str]] = {}
    width = max(map(len, rows), default=0)
    builder.require_room(values=len(rows) * max(width, len(layout.headings)))
    for column, title in enumerate(layout.headings + [""] * (width - len(layout.headings))):
        if column not in (layout.first, layout.second):
            cells = [_cell(row, column) for row in rows]
            if title:
                fields[f"{title} ({column + 1})" if title in fields else title] = cells
            elif not DRAWN_MARKS.isdisjoint(cells):
                fields[f"column {column + 1}"] = cells
    columns = {heading(title): cells for title, cells in fields.items()}
    if "experimentalsystem" in columns:
        # In BioGRID a dash is an empty cell, and each row is an interaction whatever its score.
        fields = {key: ["" if c == "-" else c for c in cells] for key, cells in fields.items()}
        if builder.reading.min_weight is None:
            fields = {key: cells for key, cells in fields.items() if heading(key) != "score"}
    if "strength" in columns and holds_numbers(columns.get("direction", ())):
        raise builder.refusal(
            "this is a table of arc strengths, whose rows do not settle which way an arc points. "
            "In bnlearn, save arcs(cpdag(averaged.network(strengths))) instead."
        )
    return fields
