"""Who may read and write a copy: nobody who may not do so with its source."""

import os
import stat
import sys
from contextlib import suppress
from pathlib import Path

PRIVATE = 0o600
_ACCESS_LIST = "system.posix_acl_access"


def scratch_beside(path: Path) -> Path:
    return path.with_name(f".{os.urandom(8).hex()}.part")


def usual_mode(path: Path) -> int:
    """The mode that a new file would get there. Python can read the umask only by changing it."""
    probe = scratch_beside(path)
    probe.touch(exist_ok=False)
    try:
        return stat.S_IMODE(probe.stat().st_mode)
    finally:
        probe.unlink()


def share_like(source: Path, copy: Path, at_most: int) -> None:
    """Give the copy its source's group, access list and mode, within the mode ``at_most``.

    Create the copy as ``PRIVATE``: whoever opens a file while that is allowed can go on reading.
    It stays private if the source is gone, or if the disk refuses a change.
    """
    if sys.platform == "win32":
        return
    with suppress(OSError):
        original = source.stat()
        mode, access_list = original.st_mode, _access_list(source)
        group, others = mode >> 3 & 7, mode & 7
        if (access_list or group != others) and copy.stat().st_gid != original.st_gid:
            try:
                os.chown(copy, -1, original.st_gid)
            except OSError:
                # In another group, anyone may have been either in the source's group or outside.
                both = 0 if access_list else group & others
                mode, access_list = mode & 0o700 | both << 3 | both, None
        if sys.platform == "linux":
            if access_list:
                os.setxattr(copy, _ACCESS_LIST, access_list)
            elif _access_list(copy):
                os.removexattr(copy, _ACCESS_LIST)
        copy.chmod(mode & at_most | PRIVATE)


def _access_list(path: Path) -> bytes | None:
    """With a list, the mode's group bits only cap its entries, and so cannot be copied alone."""
    if sys.platform == "linux":
        with suppress(OSError):
            return os.getxattr(path, _ACCESS_LIST)
    return None
