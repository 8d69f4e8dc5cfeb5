"""Calls from a table of samples: each experiment against its controls, or against a screen."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from orchestrator.errors import InputError, OpenChoiceError
from orchestrator.formats.measurements import estimates
from orchestrator.formats.measurements import headings as known
from orchestrator.formats.measurements.choices import (
    NONE,
    Choices,
    UnusableError,
    chosen,
    question,
)
from orchestrator.formats.measurements.conditions import Conditions, nodes_named
from orchestrator.formats.measurements.estimates import Estimates, Floats
from orchestrator.formats.measurements.fingerprints import fingerprint
from orchestrator.formats.measurements.matching import Matches
from orchestrator.formats.measurements.rule import (
    CONTROL_SDS,
    LOG2_FOLD,
    ROBUST_SDS,
    SCREEN_SIZE,
    Call,
    Calls,
    Rule,
)
from orchestrator.formats.measurements.samples import Samples, Variable
from orchestrator.formats.measurements.scales import Readings, reference_genes
from orchestrator.formats.names import NameIndex, fold
from orchestrator.formats.table.cells import heading
from orchestrator.formats.wording import quote, some
from orchestrator.remedies import option
from orchestrator.wording import counted, listed

_FEW_SAMPLES = 30
# A larger table is no blot, and its housekeeping genes are no loading controls.
_MOST_ON_A_BLOT = 30
# Pairing is used if it narrows each interval by about a tenth, and all together by more than luck
# does. Both are natural logarithms, and keep benchmarks/measurements.py within the error rate.
_LEAST_GAIN = 0.1
_GAIN_BY_CHANCE = 1
_HIGHEST_LOG2 = 40
_USUAL_LOG2_SD = 0.7
_SAYS_LOGGED = re.compile(r"(?<![a-z])(?:log2|logged|vst|rlog|npx|logcpm)(?![a-z])")
_TAKEN = {
    "linear": "as they are",
    "log": "after taking logarithms",
    "logged": "as log2 values",
    "ct": "as qPCR cycles, where higher means less",
}


class _Analysis(NamedTuple):
    """One way to compare the samples."""

    scale: str
    references: Sequence[Variable] = ()
    pairing: str | None = None


class _Result(NamedTuple):
    """For each variable."""

    found: Estimates
    reach: Floats
    undetected: Floats
    """The share of the treated samples in which it went undetected, and of the controls."""
    method: str


class SampleTable:
    """A table of samples whose conditions are known. Its variables are in order, nodes first."""

    def __init__(
        self, table: Samples, conditions: Conditions, names: NameIndex, choices: Choices, rule: Rule
    ) -> None:
        self._table, self._conditions, self._choices, self._rule = table, conditions, choices, rule
        self._names, self._file = names, table.grid.file
        by_name = {variable.name: variable for variable in table.variables}
        wanted = [text for text in choices.reference if fold(text) != NONE]
        named = [by_name[chosen(text, list(by_name), "reference", self._file)] for text in wanted]
        self._named_references = named
        rest = [variable for variable in table.variables if variable not in named]
        values = [text for text in choices.value if fold(text) != fold(table.quantity)]
        self._matched = Matches(self._file, [each.name for each in rest], names, values)
        self._others = [rest[place] for place in self._matched.others]
        nodes = {n: rest[i] for n, i in self._matched.places.items() if i is not None}
        self._row_of = {node: row for row, node in enumerate(nodes)}
        self._variables = [*nodes.values(), *self._others, *named]

    @cached_property
    def is_screen(self) -> bool:
        """Whether many conditions, most with one reading of a variable, can show its noise."""
        cells = self._conditions.cells
        readings = sum(bool(cells[record]) for record in self._variables[0].records)
        return len(found := self._conditions.found) >= SCREEN_SIZE and (
            readings - len(self._conditions.records(*self._conditions.controls)) < 1.5 * len(found)
        )

    def against_controls(self, treated: Sequence[str], controls: Sequence[str]) -> Calls:
        table = replace(self._table, notes=list(self._table.notes))
        groups = [self._conditions.records(*side) for side in (treated, controls)]
        apart: list[Sequence[str]] = [self._conditions.cells]
        if (pairing := self._choices.pairing) and fold(pairing) != NONE:
            pairing = chosen(pairing, list(table.labels), "pairing", self._file)
            apart.append(table.labels[pairing])
        readings = Readings(table, self._variables, groups, len(self._row_of), apart)
        stated = readings.stated_scale(self._choices.scale)
        # Standard deviations mean the same whether or not the values were logged before, so they
        # are the unit until someone says what the values are.
        unit = CONTROL_SDS if stated in (None, "linear") else LOG2_FOLD
        scale = stated or ("log" if readings.all_positive() else "linear")
        how = _Analysis(scale, self._references(scale))
        with np.errstate(all="ignore"):
            if not pairing:
                how = how._replace(pairing=self._pairing(readings, how))
            elif fold(pairing) != NONE:
                how = how._replace(pairing=pairing)
            result = self._compare(readings, how)
            calls = self._calls(result, unit)
            self._require_testable(calls, treated, controls)
            self._check_references(readings, how, unit, calls, table.notes)
            if stated == "log" and not self._choices.insist:
                self._check_not_logged(readings, how, calls)
            outside = self._outside(result.found.effect / result.reach, how)
        readings.note_loading(scale, how.references)
        notes = table.notes + self._matched.notes([each.name for each in how.references])
        notes += self._pooled(groups, how) + self._shortcomings(calls, result, stated, how)
        sides = [listed(map(quote, side)) for side in (treated, controls)]
        sizes = [counted(int(size), "sample") for size in np.bincount(readings.group)]
        compared = f"{sides[0]} ({sizes[0]}) against {sides[1]} ({sizes[1]})"
        return Calls(
            calls,
            self._rule.sentence(unit, result.method),
            unit,
            self._rule.min_effect,
            " + ".join(treated),
            " + ".join(controls),
            notes,
            self._reading(compared, how),
            outside,
            self._fingerprint(readings, readings.group == 0),
        )

    def against_screen(self, treated: Sequence[str]) -> Calls:
        readings, how, levels, noise, notes = self._screen
        ours = np.isin(self._conditions.found, treated)
        with np.errstate(all="ignore"):
            counts = np.isfinite(levels[:, ours]).sum(1)
            effect = (np.nansum(levels[:, ours], 1) / counts - noise.effect) / noise.spread
            reach = self._rule.screen_reach(noise.reach(self._rule.alpha) / noise.spread)
        figures = np.stack([effect, reach, counts, noise.controls], axis=1).tolist()
        calls = [
            Call(node, "unclear")
            if place is None
            else self._rule.screen_call(node, *figures[self._row_of[node]])
            for node, place in self._matched.places.items()
        ]
        if all(call.effect is None for call in calls):
            raise UnusableError(
                f"{self._file} has no reading of {some(treated)} that can be held against the "
                "spread of the screen. Check that its values are there, and vary."
            )
        rest = f"the median of all {len(ours):,} conditions"
        least = float(np.median(reach[np.isfinite(reach)]))
        return Calls(
            calls,
            self._rule.screen_sentence(least),
            ROBUST_SDS,
            self._rule.screen_size(least),
            " + ".join(treated),
            "the screen's median",
            notes,
            self._reading(f"{listed(map(quote, treated))} against {rest}", how),
            self._outside(effect / reach, how),
            self._fingerprint(readings, ours),
        )

    @cached_property
    def _screen(self) -> tuple[Readings, _Analysis, Floats, Estimates, list[str]]:
        """Each variable's level in each condition, and its noise without its own perturbation."""
        found = self._conditions.found
        table = replace(self._table, labels={"sample": self._conditions.cells}, notes=[])
        records = [self._conditions.records(*found)]
        readings = Readings(table, self._variables, records, len(self._row_of))
        scale = readings.stated_scale(self._choices.scale) or "linear"
        how = _Analysis(scale, self._references(scale))
        table.notes[:] = self._table.notes
        readings.note_loading(scale, how.references)
        levels = np.concatenate([part for part, _ in readings.levels(scale, how.references)])
        row_of = {each.name: row for row, each in enumerate(self._variables)} | self._row_of
        measured, unperturbed = NameIndex(row_of), levels.copy()
        for column, label in enumerate(found):
            own = self._conditions.named[label] or nodes_named(label, measured)
            unperturbed[[row_of[name] for name in own if name in row_of], column] = np.nan
        noise = estimates.background(unperturbed)
        noise.spread[noise.controls < SCREEN_SIZE / 2] = np.nan
        notes = table.notes + self._matched.notes([each.name for each in how.references])
        if flat := [node for node, row in self._row_of.items() if np.isnan(noise.spread[row])]:
            notes.append(f"Unclear, since most values are equal or missing: {some(flat)}.")
        return readings, how, levels, noise, notes

    def _compare(self, readings: Readings, how: _Analysis) -> _Result:
        is_control, parts, shares = readings.group == 1, [], []
        blocks = self._blocks(readings, how.pairing) if how.pairing else None
        for levels, undetected in readings.levels(how.scale, how.references):
            if blocks is None:
                parts.append(estimates.unpaired(levels[:, ~is_control], levels[:, is_control]))
            else:
                parts.append(estimates.paired(levels, is_control, blocks))
            read = np.isfinite(levels)
            sides = (read & ~is_control, read & is_control)
            shares.append([(undetected & side).sum(1) / side.sum(1) for side in sides])
        found = Estimates(*np.concatenate(parts, axis=1))
        lost = np.nan_to_num(np.concatenate(shares, axis=1))
        # Without logarithms, each variable has a unit of its own.
        usable = (lost.max(0) == 0) & (how.scale != "linear")
        usable[[self._variables.index(each) for each in how.references]] = False
        shared = estimates.moderated(found, usable)
        found = shared or found
        method = f"t within each {quote(how.pairing)}" if how.pairing else "Welch's t"
        method += {"log": " on logarithms", "ct": " on CTs"}.get(how.scale, "")
        method += ", with variances moderated across the table" if shared else ""
        reach = np.where(lost.min(0) > 0.5, np.nan, found.reach(self._rule.alpha))
        return _Result(found, reach, lost, method)

    def _calls(self, result: _Result, unit: str) -> list[Call]:
        calls, found = [], result.found
        for node, place in self._matched.places.items():
            call = Call(node, "unclear")
            if place is not None:
                row = self._row_of[node]
                size = found.spread[row] if unit == CONTROL_SDS else 1
                if result.reach[row] > 0:
                    call = self._rule.call(node, found.effect[row] / size, result.reach[row] / size)
                # A value that stands in for an undetected one can show a fall, but never sameness.
                if call.seen == "no change" and result.undetected[:, row].any():
                    call = call._replace(seen="unclear")
                sizes = int(found.treated[row]), int(found.controls[row])
                call = call._replace(treated=sizes[0], controls=sizes[1])
            calls.append(call)
        return calls

    def _references(self, scale: str) -> Sequence[Variable]:
        references = self._named_references
        if references and scale == "linear":
            raise InputError(
                f"A reference needs a scale of ratios. Give {option('scale', 'log')}, or "
                f"{option('scale', 'logged')} for log2 values."
            )
        if scale == "ct" and not self._choices.reference:
            references = reference_genes(self._table, self._others)
        named = any(heading(text) in known.SAMPLE for text in self._table.labels)
        if not named and any(len(each.records) < self._table.records for each in references):
            raise InputError(
                f"{self._file} does not say which reading of {quote(references[0].name)} belongs "
                'to which sample. Add a column "sample".'
            )
        return references

    def _check_references(
        self, readings: Readings, how: _Analysis, unit: str, calls: list[Call], notes: list[str]
    ) -> None:
        """Ask which reference to use, if the candidates disagree enough to change a call."""
        candidates = how.references
        if how.scale in ("log", "logged") and len(self._variables) <= _MOST_ON_A_BLOT:
            candidates = [v for v in self._others if heading(v.name) in known.LOADING_CONTROL]
        if self._choices.reference or not candidates:
            return
        if not how.references:
            name = candidates[0].name
            notes.append(f"If {quote(name)} is a loading control, add {option('reference', name)}.")
        if not any(heading(text) in known.SAMPLE for text in self._table.labels):
            candidates = [v for v in candidates if len(v.records) == self._table.records]

        def shift(references: Sequence[Variable]) -> float:
            loading = readings.loading(how.scale, references)[None]
            sides = (loading[:, readings.group == side] for side in (0, 1))
            return float(estimates.unpaired(*sides).effect[0])

        for each in candidates:
            if abs(shift([each]) - shift(how.references)) > Rule.min_effect / 2:
                other = self._calls(self._compare(readings, how._replace(references=[each])), unit)
                if [call.seen for call in other] != [call.seen for call in calls]:
                    moves = listed(f"{quote(v.name)} by {shift([v]):+.2f}" for v in candidates)
                    raise question(
                        f"The calls from {self._file} depend on the reference gene or loading "
                        f"control. In log2, the perturbed samples differ in {moves}.",
                        "reference",
                        [*(v.name for v in candidates), NONE],
                    )

    def _check_not_logged(self, readings: Readings, how: _Analysis, calls: list[Call]) -> None:
        """Refuse to log what looks logged already, since that hides every response."""
        if not readings.lie_within(0, _HIGHEST_LOG2):
            return
        result = self._compare(readings, how._replace(scale="logged"))
        other = self._calls(result, LOG2_FOLD)
        hidden = [
            theirs.node
            for ours, theirs in zip(calls, other, strict=True)
            if theirs.seen in ("up", "down") and ours.seen != theirs.seen
            if abs(theirs.effect or 0) >= 1
            if result.found.spread[self._row_of[theirs.node]] < _USUAL_LOG2_SD
        ]
        is_flat = all(abs(call.effect or 0) < 1 for call in calls)
        if hidden and (is_flat or _SAYS_LOGGED.search(readings.description)):
            raise OpenChoiceError(
                f"The values in {self._file} look like log2 values already. Logging them again "
                f"would hide a twofold change or more in {listed(hidden)}. Give "
                f"{option('scale', 'logged')}, {option('scale', 'ct')} for qPCR cycles, or "
                f"{option('insist', True)} if they are amounts.",
                "scale",
                ["logged", "ct"],
            )

    def _blocks(self, readings: Readings, pairing: str) -> NDArray[np.int_] | None:
        """Each sample's donor, plate or blot; None if a sample is spread over several."""
        cells = self._table.labels[pairing]
        numbering: dict[str, int] = {}
        records = readings.records.tolist()
        found = np.array([numbering.setdefault(fold(cells[r]), len(numbering)) for r in records])
        blocks = np.zeros(len(readings.group), dtype=int)
        blocks[readings.sample_of] = found
        return blocks if (blocks[readings.sample_of] == found).all() else None

    def _pairing(self, readings: Readings, how: _Analysis) -> str | None:
        """The donor, plate or blot that both sides share, if it accounts for part of the noise."""
        candidates: dict[bytes, str] = {}
        for text in self._table.labels:
            if re.sub("(?:id|no|number)$", "", heading(text)) not in known.PAIRING:
                continue
            if (blocks := self._blocks(readings, text)) is not None:
                sides = [set(blocks[readings.group == side].tolist()) for side in (0, 1)]
                if len(sides[0] & sides[1]) > 1:
                    candidates.setdefault(blocks.tobytes(), text)

        def reach(pairing: str | None) -> Floats:
            return self._compare(readings, how._replace(pairing=pairing)).reach[: len(self._row_of)]

        helpful = [
            text
            for text in candidates.values()
            if np.nansum(np.log(reach(text) / reach(None)) + _LEAST_GAIN) < -_GAIN_BY_CHANCE
        ]
        if len(helpful) > 1:
            problem = f"The samples of {self._file} can be paired in several ways."
            raise question(problem, "pairing", [*helpful, NONE])
        return helpful[0] if helpful else None

    def _require_testable(
        self, calls: list[Call], treated: Sequence[str], controls: Sequence[str]
    ) -> None:
        if all(call.effect is None for call in calls):
            most = max((call.treated or 0, call.controls or 0) for call in calls)
            problem = "the values do not vary, or went undetected. Give the reading of each sample"
            if min(most) < 2:
                problem = (
                    f"it has {counted(most[0], 'sample')} against {most[1]:,}. Each side needs two "
                    f"independent samples or more, named apart, unless the table is a screen of "
                    f"{SCREEN_SIZE} perturbations or more"
                )
            raise UnusableError(
                f"{self._file} cannot test {some(treated)} against {some(controls)}: {problem}. "
                f"Or enter your own calls with {option('down')} and the like."
            )

    def _outside(self, ratios: Floats, how: _Analysis) -> tuple[float, ...]:
        found = zip(self._others, abs(ratios[len(self._row_of) :]).tolist(), strict=False)
        return tuple(ratio for each, ratio in found if ratio >= 0 and each not in how.references)

    def _fingerprint(self, readings: Readings, ours: NDArray[np.bool_]) -> dict[str, list[float]]:
        return {node: fingerprint(readings.raw(row, ours)) for node, row in self._row_of.items()}

    def _reading(self, compared: str, how: _Analysis) -> str:
        values = f"{quote(self._table.quantity)}" if self._table.is_long else "the values"
        parts = [f"{compared}, under {quote(self._conditions.column)}"]
        parts += [f"paired by {quote(how.pairing)}"] if how.pairing else []
        parts += [f"{values} {_TAKEN[how.scale]}", *self._matched.renamed()]
        if how.references:
            parts.append(f"relative to {listed(quote(each.name) for each in how.references)}")
        return f"Read {self._file}: {'; '.join(parts)}."

    def _pooled(self, groups: Sequence[Sequence[int]], how: _Analysis) -> list[str]:
        column = self._conditions.column
        return [
            f"Samples that differ in {quote(text)} were pooled. To keep them apart, give "
            f"{option('column', f'{column},{text}')}."
            for text, cells in self._table.labels.items()
            if heading(text) in known.FACTOR + known.CONDITION
            if text not in (how.pairing, *column.split(","))
            if any(len({cells[record] for record in group}) > 1 for group in groups)
        ]

    def _shortcomings(
        self, calls: Sequence[Call], result: _Result, stated: str | None, how: _Analysis
    ) -> list[str]:
        """Notes on the nodes whose readings could show little, and on what would help."""
        sizes = {c.node: min(c.treated or 0, c.controls or 0) for c in calls if None not in c[-2:]}
        few = [node for node, size in sizes.items() if size < 2]
        undetected = [n for n, row in self._row_of.items() if result.undetected[:, row].any()]
        blank = {c.node for c in calls if c.effect is None}.difference(few, undetected)
        problems = {
            "Unclear, since each side needs two independent samples or more, named apart": few,
            "Unclear, since the values do not vary": [node for node in sizes if node in blank],
            "Undetected in some samples, which were taken at the limit of detection": undetected,
        }
        notes = [f"{problem}: {some(nodes)}." for problem, nodes in problems.items() if nodes]
        if any(c.seen == "unclear" and 1 < sizes.get(c.node, 0) < _FEW_SAMPLES for c in calls):
            if stated is None:
                notes.append(
                    "So few samples cannot show no change in control SDs. To judge by fold change, "
                    f"give {option('scale', 'log')}, or {option('scale', 'logged')} if logged."
                )
            numbered = [text for text in self._table.labels if "rep" in heading(text)]
            if numbered and not (how.pairing or self._choices.pairing):
                notes.append(
                    "If replicates with the same number were run together, add "
                    f"{option('pairing', numbered[0])}."
                )
        return notes
