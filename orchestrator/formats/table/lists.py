"""Tables of costs and reagents, and lists of target edges and of nodes."""

import re
from collections.abc import Callable, Iterable
from decimal import Decimal
from typing import TypeVar

from orchestrator.errors import InputError
from orchestrator.formats.money import currency_of, format_money
from orchestrator.formats.names import NameIndex
from orchestrator.formats.notation import read_edge
from orchestrator.formats.source import Source
from orchestrator.formats.table.cells import Row, heading, is_total
from orchestrator.formats.table.reader import (
    Header,
    Table,
    amount_in,
    check_intact,
    numbered_headings,
    read_table,
)
from orchestrator.formats.text import printable
from orchestrator.formats.wording import faulty_rows, quote, some
from orchestrator.graphs.pdag import Edge, edge_of

_NODE = ("node", "nodes", "gene", "genes", "protein", "variable", "symbol", "name", "target")
_COST_COLUMNS = {"node": _NODE, "cost": ("cost", "costs", "unitcost", "price", "amount")}
_ALIAS_COLUMNS = {"alias": ("alias", "aliases"), "node": _NODE}
_LISTS = ("allowed", "forbidden", "unmeasurable")
_NODE_COLUMNS = {
    "node": (
        *(*_LISTS, "genesymbol", "genename", "targetgene"),
        *(*_NODE, "proteins", "variables", "symbols", "names", "targets"),
    )
}
_REAGENT = re.compile(
    "(reagent|inhibitor|compound|drug|guide|guiderna|s?grna|s[ih]rna|construct|perturbagen)"
    "(s|name|id|sequence)?"
)
_PERTURBATIONS = dict.fromkeys(("inhibit", "inhibits", "inhibition"), "inhibit") | dict.fromkeys(
    ("activate", "activates", "activation"), "activate"
)
_TARGET_COLUMNS = {
    "first": ("from", "source", "cause", "parent", "regulator", "node1", "nodea", "gene1", "genea"),
    "second": ("to", "target", "effect", "child", "node2", "nodeb", "gene2", "geneb"),
    "edge": ("edge", "edges", "pair", "targets"),
}
SPLIT_NUMBER = "A comma has split the amount over two cells. Write it as 1200.50, without commas."

_Value = TypeVar("_Value")


def read_costs(source: Source, names: NameIndex) -> dict[str, Decimal]:
    """The cost of each listed node, from columns node and cost or from two bare columns."""
    table, header, rows = _cost_table(source, names)
    amounts = [header.cell(cells, "cost") for _, cells in rows]
    if len(currencies := sorted(set(filter(None, map(currency_of, amounts))))) > 1:
        raise InputError(f"{source.name} mixes currencies: {some(currencies)}. Convert to one.")
    mark = table.decimal_mark(amounts)
    costs: dict[str, Decimal] = {}

    def add(cells: list[str]) -> None:
        node, amount = names.resolve(header.cell(cells, "node")), header.cell(cells, "cost")
        if not amount:
            raise InputError(f"{quote(node)} has no cost. Fill it in, or remove the row.")
        if table.is_split_number(header, cells, "cost"):
            raise InputError(SPLIT_NUMBER)
        cost = amount_in(amount, mark)
        if costs.setdefault(node, cost) != cost:
            earlier = format_money(costs[node])
            raise InputError(f"{quote(node)} already has the cost {earlier} above. Keep one.")

    if not _read_rows(table, rows, add):
        raise InputError(f"{source.name} lists no costs. Add a row for each node.")
    return costs


def read_aliases(source: Source, names: NameIndex) -> dict[str, str]:
    """The node that each other name stands for, from two columns in either order.

    Rows about no node are passed over: a lab's list of antibodies is larger than its graph.
    """
    table = read_table(source, _ALIAS_COLUMNS)
    rows = [[cell for cell in cells if cell] for _, cells in table.without_title()]
    if header := table.header(_ALIAS_COLUMNS, _ALIAS_COLUMNS):
        rows = [
            [header.cell(row, role) for role in _ALIAS_COLUMNS] for _, row in table.below(header)
        ]
    elif any(len(cells) > 2 for cells in rows):
        raise InputError(f'{source.name} has over two columns. Head two "alias" and "node".')
    pairs = [cells for cells in rows if len(cells) == 2 and all(cells)]
    first, second = (sum(bool(names.find(cells[i])) for cells in pairs) for i in (0, 1))
    if not (first or second):
        raise InputError(f"{source.name} names no node. Put each other name beside its node.")
    aliases: dict[str, str] = {}
    for alias, text in (cells[::-1] if first > second else cells for cells in pairs):
        if (node := names.find(text)) and aliases.setdefault(alias, node) != node:
            raise InputError(f"{source.name} gives {quote(alias)} two nodes. Keep one.")
    return aliases


