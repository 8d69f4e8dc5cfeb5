"""From readings to one value for each independent sample, on a scale where more means more."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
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

    They are read one variable at a time and not kept, so that a million samples fit in memory.
    """

    def __init__(
        self, samples: Samples, variables: Sequence[Variable], groups: Sequence[Sequence[int]]
    ) -> None:
        import numpy as np

        self._samples, self._variables, self._groups = samples, variables, groups
        self._records = [record for group in groups for record in group]
        self._file, self._notes = samples.grid.file, samples.notes
        self._place = np.full(samples.records, -1)
        self._place[self._records] = np.arange(len(self._records))
        # Each variable's extremes among the readings that were detected.
        self._least, self._least_positive, self._most = np.empty((3, len(variables)))
        self._total, self._count, self._longest, self._any_undetected = 0.0, 0, 0, False
        self._skewed: list[bool] = []
        for index, (_, numbers) in enumerate(map(self._read, variables)):
            found = numbers[numbers > UNDETECTED]
            self._least[index] = least = found.min(initial=np.inf)
            self._most[index] = most = found.max(initial=-np.inf)
            self._least_positive[index] = found[found > 0].min(initial=np.inf)
            self._total, self._count = self._total + found.sum(), self._count + len(found)
            self._longest = max(self._longest, len(numbers))
            self._any_undetected |= len(found) < len(numbers)
            if ((least < found) & (found < most)).any():
                off = found - found.mean()
                self._skewed.append((off * off * off).mean() > found.std() ** 3)

    def _read(self, variable: Variable) -> tuple[NDArray[np.int_], Floats]:
        """A variable's readings that are not missing, each after its place among the records."""
        import numpy as np

        name, cells, records, rows = variable
        place = self._place[np.fromiter(records, int)]
        numbers = self._samples.grid.numbers(cells, rows, name, place >= 0)
        return place[place >= 0][~np.isnan(numbers)], numbers[~np.isnan(numbers)]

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
        if self._count and self._least.min() >= 5 and self._most.max() <= _LAST_CYCLE + 10:
            said = fold(f"{self._file} {self._samples.grid.title} {quantity}").replace("(t)", "t")
            called_so = {"qpcr", "pcr", *known.CT} & set(re.findall("[a-z]+", said))
            # Few log2 values are this high, and few other assays measure a reference gene.
            has_reference = self._total / self._count > 18 and any(
                heading(variable.name) in known.REFERENCE_GENE
                for variable in self._samples.variables
            )
            if called_so or has_reference or self._any_undetected:
                raise _which_scale(f"{self._file} may hold qPCR cycles, but leaves that open.")
        return None

    def all_positive(self) -> bool:
        return bool((self._least > 0).all())

    def long_tailed(self) -> bool:
        """Whether most variables have a skewness above 1."""
        return 2 * sum(self._skewed) > len(self._skewed)

    def values(self, scale: str, references: Sequence[Variable] = ()) -> Iterator[Values]:
        """Each variable's values on a scale, with technical replicates averaged."""
        import numpy as np

        sample_of = np.array(self._sample_of_each_record(), dtype=int)
        return self._averaged(scale, sample_of, references if scale == "ct" else None)

    def _averaged(
        self, scale: str, sample_of: NDArray[np.int_], references: Sequence[Variable] | None = None
    ) -> Iterator[Values]:
        import numpy as np

        group = np.zeros(sample_of.max() + 1, dtype=int)
        group[sample_of] = np.repeat(range(len(self._groups)), list(map(len, self._groups)))
        scaled, floor = self._scaling(scale)
        loading = 0 if references is None else self._loading(references, sample_of)

        def averaged(variable: Variable) -> Values:
            place, numbers = self._read(variable)
            numbers, owner = scaled(numbers), sample_of[place]
            # One dead well among its technical replicates is a slip of the pipette.
            detected = numbers > UNDETECTED
            counts = np.bincount(owner[detected], minlength=len(group))
            sums = np.bincount(owner[detected], numbers[detected], minlength=len(group))
            means = np.where(counts, sums / np.maximum(counts, 1), floor) - loading
            sample = np.flatnonzero(np.bincount(owner, minlength=len(group)) * ~np.isnan(means))
            return Values(means[sample], counts[sample] == 0, sample, group[sample])

        return map(averaged, self._variables)

    def _scaling(self, scale: str) -> tuple[Callable[[Floats], Floats], float]:
        """What puts numbers on a scale, and the value that stands in for an undetected one."""
        import numpy as np

        if scale == "linear":
            return lambda numbers: numbers, self._least.min(initial=0)
        if scale == "log":
            self._refuse(self._least < 0, "values below zero, which have no logarithm")
            floor = np.log2(self._least_positive.min(initial=2.0**_LARGEST_LOG2)) - 1
            return lambda n: np.log2(n, out=np.full_like(n, UNDETECTED), where=n > 0), floor
        if scale == "logged":
            self._refuse(self._most > _LARGEST_LOG2, "values too large to be log2 values")
            return lambda numbers: numbers, self._least.min(initial=_LARGEST_LOG2) - 1
        # For a well that never came up, instruments write the last cycle, 999 or 0.
        cycles = np.concatenate([[], *(self._read(variable)[1] for variable in self._variables)])
        cycles = cycles[~np.isin(cycles, (UNDETECTED, 0, 999))]
        typical = np.median(cycles) if cycles.size else 0
        if typical > _LAST_CYCLE + 10:
            self._refuse(self._most > UNDETECTED, "values too large to be qPCR cycles")
        lowest = 0 if typical > 15 else UNDETECTED
        return lambda n: np.where((lowest < n) & (n < _LAST_CYCLE), -n, UNDETECTED), -_LAST_CYCLE

    def _refuse(self, faulty: NDArray[np.bool_], problem: str) -> None:
        if names := [each.name for each, bad in zip(self._variables, faulty, strict=True) if bad]:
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
        each = np.full((count, len(references)), np.nan)
        for column, gene in zip(each.T, readings._averaged("ct", sample_of), strict=True):
            column[gene.sample] = np.where(gene.undetected, np.nan, gene.values)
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
        if self._longest > len(numbering):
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
