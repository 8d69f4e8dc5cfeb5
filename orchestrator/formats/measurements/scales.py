"""From readings to one value for each independent sample, on a scale where more means more."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from orchestrator.errors import InputError
from orchestrator.formats.measurements import headings as known
from orchestrator.formats.measurements.grid import UNDETECTED
from orchestrator.formats.measurements.samples import Samples, Variable
from orchestrator.formats.names import fold
from orchestrator.formats.table.cells import heading
from orchestrator.formats.wording import quote, some
from orchestrator.remedies import option
from orchestrator.wording import counted, listed

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    Matrix = NDArray[np.float64]

SCALES = {
    "linear": "take the values as they are",
    "log": "take their logarithms",
    "logged": "they are log2 values already",
    "ct": "they are qPCR cycles, so higher means less",
}
_LAST_CYCLE = 40
_LARGEST_LOG2 = 64


@dataclass(frozen=True)
class Values:
    """Samples by variables, NaN where missing. ``group`` says whose each sample is."""

    matrix: Matrix
    undetected: NDArray[np.bool_]
    group: NDArray[np.int_]


class Readings:
    """The numbers of some variables in some groups of records. It adds to the samples' notes."""

    def __init__(
        self, samples: Samples, variables: Sequence[Variable], groups: Sequence[Sequence[int]]
    ) -> None:
        self._samples, self._variables, self._groups = samples, variables, groups
        self._records = [record for group in groups for record in group]
        self._file, self._notes = samples.grid.file, samples.notes
        self.numbers = self._read(variables)
        """Records by variables."""

    def stated_scale(self, scale: str | None) -> str | None:
        """The scale that the user or the table states. Values that may be CTs need one."""
        if scale is not None:
            if fold(scale) not in SCALES:
                raise _which_scale(f"There is no scale {quote(scale)}.")
            return fold(scale)
        if self._samples.quantity in known.CT:
            return "ct"
        if self._samples.quantity in known.DELTA_CT:
            raise _which_scale(f"{self._file} holds ΔCTs, which labs subtract either way round.")
        found = self.numbers[self.numbers > UNDETECTED]
        if found.size and found.min() >= 5 and found.max() <= _LAST_CYCLE + 10:
            called_so = {"qpcr", "pcr", *known.CT} & set(re.findall("[a-z]+", fold(self._file)))
            if called_so or (self.numbers == UNDETECTED).any():
                raise _which_scale(f"{self._file} may hold qPCR cycles, but no heading says so.")
        return None

    def all_positive(self) -> bool:
        return not ((self.numbers <= 0) & (self.numbers != UNDETECTED)).any()

    def values(self, scale: str, references: Sequence[Variable] = ()) -> Values:
        """The values on a scale, with technical replicates averaged."""
        import numpy as np

        sample = self._sample_of_each_record()
        scaled, floor = self._scaled(self.numbers, scale)
        undetected = _means(np.where(np.isnan(scaled), np.nan, scaled == UNDETECTED), sample) == 1
        # One dead well among its technical replicates is a slip of the pipette.
        matrix = np.where(undetected, floor, _means(scaled, sample))
        if scale == "ct":
            matrix -= self._loading(references, sample)
        group = np.zeros(len(matrix), dtype=int)
        group[sample] = np.repeat(range(len(self._groups)), list(map(len, self._groups)))
        return Values(matrix, undetected & ~np.isnan(matrix), group)

    def _read(self, variables: Sequence[Variable]) -> Matrix:
        import numpy as np

        place = {record: index for index, record in enumerate(self._records)}
        numbers = np.full((len(place), len(variables)), np.nan)
        number = self._samples.grid.number
        for column, (name, cells, records, rows) in zip(numbers.T, variables, strict=True):
            for cell, record, row in zip(cells, records, rows, strict=True):
                if record in place:
                    column[place[record]] = number(cell, row, name)
        return numbers

    def _scaled(self, numbers: Matrix, scale: str) -> tuple[Matrix, float]:
        """The numbers on a scale, and the value that stands in for an undetected one."""
        import numpy as np

        detected = numbers > UNDETECTED
        if scale == "linear":
            return numbers, numbers[detected].min(initial=0)
        if scale == "log":
            self._refuse(detected & (numbers < 0), "values below zero, which have no logarithm")
            with np.errstate(divide="ignore"):
                numbers = np.log2(np.maximum(numbers, 0))
        elif scale == "logged":
            self._refuse(numbers > _LARGEST_LOG2, "values too large to be log2 values")
        else:
            # For a well that never came up, instruments write the last cycle, 999 or 0.
            cycles = numbers[detected & (numbers != 0) & (numbers != 999)]
            typical = np.median(cycles) if cycles.size else 0
            if typical > _LAST_CYCLE + 10:
                self._refuse(detected, "values too large to be qPCR cycles")
            absent = (numbers == UNDETECTED) | (numbers >= _LAST_CYCLE)
            absent |= (numbers <= 0) & (typical > 15)
            return np.where(absent, UNDETECTED, -numbers), -_LAST_CYCLE
        return numbers, numbers[numbers > UNDETECTED].min(initial=_LARGEST_LOG2) - 1

    def _refuse(self, faulty: NDArray[np.bool_], problem: str) -> None:
        if faulty.any():
            names = [v.name for v, bad in zip(self._variables, faulty.T, strict=False) if bad.any()]
            raise _which_scale(f"{self._file} has {problem}, under {some(names)}.")

    def _loading(self, references: Sequence[Variable], sample: list[int]) -> Matrix | float:
        """How much material each sample had, by its reference genes."""
        import numpy as np

        if references:
            each = _means(self._scaled(self._read(references), "ct")[0], sample)
            loading: Matrix = each.mean(axis=1, keepdims=True)
            names = listed(quote(variable.name) for variable in references)
            self._notes.append(f"Each CT is taken relative to {names}; a higher CT means less.")
            if failed := int(np.isnan(loading).sum()):
                self._notes.append(f"Left out for want of that CT: {counted(failed, 'sample')}.")
            return loading
        self._notes.append(
            "A higher CT means less. No reference gene was found, so unless these are ΔCTs, "
            'uneven loading can pass for a response. Name the reference gene "reference".'
        )
        return 0.0

    def _sample_of_each_record(self) -> list[int]:
        """Numbers from zero, equal for the records that measure the same sample."""
        labels = {heading(text): (text, cells) for text, cells in self._samples.labels.items()}
        for text, cells in (labels[word] for word in known.FACTOR if word in labels):
            if len({cells[record] for record in self._records}) > 1:
                self._notes.append(
                    f"Samples that differ in {quote(text)} were pooled. "
                    "If that matters, keep only the rows that belong together."
                )
        columns = [labels[word] for word in known.SAMPLE if word in labels]
        # A column such as "sample" may only repeat the condition, and "replicate" tell them apart.
        telling = [c for c in columns if any(len({c[1][r] for r in g}) > 1 for g in self._groups)]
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
            return list(range(len(self._records)))
        text, cells = (telling or columns)[0]
        numbering: dict[tuple[int, str | int], int] = {}
        sample = [
            numbering.setdefault((index, fold(cells[record]) or record), len(numbering))
            for index, group in enumerate(self._groups)
            for record in group
        ]
        if (self.numbers > UNDETECTED).sum(axis=0).max(initial=0) > len(numbering):
            self._notes.append(
                f"Readings with the same {quote(text)} were averaged, as one sample."
            )
        return sample


