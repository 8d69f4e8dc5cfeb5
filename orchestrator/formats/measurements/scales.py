"""From readings to one value for each independent sample, on a scale where more means more."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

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

    Floats = NDArray[np.float64]

SCALES = {
    "linear": "take the values as they are",
    "log": "take their logarithms",
    "logged": "they are log2 values already",
    "ct": "they are qPCR cycles, so higher means less",
}
_LAST_CYCLE = 40
_LARGEST_LOG2 = 64


class Values(NamedTuple):
    """One variable's value in each sample that has one, and the group that each sample is in."""

    values: Floats
    undetected: NDArray[np.bool_]
    sample: NDArray[np.int_]
    group: NDArray[np.int_]


class Readings:
    """The numbers of some variables in some groups of records. It adds to the samples' notes.

    They are kept in one flat list, since in a long table each record holds only one variable.
    """

    def __init__(
        self, samples: Samples, variables: Sequence[Variable], groups: Sequence[Sequence[int]]
    ) -> None:
        import numpy as np

        self._samples, self._variables, self._groups = samples, variables, groups
        self._records = [record for group in groups for record in group]
        self._file, self._notes = samples.grid.file, samples.notes
        place = {record: index for index, record in enumerate(self._records)}
        found = np.fromiter(
            (
                (index, place[record], samples.grid.number(cell, row, name))
                for index, (name, cells, records, rows) in enumerate(variables)
                for cell, record, row in zip(cells, records, rows, strict=True)
                if record in place
            ),
            dtype=[("variable", int), ("place", int), ("number", float)],
        )
        found = found[~np.isnan(found["number"])]
        self._variable, self._place = found["variable"], found["place"]
        self._numbers: Floats = found["number"]

    def stated_scale(self, scale: str | None) -> str | None:
        """The scale that the user or the table states. Values that may be CTs need one."""
        if scale is not None:
            if fold(scale) not in SCALES:
                raise _which_scale(f"There is no scale {quote(scale)}.")
            return fold(scale)
        quantity = self._samples.quantity
        if heading(quantity) in known.CT:
            return "ct"
        if heading(quantity) in known.DELTA_CT:
            raise _which_scale(f"{self._file} holds ΔCTs, which labs subtract either way round.")
        found = self._numbers[self._numbers > UNDETECTED]
        if found.size and found.min() >= 5 and found.max() <= _LAST_CYCLE + 10:
            said = fold(f"{self._file} {self._samples.grid.title} {quantity}").replace("(t)", "t")
            called_so = {"qpcr", "pcr", *known.CT} & set(re.findall("[a-z]+", said))
            # Few log2 values are this high, and few other assays measure a reference gene.
            has_reference = found.mean() > 18 and any(
                heading(variable.name) in known.REFERENCE_GENE
                for variable in self._samples.variables
            )
            if called_so or has_reference or (self._numbers == UNDETECTED).any():
                raise _which_scale(f"{self._file} may hold qPCR cycles, but leaves that open.")
        return None

    def all_positive(self) -> bool:
        return not ((self._numbers <= 0) & (self._numbers != UNDETECTED)).any()

    def long_tailed(self) -> bool:
        """Whether most variables have a skewness above 1."""
        columns = [self._numbers[part] for part in self._parts(self._variable)]
        columns = [column[column > UNDETECTED] for column in columns]
        skewed = [((c - c.mean()) ** 3).mean() > c.std() ** 3 for c in columns if len(set(c)) > 2]
        return 2 * sum(skewed) > len(skewed)

    def values(self, scale: str, references: Sequence[Variable] = ()) -> list[Values]:
        """Each variable's values on a scale, with technical replicates averaged."""
        import numpy as np

        sample_of = np.array(self._sample_of_each_record(), dtype=int)
        group = np.zeros(sample_of.max() + 1, dtype=int)
        group[sample_of] = np.repeat(range(len(self._groups)), list(map(len, self._groups)))
        variable, sample, values, undetected = self._averaged(scale, sample_of)
        if scale == "ct":
            values = values - self._loading(references, sample_of)[sample]
        kept = ~np.isnan(values)
        columns = values[kept], undetected[kept], sample[kept], group[sample[kept]]
        return [Values._make(c[part] for c in columns) for part in self._parts(variable[kept])]

    def _parts(self, variable: NDArray[np.int_]) -> list[slice]:
        """Where each variable's entries are, in a list that is sorted by variable."""
        starts = variable.searchsorted(range(len(self._variables) + 1))
        return [slice(*bounds) for bounds in pairwise(starts)]

    def _averaged(
        self, scale: str, sample_of: NDArray[np.int_]
    ) -> tuple[NDArray[np.int_], NDArray[np.int_], Floats, NDArray[np.bool_]]:
        """Each pair of a variable and a sample, its mean, and whether it went undetected."""
        import numpy as np

        scaled, floor = self._scaled(scale)
        keys = self._variable * len(sample_of) + sample_of[self._place]
        pairs, pair = np.unique(keys, return_inverse=True)
        # One dead well among its technical replicates is a slip of the pipette.
        detected = scaled > UNDETECTED
        counts = np.bincount(pair[detected], minlength=len(pairs))
        sums = np.bincount(pair[detected], scaled[detected], minlength=len(pairs))
        means = np.where(counts, sums / np.maximum(counts, 1), floor)
        return pairs // len(sample_of), pairs % len(sample_of), means, counts == 0

    def _scaled(self, scale: str) -> tuple[Floats, float]:
        """The numbers on a scale, and the value that stands in for an undetected one."""
        import numpy as np

        numbers = self._numbers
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
            names = [self._variables[index].name for index in sorted(set(self._variable[faulty]))]
            raise _which_scale(f"{self._file} has {problem}, under {some(names)}.")

    def _loading(self, references: Sequence[Variable], sample_of: NDArray[np.int_]) -> Floats:
        """How much material each sample had, by its reference genes; NaN if one of them failed."""
        import numpy as np

        count = sample_of.max() + 1
        if not references:
            self._notes.append(
                "A higher CT means less. No reference gene was found, so unless these are ΔCTs, "
                'uneven loading can pass for a response. Name the reference gene "reference".'
            )
            return np.zeros(count)
        readings = Readings(self._samples, references, self._groups)
        variable, sample, values, undetected = readings._averaged("ct", sample_of)
        each = np.full((count, len(references)), np.nan)
        each[sample, variable] = np.where(undetected, np.nan, values)
        loading: Floats = each.mean(axis=1)
        names = listed(quote(reference.name) for reference in references)
        self._notes.append(f"Each CT is taken relative to {names}; a higher CT means less.")
        if failed := int(np.isnan(loading).sum()):
            self._notes.append(f"Left out for want of that CT: {counted(failed, 'sample')}.")
        return loading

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
        if max(Counter(self._variable.tolist()).values(), default=0) > len(numbering):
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


def varies(values: Floats) -> bool:
    """Whether the values differ by more than rounding."""
    return bool(values.max() - values.min() > max(1e-9 * abs(values).max(), 1e-50))


def _which_scale(problem: str) -> InputError:
    choices = "; ".join(f"{option('scale', name)} ({what})" for name, what in SCALES.items())
    return InputError(f"{problem} Choose one of: {choices}.")
