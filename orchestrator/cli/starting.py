"""Commands for before the first experiment."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import orchestrator
from orchestrator.cli import key_options as keys
from orchestrator.cli import options
from orchestrator.cli.page import Page, shown_location
from orchestrator.cli.progress import progress_bar, working
from orchestrator.errors import InputError
from orchestrator.remedies import Step, suggest

if TYPE_CHECKING:
    from orchestrator.campaign.protocol import Protocol

ProtocolFile = Annotated[
    Path | None, typer.Argument(metavar="PROTOCOL", help="A TOML file; flags overrule its keys.")
]


def protocol_from(file: Path | None, stated: dict[str, Any]) -> "Protocol":
    from orchestrator.campaign.protocol import Protocol

    if file is None:
        if not stated.keys() & {"graph", "data"}:
            raise typer.BadParameter("Give a protocol file, --graph FILE or --data FILE.")
        return Protocol(**stated)
    try:
        return Protocol.load(file, **stated)
    except InputError as error:
        if _is_protocol(file) or not file.is_file():
            raise
        raise InputError(
            f"{error.message}\nIf {file} is a graph, write --graph before it."
        ) from None


def _is_protocol(file: Path) -> bool:
    return ".toml" in (suffix.lower() for suffix in file.suffixes)


@keys.taking(*keys.TO_START)
def init(
    protocol: ProtocolFile = None,
    db: options.Db = None,
    as_json: options.Json = False,
    by: options.By = None,
    show_all: options.All = False,
    **flags: Any,
) -> None:
    """Start a campaign from samples, a graph or a protocol file.

    It settles every link unless you name some, and never overwrites a campaign.

    Examples:
      orchestrator init --data cells.csv --control dmso --calibrate
      orchestrator init --graph network.sif --links-only --around Raf --calibrate
      orchestrator init protocols/sachs.toml
    """
    from orchestrator.campaign.campaign import Campaign
    from orchestrator.campaign.protocol import READING_KEYS
    from orchestrator.cli.status_text import write_status

    location = db or options.DEFAULT_DATABASE
    chosen = protocol_from(protocol, keys.stated_keys(flags))
    with (
        progress_bar("Learning the graph")
        if chosen.data
        else working("Reading the graph") as progress
    ):
        campaign = Campaign.create(location, chosen, by=by, progress=progress)
        status, details = campaign.status(), campaign.history()[0].details
    page = Page(db, as_json, show_all)
    notes, repairs = details["notes"], details["repairs"]
    if as_json:
        page.show(status, write_status, notes=notes, repairs=repairs)
        return
    remedies = []
    if details.get("may_converge"):
        remedies = [suggest(notes.pop(), "amend", links_only=True, reason="inputs may converge")]
    page.say("\n".join([f"Created {shown_location(location)}.", *notes]))
    page.steps(remedies, label="")
    page.bullets("The graph was repaired; the original is kept in the campaign:", repairs)
    page.gap()
    steps = status.next
    if (
        status.done
        and not status.graph.open_edges
        and not (chosen.from_dag or chosen.known or chosen.data or repairs)
    ):
        file = chosen.graph if isinstance(chosen.graph, Path) else "FILE"
        reading = chosen.model_dump(include=set(READING_KEYS), exclude_defaults=True)
        steps = [
            suggest(
                "If the arrows are claims from the literature or a database, test them:",
                "amend",
                links_only=True,
                reason="the arrows are claims",
            ),
            suggest(
                "If a discovery tool chose every arrow, test those that observation cannot show:",
                "amend",
                graph=file,
                **reading,
                from_dag=True,
                reason="some arrows are arbitrary",
            ),
        ]
    elif status.state == "active":
        steps = [Step("See what it will cost:", ("forecast",)), *steps]
    write_status(page, status, steps)


@keys.taking("from_dag", "links_only", *keys.READING)
def check(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A graph file, or a protocol.")],
    db: options.Db = None,
    as_json: options.Json = False,
    show_all: options.All = False,
    **flags: Any,
) -> None:
    """See whether a graph is usable, and what a repair would change.

    Examples:
      orchestrator check pc-output.txt
    """
    from orchestrator.cli.planning_text import write_diagnosis

    stated = keys.stated_keys(flags)
    with working("Checking the graph"):
        files, given = ([file], stated) if _is_protocol(file) else ([], {"graph": file, **stated})
        diagnosis = orchestrator.check(protocol_from(files[0] if files else None, given))
    page = Page(db, as_json, show_all)
    page.show(diagnosis, write_diagnosis)
    if not as_json:
        text = "Start a campaign:" if diagnosis.ok else "Mend the graph, or accept this repair:"
        page.steps(
            [suggest(text, "init", *files, **given, **({} if diagnosis.ok else {"repair": True}))]
        )
