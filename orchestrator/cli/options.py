"""The options that several commands share."""

from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from orchestrator.campaign.campaign import Campaign

DEFAULT_DATABASE = "campaign.db"
DATABASE_VARIABLE = "ORCHESTRATOR_DB"
_COMMON = "Common options"

Db = Annotated[
    str | None,
    typer.Option(
        "--db",
        metavar="FILE",
        envvar=DATABASE_VARIABLE,
        show_envvar=False,
        help="The campaign's file or PostgreSQL URL. Else ORCHESTRATOR_DB, else campaign.db.",
        rich_help_panel=_COMMON,
    ),
]
Json = Annotated[
    bool, typer.Option("--json", help="Print JSON, for scripts.", rich_help_panel=_COMMON)
]
By = Annotated[
    str | None,
    typer.Option(
        "--by",
        metavar="NAME",
        help="Who is doing this. Else ORCHESTRATOR_USER, else the login.",
        rich_help_panel=_COMMON,
    ),
]
All = Annotated[
    bool, typer.Option("--all", help="Do not cut long lists short.", rich_help_panel=_COMMON)
]
Cost = Annotated[str | None, typer.Option("--cost", metavar="COST", help="What it really cost.")]
Reason = Annotated[str, typer.Option(metavar="TEXT", help="Why; the history keeps it.")]
DryRun = Annotated[bool, typer.Option("--dry-run", help="Show what would happen; store nothing.")]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace the file if it exists.")]
At = Annotated[
    str | None,
    typer.Option(metavar="WHEN", help="As it stood after an event number, or on a date (UTC)."),
]


def open_campaign(db: str | None, *, by: str | None = None, at: str | None = None) -> "Campaign":
    # Imported here, so that --help loads no database library.
    from orchestrator.campaign.campaign import Campaign

    campaign = Campaign.open(db or DEFAULT_DATABASE, by=by)
    return campaign if at is None else campaign.at(at)
