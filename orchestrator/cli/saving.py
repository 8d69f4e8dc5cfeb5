"""Writing a command's result to a file."""

from pathlib import Path
from typing import Literal

from orchestrator.cli.options import DEFAULT_DATABASE
from orchestrator.cli.page import Page
from orchestrator.errors import InputError
from orchestrator.remedies import Step

Product = Literal["the graph", "the history", "the report", "the picture"]
_NEXT = {
    "the graph": "Open {} in the tool that you made it for, or hand it on.",
    "the history": "Open {} in a spreadsheet or an editor, or hand it on.",
    "the report": "Open {} in a browser. Print it from there for a PDF.",
    "the picture": "Open {} in a browser, or place it in a slide or a paper.",
}


def save_output(
    page: Page,
    path: Path,
    content: bytes,
    db: str | None,
    overwrite: bool,
    what: Product,
    /,
    **document: object,
) -> None:
    from orchestrator.atomic_file import save

    database = Path(db or DEFAULT_DATABASE).expanduser()
    if overwrite and path.exists() and database.exists() and path.samefile(database):
        raise InputError(f"{path} is the campaign itself. Choose another name for {what}.")
    save(path, content, overwrite=overwrite)
    if page.as_json:
        page.json({"path": path, **document})
    else:
        page.say(f"Wrote {what} to {path}.")
        page.steps([Step(_NEXT[what].format(path))])