def reference_genes(samples: Samples, others: Sequence[Variable]) -> list[Variable]:
    """The column of reference CTs, or else the usual reference genes among ``others``."""
    if column := [v for v in others if heading(v.name) in known.REFERENCE_CT]:
        return column
    genes = [v for v in others if heading(v.name) in known.REFERENCE_GENE]
    named = any(heading(text) in known.SAMPLE for text in samples.labels)
    if not named and any(len(gene.records) < samples.records for gene in genes):
        raise InputError(
            f"{samples.grid.file} does not say which CT of {quote(genes[0].name)} belongs to "
            'which sample. Add a column "sample".'
        )
    return genes


def varies(values: Matrix) -> bool:
    """Whether the values differ by more than rounding."""
    return bool(values.max() - values.min() > 1e-9 * abs(values).max())


def _means(numbers: Matrix, sample: list[int]) -> Matrix:
    """The mean of each sample's finite numbers, or NaN."""
    import numpy as np

    finite = np.isfinite(numbers)
    sums, counts = np.zeros((2, max(sample) + 1, numbers.shape[1]))
    np.add.at(sums, sample, np.where(finite, numbers, 0))
    np.add.at(counts, sample, finite)
    means: Matrix = sums / np.where(counts, counts, np.nan)
    return means


def _which_scale(problem: str) -> InputError:
    choices = "; ".join(f"{option('scale', name)} ({what})" for name, what in SCALES.items())
    return InputError(f"{problem} Choose one of: {choices}.")
