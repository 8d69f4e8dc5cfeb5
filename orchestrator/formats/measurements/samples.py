"""Samples in rows, long tables, and genes by samples, brought to one shape."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import chain
from statistics import fmean
from typing import NamedTuple

from orchestrator.errors import InputError
from orchestrator.formats.measurements import headings as known
from orchestrator.formats.measurements.grid import Grid, is_numeric
from orchestrator.formats.names import NameIndex, fold
from orchestrator.formats.table.cells import heading
from orchestrator.formats.table.excel_damage import ADVICE
from orchestrator.formats.wording import quote, some
from orchestrator.remedies import option
from orchestrator.wording import counted

_CT_AFFIX = re.compile(r"^c[tq][\s_.:-]+|[\s_.-]+c[tq]$|\s*[(\[]c[tq][)\]]$", re.I)
_UNIT = re.compile(r"\s*[(\[][^()\[\]]*[)\]]$")
_FILES = re.compile("fastq|file|lane")
_UNUSED_WELLS = {
    ("omit", "omitted", "exclude", "excluded"): re.compile("true|yes|1|x|wahr|vrai"),
    ("include", "included"): re.compile("false|no|0|falsch|faux"),
    ("task", "content"): re.compile(r"(?:ntc|nrt|std|standard)(?:-\d+)?"),
}
_MANY_GENES = 30
_MOST_LEVELS = 20


class Variable(NamedTuple):
    """The readings of one thing: each cell, the record that it belongs to, and its row."""

    name: str
    cells: Sequence[str]
    records: Sequence[int]
    rows: Sequence[int]


@dataclass
class Samples:
    """Readings, and the labels that say whose they are.

    A record is a row of the file, or a column if the file lists genes by samples. Each column of
    ``labels`` has a cell for each record.
    """

    grid: Grid
    records: int
    variables: list[Variable]
    labels: dict[str, Sequence[str]]
    quantity: str = ""
    """What the table calls its values."""
    notes: list[str] = field(default_factory=list)


def read_samples(grid: Grid, names: NameIndex | None = None) -> Samples:
    """The samples of a table. The nodes' names, if known, show which way round it lies."""
    named = grid.find(known.VARIABLE)
    if names:
        across = sum(bool(_node_in(text, names)) for text in grid.headings)
        named = grid.naming(names)
        if across > 1 or (across and grid.find(known.VALUE) is None):
            named = None
    if named is None:
        return _in_rows(grid, names)
    if 2 * len(set(grid.columns[named])) <= len(grid.rows):
        is_long = names or grid.find(known.VALUE) is not None
        return _long(grid, named, names) if is_long else _in_rows(grid, names)
    # Without names to go by, numbers under "Protein" are readings of a node called so.
    is_list = names or not is_numeric(grid.columns[named])
    return _in_columns(grid, named) if is_list else _in_rows(grid, names)


def _node_in(text: str, names: NameIndex) -> str | None:
    spellings = text, _CT_AFFIX.sub("", text), _UNIT.sub("", text)
    return next(filter(None, map(names.find, spellings)), None)


def _is_measured(text: str, cells: Sequence[str]) -> bool:
    """Whether a column holds readings. A few levels of dose or time only label the samples."""
    if heading(text) in known.FACTOR + known.CONDITION:
        return is_numeric(cells) and len(set(cells)) > _MOST_LEVELS
    return heading(text) not in ("", *known.BOOKKEEPING) and is_numeric(cells)


def _in_rows(grid: Grid, names: NameIndex | None) -> Samples:
    samples = Samples(grid, len(grid.rows), [], {})
    for text, cells in zip(grid.headings, grid.columns, strict=True):
        node = names and _node_in(text, names)
        if node or _is_measured(text, cells):
            name = node or _CT_AFFIX.sub("", text)
            samples.variables.append(Variable(name, cells, range(len(cells)), grid.rows))
            if _CT_AFFIX.search(text):
                samples.quantity = "ct"
        if not node:
            samples.labels[text] = cells
    return samples


def _long(grid: Grid, named: int, names: NameIndex | None) -> Samples:
    value = grid.find(known.VALUE)
    if value is None:
        numeric = [
            index
            for index, text in enumerate(grid.headings)
            if index != named and any(cells := grid.columns[index]) and _is_measured(text, cells)
        ]
        if len(numeric) != 1:
            raise InputError(
                f"{grid.file} does not say which of {some(grid.headings, 12)} holds the "
                'measurements. Head that column "value", or "CT" for qPCR.'
            )
        value = numeric[0]
    records = defaultdict(list)
    unused = _unused_wells(grid)
    for record, name in enumerate(grid.columns[named]):
        if record not in unused:
            records[(names and names.find(name)) or fold(name)].append(record)
    records.pop("", None)

    def variable(name: str, column: int, records: Sequence[int]) -> Variable:
        cells = [grid.columns[column][record] for record in records]
        return Variable(name, cells, records, [grid.rows[record] for record in records])

    variables = [variable(grid.columns[named][rows[0]], value, rows) for rows in records.values()]
    if (reference := grid.find(known.REFERENCE_CT)) is not None:
        variables.append(variable(grid.headings[reference], reference, range(len(grid.rows))))
    labels = {
        text: grid.columns[index]
        for index, text in enumerate(grid.headings)
        if index not in (named, value, reference)
    }
    samples = Samples(grid, len(grid.rows), variables, labels, grid.headings[value])
    if unused:
        samples.notes.append(
            f"Left out as omitted wells, blanks or standards: {counted(len(unused), 'row')}."
        )
    return samples


