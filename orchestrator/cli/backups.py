"""Commands that check the record and keep copies of it."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from orchestrator.cli import options
from orchestrator.cli.options import open_campaign
from orchestrator.cli.page import Page, shown_location
from orchestrator.cli.progress import working
from orchestrator.remedies import Step

if TYPE_CHECKING:
    from orchestrator.campaign.views import Audit, Copy

Destination = Annotated[Path | None, typer.Argument(metavar="FILE", help="A new file.")]
OutputAlias = Annotated[Path | None, typer.Option("--output", "-o", hidden=True)]


def audit(
    head: Annotated[
        str | None, typer.Option(metavar="HASH", help="A head that you noted earlier.")
    ] = None,
    rebuild: Annotated[
        bool, typer.Option("--rebuild", help="Restore the tables from the log.")
    ] = False,
    db: options.Db = None,
    as_json: options.Json = False,
    by: options.By = None,
    show_all: options.All = False,
) -> None:
    """Check that the record is unaltered, and print its head.

    It checks the hash chain, the stored files, and that the tables equal a replay of the log. The
    exit code is 1 if anything is wrong.

    Examples:
      orchestrator audit
      orchestrator audit --head 3f9a6c01d2e47b58
    """
    with working("Replaying the log"):
        found = open_campaign(db, by=by).audit(head=head, rebuild=rebuild)
    Page(db, as_json, show_all).show(found, _write_audit)
    if not found.ok:
        raise typer.Exit(1)


def _write_audit(page: Page, found: "Audit") -> None:
    page.bullets("Rebuilt the tables from the log, which mended this:", found.rebuilt)
    page.bullets("The record is NOT intact:", found.log_faults + found.table_faults)
    if found.ok:
        page.say("The record is intact: the chain holds, and the files and tables match the log.")
    if found.noted_event and not found.log_faults:
        page.say(f"The noted head is event {found.noted_event}: nothing up to it has changed.")
    if found.head:
        page.say(f"Head after event {found.events:,}, a fingerprint of the whole record:")
        page.line(f"  {found.head}")
    page.bullets("Note:", found.warnings)
    page.steps(found.next)


def backup(
    file: Destination = None,
    output: OutputAlias = None,
    db: options.Db = None,
    as_json: options.Json = False,
) -> None:
    """Copy the campaign to a new database file, safely.

    Examples:
      orchestrator backup campaign-march.db
    """
    with working("Copying"):
        copy = open_campaign(db).backup(_destination(file, output))
    step = Step("Keep it on another disk. To look inside:", ("status", "--db", copy.path))
    _show_copy(Page(db, as_json), copy, step)


def archive(
    file: Destination = None,
    output: OutputAlias = None,
    db: options.Db = None,
    as_json: options.Json = False,
) -> None:
    """Write the whole campaign as one plain-text file.

    Examples:
      orchestrator archive campaign.jsonl
    """
    with working("Archiving"):
        copy = open_campaign(db).archive(_destination(file, output))
    command = ("restore", copy.path, "--db", "restored.db")
    _show_copy(Page(db, as_json), copy, Step("Keep it with your data. To work on it:", command))


def _destination(file: Path | None, output: Path | None) -> Path:
    if (path := file or output) is None:
        raise typer.BadParameter("Name the file to write.")
    return path


def _show_copy(page: Page, copy: "Copy", step: Step) -> None:
    def write(page: Page, copy: "Copy") -> None:
        page.say(f"Wrote {copy.path}, up to event {copy.events:,}. Its head:")
        page.line(f"  {copy.head}")
        page.steps([step])

    page.show(copy, write)


def restore(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A file that `archive` wrote.")],
    db: options.Db = None,
    as_json: options.Json = False,
) -> None:
    """Rebuild an archived campaign in an empty database.

    Examples:
      orchestrator restore campaign.jsonl --db restored.db
    """
    from orchestrator.campaign.campaign import Campaign
    from orchestrator.campaign.views import Copy

    location = db or options.DEFAULT_DATABASE
    with working("Restoring"):
        last = Campaign.restore(location, file).history(last=1)[0]
    copy = Copy(shown_location(location), last.number, last.hash)
    _show_copy(Page(db, as_json), copy, Step("See where the campaign stands:", ("status",)))
