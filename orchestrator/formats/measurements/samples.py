"""Samples in rows, long tables, and genes by samples, brought to one shape."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain, pairwise
from statistics import fmean
from typing import NamedTuple

from orchestrator.errors import InputError
from orchestrator.formats.measurements import headings as known
from orchestrator.formats.measurements.choices import Choices, question
from orchestrator.formats.measurements.conditions import says_control
from orchestrator.formats.measurements.grid import Grid, is_numeric
from orchestrator.formats.measurements.matching import CT_AFFIX, naming_column, node_in
from orchestrator.formats.names import NameIndex, fold
from orchestrator.formats.table.cells import heading, number_in
from orchestrator.formats.table.columns import columns_of
from orchestrator.formats.wording import quote, some
from orchestrator.remedies import option
from orchestrator.wording import counted

AXES = ("rows", "columns")
"""The answers to where the perturbations are, in a table with nodes along both sides."""

_MEANS = {"mean", "average", "avg", "median"}
_WORKED_OUT = re.compile("norm|ratio|rel|corr|adj|net|fold|log|mean|median|mfi|area|vol")
_RELATIVE = re.compile(r"(?<![a-z])(?:norm|ratio|relative|fold|(?:rel|rq)(?![a-z]))")
_INVERSE = re.compile(r"(?:%|percent)\W*(?:inhib|knock|reduc)|inhibition\W*%")
_LOGARITHM = re.compile(r"(?<![a-z])log(?:2|10)(?!\d)")
_FILES = re.compile("fastq|file|lane")
_UNUSED_WELLS = {
    ("omit", "omitted", "exclude", "excluded"): re.compile("true|yes|1|x|wahr|vrai"),
    ("include", "included"): re.compile("false|no|0|falsch|faux"),
    ("task", "content"): re.compile(r"(?:ntc|nrt|std|standard|(?:neg|pos) ctrl)(?:-\d+)?"),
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
    is_long: bool = False

    def __post_init__(self) -> None:
        texts = (set(cells[:200]) for cells in self.labels.values())
        if any(len(each) < 6 and _is_summary(each) for each in texts):
            raise _summary_refused(self.grid)
        if _INVERSE.search(fold(self.quantity)):
            raise InputError(
                f"{self.grid.file} holds {quote(self.quantity)}, where more means less. Give the "
                "levels that it was worked out from, or 100 minus each value."
            )

    @property
    def is_relative(self) -> bool:
        """Whether the heading says that a reference has been allowed for already."""
        return heading(self.quantity) in known.DELTA_CT or bool(
            _RELATIVE.search(fold(self.quantity))
        )

    @property
    def are_named(self) -> bool:
        return any(heading(text) in known.SAMPLE for text in self.labels)

    @cached_property
    def description(self) -> str:
        """All that the file says about what its values are."""
        units = (unit for each in self.variables[:3] for unit in re.findall(r"\(.*\)", each.name))
        return fold(" ".join([*self.grid.titles, self.quantity, *units])).replace("(t)", "t")

    @property
    def logarithm(self) -> str:
        """Which one was taken, if the values are logged. A heading outranks the titles."""
        said = _LOGARITHM.findall(self.description) or ["log2"]
        return "ln" if fold(self.quantity).startswith(("ln ", "ln(", "ln_")) else said[-1]


def refuse_other_kinds(grid: Grid) -> None:
    """Name the tables that would otherwise be asked for something that cannot help them."""
    problem = ""
    if any(text.startswith("DV:") for text in grid.headings):
        problem = (
            'is in the MIDAS format. Replace its TR: columns by one column "condition", keep one '
            "time point, and take DV: off the names."
        )
    elif grid.find(["neggoodsgrna", "controlcount"]) is not None:
        problem = (
            "is a MAGeCK summary, whose rows are the perturbed genes and not what was measured. "
            "Give a table of each node's level after each perturbation."
        )
    elif sum(bool((number_in(text) or 0) % 1) for text in grid.headings) > len(grid.headings) / 2:
        problem = (
            f"starts with readings: {some(grid.headings)}. Add a row of names on top. DESeq2's are "
            "gene, baseMean, log2FoldChange, lfcSE, stat, pvalue and padj."
        )
    if problem:
        raise InputError(f"{grid.file} {problem}")


def read_samples(
    grid: Grid, names: NameIndex | None = None, choices: Choices | None = None
) -> Samples:
    """The samples of a table. The nodes' names, if known, show which way round it lies."""
    unused = _unused_wells(grid) if names or grid.find(known.VARIABLE) is not None else set()
    samples = _shaped(_without(grid, unused), names, choices or Choices())
    if unused:
        samples.notes.append(
            f"Left out as omitted wells, blanks or standards: {counted(len(unused), 'row')}."
        )
    return samples