def _unused_wells(grid: Grid) -> set[int]:
    """The rows that a qPCR instrument exports, though they are no reading of a sample."""
    return {
        record
        for words, pattern in _UNUSED_WELLS.items()
        if (column := grid.find(words)) is not None
        for record, cell in enumerate(grid.columns[column])
        if pattern.fullmatch(cell.lower())
    }


def _in_columns(grid: Grid, named: int) -> Samples:
    kept = [
        index
        for index, cells in enumerate(grid.columns)
        if index != named and heading(grid.headings[index]) not in ("", *known.VARIABLE)
        if is_numeric(cells)
    ]
    lines = zip(grid.rows, grid.columns[named], *(grid.columns[i] for i in kept), strict=True)
    variables = [
        Variable(name, cells, range(len(kept)), [row] * len(kept))
        for row, name, *cells in lines
        if name
    ]
    titles = [grid.headings[index] for index in kept]
    # Prism heads each replicate with the name of its condition.
    are_conditions = sum(heading(title) in known.CONTROL for title in titles) > 1
    labels: dict[str, Sequence[str]] = {"condition" if are_conditions else "sample": titles}
    return Samples(grid, len(kept), variables, labels, grid.headings[named])


def add_sample_sheet(samples: Samples, sheet: Grid) -> None:
    """Label the samples from a sheet, matched on the columns that share the most names."""

    def keys(cells: Iterable[str]) -> list[str]:
        # R turns the dashes and spaces of a heading into dots.
        return [re.sub(r"[\W_]", ".", fold(cell)) for cell in cells]

    ours = {text: keys(cells) for text, cells in samples.labels.items()}
    theirs = [keys(cells) for cells in sheet.columns]
    shared = {
        (text, index): len((set(ours[text]) & set(cells)) - {""})
        for text in ours
        for index, cells in enumerate(theirs)
    }
    if not any(shared.values()):
        found = list(dict.fromkeys(chain.from_iterable(samples.labels.values())))
        raise InputError(
            f"{sheet.file} names none of the samples in {samples.grid.file}: {some(found)}. "
            "Give it a column with those names."
        )
    text, index = max(shared, key=shared.__getitem__)
    line_of: dict[str, int] = {}
    # A sample that was sequenced twice has two rows, which agree on all but its files.
    telling = [c for t, c in zip(sheet.headings, theirs, strict=True) if not _FILES.search(fold(t))]
    for line, key in enumerate(theirs[index]):
        first = line_of.setdefault(key, line) if key else line
        if any(cells[first] != cells[line] for cells in telling):
            raise InputError(
                f"{sheet.file}, row {sheet.rows[line]}: the sample "
                f"{quote(sheet.columns[index][line])} is listed twice. Keep one row."
            )
    lines = [line_of.get(key) for key in ours[text]]
    pairs = zip(samples.labels[text], lines, strict=True)
    if unlisted := list(dict.fromkeys(name for name, line in pairs if line is None)):
        samples.notes.append(f"Not in {sheet.file}, so left out: {some(unlisted)}.")
    for title, cells in zip(sheet.headings, sheet.columns, strict=True):
        if cells is not sheet.columns[index]:
            samples.labels[title] = ["" if line is None else cells[line] for line in lines]


def refuse_raw_counts(samples: Samples, *, scale_given: bool) -> None:
    """Refuse sequencing counts, whose differences mostly show how deep each sample was read.

    They are whole numbers for many genes, from a handful of reads to hundreds of times as many.
    A few whole numbers that are only called counts or genes pass once their scale is given.
    """
    genes = []
    for variable in samples.variables:
        cells = [cell.removesuffix(".0") for cell in variable.cells[:200] if cell[-1:].isdigit()]
        if not all(cell.isdecimal() and len(cell) < 16 for cell in cells):
            return
        if cells:
            genes.append(list(map(int, cells)))
    means = sorted(filter(None, map(fmean, genes)))
    values = list(chain.from_iterable(genes))
    if not means:
        return
    evident = (
        len(genes) >= _MANY_GENES
        and means[-1] >= 100 * means[0]
        and 50 * sum(0 < value < 10 for value in values) >= len(values)
    )
    words = {heading(samples.quantity), *re.findall("[a-z]+", fold(samples.grid.file))}
    if evident or (not scale_given and words & {*known.COUNT, *known.GENE}):
        raise InputError(
            f"{samples.grid.file} looks like raw counts from sequencing, which must be normalised "
            "first. Run DESeq2, edgeR, limma or scanpy on it, and use the table of results or of "
            "normalised values."
            + ("" if evident else f" If they are other readings, give {option('scale', 'log')}.")
        )


def match_nodes(
    file: str, found: Sequence[str], names: NameIndex
) -> tuple[dict[str, int | None], list[str]]:
    """Where each node is among the names found (None if in several places), and notes."""
    places: dict[str, int | None] = {}
    strangers = []
    for index, name in enumerate(found):
        if node := names.find(name):
            places[node] = None if node in places else index
        elif name:
            strangers.append(name)
    if not places:
        raise no_nodes(file, strangers)
    notes = []
    if strangers:
        notes.append(f"Not nodes of the graph, so left out: {some(strangers)}.")
    if damaged := [node for name in strangers for node in names.before_excel(name)]:
        notes.append(f"Excel seems to have made dates or numbers of {some(damaged)}. {ADVICE}")
    if repeated := [node for node, place in places.items() if place is None]:
        notes.append(f"Listed more than once, so unclear: {some(repeated)}. Keep one of each.")
    return places, notes


def no_nodes(file: str, found: Sequence[str]) -> InputError:
    return InputError(
        f"{file} measures no node of the graph: it has {some(list(filter(None, found)), 8)}. "
        "Name its columns or rows as the graph names its nodes."
    )
