"""Making a file that appears whole or not at all, and never in the place of another."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from orchestrator.errors import StorageError
from orchestrator.placing import place_new


@contextmanager
def new_file(path: Path) -> Iterator[Path]:
    """Give a scratch path to fill, and move it into place afterwards."""
    scratch = path.parent / f".{secrets.token_hex(8)}.part"
    try:
        if os.path.lexists(path):
            raise FileExistsError
        scratch.touch(exist_ok=False)
        yield scratch
        with scratch.open("rb+") as written:
            os.fsync(written.fileno())
        place_new(scratch, path)
        _sync_folder(path.parent)
    except FileExistsError:
        raise StorageError(f"{path} exists, and is left as it is. Choose another name.") from None
    except OSError as error:
        raise StorageError(
            f"{path} cannot be written: {error.strerror}. Choose another place."
        ) from None
    finally:
        with suppress(OSError):
            scratch.unlink()


def _sync_folder(folder: Path) -> None:
    """Make the new name outlast a power cut, on systems where a folder can be synced."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