def read_reagents(source: Source, names: NameIndex) -> dict[str, str]:
    """What a cost table says each node is perturbed with; empty if it has no such column."""
    table, header, rows = _cost_table(source, names)
    headings = table.rows[header.index][1]
    columns = [
        column
        for column, title in enumerate(headings)
        if _REAGENT.fullmatch(heading(title)) and column not in header.columns.values()
    ]
    reagents: dict[str, dict[str, None]] = {}

    def add(cells: list[str]) -> None:
        node = names.resolve(header.cell(cells, "node"))
        for cell in (cells[column] for column in columns if column < len(cells) and cells[column]):
            check_intact(cell)
            reagents.setdefault(node, {})[printable(cell)] = None

    _read_rows(table, rows, add)
    return {node: " / ".join(texts) for node, texts in reagents.items()}


def read_perturbations(source: Source, names: NameIndex) -> dict[str, str]:
    """Which reagents "inhibit" and which "activate", if a cost table's column says so."""
    table, header, rows = _cost_table(source, names)
    titles = list(map(heading, table.rows[header.index][1]))
    column = titles.index("perturbation") if "perturbation" in titles else len(titles)
    kinds: dict[str, str] = {}

    def add(cells: list[str]) -> None:
        if cell := "".join(cells[column : column + 1]):
            if not (kind := _PERTURBATIONS.get(heading(cell))):
                raise InputError(
                    f"{quote(cell)} is no kind of perturbation. Write inhibit or activate."
                )
            kinds[names.resolve(header.cell(cells, "node"))] = kind

    # Under that heading a lab may also keep notes of its own, which are left alone.
    if any(heading("".join(cells[column : column + 1])) in _PERTURBATIONS for _, cells in rows):
        _read_rows(table, rows, add)
    return kinds


def read_targets(source: Source, names: NameIndex) -> list[tuple[str, str]]:
    """The listed pairs of nodes, each once, in the order of the file."""
    needs = ("first", "second"), ("edge",)
    table = read_table(source, _TARGET_COLUMNS, *needs)
    header = table.header(_TARGET_COLUMNS, *needs)
    if header and not all(map(names.find, table.rows[header.index][1])):
        rows = table.below(header)
    else:
        header, rows = _bare_columns(table, ("first", "second"))
        top = rows[0][1][-2:]
        if not any(map(names.could_mean, top)) and numbered_headings(*top, any_word=True):
            rows = rows[1:]
    pairs: dict[Edge, tuple[str, str]] = {}
    for pair in _read_rows(table, rows, lambda cells: _pair(table, header, cells, names)):
        pairs.setdefault(edge_of(*pair), pair)
    if not pairs:
        raise InputError(f"{source.name} lists no edges. Add a row for each target.")
    return list(pairs.values())


def read_nodes(source: Source, names: NameIndex, *, skip_unknown: bool = False) -> list[str]:
    """The listed nodes, each once, in the order of the file: one to a line, or a table's column.

    With ``skip_unknown``, names that are not in the graph are left out, as long as one is in it.
    """
    table = read_table(source, _NODE_COLUMNS, ("node",))
    listed = [
        (number, [name])
        for number, name in _listed_names(table, names)
        if name and (names.find(name) or not is_total(name))
    ]
    if skip_unknown:
        listed = [row for row in listed if names.could_mean(row[1][0])]
    nodes = _read_rows(table, listed, lambda cells: names.resolve(cells[0]))
    if not nodes:
        raise InputError(
            f"{source.name} lists no node of the graph. Write one name on each line, spelt as in "
            "the graph, or head the column of names with node."
        )
    return list(dict.fromkeys(nodes))


def _read_rows(
    table: Table, rows: Iterable[Row], read: Callable[[list[str]], _Value]
) -> list[_Value]:
    """What ``read`` makes of each row; or one error for all the rows that it refuses."""
    values, faults = [], []
    for number, cells in rows:
        try:
            values.append(read(cells))
        except InputError as error:
            faults.append((number, error.message))
    if faults:
        raise faulty_rows(table.file, faults)
    return values


def _cost_table(source: Source, names: NameIndex) -> tuple[Table, Header, list[Row]]:
    """The table with its columns, and the rows that are about a node."""
    table = read_table(source, _COST_COLUMNS, ("node", "cost"))
    header = table.header(_COST_COLUMNS, ("node", "cost"))
    if header:
        rows = table.below(header)
    else:
        header, rows = _bare_columns(table, ("node", "cost"))
        first = rows[0][1]
        if not names.could_mean(first[-2]) and not re.search(r"[\d#=]", first[-1]):
            rows = rows[1:]

    def is_about_a_node(cells: list[str]) -> bool:
        name = header.cell(cells, "node")
        return bool(names.find(name) if is_total(name) else name or header.cell(cells, "cost"))

    return table, header, [row for row in rows if is_about_a_node(row[1])]


