"""From a table of unperturbed samples to a graph: which rows and columns to learn it from."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from importlib.metadata import version
from itertools import islice
from typing import TYPE_CHECKING, NamedTuple

from orchestrator.errors import InputError
from orchestrator.formats.measurements import false_links
from orchestrator.formats.measurements import headings as known
from orchestrator.formats.measurements.conditions import (
    Conditions,
    Labels,
    find_conditions,
    nodes_named,
)
from orchestrator.formats.measurements.grid import read_grid
from orchestrator.formats.measurements.result_tables import is_result_table
from orchestrator.formats.measurements.samples import (
    Samples,
    Variable,
    read_samples,
    refuse_raw_counts,
)
from orchestrator.formats.measurements.scales import Readings, reference_genes, varies
from orchestrator.formats.names import NameIndex, check_name
from orchestrator.formats.source import Source
from orchestrator.formats.table.cells import heading, number_in
from orchestrator.formats.wording import quote, some
from orchestrator.graphs.learning import best_graph
from orchestrator.graphs.mixed import MixedGraph
from orchestrator.remedies import option
from orchestrator.wording import counted, edge_text, listed

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    from orchestrator.formats.measurements.estimates import Floats
    from orchestrator.formats.measurements.false_links import Columns

MOST_VARIABLES = 1000
FEWEST_SAMPLES = 30
_AMPLE_SAMPLES = 500
_MOST_TECHNICAL_REPLICATES = 10
_FEWEST_IN_A_GROUP = 3
_LABELS_TO_JUDGE = 10_000
_NAMES = "sample name"


class Learnt(NamedTuple):
    """An essential graph, what the user should know about it, and how it was made."""

    graph: MixedGraph
    notes: list[str]
    method: dict[str, str | int | float]


def learn_graph(
    source: Source,
    *,
    control: str | None = None,
    column: str | None = None,
    scale: str | None = None,
    seed: int,
    progress: Callable[[int, int], None] | None = None,
) -> Learnt:
    """Learn a graph among the numeric columns of a table.

    Args:
        source: Samples in rows, a long table, or genes by samples.
        control: The condition of the unperturbed rows, if the table holds several.
        column: The heading above the conditions.
        scale: One of `SCALES`. By default, positive values with a long tail are logged.
        seed: Only recorded, since the search takes none.
        progress: Called with the number of searches that are done, and their total.

    Raises:
        InputError: The table cannot support a graph.
    """
    import numpy as np

    grid = read_grid(source)
    if is_result_table(grid):
        raise InputError(
            f"{grid.file} holds the results of a comparison. A graph is learnt from the "
            "measurements themselves: one row for each unperturbed sample."
        )
    table = read_samples(grid)
    _require_variables_named(table)
    refuse_raw_counts(table, scale_given=scale is not None)
    records, chosen = _unperturbed(table, control, column)
    labels = dict(table.labels)
    columns, scale = _scaled(table, records, scale)
    groups, quality = _circumstances(table, labels, records)
    _keep_usable(table, columns, groups, quality)
    _refuse_totals(table, columns, logged_here=scale == "log")
    if odd := false_links.unlike_readings(columns, logged_here=scale == "log"):
        table.notes.append(
            f"Taken as nodes, though they may be no readings: {some(odd, 30)}. Remove any that is "
            "a total, a measure of quality or a code for the treatment."
        )
    spent = _allow_for_groups(table, labels, columns, groups, has_control=bool(chosen))
    for text, moved in false_links.allow_for_quality(columns, quality).items():
        table.notes.append(f"What goes with {quote(text)} was taken out, as in {some(moved)}.")
    _note_drift(table, columns)
    names, rows = list(columns), len(next(iter(columns.values())))
    correlations = false_links.correlations(list(columns.values()))
    if rows - spent <= len(names) or np.linalg.eigvalsh(correlations)[0] < 1e-9:
        raise _refusal(table, "varies too little within its groups of rows. Add samples to each.")
    found = best_graph(names, correlations, rows - spent, progress or (lambda done, total: None))
    if found.unsteady:
        table.notes.append(
            "Repeated searches disagreed on these links, so a rerun may too, whatever the seed: "
            f"{listed(map(edge_text, found.unsteady))}."
        )
    if rows < _AMPLE_SAMPLES:
        table.notes.append(f"With {rows} samples, only strong links can be found.")
    table.notes.append(
        "A learnt graph assumes linear effects, no feedback and no unmeasured common cause, so "
        f"some of its arrows may be wrong. With {option('calibrate', True)} they are tested."
    )
    method: dict[str, str | int | float] = {
        "method": "FLOP",
        "library": "flopsearch",
        "version": version("flopsearch"),
        "score": "linear Gaussian extended BIC",
        "penalty": round(found.penalty, 2),
        "best_score": round(found.score, 2),
        "starts": found.starts,
        "seed": seed,
        "scale": scale,
        "rows": rows,
        "variables": len(names),
        **chosen,
    }
    learnt = MixedGraph(tuple(names), tuple(found.graph.arcs()), tuple(found.graph.edges()))
    return Learnt(learnt, list(dict.fromkeys(table.notes)), method)


def _require_variables_named(table: Samples) -> None:
    """Refuse to take a row of readings, or the names of samples, for the names of nodes."""
    file, names = table.grid.file, [variable.name for variable in table.variables]
    if 2 * sum(bool((number_in(name) or 0) % 1) for name in names) > len(names):
        raise InputError(f"{file} starts with readings: {some(names)}. Add a row of names on top.")
    # Samples are mostly numbered, as S1 and S2, while each gene has a name of its own.
    rows = table.labels.get("", ())
    across, down = ({re.sub("[0-9]+", "", name) for name in side} for side in (names, rows))
    if 4 * len(across) <= len(names) and 2 * len(down) > len(rows):
        raise InputError(
            f"{file} does not say whether its rows are genes or samples: {some(rows)}. "
            'Head that column "gene" or "sample".'
        )


def _unperturbed(
    table: Samples, control: str | None, column: str | None
) -> tuple[Sequence[int], dict[str, str]]:
    """The records to learn from, and the choice that gave them."""
    file = table.grid.file
    measured = {variable.name for variable in table.variables}
    labels = {text: cells for text, cells in table.labels.items() if column or text not in measured}
    conditions = find_conditions(file, labels, column, [control] if control else [])
    if conditions is None:
        if control:
            raise InputError(
                f"{file} has no column of conditions in which to find {quote(control)}. Name it "
                f"with {option('column')}, or leave out {option('control')} to use every row."
            )
        return range(table.records), {}
    if control:
        control = conditions.resolve(control, "control")
        chosen = {"column": conditions.column, "control": control}
        return conditions.records(control), chosen
    names = NameIndex(measured)
    if len(set(conditions.cells)) > 1 and (
        column
        or conditions.controls
        or heading(conditions.column) in known.CONDITION
        or any(nodes_named(label, names) for label in conditions.found)
    ):
        problem = "holds several conditions, and a graph is learnt from unperturbed samples alone"
        raise conditions.question(problem, "control")
    return range(table.records), {}


def _scaled(table: Samples, records: Sequence[int], scale: str | None) -> tuple[Columns, str]:
    """The values of the variables that can be nodes, and the scale of those."""
    file = table.grid.file
    # Sorted, so that the order of the columns has no say in the graph.
    variables = sorted(table.variables, key=lambda variable: variable.name)
    names = [check_name(variable.name, file) for variable in variables]
    if twice := [name for name, count in Counter(names).items() if count > 1]:
        raise InputError(f"{file} lists {some(twice)} more than once. Keep one of each.")
    if len(variables) > MOST_VARIABLES:
        raise InputError(
            f"{file} has {len(variables):,} variables, and a graph can be learnt among "
            f"{MOST_VARIABLES:,} at most. Keep those of the pathway that you study."
        )
    labels = table.labels.keys() - {"", *names}
    if unused := [text for text in table.grid.headings if text in labels]:
        table.notes.append(f"Text or labels, so not nodes of the graph: {some(unused)}.")
    if all(len(variable.records) == table.records for variable in variables):
        # The cells of one donor differ as the graph makes them differ, so each is a sample here.
        table.labels = {
            text: cells
            for text, cells in table.labels.items()
            if heading(text) not in known.SAMPLE
            or _MOST_TECHNICAL_REPLICATES * len({cells[r] for r in records}) >= len(records)
        }
    elif not any(heading(text) in known.SAMPLE for text in table.labels):
        raise InputError(
            f'{file} does not say which readings come from one sample. Add a column "sample".'
        )
    if aside := [n for n in names if false_links.is_quality(n) or false_links.is_derived(n)]:
        table.notes.append(
            f"Quality measures or clusters, so not nodes of the graph: {some(aside, 30)}. "
            "Rename any that should be one."
        )
    nodes = {name: each for name, each in zip(names, variables, strict=True) if name not in aside}
    variables = list(nodes.values())
    readings = Readings(table, variables, [records])
    scale = readings.stated_scale(scale)
    if scale is None:
        scale = "log" if readings.all_positive() and readings.long_tailed() else "linear"
        if scale == "log":
            table.notes.append(
                "The values are above zero with a long tail, so their logarithms were used. "
                f"{option('scale', 'linear')} takes them as they are."
            )
    references = reference_genes(table, variables) if scale == "ct" else []
    columns = _by_sample(readings, list(nodes), scale, references)
    return {name: columns[name] for name in nodes if nodes[name] not in references}, scale


def _by_sample(
    readings: Readings, names: Sequence[str], scale: str, references: Sequence[Variable] = ()
) -> Columns:
    """The values take the place of the readings, as a million samples leave no room for both."""
    # Each CT is judged against all the others, so those must stay as they are.
    room = readings.numbers.copy() if scale == "ct" else readings.numbers
    for row, measured in zip(room, readings.values(scale, references), strict=True):
        row[:] = math.nan
        row[measured.sample] = measured.values
    return dict(zip(names, room[:, : len(readings.group)], strict=True))


def _circumstances(
    table: Samples, labels: Labels, records: Sequence[int]
) -> tuple[Columns, Columns]:
    """For each sample, the number of its group under each label, and its measures of quality."""

    def by_sample(variables: list[Variable]) -> Columns:
        if not variables:
            return {}
        names = [variable.name for variable in variables]
        return _by_sample(Readings(table, variables, [records]), names, "linear")

    def repeat(cells: Iterable[str]) -> bool:
        start = list(islice(cells, _LABELS_TO_JUDGE))
        return _FEWEST_IN_A_GROUP * len(set(start)) <= len(start)

    def stems(cells: Iterable[str]) -> Iterable[str]:
        """Sample names such as LPS_1 and PBS_1 hold their group."""
        return (cell.rstrip("0123456789") for cell in cells)

    measured, numbered = {variable.name for variable in table.variables}, []
    for text, cells in labels.items():
        if text not in measured and not false_links.is_derived(text) and repeat(stems(cells)):
            name, groups = (text, cells) if repeat(cells) else (_NAMES, stems(cells))
            number: dict[str, str] = {}
            numbers = [number.setdefault(group.casefold(), str(len(number))) for group in groups]
            if len(number) > 1:
                numbered.append(Variable(name, numbers, range(len(cells)), range(len(cells))))
    quality = [each for each in table.variables if false_links.is_quality(each.name)]
    return by_sample(numbered), by_sample(quality)


def _keep_usable(table: Samples, columns: Columns, *beside: Columns) -> None:
    """Keep the variables that vary and the samples that are complete, if they are enough."""
    import numpy as np

    def leave_out(is_faulty: Callable[[Floats], bool], why: str) -> None:
        if faulty := [name for name, column in columns.items() if is_faulty(column)]:
            table.notes.append(f"{why}, so left out: {some(faulty)}.")
        for name in faulty:
            del columns[name]

    def keep_samples(kept: NDArray[np.bool_]) -> None:
        for each in () if kept.all() or not columns else (columns, *beside):
            for name in each:
                each[name][: kept.sum()] = each[name][kept]  # In place, to spare memory.
                each[name] = each[name][: kept.sum()]

    keep_samples(~np.all([np.isnan(column) for column in columns.values()], axis=0))
    leave_out(lambda c: 2 * np.isnan(c).sum() > len(c), "Mostly missing")
    leave_out(lambda c: len(s := np.diff(c)) > 1 and s.min() == np.median(s) == 1, "Row numbers")
    if gaps := [name for name, column in columns.items() if np.isnan(column).any()]:
        incomplete = np.any([np.isnan(columns[name]) for name in gaps], axis=0)
        table.notes.append(
            f"Left out for missing values under {some(gaps)}: "
            f"{counted(int(incomplete.sum()), 'sample')} of {len(incomplete):,}."
        )
        keep_samples(~incomplete)
    needed = max(FEWEST_SAMPLES, 2 * len(columns))
    if (count := min(map(len, columns.values()), default=needed)) < needed:
        raise _refusal(
            table,
            f"has too few samples to learn a graph: {count}, where "
            f"{counted(len(columns), 'variable')} need at least {needed}, and hundreds are better. "
            "Give one row for each sample, or start from a published network.",
        )
    leave_out(lambda column: not varies(column), "Constant")
    if len(columns) < 2:
        raise _refusal(table, "needs two columns of numbers that vary, or more. Add them.")


def _refuse_totals(table: Samples, columns: Columns, *, logged_here: bool) -> None:
    if tied := false_links.tied(columns, logged_here=logged_here):
        raise _refusal(
            table,
            "has columns that follow from each other but for rounding, as a copy, a total or "
            f"shares of a whole do: {some(tied)}. Remove the one that was worked out from the "
            "others, or give amounts in place of shares.",
        )


def _allow_for_groups(
    table: Samples, labels: Labels, columns: Columns, groups: Columns, *, has_control: bool
) -> int:
    """Take out what batches and the like add, and count the means that this took.

    Groups that may be treatments are refused, unless the user has named the controls.
    """
    means = 0
    for text, numbers in groups.items():
        # Labels such as wells differ within a sample, so their numbers were averaged.
        if (numbers % 1 != 0).any() or not 1 < len(set(numbers)) <= len(numbers) / 2:
            continue
        before = {name: column.std() for name, column in columns.items()}
        if not (moved := false_links.allow_for_groups(columns, numbers)):
            continue
        if not has_control and (heading(text) not in known.BOOKKEEPING or heading(text) == "dose"):
            raise InputError(
                f"{table.grid.file} has groups of rows that differ in {some(moved)}, and pooling "
                f"them would invent links. Under {quote(text)} it has "
                f"{some(Conditions('', text, labels[text]).found, 25)}. Name the unperturbed rows "
                f"with {option('column', text)} and {option('control')}; if all are unperturbed, "
                'head that column "batch".'
            )
        table.notes.append(
            f"Differences by {quote(text)} were taken out, as in {some(moved)}. If some of those "
            "groups were treated, leave them out."
        )
        if flat := [name for name in moved if columns[name].std() < 1e-6 * before[name]]:
            raise _refusal(table, f"has one value of {some(flat)} for each group. Remove those.")
        means += len(set(numbers)) - 1
    return means


def _note_drift(table: Samples, columns: Columns) -> None:
    if len(drifting := false_links.drifting(columns)) > 1:
        table.notes.append(
            f"Warning: neighbouring rows resemble each other in {some(drifting)}, as with drift or "
            "unlabelled groups, which can invent links. If some rows were treated, leave them out."
        )


def _refusal(table: Samples, problem: str) -> InputError:
    return InputError("\n".join([f"{table.grid.file} {problem}", *dict.fromkeys(table.notes)]))