def says_loading_control(name: str) -> bool:
    """Whether a name such as "GAPDH intensity" is a loading control's, and no ratio to one."""
    words = re.findall(r"[^\W_]+", fold(name))
    runs = {heading(name), *words, *map("".join, pairwise(words))}
    return not (
        runs.isdisjoint(known.LOADING_CONTROL) or _RELATIVE.search(fold(name)) or "/" in name
    )


def _shaped(grid: Grid, names: NameIndex | None, choices: Choices) -> Samples:
    named = grid.find(known.VARIABLE)
    if names:
        across = sum(bool(node_in(text, names)) for text in grid.headings)
        if across > 1 or (across and grid.find(known.VALUE) is None):
            return _with_nodes_across(grid, names, fold(choices.column or ""))
        named = naming_column(grid, names, choices.column)
    if named is None:
        return _in_rows(grid, names)
    if 2 * len(set(grid.columns[named])) <= len(grid.rows):
        is_long = names or grid.find(known.VALUE) is not None
        return _long(grid, named, names, choices) if is_long else _in_rows(grid, names)
    # Without names to go by, numbers under "Protein" are readings of a node called so.
    is_list = names or not is_numeric(grid.columns[named])
    return _in_columns(grid, named) if is_list else _in_rows(grid, names)


def _with_nodes_across(grid: Grid, names: NameIndex, axis: str) -> Samples:
    """Headings that name nodes are what was measured, unless the rows name nodes too."""
    first, cells = heading(grid.headings[0]), grid.columns[0]
    may_be_genes = first in ("", "id", "name", *known.VARIABLE) and first not in known.TARGET
    if not axis and may_be_genes and grid.find(known.CONDITION) is None:
        is_list = len(set(cells)) == len(cells) and any(map(names.find, cells))
        if is_list and not any(says_control(cell) and not names.find(cell) for cell in cells):
            if not any(map(says_control, grid.headings)):
                problem = (
                    f"{grid.file} names nodes both down its rows and across its columns. Say which "
                    "of the two are the perturbations."
                )
                raise question(problem, "column", AXES)
            return _in_columns(grid, 0)
    samples = _in_columns(grid, 0) if axis == "columns" else _in_rows(grid, names)
    if axis in AXES:
        samples.labels = {axis: next(iter(samples.labels.values()))}
    return samples


def _is_measured(text: str, cells: Sequence[str]) -> bool:
    """Whether a column holds readings. A few levels of dose or time only label the samples."""
    if heading(text) in known.FACTOR + known.CONDITION:
        return is_numeric(cells) and len(set(cells)) > _MOST_LEVELS
    return heading(text) not in ("", *known.BOOKKEEPING) and is_numeric(cells)


