"""Calls from a table of samples: each experiment against its controls, or against a screen."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import compress
from statistics import median
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from orchestrator.errors import InputError
from orchestrator.formats.measurements import estimates
from orchestrator.formats.measurements import headings as known
from orchestrator.formats.measurements.choices import NONE, Choices, UnusableError, chosen, question
from orchestrator.formats.measurements.conditions import Conditions, nodes_named
from orchestrator.formats.measurements.estimates import Estimates, Floats
from orchestrator.formats.measurements.fingerprints import fingerprint
from orchestrator.formats.measurements.matching import Matches
from orchestrator.formats.measurements.rule import (
    CONTROL_SDS,
    LOG2_FOLD,
    ROBUST_SDS,
    SCREEN_RESPONSE,
    SCREEN_SIZE,
    Call,
    Calls,
    Rule,
)
from orchestrator.formats.measurements.samples import Samples, Variable, says_loading_control
from orchestrator.formats.measurements.scales import (
    SCALES,
    Readings,
    numbered,
    reference_genes,
    which_scale,
)
from orchestrator.formats.names import NameIndex, fold
from orchestrator.formats.table.cells import heading, number_in
from orchestrator.formats.wording import quote, some
from orchestrator.remedies import option
from orchestrator.wording import counted, listed

_FEW_SAMPLES = 30
# Each time or dose is read anew, which takes too long for single cells.
_MOST_LEVELS, _MOST_RECORDS = 20, 10_000
# A larger table is no blot, and its housekeeping genes are no loading controls.
_MOST_ON_A_BLOT = 30
# Pairing is used if it narrows each interval by about a tenth, and all together by more than luck
# does. Both are natural logarithms, and keep benchmarks/measurements.py within the error rate.
_LEAST_GAIN = 0.1
_GAIN_BY_CHANCE = 1
_REPLICATION = known.PAIRING + known.SAMPLE + known.TECHNICAL
_MOST_BLOCKS = 200
_HIGHEST_LOG2 = 40
_USUAL_LOG2_SD = 0.7
_SAYS_LOGGED = re.compile(r"(?<![a-z])(?:log2|log10|logged|vst|rlog|npx|logcpm)(?![a-z])")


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
        self._table, self.conditions, self._choices, self._rule = table, conditions, choices, rule
        self._file = table.grid.file
        by_name = {variable.name: variable for variable in table.variables}
        wanted = [text for text in choices.reference if fold(text) != NONE]
        named = [by_name[chosen(text, list(by_name), "reference", self._file)] for text in wanted]
        self._named_references = named
        self._seeks_reference = not (choices.reference or table.is_relative)
        rest = [variable for variable in table.variables if variable not in named]
        spent = {fold(table.quantity), *map(fold, table.grid.headings if table.is_long else ())}
        values = [text for text in choices.value if fold(text) not in spent]
        self._matched = Matches(self._file, [each.name for each in rest], names, values)
        self._others = [rest[place] for place in self._matched.others]
        nodes = {n: rest[i] for n, i in self._matched.places.items() if i is not None}
        self._row_of = {node: row for row, node in enumerate(nodes)}
        self._variables = [*nodes.values(), *self._others, *named]
        # In a small table, a column of numbers under an unknown heading may be part of the design.
        genes = {each.name for each in rest} if len(rest) > _MOST_ON_A_BLOT else ()
        self._design = {text: cells for text, cells in table.labels.items() if text not in genes}

    @cached_property
    def is_screen(self) -> bool:
        """Whether many conditions, most with one reading of a variable, can show its noise."""
        cells = self.conditions.cells
        readings = sum(bool(cells[record]) for record in self._variables[0].records)
        return len(found := self.conditions.found) >= SCREEN_SIZE and (
            readings - len(self.conditions.records(*self.conditions.controls)) < 1.5 * len(found)
        )

    @cached_property
    def magnitude(self) -> float:
        """The size of a typical reading of a node, or 1 if that is less."""
        cells = (c for each in self._variables[: len(self._row_of)][:50] for c in each.cells[:50])
        return max(1, median([abs(x) for x in map(number_in, cells) if x is not None] or [1]))

    @np.errstate(all="ignore")
    def against_controls(self, treated: Sequence[str], controls: Sequence[str]) -> Calls:
        table = replace(self._table, notes=list(self._table.notes))
        groups = [self.conditions.records(*side) for side in (treated, controls)]
        apart: list[Sequence[str]] = [self.conditions.cells]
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
        if fold(pairing or "") != NONE:
            how = how._replace(pairing=pairing or self._pairing(readings, how))
        result = self._compare(readings, how)
        calls = self._calls(result, unit)
        self._check_references(readings, how, unit, calls, table.notes)
        if not self._choices.insist:
            self._check_not_copied(readings)
            if stated == "log":
                self._check_not_logged(readings, how, calls)
            if not pairing:
                self._check_controls(readings, how, unit, calls)
            table.notes += self._check_pooling(groups, how, unit, calls)
        table.notes += self._check_dilution(groups)
        notes = self._notes(readings, table, how)
        if lost := [node for node, row in self._row_of.items() if result.undetected[:, row].any()]:
            notes.append(f"Where undetected, taken at the limit of detection: {some(lost)}.")
        is_small = np.bincount(readings.group).min() < _FEW_SAMPLES
        if stated is None and is_small and any(call.seen == "unclear" for call in calls):
            notes.append(
                "So few samples cannot show no change in control SDs. To judge by fold change, "
                f"give {option('scale', 'log')}, or {option('scale', 'logged')} if logged."
            )
        sides = [listed(map(quote, side)) for side in (treated, controls)]
        used = result.found.treated, result.found.controls
        sizes = [counted(int(each[: len(self._row_of)].max()), "sample") for each in used]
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
            self._outside(result.found.effect / result.reach, how),
            self._fingerprint(readings, readings.group == 0),
        )

    @np.errstate(all="ignore")
    def against_screen(self, treated: Sequence[str]) -> Calls:
        readings, how, levels, noise, notes = self._screen
        ours = np.isin(self.conditions.found, treated)
        counts = np.isfinite(levels[:, ours]).sum(1)
        effect = (np.nansum(levels[:, ours], 1) / counts - noise.effect) / noise.spread
        reach = (noise.reach(self._rule.alpha) / noise.spread).clip(min=SCREEN_RESPONSE)
        calls = {node: Call(node, "unclear") for node in self._matched.places}
        for node, row in self._row_of.items():
            call = self._rule.screen_call(node, float(effect[row]), float(reach[row]))
            calls[node] = call._replace(treated=int(counts[row]), controls=int(noise.controls[row]))
        rest = f"the median of all {len(ours):,} conditions"
        least = max(self._rule.min_effect, median(reach[reach > 0].tolist() or [0]))
        shown = replace(self._rule, min_effect=float(f"{least:.2g}"))
        return Calls(
            list(calls.values()),
            shown.screen_sentence(),
            ROBUST_SDS,
            shown.min_effect,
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
        if fold(self._choices.pairing or NONE) != NONE:
            problem = f"{self._file} is a screen, so it cannot be paired. Centre each plate first."
            raise question(problem, "pairing", [NONE])
        found = self.conditions.found
        table = replace(self._table, labels={"sample": self.conditions.cells}, notes=[])
        records = [self.conditions.records(*found)]
        readings = Readings(table, self._variables, records, len(self._row_of))
        scale = readings.stated_scale(self._choices.scale) or "linear"
        how = _Analysis(scale, self._references(scale))
        table.notes[:] = self._table.notes
        self._loading_controls(scale, table.notes)
        levels = np.concatenate([part for part, _ in readings.levels(scale, how.references)])
        row_of = {each.name: row for row, each in enumerate(self._variables)} | self._row_of
        measured, unperturbed = NameIndex(row_of), levels.copy()
        for column, label in enumerate(found):
            own = self.conditions.named[label] or nodes_named(label, measured)
            unperturbed[[row_of[name] for name in own if name in row_of], column] = np.nan
        noise = estimates.background(unperturbed)
        noise.spread[noise.controls < SCREEN_SIZE / 2] = np.nan
        return readings, how, levels, noise, self._notes(readings, table, how)

    def _notes(self, readings: Readings, table: Samples, how: _Analysis) -> list[str]:
        readings.note_loading(how.scale, how.references)
        return table.notes + self._matched.notes([each.name for each in how.references])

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
        usable[[readings.variables.index(each) for each in how.references]] = False
        shared = estimates.moderated(found, usable)
        found = shared or found
        method = f"t within each {quote(how.pairing)}" if how.pairing else "Welch's t"
        method += {"log": " on logarithms", "ct": " on CTs"}.get(how.scale, "")
        method += ", with variances moderated across the table" if shared else ""
        reach = np.where(lost.min(0) > 0.5, np.nan, found.reach(self._rule.alpha))
        return _Result(found, reach, lost, method)

    def _calls(self, result: _Result, unit: str) -> list[Call]:
        calls, found = {node: Call(node, "unclear") for node in self._matched.places}, result.found
        for node, row in self._row_of.items():
            size = found.spread[row] if unit == CONTROL_SDS else 1
            call = self._rule.call(node, found.effect[row] / size, result.reach[row] / size)
            # A value that stands in for an undetected one can show a fall, but never sameness.
            if call.seen == "no change" and result.undetected[:, row].any():
                call = call._replace(seen="unclear")
            sizes = int(found.treated[row]), int(found.controls[row])
            calls[node] = call._replace(treated=sizes[0], controls=sizes[1])
        return list(calls.values())

    def _references(self, scale: str) -> Sequence[Variable]:
        references = self._named_references
        if references and scale == "linear":
            raise InputError(
                f"A reference needs a scale of ratios. Give {option('scale', 'log')}, or "
                f"{option('scale', 'logged')} for log2 values."
            )
        if scale == "ct" and self._seeks_reference:
            references = reference_genes(self._table, self._others)
            worked_out = [t for t in self._table.labels if heading(t) in (*known.DELTA_CT, "rq")]
            if worked_out and not (self._others or self._choices.value):
                problem = f"{self._file} has relative values, and CTs without their reference gene."
                raise question(problem, "value", [*worked_out, self._table.quantity])
        if not all(map(self._can_be_reference, references)):
            raise InputError(
                f"{self._file} does not say which reading of {quote(references[0].name)} belongs "
                'to which sample. Add a column "sample".'
            )
        return references

    def _can_be_reference(self, variable: Variable) -> bool:
        return self._table.are_named or len(variable.records) == self._table.records

    def _loading_controls(self, scale: str, notes: list[str]) -> list[Variable]:
        """The likely ones on a blot, unless the user has chosen. The first is offered in a note."""
        is_blot = scale in ("log", "logged") and len(self._variables) <= _MOST_ON_A_BLOT
        if not (self._seeks_reference and is_blot):
            return []
        found = [each for each in self._others if says_loading_control(each.name)]
        if found:
            name = found[0].name
            notes.append(f"If {quote(name)} is a loading control, add {option('reference', name)}.")
        return found

    def _check_references(
        self, readings: Readings, how: _Analysis, unit: str, calls: list[Call], notes: list[str]
    ) -> None:
        """Ask which reference to use, if the candidates disagree enough to change a call."""
        candidates = how.references or self._loading_controls(how.scale, notes)
        if how.scale == "ct" and len(self._others) <= _MOST_ON_A_BLOT:
            candidates = candidates or self._others
        if not (self._seeks_reference and candidates):
            return
        candidates = list(filter(self._can_be_reference, candidates))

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
        if hidden and (is_flat or _SAYS_LOGGED.search(self._table.description)):
            raise which_scale(
                f"The values in {self._file} look like log2 values already. Logging them again "
                f"would hide a twofold change or more in {listed(hidden)}. If they are amounts, "
                f"add {option('insist', True)}."
            )

    def _check_not_copied(self, readings: Readings) -> None:
        """Refuse rows that were pasted twice, which would pass for replicates that agree."""
        rows = readings.numbers[:, readings.group[readings.owner] == 0].T
        rows = rows[((rows * 10 % 1 > 1e-6) | (rows > 999)).sum(1) > 1]
        distinct = len({row.tobytes() for row in rows})
        if 1 < distinct <= len(rows) / 2 and distinct < (readings.group == 0).sum():
            raise UnusableError(
                f"{self._file} repeats the same readings as different samples. Keep one copy of "
                f"each, or add {option('insist', True)}."
            )

    def _check_pooling(
        self, groups: Sequence[Sequence[int]], how: _Analysis, unit: str, pooled: list[Call]
    ) -> Iterator[str]:
        """Note the times or doses that were pooled, and ask if that hides a response at one."""
        column, table = self.conditions.column, replace(self._table, notes=[])
        variables = [*self._variables[: len(self._row_of)], *how.references]
        for text, cells in self._design.items():
            levels, both = {cells[record] for record in groups[0]}, f"{column},{text}"
            if (
                len(levels) < 2
                or text in (column, *column.split(","))
                or heading(text) in _REPLICATION
            ):
                continue
            if heading(text) in known.FACTOR + known.CONDITION and not self._choices.column:
                yield f"Pooled over {quote(text)}. To avoid that, give {option('column', both)}."
            if len(levels) > _MOST_LEVELS or table.records > _MOST_RECORDS:
                continue
            for level in sorted(levels):
                part = [[r for r in group if cells[r] == level] or group for group in groups]
                readings = Readings(table, variables, part, len(self._row_of))
                own = self._calls(self._compare(readings, how._replace(pairing=None)), unit)
                if hidden := [
                    c.node for c, whole in zip(own, pooled, strict=True) if _hides(whole, c)
                ]:
                    problem = f"In {self._file}, {quote(text)} decides what {listed(hidden)} did."
                    if not self._choices.column:
                        raise question(problem, "column", [both, column])
                    yield f"Warning: {problem} To keep them apart, give {option('column', both)}."
                    break

    def _check_controls(
        self, readings: Readings, how: _Analysis, unit: str, pooled: list[Call]
    ) -> None:
        """Ask if controls from plates or times that have no perturbed sample decide a call."""
        is_control, alpha = readings.group == 1, self._rule.alpha / len(self._row_of)
        for text, cells in self._design.items():
            is_fine = len(set(cells[:_MOST_RECORDS])) > _MOST_BLOCKS
            if is_fine or text == how.pairing or (blocks := self._blocks(readings, text)) is None:
                continue
            ours, theirs = set(blocks[~is_control].tolist()), set(blocks[is_control].tolist())
            if not ours < theirs or len(theirs) > len(blocks) / 2:
                continue
            levels = np.concatenate([p for p, _ in readings.levels(how.scale, how.references)])
            found = estimates.from_other_blocks(levels[: len(self._row_of)], is_control, blocks)
            if not (moved := set(compress(self._row_of, abs(found.effect) > found.reach(alpha)))):
                continue
            own = self._calls(self._compare(readings, how._replace(pairing=text)), unit)
            changed = [c.node for c, w in zip(own, pooled, strict=True) if c.seen != w.seen]
            if misled := sorted(moved.intersection(changed)):
                problem = (
                    f"In {self._file}, controls with another {quote(text)} than the perturbed "
                    f"samples decide what {listed(misled)} did. Pairing leaves them out."
                )
                raise question(problem, "pairing", [text, NONE])

    def _check_dilution(self, groups: Sequence[Sequence[int]]) -> Iterator[str]:
        for text, cells in self._design.items():
            if "dilution" in fold(text) and len({cells[r] for g in groups for r in g}) > 1:
                yield f"Warning: {quote(text)} differs between samples, and is not applied."

    def _blocks(self, readings: Readings, pairing: str) -> NDArray[np.int_] | None:
        """Each sample's donor, plate or blot; None if a sample is spread over several."""
        cells = self._table.labels[pairing]
        found = numbered(fold(cells[record]) for record in readings.records.tolist())
        blocks = np.zeros(len(readings.group), dtype=int)
        blocks[readings.sample_of] = found
        return blocks if (blocks[readings.sample_of] == found).all() else None

    def _pairing(self, readings: Readings, how: _Analysis) -> str | None:
        """The donor, plate or blot that both sides share, if it accounts for part of the noise."""
        candidates: dict[bytes, str] = {}
        for text in self._design:
            if (blocks := self._blocks(readings, text)) is None:
                continue
            ours, theirs = (Counter(blocks[readings.group == side].tolist()) for side in (0, 1))
            # Under any other heading, only a balanced design shows that the groups were planned.
            is_called_so = re.sub("(?:id|no|number)$", "", heading(text)) in known.PAIRING
            ratios = {theirs[block] / count for block, count in ours.items()}
            is_balanced = len(ratios) == 1 and ours.keys() == theirs.keys()
            if len(ours & theirs) > 1 and (is_called_so or is_balanced):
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

    def _outside(self, ratios: Floats, how: _Analysis) -> tuple[float, ...]:
        found = zip(self._others, abs(ratios[len(self._row_of) :]).tolist(), strict=False)
        return tuple(ratio for each, ratio in found if ratio >= 0 and each not in how.references)

    def _fingerprint(self, readings: Readings, ours: NDArray[np.bool_]) -> dict[str, list[float]]:
        return {node: fingerprint(readings.raw(row, ours)) for node, row in self._row_of.items()}

    def _reading(self, compared: str, how: _Analysis) -> str:
        values = quote(self._table.quantity) if self._table.is_long else "the values"
        parts = [f"{compared}, under {quote(self.conditions.column)}"]
        parts += [f"paired by {quote(how.pairing)}"] if how.pairing else []
        scale = SCALES[how.scale].replace("log2", self._table.logarithm)
        parts += [f"{values} {scale}", *self._matched.renamed()]
        if how.references:
            parts.append(f"relative to {listed(quote(each.name) for each in how.references)}")
        return f"Read {self._file}: {'; '.join(parts)}."


def _hides(whole: Call, part: Call) -> bool:
    """Whether part of the samples shows a response that all together miss, and not by chance."""
    is_within = (part.low or 0) < (whole.effect or 0) < (part.high or 0)
    return part.seen in {"up", "down"} - {whole.seen} and not is_within
