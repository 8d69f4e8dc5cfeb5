"""Which nodes responded to an experiment, from the table of its measurements.

Each role in a table has candidates. One is used, and `Calls.reading` says so. Among several, an
`OpenChoiceError` asks. What was read is then held against the numbers.
"""

import hashlib
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from orchestrator.errors import InputError
from orchestrator.formats.measurements import headings as known
from orchestrator.formats.measurements.choices import (
    Choices,
    Study,
    UnusableError,
    chosen,
    question,
)
from orchestrator.formats.measurements.conditions import (
    SILENCED,
    VERSUS,
    Conditions,
    find_conditions,
    nodes_named,
    nodes_perturbed_in,
    puts_control_first,
    says_control,
    says_knockdown,
    says_perturbed,
)
from orchestrator.formats.measurements.grid import Grid, read_grid
from orchestrator.formats.measurements.matching import no_nodes, node_in
from orchestrator.formats.measurements.result_tables import ResultTable, has_tests, is_result_table
from orchestrator.formats.measurements.rule import LOG2_FOLD, ROBUST_SDS, SCREEN_SIZE, Calls, Rule
from orchestrator.formats.measurements.sample_tables import SampleTable
from orchestrator.formats.measurements.samples import (
    add_sample_sheet,
    read_samples,
    refuse_other_kinds,
    refuse_raw_counts,
)
from orchestrator.formats.measurements.scales import which_scale
from orchestrator.formats.names import NameIndex, fold
from orchestrator.formats.source import Source
from orchestrator.formats.table.cells import heading
from orchestrator.formats.wording import quote, some
from orchestrator.remedies import option
from orchestrator.wording import counted, listed

CONTRASTS = ("perturbed/control", "control/perturbed")
# The other choices belong to one comparison, and not to a kind of table.
_KEPT = ("column", "value", "reference", "pairing", "scale")
# Cycles, logarithms and amounts usually differ in size by more than this factor.
_ALIKE = 2.5


def call_responses(
    source: Source,
    names: NameIndex,
    perturbed: Sequence[str],
    *,
    error_rate: float,
    samples: Source | None = None,
    **choices: Any,
) -> Calls:
    """One call for each node that a table measures, in one experiment. See `Measurements`."""
    table = Measurements(source, Study(names, error_rate), Choices.of(**choices), samples)
    return table.calls(perturbed)