def _in_rows(grid: Grid, names: NameIndex | None) -> Samples:
    variables, labels, quantity = [], {}, ""
    for text, cells in zip(grid.headings, grid.columns, strict=True):
        node = names and node_in(text, names)
        if node or _is_measured(text, cells):
            name = text if names and names.find(text) else CT_AFFIX.sub("", text)
            variables.append(Variable(name, cells, range(len(cells)), grid.rows))
            quantity = "ct" if CT_AFFIX.search(text) else quantity
        if not node:
            labels[text] = cells
    return Samples(grid, len(grid.rows), variables, labels, quantity)


def _value_column(grid: Grid, named: int, references: Sequence[int], choices: Choices) -> int:
    """The one column of a long table that can hold the measurements."""
    folded = list(map(fold, grid.headings))
    # The other columns of a qPCR export are worked out from its CTs.
    stated = [folded.index(fold(text)) for text in choices.value if fold(text) in folded]
    cycles = known.CT + (known.DELTA_CT if fold(choices.scale or "") == "ct" else ())
    if (value := stated[0] if stated else grid.find(cycles)) is not None:
        return value
    sample = grid.find(known.SAMPLE)
    candidates = [
        index
        for index, (text, cells) in enumerate(zip(grid.headings, grid.columns, strict=True))
        if index not in (named, *references) and any(cells) and _is_measured(text, cells)
        if heading(text) not in ("n", *known.SPREAD, *known.P_VALUE)
    ]
    # A limit of detection belongs to the variable, and a cell count to the sample.
    telling = [
        index
        for index in candidates
        if heading(grid.headings[index]) in known.VALUE
        or not any(
            _follows(grid.columns[index], grid.columns[key])
            for key in (named, sample)
            if key is not None and len(set(grid.columns[key])) < len(grid.rows)
        )
    ]
    candidates = telling or candidates
    headed = [i for i in candidates if heading(grid.headings[i]) in known.VALUE]
    if (value := grid.find(["value"])) is not None:
        candidates = [value, *(i for i in candidates if "norm" in folded[i])]
    elif any(heading(grid.headings[index]) not in known.COUNT for index in headed):
        candidates = [i for i in candidates if i in headed or _WORKED_OUT.search(folded[i])]
    if len(candidates) != 1:
        problem = f"{grid.file} does not say which column holds the measurements."
        raise question(problem, "value", [grid.headings[index] for index in candidates])
    return candidates[0]


def _follows(cells: Sequence[str], key: Sequence[str]) -> bool:
    """Whether the cells are the same wherever the key is."""
    first: dict[str, str] = {}
    return all(first.setdefault(a, b) == b for a, b in zip(key, cells, strict=True))


def _long(grid: Grid, named: int, names: NameIndex | None, choices: Choices) -> Samples:
    grid, statistic = _one_statistic(grid, named, choices.value)
    references = [
        index
        for index, (text, cells) in enumerate(zip(grid.headings, grid.columns, strict=True))
        if heading(text) in known.REFERENCE_CT
        or fold(text) in map(fold, choices.reference)
        or (says_loading_control(text) and any(cells) and is_numeric(cells))
        if index != named and fold(text) not in map(fold, choices.value)
    ]
    value = _value_column(grid, named, references, choices)
    if heading(grid.headings[value]) == "cq" and grid.find(["fluor", "content"]) is not None:
        # This is how Bio-Rad's CFX writes a well that never came up.
        cycles = ["No Cq" if fold(c) in ("", "nan", "n/a") else c for c in grid.columns[value]]
        grid = replace(grid, columns=[*grid.columns[:value], cycles, *grid.columns[value + 1 :]])
    records = defaultdict(list)
    for record, name in enumerate(grid.columns[named]):
        if name:
            records[names and names.find(name), fold(name)].append(record)

    def variable(name: str, column: int, records: Sequence[int]) -> Variable:
        cells = [grid.columns[column][record] for record in records]
        return Variable(name, cells, records, [grid.rows[record] for record in records])

    variables = [variable(grid.columns[named][rows[0]], value, rows) for rows in records.values()]
    variables += [variable(grid.headings[i], i, range(len(grid.rows))) for i in references]
    labels = {
        text: grid.columns[index]
        for index, text in enumerate(grid.headings)
        if index not in (named, value, *references)
        if heading(text) in known.CONDITION + known.BOOKKEEPING
        or not _follows(grid.columns[index], grid.columns[named])
    }
    quantity = statistic or grid.headings[value]
    return Samples(grid, len(grid.rows), variables, labels, quantity, is_long=True)


