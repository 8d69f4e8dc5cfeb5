"""Which nodes responded to an experiment, from the table of its measurements.

Each role in a table has candidates. One is used, and `Calls.reading` says so. Among several, an
`OpenChoiceError` asks. What was read is then held against the numbers.
"""

import hashlib
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import PurePath
from typing import Any

from orchestrator.errors import InputError
from orchestrator.formats.measurements import headings as known
from orchestrator.formats.measurements.choices import (
    NONE,
    Choices,
    Study,
    UnusableError,
    chosen,
    question,
)
from orchestrator.formats.measurements.conditions import (
    VERSUS,
    Conditions,
    find_conditions,
    nodes_named,
    nodes_perturbed_in,
    says_control,
    says_knockdown,
)
from orchestrator.formats.measurements.grid import Grid, is_numeric, read_grid
from orchestrator.formats.measurements.matching import no_nodes, node_in
from orchestrator.formats.measurements.result_tables import ResultTable, has_tests, is_result_table
from orchestrator.formats.measurements.rule import LOG2_FOLD, SCREEN_SIZE, Calls, Rule
from orchestrator.formats.measurements.sample_tables import SampleTable
from orchestrator.formats.measurements.samples import (
    AXES,
    add_sample_sheet,
    read_samples,
    refuse_other_kinds,
    refuse_raw_counts,
)
from orchestrator.formats.names import NameIndex, fold
from orchestrator.formats.source import Source
from orchestrator.formats.table.cells import heading
from orchestrator.formats.wording import quote, some
from orchestrator.remedies import option
from orchestrator.wording import counted, listed

