"""The names of nodes: from labels or a file where the graph only numbers them, and undamaged."""

import re
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from itertools import chain, filterfalse

from orchestrator.errors import InputError
from orchestrator.formats.graph.builder import GraphBuilder
from orchestrator.formats.graph.vocabulary import YES
from orchestrator.formats.names import check_name, unquoted
from orchestrator.formats.source import Source
from orchestrator.formats.table import excel_damage
from orchestrator.formats.table.cells import heading
from orchestrator.formats.table.reader import read_table
from orchestrator.formats.table.workbook import is_workbook
from orchestrator.formats.text import decode
from orchestrator.formats.wording import faulty_rows, quote, refusal
from orchestrator.remedies import option
from orchestrator.wording import counted

_SERIAL = re.compile(r"(?:n|node_?)?-?[0-9]+(?:::n[0-9]+)*", re.IGNORECASE)
# MARCH1 to MARCH11, SEPT1 to SEPT15, and their like.
_GENE_DATES = {(month, day) for month in (3, 9, 10, 12) for day in range(1, 16)}
_LABEL_KEYS = ("name", "label", "shared name", "shared_name", "Label", "Name")
_HEADINGS = ("x", "0", "name", "names", "node", "nodes", "gene", "genes", "variable", "variables")


def names_by_id(nodes: Mapping[str, Mapping[str, object]], builder: GraphBuilder) -> dict[str, str]:
    """Add the nodes. Labels are their names where the ids are mere serial numbers."""
    names = {id_: id_ for id_ in nodes}
    labels = {id_: label for id_, values in nodes.items() if (label := _label(values))}
    if all(map(_SERIAL.fullmatch, labels)):
        names |= labels
    elif differing := next((id_ for id_, label in labels.items() if label != id_), None):
        builder.notes.append(
            f"Named the nodes by their ids, not their labels: {quote(differing)}, "
            f"not {quote(labels[differing])}."
        )
    if hidden := [names[id_] for id_, values in nodes.items() if _is_latent(values)]:
        raise builder.latent(hidden)
    names = {id_: builder.node(name) for id_, name in names.items()}
    require_distinct(list(names.values()), builder)
    return names


def rename_numbered(source: Source, builder: GraphBuilder) -> None:
    """Name the nodes X1, X2, ... of a graph that was learned from data without names."""
    numbered = sorted(builder.nodes, key=lambda node: (len(node), node))
    if not is_numbering(numbered):
        raise builder.refusal(
            f"{option('names')} is only for a matrix, or for nodes numbered without a gap, as X1, "
            "X2 and so on. Omit it."
        )
    names = given_names(source, len(numbered), "node", builder)
    require_distinct(names, builder)
    builder.rename(dict(zip(numbered, names, strict=True)))


def given_names(source: Source, size: int, unit: str, builder: GraphBuilder) -> list[str]:
    """The names in a file, which must have one for each row or node."""
    names = _read_names(source, size)
    if len(names) != size:
        raise builder.refusal(
            f"it has {counted(size, unit)}, but {source.name} has {counted(len(names), 'name')}. "
            f"List one name per line, in the order of the {unit}s."
        )
    for problem in damaged_names(names).values():
        raise refusal(source.name, problem)
    return [check_name(name, source.name) for name in names]


def damaged_names(names: Collection[str]) -> dict[str, str]:
    """The names that a spreadsheet has made out of others, each with what to tell the user."""
    problems: dict[str, str] = {}
    # A date that is formatted as a number shows as a count of days, which stands out among words.
    are_words = 2 * sum(map(str.isdigit, names)) < len(names)
    for name in filterfalse(_is_plain, names):
        if isinstance(name, excel_damage.Damaged):
            problems[name] = name.problem
        elif excel_damage.dates_shown_by(name):
            problems[name] = excel_damage.Date(name).problem
        elif are_words and (date := excel_damage.date_counted_by(name)) and date in _GENE_DATES:
            problems[name] = (
                f"{quote(name)} is a date, as a count of days. Excel has probably made it out of "
                f"a gene such as {excel_damage.usual_gene(date)}. {excel_damage.ADVICE}"
            )
    return problems


def _is_plain(name: str) -> bool:
    """Whether it is a symbol such as Akt1, which needs none of the slower checks."""
    return type(name) is str and len(name) < 50 and name.isascii() and name.isidentifier()


def add_columns(
    columns: Sequence[Sequence[str]], places: Sequence[int], builder: GraphBuilder
) -> list[list[str]]:
    """Add the names in a table's columns as nodes, and return the columns with those nodes.

    A name that a spreadsheet damaged is refused at its first row: two genes can end up as one date.
    """
    # Equal names share one string, which makes all later work on a large graph faster.
    names = {name: name for name in dict.fromkeys(chain(*columns))}
    problems = damaged_names(names)
    for name in filterfalse(_is_plain, names):
        try:
            names[name] = str(check_name(name, ""))
        except InputError as error:
            problems.setdefault(name, error.message)
    if problems:
        rows = zip(places, zip(*columns, strict=True), strict=True)
        faults = [(n, problems.pop(name)) for n, row in rows for name in row if name in problems]
        if len(faults) > 1:
            raise faulty_rows(builder.file, faults)
        raise builder.refusal(faults[0][1], faults[0][0])
    builder.add_nodes(names.values())
    return [list(map(names.__getitem__, column)) for column in columns]


def require_distinct(names: Sequence[str], builder: GraphBuilder) -> None:
    for name, times in Counter(names).most_common(1):
        if times > 1:
            raise builder.refusal(f"{times} nodes are named {quote(name)}. Give each its own name.")


def is_numbering(names: Sequence[str]) -> bool:
    """Whether these are the 0, 1, ... or V1, V2, ... that R and pandas make up."""
    return any(
        all(name == f"{prefix}{number}" for number, name in enumerate(names, start))
        for prefix, start in (("", 0), ("", 1), ("V", 1), ("X", 1))
    )


def _read_names(source: Source, expected: int) -> list[str]:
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


def _label(values: Mapping[str, object]) -> str:
    found = (values[key] for key in _LABEL_KEYS if key in values)
    return next((str(label) for label in found if isinstance(label, str | int) and label != ""), "")


def _is_latent(values: Mapping[str, object]) -> bool:
    # DoWhy writes observed "no".
    return str(values.get("latent")).lower() in YES or values.get("observed") == "no"