def _one_statistic(grid: Grid, named: int, values: Sequence[str]) -> tuple[Grid, str]:
    """The rows of one statistic and its name, where medians and counts share a column."""
    if (column := grid.find(known.STATISTIC)) is None:
        return grid, ""
    cells = grid.columns[column]
    found = list(filter(None, dict.fromkeys(cells)))
    if (
        len(found) < 2
        or is_numeric(cells)
        or _is_summary(found)
        or _follows(cells, grid.columns[named])
    ):
        return grid, ""
    picked = [text for text in found if fold(text) in map(fold, values)]
    if len(picked) != 1:
        problem = f"{grid.file} has several kinds of value under {quote(grid.headings[column])}."
        raise question(problem, "value", found)
    return _without(grid, {r for r, cell in enumerate(cells) if cell != picked[0]}), picked[0]


def _without(grid: Grid, records: set[int]) -> Grid:
    if not records:
        return grid
    if len(records) == len(grid.rows):
        raise InputError(f"{grid.file} marks every row as omitted, a blank or a standard.")
    lines = (list(row) for r, row in enumerate(zip(*grid.columns, strict=True)) if r not in records)
    rows = [row for record, row in enumerate(grid.rows) if record not in records]
    return replace(grid, columns=columns_of(lines, len(grid.columns)), rows=rows)


def _unused_wells(grid: Grid) -> set[int]:
    """The rows that are marked as left out, or as a qPCR instrument's blanks and standards."""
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
        if index != named
        if heading(grid.headings[index]) not in ("", *known.VARIABLE, *known.P_VALUE)
        if is_numeric(cells)
    ]
    if _is_summary([grid.headings[index] for index in kept]):
        summing = {"n", *_MEANS, *known.SPREAD}
        if not (kept := [i for i in kept if summing.isdisjoint(_words(grid.headings[i]))]):
            raise _summary_refused(grid)
    lines = zip(grid.rows, grid.columns[named], *(grid.columns[i] for i in kept), strict=True)
    variables = [
        Variable(name, cells, range(len(kept)), [row] * len(kept))
        for row, name, *cells in lines
        if name
    ]
    titles = [grid.headings[index] for index in kept]
    # Prism heads each replicate with the name of its condition.
    are_conditions = sum(says_control(t) and not t[-1].isdigit() for t in titles) > 1
    are_conditions &= len(set(titles)) < len(titles)
    labels: dict[str, Sequence[str]] = {"condition" if are_conditions else "sample": titles}
    if any(map(says_control, above := [grid.above[index] for index in kept])):
        labels = {"condition": above, "sample": titles}
    return Samples(grid, len(kept), variables, labels, grid.headings[named])


def _words(text: str) -> list[str]:
    return re.findall("[a-z]+", fold(text))


def _is_summary(texts: Iterable[str]) -> bool:
    words = {word for text in texts for word in _words(text)}
    return not words.isdisjoint(_MEANS) and not words.isdisjoint(known.SPREAD)


def _summary_refused(grid: Grid) -> InputError:
    return InputError(
        f"{grid.file} holds means and their spread, which are no replicates. Give the value of "
        "each sample."
    )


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
    if (most := max(shared.values(), default=0)) < 1 + (len(sheet.rows) > 2):
        found = list(dict.fromkeys(chain.from_iterable(samples.labels.values())))
        raise InputError(
            f"{sheet.file} names {'only one' if most else 'none'} of the samples in "
            f"{samples.grid.file}: {some(found)}. Give it a column with those names."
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
