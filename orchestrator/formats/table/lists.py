"""Tables of costs and of target edges."""

import re
from decimal import Decimal

from orchestrator.errors import InputError
from orchestrator.formats.money import currency_of, format_money
from orchestrator.formats.names import NameIndex
from orchestrator.formats.notation import read_edge
from orchestrator.formats.source import Source
from orchestrator.formats.table.cells import Row, is_total
from orchestrator.formats.table.reader import Header, Table, amount_in, read_table
from orchestrator.formats.wording import faulty_rows, quote, some
from orchestrator.graphs.pdag import Edge, edge_of

_COST_COLUMNS = {
    "node": ("node", "nodes", "gene", "genes", "protein", "variable", "symbol", "name", "target"),
    "cost": ("cost", "costs", "unitcost", "price", "amount"),
}
_TARGET_COLUMNS = {
    "first": ("from", "source", "cause", "parent", "regulator", "node1", "nodea", "gene1", "genea"),
    "second": ("to", "target", "effect", "child", "node2", "nodeb", "gene2", "geneb"),
    "edge": ("edge", "edges", "pair", "targets"),
}
SPLIT_NUMBER = "A comma has split the amount over two cells. Write it as 1200.50, without commas."


def read_costs(source: Source, names: NameIndex) -> dict[str, Decimal]:
    """The cost of each listed node, from columns node and cost or from two bare columns."""
    table = read_table(source, _COST_COLUMNS, ("node", "cost"))
    header = table.header(_COST_COLUMNS, ("node", "cost"))
    if header:
        rows = table.below(header)
    else:
        header, rows = _bare_columns(table, ("node", "cost"))
        first = rows[0][1]
        if not names.find(first[-2]) and not re.search(r"\d", first[-1]):
            rows = rows[1:]
    amounts = [header.cell(cells, "cost") for _, cells in rows]
    if len(currencies := sorted(set(filter(None, map(currency_of, amounts))))) > 1:
        raise InputError(f"{source.name} mixes currencies: {some(currencies)}. Convert to one.")
    mark = table.decimal_mark(amounts)
    costs: dict[str, Decimal] = {}
    faults = []
    for (number, cells), amount in zip(rows, amounts, strict=True):
        name = header.cell(cells, "node")
        if not (name or amount) or (is_total(name) and not names.find(name)):
            continue
        try:
            node = names.resolve(name)
            if not amount:
                raise InputError(f"{quote(node)} has no cost. Fill it in, or remove the row.")
            if table.is_split_number(header, cells, "cost"):
                raise InputError(SPLIT_NUMBER)
            cost = amount_in(amount, mark)
            if costs.setdefault(node, cost) != cost:
                earlier = format_money(costs[node])
                raise InputError(f"{quote(node)} already has the cost {earlier} above. Keep one.")
        except InputError as error:
            faults.append((number, str(error)))
    if faults:
        raise faulty_rows(source.name, faults)
    if not costs:
        raise InputError(f"{source.name} lists no costs. Add a row for each node.")
    return costs


def read_targets(source: Source, names: NameIndex) -> list[tuple[str, str]]:
    """The listed pairs of nodes, each once, in the order of the file."""
    needs = ("first", "second"), ("edge",)
    table = read_table(source, _TARGET_COLUMNS, *needs)
    header = table.header(_TARGET_COLUMNS, *needs)
    if header and not all(map(names.find, table.rows[header.index][1])):
        rows = table.below(header)
    else:
        header, rows = _bare_columns(table, ("first", "second"))
        if _are_headings(rows[0][1][-2:], names):
            rows = rows[1:]
    pairs: dict[Edge, tuple[str, str]] = {}
    faults = []
    for number, cells in rows:
        try:
            a, b = _pair(table, header, cells, names)
            if a == b:
                raise InputError(f"{quote(a)} is at both ends. An edge joins two nodes.")
            pairs.setdefault(edge_of(a, b), (a, b))
        except InputError as error:
            faults.append((number, str(error)))
    if faults:
        raise faulty_rows(source.name, faults)
    if not pairs:
        raise InputError(f"{source.name} lists no edges. Add a row for each target.")
    return list(pairs.values())


def _pair(table: Table, header: Header, cells: list[str], names: NameIndex) -> tuple[str, str]:
    if {"first", "second"} <= header.columns.keys():
        first, second = header.cell(cells, "first"), header.cell(cells, "second")
        return names.resolve(first), names.resolve(second)
    alone = len(table.rows[header.index][1]) == 1
    return read_edge(table.delimiter.join(cells) if alone else header.cell(cells, "edge"), names)


def _are_headings(cells: list[str], names: NameIndex) -> bool:
    """Whether two cells read like "Protein 1, Protein 2", not like two misspelt names."""
    first, second = (cell.lower() for cell in cells)
    numbered = first[:-1] == second[:-1] and first[-1:] + second[-1:] in ("12", "ab", "uv", "xy")
    return numbered and not any(map(names.find, cells))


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