CONTRASTS = ("perturbed/control", "control/perturbed")
# The other choices belong to one comparison, and not to a kind of table.
_KEPT = ("column", "value", "reference", "pairing", "scale", "control")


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
    """A table that holds one experiment, a batch or a screen.

    Args:
        source: Samples in rows, a long table, genes by samples, or a table of results.
        study: The campaign's nodes, and what else it knows.
        choices: What the user has said about the table.
        sheet: A sample sheet, which gives each sample's condition.

    Raises:
        InputError: The table cannot be read, or leaves a choice open.
    """

    def __init__(
        self, source: Source, study: Study, choices: Choices, sheet: Source | None = None
    ) -> None:
        grid = read_grid(source)
        refuse_other_kinds(grid)
        self._study, self._file, self._title = study, grid.file, PurePath(grid.file).stem
        self._perturbing = study.names.with_aliases(_reagent_names(study))
        self.layout = hashlib.sha256(repr(sorted(map(fold, grid.headings))).encode()).hexdigest()
        self._kept = {
            key: answer
            for key, answer in study.kept.get(self.layout, {}).items()
            if not getattr(choices, key) and (key == "scale" or _holds(grid, answer))
        }
        self._kept_control = self._kept.pop("control", ())
        self._choices = choices = replace(choices, **self._kept)
        self._notes: list[str] = []
        self._targets: dict[str, set[str]] = {}
        self._table = self._open(grid, sheet, Rule.of(study.error_rate, choices.min_effect))

    @property
    def choices_to_keep(self) -> dict[str, Any]:
        """For the next table with these headings."""
        made = {key: getattr(self._choices, key) for key in _KEPT}
        made["control"] = made["control"] or self._kept_control
        return {key: answer for key, answer in made.items() if answer}

    def experiments(self) -> list[tuple[str, ...]]:
        """The sets of perturbed nodes that the table names."""
        named = [nodes_perturbed_in(self._title, self._perturbing)]
        if found := self.conditions:
            controls = [found.find(text) for text in self._choices.control] or found.controls
            labelled = [found.named[label] for label in found.found if label not in controls]
            named = labelled if any(labelled) or len(labelled) > 1 else named
        return list(dict.fromkeys(tuple(sorted(nodes)) for nodes in named if nodes))

    def calls(self, perturbed: Sequence[str]) -> Calls:
        """The calls of one experiment: one for each measured node, the perturbed ones too."""
        conditions, choices, table = self.conditions, self._choices, self._table
        treated, controls = list(choices.condition), []
        if conditions:
            if isinstance(table, SampleTable):
                controls = [conditions.resolve(text, "control") for text in choices.control]
            treated = [conditions.resolve(text, "condition") for text in treated]
            treated = list(dict.fromkeys(treated)) or self._treated(conditions, perturbed, controls)
            if both := set(treated) & set(controls):
                raise conditions.question(
                    f"cannot compare {quote(min(both))} with itself", "control"
                )
        notes = self._notes + self._whose(treated, perturbed)
        if isinstance(table, ResultTable):
            found = self._from_results(table, treated, perturbed)
        elif table.is_screen:
            found = table.against_screen(treated)
        else:
            assert conditions is not None
            controls = list(dict.fromkeys(controls)) or conditions.control(
                treated, self._kept_control
            )
            found = table.against_controls(treated, controls)
        notes += self._held_against_numbers(found, treated, perturbed)
        reading = found.reading
        if self._kept:
            kept = " ".join(option(key, answer) for key, answer in self._kept.items())
            reading += f" As for the last table with these headings: {kept}."
        return replace(found, notes=notes + found.notes, reading=reading)

    def _open(self, grid: Grid, sheet: Source | None, rule: Rule) -> SampleTable | ResultTable:
        names, choices = self._study.names, self._choices
        self.conditions: Conditions | None = None
        column = grid.find(known.CONDITION)
        is_screen = column is not None and len(set(grid.columns[column])) >= SCREEN_SIZE
        may_be_samples = not is_result_table(grid) or (is_screen and not has_tests(grid))
        if may_be_samples and (samples := self._open_samples(grid, sheet, rule)):
            return samples
        self._refuse_unused("a table of results", "reference", "pairing")
        table = ResultTable(grid, names, self._perturbing, choices, rule)
        self.conditions = table.conditions
        return table

    def _open_samples(self, grid: Grid, sheet: Source | None, rule: Rule) -> SampleTable | None:
        """None for a table with p-values that shows no sign of holding samples."""
        names, choices = self._study.names, self._choices
        if has_tests(grid) and grid.find((*known.SAMPLE, *known.VALUE)) is None:
            controls = [text for text in grid.headings if says_control(text) and len(text) < 20]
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
        self._refuse_unused("a table of samples", "contrast")
        if blank := conditions.cells.count(""):
            labelled = len(conditions.cells) - blank
            if labelled == len(conditions.found) < SCREEN_SIZE:
                raise InputError(
                    f"{grid.file} names each condition only once under {quote(conditions.column)}, "
                    "as merged cells do. Write it in every row."
                )
            self._notes.append(f"Left out for want of a condition: {counted(blank, 'row')}.")
        for text, cells in table.labels.items():
            if heading(text) in known.TARGET and text != conditions.column:
                for label, cell in set(zip(conditions.cells, cells, strict=True)):
                    nodes = nodes_named(cell, self._perturbing)
                    self._targets.setdefault(label, set()).update(nodes)
        for label in conditions.found:
            conditions.named[label] = conditions.named[label] or self._targets.get(label, set())
        self.conditions = conditions
        return SampleTable(table, conditions, names, choices, rule)

    def _refuse_unused(self, kind: str, *keys: str) -> None:
        for key in keys:
            if getattr(self._choices, key):
                raise InputError(f"{self._file} is {kind}, so leave out {option(key)}.")

    def _treated(
        self, conditions: Conditions, perturbed: Sequence[str], controls: Sequence[str]
    ) -> list[str]:
        if self._choices.insist and len(others := conditions.candidates(controls)) == 1:
            return others
        return conditions.treated(perturbed, controls)

    def _named(self, treated: Sequence[str]) -> set[str]:
        conditions = self.conditions
        if conditions is None:
            return set().union(*(nodes_named(label, self._perturbing) for label in treated))
        return set().union(*(conditions.named[label] for label in treated))

    def _whose(self, treated: Sequence[str], perturbed: Sequence[str]) -> list[str]:
        """Refuse what belongs to another experiment, or warn if the user has named it."""
        named, ours = self._named(treated), f"this experiment perturbed {listed(perturbed)}"
        stated = set().union(*(self._targets.get(label, ()) for label in treated))
        titled = set() if named else nodes_perturbed_in(self._title, self._perturbing)
        if others := stated.difference(perturbed):
            doubt = f"{self._file} says that {some(treated)} targets {listed(sorted(others))}"
        elif others := named.difference(perturbed):
            doubt = f"the condition {some(treated)} names {listed(sorted(others))}"
        elif titled and titled.isdisjoint(perturbed):
            doubt = f"the name of {self._file} says that it perturbs {listed(sorted(titled))}"
        elif self.conditions and (swapped := set(treated) & set(self.conditions.controls)):
            return [f"{some(sorted(swapped))} names a control. Up and down may be swapped."]
        else:
            return []
        if not (self._choices.condition or self._choices.insist):
            raise InputError(
                f"This seems to be another experiment's table: {doubt}, but {ours}. Check the file "
                f"and the experiment. If both are right, add {option('insist', True)}."
            )
        return [f"Warning: {doubt}, but {ours}. If these are not its rows, the arcs are wrong."]

    def _is_knockdown(self, titles: Sequence[str], perturbed: Sequence[str]) -> bool:
        """Whether a title says that something was knocked down, and names no other node."""
        return any(
            says_knockdown(title) and nodes_perturbed_in(title, self._perturbing) <= set(perturbed)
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
        title = next((t for t in (*treated, table.title, self._title) if len(_sides(t)) > 1), "")
        first, *rest = _sides(title)
        is_turned = bool(rest) and (
            (says_control(first) and not says_control(rest[0]))
            or bool(nodes_named(rest[0], self._perturbing).intersection(perturbed))
            > bool(nodes_named(first, self._perturbing).intersection(perturbed))
        )
        own = {call.seen: call.node for call in found.calls if call.node in perturbed}
        is_knockdown = self._is_knockdown([*treated, title, self._title], perturbed)
        doubts = [f"{quote(title)} names the control first"] if is_turned else []
        if is_knockdown and "up" in own:
            doubts.append(f"{own['up']} goes up although it was knocked down")
        elif is_knockdown and "down" in own:
            doubts = []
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
        if not self._is_knockdown(treated or [self._title], perturbed):
            return []

        large = 1.5 if found.unit == LOG2_FOLD else 3
        strong = {call.node: call.seen for call in found.calls if abs(call.effect or 0) >= large}
        own = [call for call in found.calls if call.node in perturbed]
        fallen = [node for node in sorted(self._study.pending) if strong.get(node) == "down"]
        if risen := [call.node for call in own if call.seen == "up"]:
            doubt = (
                f"{listed(risen)} goes up in {self._file}, although it was knocked down. The "
                f"labels may be swapped, or the values need {option('scale', 'ct')}."
            )
        elif own and fallen and all(call.seen == "no change" for call in own):
            doubt = (
                f"{listed(perturbed)} does not move in {self._file}, while {listed(fallen)}, which "
                "another experiment perturbs, falls. These may be that experiment's samples."
            )
        else:
            return []
        choices = self._choices
        is_screen = isinstance(self._table, SampleTable) and self._table.is_screen
        is_slight = bool(risen) and strong.keys().isdisjoint(risen)
        if choices.insist or choices.condition or choices.contrast or is_screen or is_slight:
            return [f"Warning: {doubt}"]
        raise UnusableError(f"{doubt} If all is right, add {option('insist', True)}.")


def _sides(title: str) -> list[str]:
    """The two sides of "A_vs_B", or of "A-B" and "A/B" if a control comes first."""
    if len(sides := VERSUS.split(title)) > 1:
        return sides
    sides = re.split("[-/]", title)
    return sides if len(sides) == 2 and says_control(sides[0]) else [title]


def _holds(grid: Grid, answer: str | Sequence[str]) -> bool:
    """Whether a table has all that an earlier choice named."""
    texts = (set(map(fold, set(cells))) for cells in grid.columns if not is_numeric(cells))
    present = {NONE, *AXES, *map(fold, grid.headings)}.union(*texts)
    return all(
        fold(text) in present for text in (answer.split(",") if isinstance(answer, str) else answer)
    )


def _reagent_names(study: Study) -> dict[str, str]:
    """The reagents that belong to one node only, without their doses."""
    owners: dict[str, set[str]] = {}
    for node, text in study.reagents.items():
        for part in re.split(r"[,;/()]| or |\b[\d.]+ ?[nuµμm]M\b", text):
            word = heading(part)
            if len(word) > 2 and word not in known.CONDITION and not says_control(part):
                owners.setdefault(fold(part), set()).add(node)
    return {name: min(nodes) for name, nodes in owners.items() if len(nodes) == 1}
