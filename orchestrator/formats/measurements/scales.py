"""From readings to one value for each independent sample, on a scale where more means more."""

import math
import re
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from orchestrator.errors import InputError, OpenChoiceError
from orchestrator.formats.measurements import headings as known
from orchestrator.formats.measurements.estimates import Floats
from orchestrator.formats.measurements.grid import UNDETECTED
from orchestrator.formats.measurements.matching import CT_AFFIX
from orchestrator.formats.measurements.samples import Samples, Variable
from orchestrator.formats.names import fold
from orchestrator.formats.table.cells import heading
from orchestrator.formats.wording import quote, some
from orchestrator.remedies import option
from orchestrator.wording import counted, listed

SCALES = {
    "linear": "as they are",
    "log": "after taking logarithms",
    "logged": "as log2 values",
    "ct": "as qPCR cycles, where higher means less",
}
# In 2^-ddCt, more means more again.
_DELTA_CT = re.compile(
    r"^(?!.*2[\W_]*(?:d|δ)).*(?<![a-z])(?:(?:d|δ|delta)[\W_]*){1,2}c[tq](?![a-z])"
)
_BITS = {"log2": 1, "log10": math.log2(10), "ln": math.log2(math.e)}
_LAST_CYCLE = 40
_LARGEST_LOG2 = 64
_CELLS_IN_A_WELL = 10
_CELLS_AT_ONCE = 1_000_000


class Values(NamedTuple):
    """One variable's value in each sample that has one."""

    values: Floats
    sample: NDArray[np.int_]


