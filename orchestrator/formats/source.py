"""The only place where formats meet the disk."""

import os
import shutil
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from orchestrator.errors import InputError
from orchestrator.formats.limits import MAX_FILE_BYTES, MEGABYTE
from orchestrator.placing import place_new

_OPEN_ELSEWHERE = "If it is open in Excel or another program, close it and try again."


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
        raise InputError(f"You have no permission to read {path}. {_OPEN_ELSEWHERE}") from None
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    if len(content) > MAX_FILE_BYTES:
        raise _too_big(path)
    return Source(path.name, content, encoding)


def check_destination(path: Path, *, overwrite: bool) -> None:
    """Refuse now what `save` would refuse, so that no work is done in vain."""
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder. Add a file name to it.")
        if not path.parent.is_dir():
            raise InputError(f"There is no folder {path.parent}. Create it, or choose another.")
        if path.exists():
            if not path.is_file():
                raise InputError(f"{path} is not an ordinary file. Choose another name.")
            if not overwrite:
                raise _already_there(path)
            if not os.access(path, os.W_OK):
                raise InputError(f"{path} is read-only. Choose another name.")
        if not os.access(path.parent, os.W_OK):
            raise InputError(f"You have no permission to write in {path.parent}. Choose another.")
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}.") from None


def save(path: Path, content: bytes, *, overwrite: bool) -> None:
    """Write a file whole or not at all."""
    check_destination(path, overwrite=overwrite)
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".{os.urandom(8).hex()}.part")
    try:
        with draft.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if overwrite:
            with suppress(OSError):
                shutil.copymode(target, draft)
            draft.replace(target)
        else:
            place_new(draft, target)
    except FileExistsError:
        raise _already_there(path) from None
    except PermissionError:
        raise InputError(f"You have no permission to write {path}. {_OPEN_ELSEWHERE}") from None
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}.") from None
    finally:
        with suppress(OSError):
            draft.unlink()


def _too_big(path: Path) -> InputError:
    return InputError(
        f"{path} is larger than the limit of {MAX_FILE_BYTES // MEGABYTE} MB. Check that it is "
        "the right file; a large matrix is far smaller as a table of edges."
    )


def _already_there(path: Path) -> InputError:
    return InputError(
        f"{path} already exists and may hold someone's entries. "
        "Choose another name, or add --overwrite to replace it."
    )
