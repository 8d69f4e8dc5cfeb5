"""The columns of a large table, held in little more memory than their text."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import chain, islice
from typing import NamedTuple, overload

from orchestrator.formats.table.cells import Number
from orchestrator.formats.table.excel_damage import Date, ErrorValue, RoundedNumber, UnsavedFormula

SEPARATOR = "\0"
_CELLS_AT_ONCE = 200_000
_KINDS = (str, Number, RoundedNumber, ErrorValue, UnsavedFormula, Date)


class Block(NamedTuple):
    """Some cells of a column as one string, and the kind of each, unless all are plain text."""

    text: str
    kinds: bytes

    @classmethod
    def of(cls, cells: Sequence[str]) -> "Block":
        text = SEPARATOR.join(cells)
        if text.count(SEPARATOR) >= len(cells):  # Only a workbook can hold it in a cell.
            text = SEPARATOR.join(cell.replace(SEPARATOR, " ") for cell in cells)
        kinds = list(map(type, cells))
        return cls(text, b"" if set(kinds) == {str} else bytes(map(_KINDS.index, kinds)))

    def cells(self) -> list[str]:
        texts = self.text.split(SEPARATOR)
        return [_KINDS[k](t) for k, t in zip(self.kinds, texts, strict=False)] or texts


class PackedColumn(Sequence[str]):
    """A cell of its own takes some 60 bytes, so cells are made only while they are looked at."""

    def __init__(self, blocks: list[Block], length: int) -> None:
        self.blocks, self._length = blocks, length

    def __len__(self) -> int:
        return self._length

    def __iter__(self) -> Iterator[str]:
        return chain.from_iterable(map(Block.cells, self.blocks))

    @overload
    def __getitem__(self, index: int) -> str: ...
    @overload
    def __getitem__(self, index: slice) -> list[str]: ...
    def __getitem__(self, index: int | slice) -> str | list[str]:
        if isinstance(index, slice) and (index.step or 1) > 0:
            return list(islice(self, *index.indices(self._length)))
        return self._unpacked[index]

    @cached_property
    def _unpacked(self) -> list[str]:
        """Columns that are read out of order mostly hold labels, which can share their text."""
        shared: dict[str, str] = {}
        return [shared.setdefault(cell, cell) if type(cell) is str else cell for cell in self]


def columns_of(rows: Iterable[list[str]], width: int) -> list[Sequence[str]]:
    """The first ``width`` cells of each row, as columns. Short rows end in empty cells."""
    rows, length = iter(rows), 0
    columns: list[list[Block]] = [[] for _ in range(width)]
    # Blocks of a few cells would save nothing, however wide the table is.
    height = max(_CELLS_AT_ONCE // width, 20)
    while batch := list(islice(rows, height)):
        length += len(batch)
        # The columns that no row reaches share their empty cells.
        reach, empty = min(max(map(len, batch)), width), ("",) * len(batch)
        padded = (cells[:reach] + [""] * (reach - len(cells)) for cells in batch)
        filled: list[Sequence[str]] = list(zip(*padded, strict=True))
        if length < height:
            return filled + [empty] * (width - reach)
        packed = [*map(Block.of, filled), *[Block.of(empty)] * (width - reach)]
        for blocks, block in zip(columns, packed, strict=True):
            blocks.append(block)
    return [PackedColumn(blocks, length) for blocks in columns]