class Readings:
    """The numbers of some variables in some groups of records. It adds to the samples' notes.

    Only the first ``nodes`` variables must be readable, and have a say in the scale. Records that
    differ in one of the columns ``apart`` are never one sample.
    """

    def __init__(
        self,
        samples: Samples,
        variables: Sequence[Variable],
        groups: Sequence[Sequence[int]],
        nodes: int | None = None,
        apart: Sequence[Sequence[str]] = (),
    ) -> None:
        self._samples, self.variables, self._groups = samples, variables, groups
        self._file, self._notes = samples.grid.file, samples.notes
        self.records = np.concatenate([np.array(group, dtype=int) for group in groups])
        self._side = np.repeat(range(len(groups)), list(map(len, groups)))
        self.sample_of = self._number_samples(apart)
        # A long table's records are folded into one column for each reading of a sample.
        slots = self._take_turns(self.sample_of)
        self.owner = np.zeros(slots.max() + 1, dtype=int)
        self.owner[slots] = self.sample_of
        self.group = np.zeros(self.sample_of.max() + 1, dtype=int)
        self.group[self.sample_of] = self._side
        slot_of = np.full(samples.records, -1)
        slot_of[self.records] = slots
        self.numbers = np.full((len(variables), len(self.owner)), np.nan)
        self._nodes = self.numbers[:nodes]
        for index, variable in enumerate(variables):
            is_whole = len(variable.records) == samples.records
            own = slot_of if is_whole else slot_of[np.array(variable.records, dtype=int)]
            self.numbers[index, own[own >= 0]] = self._read(variable, own >= 0, index)
        detected = self._nodes > UNDETECTED
        self._least = self._nodes.min(axis=1, where=detected, initial=np.inf)
        self._most = self._nodes.max(axis=1, where=detected, initial=-np.inf)

    def _read(self, variable: Variable, wanted: NDArray[np.bool_], index: int) -> Floats:
        name, cells, _, rows = variable
        try:
            return self._samples.grid.numbers(cells, rows, name, wanted)
        except InputError:
            if index < len(self._nodes):
                raise
        found = np.full(len(cells), np.nan)
        for place, cell in enumerate(cells):
            with suppress(InputError):
                found[place] = self._samples.grid.number(cell, 0, name)
        return found[wanted]

    def raw(self, variable: int, samples: NDArray[np.bool_]) -> Floats:
        """A variable's readings in some samples, as the file has them."""
        found: Floats = self.numbers[variable, samples[self.owner]]
        return found[found > UNDETECTED]

    def stated_scale(self, scale: str | None) -> str | None:
        """The scale that the user or the table states. Values that may be CTs need one."""
        if scale is not None:
            if fold(scale) not in SCALES:
                raise which_scale(f"There is no scale {quote(scale)}.")
            return fold(scale)
        if heading(quantity := self._samples.quantity) in known.CT:
            return "ct"
        # A heading such as "fold change" outranks the file's name.
        is_telling = self._samples.is_long and heading(quantity) not in known.VALUE
        if _DELTA_CT.search(fold(quantity) if is_telling else self._samples.description):
            raise which_scale(f"{self._file} holds ΔCTs, which labs subtract either way round.")
        if self.lie_within(5, _LAST_CYCLE + 10):
            called_so = {"qpcr", "pcr", *known.CT} & set(
                re.findall("[a-z]+", self._samples.description)
            )
            # Few log2 values are this high, and few other assays measure a reference gene.
            has_reference = self._nodes.mean(where=self._nodes > UNDETECTED) > 18 and any(
                heading(variable.name) in known.REFERENCE_GENE
                for variable in self._samples.variables
            )
            if called_so or has_reference or (self._nodes == UNDETECTED).any():
                raise which_scale(f"{self._file} may hold qPCR cycles, but leaves that open.")
        return None

    def lie_within(self, least: float, most: float) -> bool:
        found = self._least.min(initial=math.inf), self._most.max(initial=-math.inf)
        return bool(least <= found[0] <= found[1] <= most)

    def all_positive(self) -> bool:
        return bool((self._least > 0).all())

    def long_tailed(self) -> bool:
        """Whether most variables have a skewness above 1."""
        skewed = []
        for row, least, most in zip(self._nodes, self._least, self._most, strict=True):
            found = row[row > UNDETECTED]
            if ((least < found) & (found < most)).any():
                off = found - found.mean()
                skewed.append((off * off * off).mean() > found.std() ** 3)
        return 2 * sum(skewed) > len(skewed)

    def values(self, scale: str, references: Sequence[Variable] = ()) -> Iterator[Values]:
        """Each variable's values on a scale, with technical replicates averaged."""
        if references:
            self._notes.append(f"Each CT is taken relative to {_names(references)}.")
        self.note_loading(scale, references)
        rows = (row for levels, _ in self.levels(scale, references) for row in levels)
        return (Values(row[~np.isnan(row)], np.flatnonzero(~np.isnan(row))) for row in rows)

    def levels(
        self, scale: str, references: Sequence[Variable] = ()
    ) -> Iterator[tuple[Floats, NDArray[np.bool_]]]:
        """Some variables at a time: their value in each sample, and whether it went undetected."""
        loading = self.loading(scale, references)
        step = max(_CELLS_AT_ONCE // len(self.owner), 1)
        for start in range(0, len(self.numbers), step):
            levels, undetected = self._averaged(scale, self.numbers[start : start + step])
            yield levels - loading, undetected

    def loading(self, scale: str, references: Sequence[Variable]) -> Floats:
        """How much material each sample had, by its references; NaN if one of them failed."""
        if not references:
            return np.zeros(len(self.group))
        rows = [self.variables.index(reference) for reference in references]
        levels, undetected = self._averaged(scale, self.numbers[rows])
        loading: Floats = np.where(undetected, np.nan, levels).mean(axis=0)
        return loading

    def note_loading(self, scale: str, references: Sequence[Variable]) -> None:
        if failed := int(np.isnan(self.loading(scale, references)).sum()):
            lost = counted(failed, "sample")
            self._notes.append(f"Left out for want of {_names(references)}: {lost}.")
        if scale == "ct" and not (references or self._samples.is_relative):
            self._notes.append(
                "A higher CT means less. No reference gene was used, so unless these are ΔCTs, "
                "uneven loading can pass for a response. Name one with " + option("reference") + "."
            )

    def _averaged(self, scale: str, numbers: Floats) -> tuple[Floats, NDArray[np.bool_]]:
        scaled, floor = self._scaled(scale, numbers)
        shape = len(numbers), len(self.group)
        cell = np.arange(shape[0])[:, None] * shape[1] + self.owner

        def total(where: NDArray[np.bool_], weights: Floats | None = None) -> Floats:
            sums = np.bincount(cell[where], weights, minlength=shape[0] * shape[1])
            return sums.reshape(shape).astype(float)

        # One dead well among its technical replicates is a slip of the pipette.
        detected = scaled > UNDETECTED
        counts = total(detected)
        undetected = (counts == 0) & (total(scaled == UNDETECTED) > 0)
        means = total(detected, scaled[detected]) / np.where(counts, counts, np.nan)
        return np.where(undetected, floor, means), undetected

    def _scaled(self, scale: str, numbers: Floats) -> tuple[Floats, float]:
        """The numbers on a scale, and the value that stands in for an undetected one."""
        if scale == "linear":
            return numbers, self._least.min(initial=0)
        if scale == "log":
            self._refuse(self._least < 0, "values below zero, which have no logarithm")
            with np.errstate(divide="ignore", invalid="ignore"):
                return np.log2(np.where(numbers == UNDETECTED, 0, numbers)), self._log_floor
        if scale == "logged":
            self._refuse(self._most > _LARGEST_LOG2, "values too large to be log2 values")
            bits = _BITS[self._samples.logarithm]
            return numbers * bits, self._least.min(initial=_LARGEST_LOG2) * bits - 1
        # For a well that never came up, instruments write the last cycle, 999 or 0.
        cycles = self._nodes[(self._nodes > UNDETECTED) & ~np.isin(self._nodes, (0, 999))]
        typical = np.median(cycles) if cycles.size else 0
        if typical > _LAST_CYCLE + 10:
            self._refuse(self._most > UNDETECTED, "values too large to be qPCR cycles")
        absent = (numbers >= _LAST_CYCLE) | (numbers <= (0 if typical > 15 else UNDETECTED))
        return np.where(absent, UNDETECTED, -numbers), -_LAST_CYCLE

    @cached_property
    def _log_floor(self) -> float:
        least = self._nodes.min(where=self._nodes > 0, initial=2.0**_LARGEST_LOG2)
        return float(np.log2(least)) - 1

    def _refuse(self, faulty: NDArray[np.bool_], problem: str) -> None:
        if names := [each.name for each, bad in zip(self.variables, faulty, strict=False) if bad]:
            raise which_scale(f"{self._file} has {problem}, under {some(names)}.")

    def _number_samples(self, apart: Sequence[Sequence[str]]) -> NDArray[np.int_]:
        """Numbers from zero, equal for the records that measure the same sample."""
        labels = {heading(text): (text, cells) for text, cells in self._samples.labels.items()}
        columns = [labels[word] for word in known.SAMPLE if word in labels]
        blocks = [labels[word][1] for word in known.PAIRING if word in labels]
        if not columns and (well := labels.get("well")):
            wells = self._alike([*apart, *blocks, well[1]])
            if 3 <= wells.max() < len(wells) / _CELLS_IN_A_WELL and not self._samples.is_long:
                self._notes.append("The cells of each well were averaged, as one sample.")
                return wells
        if not columns:
            if technical := [labels[word][0] for word in known.TECHNICAL if word in labels]:
                raise InputError(
                    f"{self._file} numbers its {quote(technical[0])}, but does not say which rows "
                    'come from one sample. Add a column "sample".'
                )
            self._notes.append(
                "Each row counts as an independent sample. If some are cells or wells of one "
                'sample, name it in a column "sample".'
            )
            return self._take_turns(self._alike([*apart, *blocks]))
        # A column such as "sample" may only repeat the condition, and "replicate" tell them apart.
        kinds = self._alike(apart)
        telling = (c for c in columns if self._alike([*apart, c[1]]).max() > kinds.max())
        text, cells = next(telling, columns[0])
        if heading(text) in known.INDIVIDUAL:  # Two guides in one donor's cells are one donor.
            kinds = self._side
        sample = numbered(
            (kind, fold(cells[record]) or record)
            for kind, record in zip(kinds.tolist(), self.records.tolist(), strict=True)
        )
        if len(np.unique(self._take_turns(sample))) > sample.max() + 1:
            self._notes.append(
                f"Readings with the same {quote(text)} were averaged, as one sample."
            )
        return sample

    def _alike(self, columns: Sequence[Sequence[str]]) -> NDArray[np.int_]:
        """Numbers from zero, equal for the records of one group that agree in these columns."""
        records = self.records.tolist()
        cells = (map(column.__getitem__, records) for column in columns)
        return numbered(zip(self._side.tolist(), *cells, strict=True))

    def _take_turns(self, keys: NDArray[np.int_]) -> NDArray[np.int_]:
        """Numbers from zero, equal for the nth readings of different variables under one key."""
        if any(len(each.records) == self._samples.records for each in self.variables):
            return np.arange(len(keys))
        variable_of = np.full(self._samples.records, -1)
        for index, variable in enumerate(self.variables):
            variable_of[np.array(variable.records, dtype=int)] = index
        turns: Counter[tuple[int, int]] = Counter()

        def turn(key: int, variable: int) -> tuple[int, int]:
            turns[key, variable] += variable >= 0
            return key, max(turns[key, variable], 1)

        return numbered(map(turn, keys.tolist(), variable_of[self.records].tolist()))


def numbered(keys: Iterable[Hashable]) -> NDArray[np.int_]:
    numbering: dict[Hashable, int] = {}
    return np.fromiter((numbering.setdefault(key, len(numbering)) for key in keys), int)


def _names(variables: Sequence[Variable]) -> str:
    return listed(quote(variable.name) for variable in variables)


def reference_genes(samples: Samples, others: Sequence[Variable]) -> list[Variable]:
    """The column of reference CTs, else the genes that the file names so, else the usual ones."""
    if column := [v for v in others if heading(v.name) in known.REFERENCE_CT]:
        return column
    stated = re.findall(r"endogenous control\W+([^\n]+)", fold(samples.grid.remarks))
    stated = re.split(r"\s*[,;\t]\s*", ",".join(stated))
    genes = [v for v in others if fold(v.name) in stated]
    return genes or [v for v in others if heading(CT_AFFIX.sub("", v.name)) in known.REFERENCE_GENE]


def varies(values: Floats) -> bool:
    """Whether the values differ by more than rounding."""
    return bool(values.max() - values.min() > max(1e-9 * abs(values).max(), 1e-50))


def which_scale(problem: str) -> InputError:
    choices = "; ".join(f"{option('scale', name)} ({what})" for name, what in SCALES.items())
    return OpenChoiceError(
        f"{problem} Say how to take the values: {choices}.", "scale", list(SCALES)
    )
