"""Reading a file from the disk. Everything else in this package works on its bytes."""

from dataclasses import dataclass
from pathlib import Path

from orchestrator.atomic_file import OPEN_ELSEWHERE
from orchestrator.errors import InputError
from orchestrator.formats.limits import MAX_FILE_BYTES, MEGABYTE


@dataclass(frozen=True)
class Source:
    """A file's name, for messages, and its exact bytes."""

    name: str
    content: bytes
    encoding: str | None = None
    """The code page that the user named, if any."""


def load(path: Path, encoding: str | None = None) -> Source:
    """Read a whole file, unless it is past the size limit."""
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
