"""Putting a finished file in place without replacing another."""

from pathlib import Path


def place_new(scratch: Path, path: Path) -> None:
    """Give the scratch file's content this name, or raise ``FileExistsError``.

    The scratch file may remain, for the caller to remove.
    """
    # Unlike a rename, a link fails if someone has made the file since we looked.
    try:
        path.hardlink_to(scratch)
    except OSError:
        # Memory sticks and some shares have no links: claim the name, then fill it.
        path.touch(exist_ok=False)
        scratch.replace(path)
