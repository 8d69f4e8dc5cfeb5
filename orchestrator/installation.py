"""The version of this software, and the folders that come with it."""

from pathlib import Path

VERSION = "0.3.0"


def shipped_folder(name: str) -> Path:
    """A top-level folder of the project: inside the package in a wheel, beside it in a checkout."""
    package = Path(__file__).resolve().parent
    return package / name if (package / name).is_dir() else package.parent / name
