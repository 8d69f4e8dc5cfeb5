"""How much one file may hold. Each limit is far above a genome-wide network."""

import traceback
from collections.abc import Iterator
from contextlib import contextmanager

from orchestrator.errors import InputError

MEGABYTE = 1024 * 1024

MAX_FILE_BYTES = 256 * MEGABYTE
MAX_UNPACKED_BYTES = 256 * MEGABYTE
MAX_CELLS = 50_000_000
MAX_NODES = 1_000_000
MAX_LINKS = 5_000_000
MAX_NESTING = 50
MAX_NAME_LENGTH = 1000


def check_cells(file: str, cells: int, rows: int) -> None:
    """Refuse a table that is too large, before its cells are made."""
    if cells > MAX_CELLS or rows > 2 * MAX_LINKS:
        raise InputError(
            f"{file} is past the limit of {2 * MAX_LINKS:,} rows or {MAX_CELLS:,} cells, counting "
            "empty ones. Copy the rows and columns that are needed into a new file."
        )


@contextmanager
def within_memory() -> Iterator[None]:
    """Turn a lack of memory into a refusal. It also serves as a decorator."""
    try:
        yield
    except MemoryError as error:
        # The frames hold what filled the memory, and even a message needs a little.
        traceback.clear_frames(error.__traceback__)
        raise InputError(
            "There is not enough memory for this. Keep only the rows and columns that are needed, "
            "close other programs, or use a computer with more memory."
        ) from None
