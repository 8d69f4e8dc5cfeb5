"""Which nodes responded to an experiment, from the table of its measurements."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from orchestrator.errors import InputError
from orchestrator.formats.measurements import headings as known
from orchestrator.formats.measurements.conditions import (
    Conditions,
    find_conditions,
    stated_targets,
)
from orchestrator.formats.measurements.grid import Grid, read_grid
from orchestrator.formats.measurements.result_tables import call_results, is_result_table
from orchestrator.formats.measurements.rule import CONTROL_SDS, LOG2_FOLD, Call, Calls, Rule
from orchestrator.formats.measurements.samples import (
    Samples,
    add_sample_sheet,
    match_nodes,
    no_nodes,
    read_samples,
    refuse_raw_counts,
)
from orchestrator.formats.measurements.scales import Readings, Values, reference_genes, varies
from orchestrator.formats.names import NameIndex
from orchestrator.formats.source import Source
from orchestrator.formats.wording import quote, some
from orchestrator.remedies import option
from orchestrator.wording import counted, listed

if TYPE_CHECKING:
    from orchestrator.formats.measurements.scales import Floats

_FEW_SAMPLES = 30


def call_responses(
    source: Source,
    names: NameIndex,
    perturbed: Sequence[str],
    *,
    error_rate: float,
    condition: str | None = None,
    control: str | None = None,
    column: str | None = None,
    samples: Source | None = None,
    scale: str | None = None,
    min_effect: float | None = None,
) -> Calls:
    """One call for each node that a table measures, the perturbed ones too.

    Args:
        source: Samples in rows, a long table, genes by samples, or a table of results.
        names: The campaign's nodes.
        perturbed: The nodes that the experiment perturbed.
        error_rate: The most often that a node which did not move may be called a response.
        condition: The experiment's rows. By default the only ones, or those named after it.
        control: The rows to compare with. By default those that are called a control.
        column: The heading above the conditions.
        samples: A sample sheet, which gives each sample's condition.
        scale: One of `SCALES`. With none or "linear", effects are in standard deviations of the
            controls. With the others, and in tables of results, they are log2 fold changes.
        min_effect: The smallest effect that matters, in that unit.

    Raises:
        InputError: The table cannot be read, holds raw counts, or leaves a choice open.
    """
    rule = Rule.of(error_rate, min_effect)
    grid = read_grid(source)
    if is_result_table(grid):
        return call_results(
            grid, names, perturbed, rule, condition=condition, control=control, column=column
        )
    table = read_samples(grid, names)
    refuse_raw_counts(table, scale_given=scale is not None)
    if samples:
        add_sample_sheet(table, read_grid(samples))
    if not any(names.find(variable.name) for variable in table.variables):
        # Genes by samples look like samples in rows when no name matches, so show both.
        raise no_nodes(grid.file, [*grid.headings[:4], *dict.fromkeys(grid.columns[0])])
    given = [text for text in (condition, control) if text]
    conditions = find_conditions(grid.file, table.labels, column, given, names)
    if conditions is None:
        raise _no_conditions(grid, samples)
    pair = _compared(conditions, names, perturbed, condition, control, table.notes)
    if others := stated_targets(table.labels, conditions.records(pair[0]), names) - set(perturbed):
        table.notes.append(
            f"Warning: the table says that {quote(pair[0])} targets {listed(sorted(others))}, but "
            "this "
            f"experiment perturbed {listed(perturbed)}. If these are not its rows, the arcs are "
            "wrong."
        )
    return _call_samples(table, names, rule, conditions, pair, scale)


def _no_conditions(grid: Grid, sheet: Source | None) -> InputError:
    if not sheet and grid.find(known.P_VALUE) is not None:
        return InputError(
            f"{grid.file} has p-values, but no one column of log2 fold changes among "
            f'{some(grid.headings, 12)}. Head this experiment\'s "log2FoldChange", after '
            "converting it if it is on another scale. The p-values must be for that comparison."
        )
    return InputError(
        f"{sheet.name if sheet else grid.file} does not say which samples were perturbed and which "
        f'are controls. Add a column "condition", or name one with {option("column")}'
        + ("." if sheet else f", or give a sample sheet with {option('samples')}.")
    )


def _compared(
    conditions: Conditions,
    names: NameIndex,
    perturbed: Sequence[str],
    condition: str | None,
    control: str | None,
    notes: list[str],
) -> tuple[str, str]:
    """The condition and its control, as the table spells them."""
    control = control and conditions.resolve(control, "control")
    if condition:
        condition = conditions.resolve(condition, "condition")
    else:
        condition = conditions.treated(names, perturbed, control)
    if condition == control:
        raise conditions.question(f"cannot compare {quote(condition)} with itself", "control")
    notes += conditions.doubts(condition, names, perturbed)
    if blank := conditions.cells.count(""):
        if blank + len(conditions.found) == len(conditions.cells):
            raise InputError(
                f"{conditions.file} names each condition only once under "
                f"{quote(conditions.column)}, as merged cells do. Write it in every row."
            )
        notes.append(f"Left out for want of a condition: {counted(blank, 'row')}.")
    return condition, control or conditions.control(names, condition)


def _call_samples(
    table: Samples,
    names: NameIndex,
    rule: Rule,
    conditions: Conditions,
    pair: tuple[str, str],
    scale: str | None,
) -> Calls:
    nodes = [variable for variable in table.variables if names.find(variable.name)]
    readings = Readings(table, nodes, [conditions.records(label) for label in pair])
    scale = readings.stated_scale(scale)
    others = [variable for variable in table.variables if not names.find(variable.name)]
    references = reference_genes(table, others) if scale == "ct" else []
    found = [variable.name for variable in nodes + others if variable not in references]
    places, notes = match_nodes(table.grid.file, found, names)
    # Standard deviations mean the same whether or not the values were logged before, so they are
    # the unit until someone says what the values are.
    unit = CONTROL_SDS if scale in (None, "linear") else LOG2_FOLD
    taken = scale or ("log" if readings.all_positive() else "linear")
    node_at = {place: node for node, place in places.items()}
    called, undetected = {}, []
    for place, measured in enumerate(readings.values(taken, references)):
        if node := node_at.get(place):
            called[node] = _call(node, measured, rule, unit)
            undetected += [node] if measured.undetected.any() else []
    calls = [called.get(node, Call(node, "unclear")) for node in places]
    if scale is None:
        notes.append(_default_scale(taken, calls))
    notes += _shortcomings(calls, undetected)
    method = "Welch's t" + {"log": " on logarithms", "ct": " on CTs"}.get(taken, "")
    return Calls(
        calls, rule.sentence(unit, method), unit, rule.min_effect, *pair, table.notes + notes
    )


def _call(node: str, measured: Values, rule: Rule, unit: str) -> Call:
    members = [measured.group == group for group in (0, 1)]
    treated, controls = (measured.values[rows] for rows in members)
    call = _compare(node, treated, controls, rule, unit)
    if call.effect is not None:
        # A value that stands in for an undetected one can show a fall, but never sameness.
        shares = [measured.undetected[rows].mean() for rows in members]
        if min(shares) > 0.5 or (max(shares) and call.seen == "no change"):
            call = call._replace(seen="unclear")
    return call._replace(treated=len(treated), controls=len(controls))


def _compare(node: str, treated: Floats, controls: Floats, rule: Rule, unit: str) -> Call:
    """The call from Welch's interval for a difference of means, wider for unequal groups."""
    # scipy.stats has this too, but takes a second to load and a millisecond for each node.
    from scipy.special import stdtrit

    if min(len(treated), len(controls)) < 2:
        return Call(node, "unclear")
    # If each control was scaled to 1, the perturbed samples are the only measure of spread.
    varying = [group for group in (controls, treated) if varies(group)]
    if not varying:
        return Call(node, "unclear")
    size = varying[0].std(ddof=1) if unit == CONTROL_SDS else 1
    parts = [((group / size).var(ddof=1) / len(group), len(group) - 1) for group in varying]
    variance = sum(part for part, _ in parts)
    freedom = 1 / sum((part / variance) ** 2 / count for part, count in parts)
    # A small group that happens to agree must not borrow the freedom of a large one.
    freedom = min(freedom, 2 * (min(len(treated), len(controls)) - 1))
    reach = stdtrit(freedom, 1 - rule.alpha / 2) * variance**0.5
    effect = (treated.mean() - controls.mean()) / size
    return rule.call(node, effect, effect - reach, effect + reach)


def _default_scale(taken: str, calls: Sequence[Call]) -> str:
    note = (
        "No scale was given and all values are above zero, so their logarithms were compared."
        if taken == "log"
        else "No scale was given and some values are zero or less, so all were taken as they are."
    )
    if any(call.seen == "unclear" and 1 < (call.controls or 0) < _FEW_SAMPLES for call in calls):
        note += (
            " So few samples cannot show no change in control SDs. To judge by fold change, give "
            f"{option('scale', 'log')}, or {option('scale', 'logged')} for log2 values."
        )
    return note


def _shortcomings(calls: Sequence[Call], undetected: Sequence[str]) -> list[str]:
    """Notes on the nodes whose readings were missing or could show little."""
    counts = {c.node: (c.treated, c.controls) for c in calls if None not in c[-2:]}
    few = [node for node, pair in counts.items() if {0, 1} & set(pair)]
    flat = [c.node for c in calls if c.effect is None and c.node in counts and c.node not in few]
    problems = {
        "Unclear, since each side needs two independent samples or more, named apart": few,
        "Unclear, since the values do not vary": flat,
        "Undetected in some samples, which were taken at the limit of detection": undetected,
    }
    return [f"{problem}: {some(nodes)}." for problem, nodes in problems.items() if nodes]
