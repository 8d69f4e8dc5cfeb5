"""The options that several commands share."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from orchestrator.campaign.campaign import Campaign

DEFAULT_DATABASE = "campaign.db"
DATABASE_VARIABLE = "ORCHESTRATOR_DB"
_COMMON = "Common options"
_READING = "Reading the graph file"

flag = typer.Option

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
Reason = Annotated[str, typer.Option(metavar="TEXT", help="Why; the history keeps it.")]
DryRun = Annotated[bool, typer.Option("--dry-run", help="Show what would happen; store nothing.")]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace the file if it exists.")]
At = Annotated[
    str | None,
    typer.Option(metavar="WHEN", help="As it stood after an event number, or on a date (UTC)."),
]
Format = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="Overrule the detected format.", rich_help_panel=_READING),
]
Direction = Annotated[
    str | None,
    typer.Option(
        metavar="WAY",
        help="How a matrix points: row-to-column or column-to-row.",
        rich_help_panel=_READING,
    ),
]
Names = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="Node names for a matrix.", rich_help_panel=_READING),
]
Encoding = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="The code page, such as gbk.", rich_help_panel=_READING),
]
Header = Annotated[
    bool | None,
    typer.Option(
        "--header/--no-header", help="Whether row 1 is headings.", rich_help_panel=_READING
    ),
]
Directed = Annotated[
    bool | None,
    typer.Option(
        "--directed", help="In each pair the first acts on the second.", rich_help_panel=_READING
    ),
]
MinWeight = Annotated[
    float | None,
    typer.Option(metavar="X", help="Keep only edges this strong.", rich_help_panel=_READING),
]
LinksOnly = Annotated[
    bool | None,
    typer.Option(
        "--links-only/--no-links-only",
        help="The graph says who interacts: infer nothing, and measure every target.",
        rich_help_panel=_READING,
    ),
]
FromDag = Annotated[
    bool | None,
    typer.Option(
        "--from-dag/--no-from-dag",
        help="The graph is one DAG: keep only what observation determines.",
        rich_help_panel=_READING,
    ),
]


def open_campaign(db: str | None, *, by: str | None = None, at: str | None = None) -> "Campaign":
    # Imported here, so that --help loads no database library.
    from orchestrator.campaign.campaign import Campaign

    campaign = Campaign.open(db or DEFAULT_DATABASE, by=by)
    return campaign if at is None else campaign.at(at)
