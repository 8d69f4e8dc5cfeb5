"""Commands that make something to show: the report and the picture."""

from pathlib import Path
from typing import Annotated

import typer

from orchestrator.cli import options
from orchestrator.cli.options import open_campaign
from orchestrator.cli.page import Page
from orchestrator.cli.progress import working
from orchestrator.cli.saving import save_output
from orchestrator.errors import InputError

Output = Annotated[Path, typer.Option("--output", "-o", metavar="FILE", help="Write to this file.")]
Around = Annotated[
    list[str] | None, typer.Option(metavar="NODE", help="Draw the surroundings of this node.")
]


def report(
    output: Output = Path("report.html"),
    around: Around = None,
    overwrite: options.Overwrite = False,
    at: options.At = None,
    db: options.Db = None,
    as_json: options.Json = False,
) -> None:
    """Write the graph, the answers and how sure they are as one page.

    It opens in any browser, offline. An unedited report of the same campaign is replaced.

    Examples:
      orchestrator report
      orchestrator report --at 2026-03-31 --output march.html
    """
    _require_ending(output, (".html", ".htm"), "For a PDF, print the page from a browser.")
    with working("Writing the report"):
        content = open_campaign(db, at=at).report(around=around or ()).encode()
    overwrite = overwrite or _is_earlier_report(output, content)
    save_output(Page(db, as_json), output, content, db, overwrite, "the report")


def draw(
    output: Output = Path("graph.svg"),
    around: Around = None,
    overwrite: options.Overwrite = False,
    at: options.At = None,
    db: options.Db = None,
    as_json: options.Json = False,
) -> None:
    """Draw the graph as SVG, for slides and papers.

    Of a large graph it draws the surroundings of the links to settle.

    Examples:
      orchestrator draw
      orchestrator draw --around Erk --output erk.svg
      orchestrator draw --at 1 --output before.svg
    """
    _require_ending(output, (".svg",), "A drawing program can turn that into PNG or PDF.")
    with working("Drawing the graph"):
        content = open_campaign(db, at=at).draw(around=around or ()).encode()
    save_output(Page(db, as_json), output, content, db, overwrite, "the picture")


def _require_ending(path: Path, endings: tuple[str, ...], advice: str) -> None:
    if path.suffix.lower() not in endings:
        raise InputError(f"Give --output a file name that ends in {endings[0]}. {advice}")


def _is_earlier_report(path: Path, content: bytes) -> bool:
    from orchestrator.formats.source import load
    from orchestrator.report.seal import supersedes

    try:
        return path.is_file() and supersedes(content, load(path).content)
    except (InputError, OSError):
        return False