class Measurements:
    """A table that holds one experiment, a batch or a screen, with its sample sheet if it has one.

    It raises `InputError` if the table cannot be read, or leaves a choice open.
    """

    def __init__(
        self, source: Source, study: Study, choices: Choices, sheet: Source | None = None
    ) -> None:
        grid = read_grid(source)
        refuse_other_kinds(grid)
        self._study, self._file = study, grid.file
        self._perturbing = study.names.with_aliases(_reagent_names(study))
        self.layout = hashlib.sha256(repr(sorted(map(fold, grid.headings))).encode()).hexdigest()
        last = study.kept.get(self.layout, {})
        self._kept = {key: last[key] for key in _KEPT if key in last and not getattr(choices, key)}
        self._choices = choices = replace(choices, **self._kept)
        self._notes: list[str] = []
        rule = Rule.of(study.error_rate, choices.min_effect)
        self._table = self._open_samples(grid, sheet, rule) or ResultTable(
            grid, study.names, self._perturbing, choices, rule
        )
        self.conditions = self._table.conditions
        is_results = isinstance(self._table, ResultTable)
        # Above samples, instruments list settings, which may name any sample of the plate.
        self._titles = grid.titles if is_results else grid.titles[1:]
        for key in ("reference", "pairing") if is_results else ("contrast",):
            if getattr(choices, key):
                kind = "results" if is_results else "samples"
                raise InputError(f"{grid.file} is a table of {kind}, so leave out {option(key)}.")
        made = {key: getattr(choices, key) for key in _KEPT}
        if isinstance(self._table, SampleTable):
            made["magnitude"] = size = self._table.magnitude
            is_alike = 1 / _ALIKE < size / last.get("magnitude", size) < _ALIKE
            if self._kept.get("scale") in ("ct", "logged") and not is_alike:
                raise which_scale(
                    f"The last table with these headings had {option('scale', choices.scale)}, "
                    f"but the values in {grid.file} are of another size."
                )
            # A choice among controls says nothing about a control that was not there.
            made["among"] = sorted(map(fold, self._table.conditions.controls))
            is_same = made["among"] == last.get("among", [])
            made["control"] = choices.control or (last.get("control") if is_same else ())
        self.choices_to_keep = {key: answer for key, answer in made.items() if answer}
        """For the next table with these headings."""

    def experiments(self) -> list[tuple[str, ...]]:
        """The sets of perturbed nodes that the table names."""
        named = [self._perturbed_in(self._titles)]
        if found := self.conditions:
            controls = [found.find(text) for text in self._choices.control] or found.controls
            labelled = [found.named[label] for label in found.found if label not in controls]
            named = labelled if any(labelled) or len(labelled) > 1 else named
        return list(dict.fromkeys(tuple(sorted(nodes)) for nodes in named if nodes))

    def calls(self, perturbed: Sequence[str], in_batch: bool = False) -> Calls:
        """The calls of one experiment: one for each measured node, the perturbed ones too."""
        conditions, choices, table = self.conditions, self._choices, self._table
        treated, controls = list(choices.condition), []
        if conditions:
            if isinstance(table, SampleTable):
                controls = [conditions.resolve(text, "control") for text in choices.control]
            treated = [conditions.resolve(text, "condition") for text in treated]
            treated = list(dict.fromkeys(treated)) or conditions.treated(perturbed, controls)
            if both := [label for label in treated if label in controls]:
                raise conditions.question(f"cannot compare {some(both)} with itself", "control")
        notes = self._notes + self._whose(treated, perturbed)
        if isinstance(table, ResultTable):
            found = self._from_results(table, treated, perturbed)
        elif table.is_screen:
            found = table.against_screen(treated)
        else:
            controls = list(dict.fromkeys(controls))
            controls, doubts = self._controls(table.conditions, treated, controls, in_batch)
            notes += doubts
            found = table.against_controls(treated, controls)
        notes += self._untested(found, perturbed)
        notes += self._held_against_numbers(found, treated, perturbed)
        reading = found.reading
        if kept := " ".join(option(key, answer) for key, answer in self._kept.items()):
            reading += f" As for the last table with these headings: {kept}."
        return replace(found, notes=notes + found.notes, reading=reading)

    def _controls(
        self, conditions: Conditions, treated: Sequence[str], given: list[str], in_batch: bool
    ) -> tuple[list[str], list[str]]:
        """The controls, with notes on the other conditions that might have been."""
        if given:
            scrambled = conditions.scrambled_for(treated[0])
            if not scrambled or set(scrambled) & set(given):
                return given, []
            # One answer for a whole batch may have been meant for its drugs alone.
            doubt = f"{some(treated)} is set against {some(given)}, and not {some(scrambled)}."
            return given, self._doubt(doubt, is_weak=not in_batch)
        found = conditions.control(treated, self.choices_to_keep.get("control", ()))
        unused = [c for c in conditions.controls if c not in (*treated, *found)]
        if unused := unused + conditions.strangers([*treated, *found]):
            return found, [
                f"Not used: {some(unused)}. For another control, give {option('control')}."
            ]
        if set(found).isdisjoint(conditions.controls):
            return found, [f"Warning: {some(found)} is taken as the control, for want of another."]
        return found, []

    def _open_samples(self, grid: Grid, sheet: Source | None, rule: Rule) -> SampleTable | None:
        """None for a table of results, or one with p-values and no sign of samples."""
        names, choices = self._study.names, self._choices
        column = grid.find(known.CONDITION)
        is_screen = column is not None and len(set(grid.columns[column])) >= SCREEN_SIZE
        if is_result_table(grid) and (has_tests(grid) or not is_screen):
            return None
        if has_tests(grid) and grid.find((*known.SAMPLE, *known.VALUE)) is None:
            controls = [text for text in grid.headings if says_control(text) and len(text) < 20]
            controls = [text for text in controls if not VERSUS.search(text)]
            is_wide = any(map(names.find, grid.headings)) or len(controls) > 1
            if not (is_wide or sheet or choices.control):
                return None
        table = read_samples(grid, names, choices)
        refuse_raw_counts(table, scale_given=choices.scale is not None)
        if sheet:
            add_sample_sheet(table, read_grid(sheet))
        if not choices.value and not any(node_in(each.name, names) for each in table.variables):
            # Genes by samples look like samples in rows when no name matches, so show both.
            found = [*grid.headings[:4], *dict.fromkeys(grid.columns[0][:100])]
            raise no_nodes(grid.file, found, names, [each.name for each in table.variables])
        given = [*choices.condition, *choices.control]
        conditions = find_conditions(
            grid.file, table.labels, choices.column, given, self._perturbing
        )
        if conditions is None:
            if has_tests(grid) and not sheet:
                return None
            raise InputError(
                f"{sheet.name if sheet else grid.file} does not say which samples were perturbed "
                f'and which are controls. Add a column "condition", or name one with '
                + option("column")
                + ("." if sheet else f", or give a sample sheet with {option('samples')}.")
            )
        if heading(conditions.column) in known.SAMPLE_NAME and conditions.column in table.labels:
            pairs = zip(cells := table.labels[conditions.column], conditions.cells, strict=True)
            # The 1 in DMSO_1 may be a donor's.
            if any(rest := [fold(name).replace(fold(label), "") for name, label in pairs]):
                table.labels |= {} if table.are_named else {"sample": cells}
                table.labels["sample number"] = rest
        if blank := conditions.cells.count(""):
            labelled = len(conditions.cells) - blank
            if labelled == len(conditions.found) < SCREEN_SIZE:
                raise InputError(
                    f"{grid.file} names each condition only once under {quote(conditions.column)}, "
                    "as merged cells do. Write it in every row."
                )
            self._notes.append(f"Left out for want of a condition: {counted(blank, 'row')}.")
        for text, cells in table.labels.items():
            if heading(text) in known.TARGET:
                for label, cell in set(zip(conditions.cells, cells, strict=True)):
                    conditions.named.get(label, set()).update(nodes_named(cell, self._perturbing))
        return SampleTable(table, conditions, names, choices, rule)

    def _untested(self, found: Calls, perturbed: Sequence[str]) -> list[str]:
        """Name the nodes that could not be tested, and refuse if no read-out could."""
        calls = [call for call in found.calls if call.node not in perturbed] or found.calls
        blank = [call for call in calls if call.effect is None]
        if not blank:
            return []
        problem = "the figures are missing or repeated, do not vary, or went undetected"
        ours, theirs = max((call.treated or 0, call.controls or 0) for call in blank)
        if found.unit != ROBUST_SDS and min(ours, theirs) == 1:
            problem = (
                f"the table has {counted(ours, 'sample')} against {theirs:,}. Each side needs two "
                f"independent samples or more, unless it is a screen of {SCREEN_SIZE} "
                "perturbations or more. Rows with the same sample name count as one: if they are "
                'separate cultures, number them in a column "replicate"'
            )
        if blank != calls:
            return [f"{some([call.node for call in blank])} could not be tested: {problem}."]
        raise UnusableError(
            f"{self._file} cannot test {quote(found.condition)}: {problem}. Correct the table, or "
            f"enter your own calls with {option('down')} and the like."
        )

    def _perturbed_in(self, titles: Sequence[str]) -> set[str]:
        names = self._perturbing, self._study.names
        return {node for title in titles for node in nodes_perturbed_in(title, *names)}

    def _whose(self, treated: Sequence[str], perturbed: Sequence[str]) -> list[str]:
        """Refuse what belongs to another experiment, or warn if the user has named it."""
        named = by_label = {n for label in treated for n in nodes_named(label, self._perturbing)}
        if self.conditions:
            named = named.union(*(self.conditions.named[label] for label in treated))
        said = f"that {some(treated)} targets" if named else "in its name or title that it perturbs"
        claimed = named or self._perturbed_in(self._titles)
        if others := claimed.difference(perturbed):
            # Whoever picks the rows vouches for their labels, but not for what the file's name or
            # the table of reagents says: the experiment's id may be mistyped.
            spelt = {node for label in treated for node in nodes_named(label, self._study.names)}
            is_foreign = others == claimed and (not named or by_label > spelt)
            return self._doubt(
                f"This seems to be another experiment's table. {self._file} says {said} "
                f"{listed(sorted(others))}, but this experiment perturbed {listed(perturbed)}.",
                bool(self._choices.condition) and not is_foreign,
            )
        if not named and (strange := [text for text in treated if SILENCED.match(text)]):
            return [f"Warning: {some(strange)} names no node. Check that it is this experiment's."]
        reagents = [self._study.reagents.get(node, "") for node in perturbed]
        if (
            self.conditions
            and not named
            and all(reagents)
            and not all(map(says_perturbed, treated))
        ):
            return [
                f"Warning: this experiment uses {listed(reagents)}, but the table has "
                f"{some(treated)}. Check that it is the right table."
            ]
        if self.conditions and (swapped := set(treated) & set(self.conditions.controls)):
            return [f"{some(sorted(swapped))} names a control. Up and down may be swapped."]
        return []

    def _doubt(self, doubt: str, is_weak: bool) -> list[str]:
        """Refuse, unless the user insists or the doubt is worth only a warning."""
        if is_weak or self._choices.insist:
            return [f"Warning: {doubt}"]
        raise UnusableError(f"{doubt} If all is right, add {option('insist', True)}.")

    def _is_knockdown(self, titles: Sequence[str], perturbed: Sequence[str]) -> bool:
        """Whether a title says that something was knocked down, and names no other node."""
        return any(
            says_knockdown(title) and self._perturbed_in([title]) <= set(perturbed)
            for title in titles
        )

    def _from_results(
        self, table: ResultTable, treated: Sequence[str], perturbed: Sequence[str]
    ) -> Calls:
        """Take a comparison as perturbed over control, unless its name or numbers deny that."""
        contrast = self._choices.contrast
        contrast = contrast and chosen(contrast, CONTRASTS, "contrast", self._file)
        found = table.calls(treated or ["+".join(perturbed)], turned=contrast == CONTRASTS[1])
        if contrast:
            return found
        titles = [*treated, table.title, *table.headings, *self._titles]
        orders = ((t, puts_control_first(t, perturbed, self._perturbing)) for t in titles)
        title, is_turned = next((each for each in orders if each[1] is not None), ("", False))
        own = {call.seen: call.node for call in found.calls if call.node in perturbed}
        is_knockdown = self._is_knockdown(titles, perturbed)
        doubts = [f"{quote(title)} names the control first"] if is_turned else []
        if is_knockdown and "up" in own:
            doubts.append(f"{own['up']} goes up although it was knocked down")
        elif is_knockdown and "down" in own:
            doubts = []
        if pair := table.control_over_other(treated):
            doubts.append(f"its fold changes are those of {' over '.join(map(quote, pair))}")
        if doubts:
            problem = f"{self._file} may give the control over the perturbed samples: "
            raise question(f"{problem}{listed(doubts)}.", "contrast", CONTRASTS[::-1])
        if "up" in own:
            found.notes.append(
                f"Warning: {own['up']} itself goes up. If it should fall, the table may be the "
                f"other way round: give {option('contrast', CONTRASTS[1])}."
            )
        return found

    def _held_against_numbers(
        self, found: Calls, treated: Sequence[str], perturbed: Sequence[str]
    ) -> list[str]:
        """Doubt a knockdown in which the gene rises, or stays put while another one falls."""
        if not self._is_knockdown(treated or self._titles, perturbed):
            return []
        large = 1.5 if found.unit == LOG2_FOLD else 3
        strong = {call.node: call.seen for call in found.calls if abs(call.effect or 0) >= large}
        own = [call for call in found.calls if call.node in perturbed]
        fallen = [node for node in sorted(self._study.pending) if strong.get(node) == "down"]
        is_weak = found.unit == ROBUST_SDS or bool(
            self._choices.contrast or self._choices.condition
        )
        if risen := [call.node for call in own if call.seen == "up"]:
            return self._doubt(
                f"{listed(risen)} goes up in {self._file}, although it was knocked down. The "
                f"labels may be swapped, or the values need {option('scale', 'ct')}.",
                is_weak or strong.keys().isdisjoint(risen),
            )
        if own and fallen and all(call.seen == "no change" for call in own):
            return self._doubt(
                f"{listed(perturbed)} does not move in {self._file}, while {listed(fallen)}, which "
                "another experiment perturbs, falls. These may be that experiment's samples.",
                is_weak,
            )
        return []


def _reagent_names(study: Study) -> dict[str, str]:
    """The reagents that belong to one node only, without their doses."""
    owners: dict[str, set[str]] = {}
    for node, text in study.reagents.items():
        for part in re.split(r"[,;/()]| or |\b[\d.]+ ?[nuµμm]M\b", text):
            word = heading(part)
            if len(word) > 2 and word not in known.CONDITION and not says_control(part):
                owners.setdefault(word, set()).add(node)
    return {name: min(nodes) for name, nodes in owners.items() if len(nodes) == 1}
