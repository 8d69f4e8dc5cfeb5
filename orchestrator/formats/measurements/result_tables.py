"""Calls from the result tables of DESeq2, edgeR, limma and scanpy."""

import math
from collections.abc import Iterable, Sequence
from itertools import islice
from statistics import median

from orchestrator.errors import InputError
from orchestrator.formats.measurements import headings as known
from orchestrator.formats.measurements.conditions import find_conditions
from orchestrator.formats.measurements.grid import Grid, is_numeric
from orchestrator.formats.measurements.rule import LOG2_FOLD, Call, Calls, Rule, rounded
from orchestrator.formats.measurements.samples import match_nodes
from orchestrator.formats.names import NameIndex
from orchestrator.formats.table.cells import heading
from orchestrator.formats.wording import quote

# Beyond this many degrees of freedom, t is as good as normal.
_MOST_FREEDOM = 1e6


def is_result_table(grid: Grid) -> bool:
    """Whether there are fold changes, other than a long table's one for each sample."""
    return grid.find(known.EFFECT) is not None and (
        grid.find((*known.P_VALUE, "lfcse")) is not None or grid.find(known.SAMPLE) is None
    )


def call_results(
    grid: Grid,
    names: NameIndex,
    perturbed: Sequence[str],
    rule: Rule,
    *,
    condition: str | None,
    control: str | None,
    column: str | None,
) -> Calls:
    """The calls for one comparison, which the table's own tool has made."""
    tests = _Tests(grid, rule)
    named = grid.naming(names)
    genes = grid.columns[(grid.find(known.VARIABLE) or 0) if named is None else named]
    if named is None and is_numeric(genes):
        raise InputError(
            f"{grid.file} has no column of gene names that fit the graph. Add one; in R and "
            "pandas, save the row names too."
        )
    labels = {
        text: cells
        for text, cells in zip(grid.headings, grid.columns, strict=True)
        if cells is not genes and (column or heading(text) in known.CONDITION)
    }
    lines: Sequence[int] = range(len(genes))
    if groups := find_conditions(grid.file, labels, column, [condition] if condition else []):
        if condition:
            condition = groups.resolve(condition, "condition")
        else:
            condition = groups.treated(names, perturbed, None)
        lines = groups.records(condition)
    places, notes = match_nodes(grid.file, [genes[line] for line in lines], names)
    if groups and condition:
        notes += groups.doubts(condition, names, perturbed)
    notes.append(
        "The table does not say what was compared. Check that it is the perturbed samples over "
        "their controls" + (', and not over scanpy\'s default, "rest".' if groups else ".")
    )
    sentence, remarks = tests.described()
    return Calls(
        [
            Call(node, "unclear") if place is None else tests.call(node, lines[place])
            for node, place in places.items()
        ],
        sentence,
        LOG2_FOLD,
        rule.min_effect,
        condition or "+".join(perturbed),
        control or "the table's reference",
        notes + remarks,
    )


class _Tests:
    """The test in each row, and the interval that it implies.

    A standard error is given, or is the fold change over its t statistic. The square root of
    edgeR's F or likelihood ratio serves as that statistic. A rank test's score, or a p-value
    alone, says too little about the fold change to bound it.
    """

    def __init__(self, grid: Grid, rule: Rule) -> None:
        from scipy.special import stdtrit

        self._grid, self._rule = grid, rule
        self._effect, self._p = grid.find(known.EFFECT), grid.find(known.P_VALUE)
        self._error = grid.find(["lfcse", "stderr"])
        self._t, self._squared = grid.find(["t", "tvalue"]), grid.find(["f", "lr"])
        if self._p is None and self._error is None:
            raise InputError(
                f"{grid.file} has fold changes, but no p-values or standard errors to show which "
                "are clear. Export the whole table of results."
            )
        self._source = next((c for c in (self._error, self._t, self._squared) if c is not None), -1)
        is_normal = self._error is not None or grid.find(["lr"]) is not None
        freedom = _MOST_FREEDOM if is_normal else self._freedom(range(len(grid.rows)))
        self._reach = float(stdtrit(freedom, 1 - rule.alpha / 2))

    def call(self, node: str, line: int) -> Call:
        effect, p = self._figure(self._effect, line), self._figure(self._p, line)
        error = self._figure(self._error, line)
        if self._error is None:
            error = abs(effect) / (self._statistic(line) or math.nan)
        clear = self._p is None or p <= self._rule.alpha
        if error > 0:
            reach = self._reach * error
            call = self._rule.call(node, effect, effect - reach, effect + reach)
            # DESeq2 withholds the p-value of a gene with an outlier.
            withheld = self._p is not None and math.isnan(p)
            if withheld or (call.seen != "no change" and not clear):
                return call._replace(seen="unclear")
            return call
        agrees = not effect * self._figure(self._grid.find(["scores"]), line) < 0
        responds = p <= self._rule.alpha and agrees and math.isfinite(effect)
        return Call(node, self._rule.response(effect) if responds else "unclear", rounded(effect))

    def described(self) -> tuple[str, list[str]]:
        """The rule in words, and notes on what this kind of table cannot show."""
        if self._source < 0 or math.isnan(self._reach):
            return (
                f"A response is a shift of at least {self._rule.size(LOG2_FOLD)} with "
                f"p ≤ {self._rule.alpha:g}; all else is unclear.",
                [
                    "The table has no standard errors, so it cannot show that a node did not "
                    "change. The results of DESeq2, limma or edgeR's glmQLFTest can."
                ],
            )
        method = f"from the table's {quote(self._grid.headings[self._source])}"
        notes = []
        if self._error is not None and self._grid.find(["stat", "waldstats"]) is None:
            notes.append(
                "These fold changes may have been shrunk, which can pass a weak response off as "
                "no change. Prefer the table from DESeq2's results()."
            )
        return self._rule.sentence(LOG2_FOLD, method), notes

    def _figure(self, column: int | None, line: int) -> float:
        if column is None or (cell := self._grid.columns[column][line]).lower().endswith("inf"):
            return math.nan
        if cell.startswith("<"):  # R prints the smallest p-values as "<2e-16".
            cell = cell[1:].strip()
        return self._grid.number(cell, self._grid.rows[line], self._grid.headings[column])

    def _statistic(self, line: int) -> float:
        if self._t is not None:
            return abs(self._figure(self._t, line))
        return math.sqrt(abs(self._figure(self._squared, line)))

    def _freedom(self, lines: Iterable[int]) -> float:
        """The degrees of freedom that turn the table's statistics into its p-values, or NaN."""
        from scipy.special import stdtr, stdtridf

        tests = ((self._statistic(line), self._figure(self._p, line)) for line in lines)
        # Near zero, every t distribution gives much the same p-value.
        telling = islice(((t, p) for t, p in tests if t > 0.5 and 1e-100 < p < 1), 200)
        found = [
            _MOST_FREEDOM if p <= 2 * stdtr(_MOST_FREEDOM, -t) else float(stdtridf(p / 2, -t))
            for t, p in telling
        ]
        return median(found) if found else math.nan