def _listed_names(table: Table, names: NameIndex) -> list[tuple[int, str]]:
    """The texts that a list of nodes gives as names, each with its row's number."""
    rows = [(number, _rejoined(table, cells, names)) for number, cells in table.rows]
    table = Table(table.file, rows, table.delimiter)
    header = table.find_header(_NODE_COLUMNS, ("node",))
    above = rows[: header.index + 1] if header else []
    if header and not any(names.find(cell) for _, cells in above for cell in cells):
        rows = table.below(header)
        if len(above[-1][1]) > 1:
            return _headed_nodes(table, above[-1][1], rows, names)
    # R and pandas number the rows, under a first row that holds only "x" or "0".
    if len(rows) > 1 and rows[0][1] in (["", "x"], ["", "0"]):
        return _column_of_nodes(table, rows[1:], [1], names)
    if len(rows) == 1 or all(len(cells) - cells.count("") == 1 for _, cells in rows):
        return [(number, cell) for number, cells in rows for cell in cells]
    return _column_of_nodes(table, rows, range(max(len(cells) for _, cells in rows)), names)


def _headed_nodes(
    table: Table, headings: list[str], rows: list[Row], names: NameIndex
) -> list[tuple[int, str]]:
    # Of Name and Target, say, one may hold the reagents.
    headed = [i for i, title in enumerate(headings) if heading(title) in _NODE_COLUMNS["node"]]
    listed = _column_of_nodes(table, rows, headed, names)
    for column in headed:
        is_list = heading(headings[column]) in _LISTS
        if is_list and _column_of_nodes(table, rows, [column], names) != listed:
            raise InputError(
                f"{table.file} seems to mark some of its nodes under {quote(headings[column])}. "
                "Keep only the rows of those that are meant, and remove that column."
            )
    return listed


def _rejoined(table: Table, cells: list[str], names: NameIndex) -> list[str]:
    """The row as one cell, if it is one name or heading that holds a comma or a space."""
    for joint in (table.delimiter, f"{table.delimiter} ") if table.delimiter else ():
        line = joint.join(cells)
        if names.find(line) or (joint == " " and heading(line) in _NODE_COLUMNS["node"]):
            return [line]
    # "Cyclin D" is an unknown name even if Cyclin is a node.
    return (
        [" ".join(cells)] if table.delimiter == " " and not all(map(names.find, cells)) else cells
    )


def _column_of_nodes(
    table: Table, rows: list[Row], candidates: Iterable[int], names: NameIndex
) -> list[tuple[int, str]]:
    found: dict[int, list[tuple[int, str]]] = {column: [] for column in candidates}
    for number, cells in rows:
        for column, cell in enumerate(cells):
            if column in found:
                found[column].append((number, cell))
    columns = list(found.values())
    with_nodes = [column for column in columns if any(names.find(cell) for _, cell in column)]
    if any(column != with_nodes[0] for column in with_nodes):
        raise InputError(
            f"{table.file} has nodes in more than one column. Write one name on each line, or "
            "head only the right column with node."
        )
    return (with_nodes or columns)[0]


def _pair(table: Table, header: Header, cells: list[str], names: NameIndex) -> tuple[str, str]:
    if {"first", "second"} <= header.columns.keys():
        a, b = (names.resolve(header.cell(cells, role)) for role in ("first", "second"))
    else:
        unsplit = len(cells) > 1 and len(table.rows[header.index][1]) == 1
        a, b = read_edge(
            table.delimiter.join(cells) if unsplit else header.cell(cells, "edge"), names
        )
    if a == b:
        raise InputError(f"{quote(a)} is at both ends. An edge joins two nodes.")
    return a, b


def _bare_columns(table: Table, roles: tuple[str, str]) -> tuple[Header, list[Row]]:
    rows = table.without_title()
    # R and pandas put row numbers first, under an empty heading.
    skip = 1 if rows and not rows[0][1][0] else 0
    if not rows or len(rows[0][1]) != skip + 2 or any(len(row[1]) > skip + 2 for row in rows):
        wanted = "node and cost" if "cost" in roles else "from and to"
        raise InputError(
            f"{table.file}: cannot tell which columns to read. Head two of them {wanted}."
        )
    return Header(len(table.rows) - len(rows), {roles[0]: skip, roles[1]: skip + 1}), rows
