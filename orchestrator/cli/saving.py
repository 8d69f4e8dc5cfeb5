"""Writing a command's result to a file."""

from pathlib import Path

from orchestrator.cli.options import DEFAULT_DATABASE
from orchestrator.cli.page import Page
from orchestrator.errors import InputError, Step


def save_output(
    page: Page,
    path: Path,
    content: bytes,
    db: str | None,
    overwrite: bool,
    what: str,
    /,
    **document: object,
) -> None:
    from orchestrator.formats.source import save

    database = Path(db or DEFAULT_DATABASE).expanduser()
    if overwrite and path.exists() and database.exists() and path.samefile(database):
        raise InputError(f"{path} is the campaign itself. Choose another name for {what}.")
    save(path, content, overwrite=overwrite)
    if page.as_json:
        page.json({"path": path, **document})
    else:
        page.say(f"Wrote {what} to {path}.")
        page.steps([Step("Open that file, or see where the campaign stands:", ("status",))])
