"""Writing a file whole or not at all, and never in the place of another unless asked."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import chain, count
from pathlib import Path

from orchestrator.errors import InputError
from orchestrator.file_access import PRIVATE, scratch_beside, share_like, usual_mode
from orchestrator.remedies import option

OPEN_ELSEWHERE = "If it is open in Excel or another program, close it and try again."


def save(path: Path, content: bytes, *, overwrite: bool) -> None:
    with new_file(path, overwrite=overwrite) as scratch:
        scratch.write_bytes(content)


def unused_name(path: Path) -> Path:
    """This name if it is free, else the first of name-2, name-3 and so on that is."""
    names = chain([path], (path.with_stem(f"{path.stem}-{number}") for number in count(2)))
    return next(name for name in names if not os.path.lexists(name))


@contextmanager
def new_file(
    path: Path, *, overwrite: bool | None = None, copy_of: Path | None = None, private: bool = False
) -> Iterator[Path]:
    """Give a scratch file to fill, and move it into place if the block ends well and keeps it.

    An ``overwrite`` of None means that the caller does not offer one. From its first byte, the file
    is no more open than the one that it is a ``copy_of``, or that it replaces.
    """
    try:
        # A link stays a link: it is the file behind it that is replaced.
        target = Path(os.path.realpath(path))
        _check_destination(path, target, overwrite)
        source = copy_of or (target if target.exists() else None)
        scratch = scratch_beside(target)
        scratch.touch(PRIVATE if source or private else 0o666, exist_ok=False)
        try:
            if source:
                share_like(source, scratch, usual_mode(target) if copy_of else 0o777)
            yield scratch
            if scratch.exists():
                _place(scratch, target, bool(overwrite))
        finally:
            with suppress(OSError):
                scratch.unlink()
    except FileExistsError:
        choice = "" if overwrite is None else f", or add {option('overwrite', True)} to replace it"
        raise InputError(
            f"{path} already exists, and is left as it is: it may hold someone's work. "
            f"Choose another name{choice}."
        ) from None
    except PermissionError:
        raise InputError(f"You have no permission to write {path}. {OPEN_ELSEWHERE}") from None
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Choose another place.") from None


def _check_destination(path: Path, target: Path, overwrite: bool | None) -> None:
    """Refuse at once what would be refused at the end, so that no work is done in vain."""
    folder = target.parent if path.is_symlink() else path.parent
    if path.is_dir():
        raise InputError(f"{path} is a folder. Add a file name to it.")
    if not folder.is_dir():
        raise InputError(f"There is no folder {folder}. Create it, or choose another.")
    # Only links that form a loop are still links once resolved.
    if target.is_symlink() or (path.exists() and not path.is_file()):
        raise InputError(f"{path} is not an ordinary file. Choose another name.")
    if os.path.lexists(path) and not overwrite:
        raise FileExistsError
    if path.exists() and not os.access(path, os.W_OK):
        raise InputError(f"{path} is read-only. Choose another name.")
    if not os.access(folder, os.W_OK):
        raise InputError(f"You have no permission to write in {folder}. Choose another.")
    # A link can give a campaign the name of a sheet.
    with suppress(OSError), path.open("rb") as old:
        if old.read(16) == b"SQLite format 3\0":
            raise InputError(f"{path} is a database, which is never replaced. Choose another name.")


def _place(scratch: Path, target: Path, overwrite: bool) -> None:
    with scratch.open("rb+") as written:
        os.fsync(written.fileno())
    if overwrite:
        scratch.replace(target)
    else:
        # Unlike a rename, a link fails if someone has made the file since we looked.
        try:
            target.hardlink_to(scratch)
        except OSError:
            # Memory sticks and some shares have no links: claim the name, then fill it.
            target.touch(PRIVATE, exist_ok=False)
            scratch.replace(target)
    # Make the new name outlast a power cut, on systems where a folder can be synced.
    with suppress(OSError):
        folder = os.open(target.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)
