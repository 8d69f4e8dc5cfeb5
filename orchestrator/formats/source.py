"""Reading a file or a DataFrame. Everything else in this package works on its bytes."""

import codecs
import io
import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Protocol

from orchestrator.atomic_file import OPEN_ELSEWHERE
from orchestrator.errors import InputError
from orchestrator.formats.limits import MAX_FILE_BYTES, MEGABYTE, check_cells, within_memory


@dataclass(frozen=True)
class Source:
    """A file's name, for messages, and its exact bytes."""

    name: str
    content: bytes = field(repr=False)
    encoding: str | None = None
    """The code page that the user named, if any."""


class DataFrame(Protocol):
    """A pandas DataFrame, for type checkers."""

    @property
    def iloc(self) -> Any: ...


def is_frame(given: object) -> bool:
    kinds = {(kind.__module__.split(".")[0], kind.__name__) for kind in type(given).__mro__}
    return ("pandas", "DataFrame") in kinds


def is_file(given: object) -> bool:
    """Whether this is a file's name, or stands in for a file."""
    return isinstance(given, str | os.PathLike | Source) or is_frame(given)


@within_memory()
def frame_source(frame: Any, role: str, index_heading: str = "") -> Source:
    """A DataFrame as it is now, in a CSV file that is named after its role."""
    from orchestrator.formats.table.frames import csv_blocks

    if frame.empty and not (index_heading and len(frame)):
        raise InputError(f"The DataFrame for {role} is empty. Check how it was made.")
    check_cells(f"The DataFrame for {role}", frame.size, len(frame))
    file = io.BytesIO()
    file.write(codecs.BOM_UTF8)
    for block in csv_blocks(frame, index_heading):
        file.write(block.encode(errors="replace"))
        if file.tell() > MAX_FILE_BYTES:
            raise InputError(
                f"The DataFrame for {role} is larger, as CSV, than the limit of "
                f"{MAX_FILE_BYTES // MEGABYTE} MB. Round it, or keep only what is needed."
            )
    return Source(f"{role}-frame.csv", file.getvalue())


def path_of(given: object, wanted: str = "a file's name") -> Path:
    if not isinstance(given, str | os.PathLike):
        kind = type(given)
        package = "" if kind.__module__ == "builtins" else kind.__module__.split(".")[0] + "."
        raise InputError(f"Give {wanted}, not a value of type {package}{kind.__name__}.")
    return Path(os.fsdecode(given))


def load(given: object, encoding: str | None = None, role: str = "data") -> Source:
    """Read a whole file or DataFrame, unless it is past the size limit."""
    if isinstance(given, Source):
        return given
    if is_frame(given):
        return frame_source(given, role)
    path = path_of(given, f"a file's name or a pandas DataFrame for {role}")
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder. Name a file inside it.")
        if path.stat().st_size > MAX_FILE_BYTES:
            raise _too_big(path)
        with path.open("rb") as file:
            # Pipes report no size.
            content = file.read(MAX_FILE_BYTES + 1)
    except (FileNotFoundError, NotADirectoryError, ValueError):
        raise InputError(f"There is no file {path}. Check its name and folder.") from None
    except PermissionError:
        raise InputError(f"You have no permission to read {path}. {OPEN_ELSEWHERE}") from None
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    if len(content) > MAX_FILE_BYTES:
        raise _too_big(path)
    return Source(path.name, content, encoding)


def _too_big(path: Path) -> InputError:
    return InputError(
        f"{path} is larger than the limit of {MAX_FILE_BYTES // MEGABYTE} MB. Check that it is "
        "the right file; a large matrix is far smaller as a table of edges."
    )
