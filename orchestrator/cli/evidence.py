"""Commands that show the evidence and hand it on."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from orchestrator.cli import options
from orchestrator.cli.options import open_campaign
from orchestrator.cli.page import MOST_LINES, Page
from orchestrator.cli.progress import working
from orchestrator.cli.saving import save_output
from orchestrator.errors import InputError
from orchestrator.remedies import Step
from orchestrator.wording import arc_text

if TYPE_CHECKING:
    from orchestrator.campaign.views import Explanation, HistoryEvent, NodeSummary

Output = Annotated[
    Path | None, typer.Option("--output", "-o", metavar="FILE", help="Write to this file.")
]


def explain(
    a: Annotated[str, typer.Argument(metavar="A", help="A node, or one end of a link.")],
    b: Annotated[str | None, typer.Argument(metavar="B", help="The link's other end.")] = None,
    at: options.At = None,
    db: options.Db = None,
    as_json: options.Json = False,
    show_all: options.All = False,
) -> None:
    """Show the evidence for a link's direction, or sum up one node.

    Examples:
      orchestrator explain Erk Akt
      orchestrator explain Erk
    """
    page = Page(db, as_json, show_all)
    with working("Tracing the evidence"):
        campaign = open_campaign(db, at=at)
        found: Any = campaign.explain(a) if b is None else campaign.explain(a, b)
    page.looks_back_to(at)
    page.show(found, _write_node if b is None else _write_edge)


def _write_node(page: Page, found: "NodeSummary") -> None:
    page.say(found.headline)
    page.bullets("Its links:", found.edges)
    page.bullets("Its experiments:", found.experiments)
    _write_remarks(page, found)


def _write_edge(page: Page, found: "Explanation") -> None:
    page.say(found.headline)
    if found.basis != "weighed" or len(found.chain) > 1 or found.footing != "seen":
        page.bullets("The evidence, step by step:", found.chain)
    direction = arc_text(found.about or found.edge)
    # The chain has said all there is about a plain measurement.
    if found.basis != "measured" or found.opposing or "Effect: " in "".join(found.supporting):
        page.bullets(f"Read-outs for {direction}:", found.supporting)
    page.bullets(f"Read-outs against {direction}:", found.opposing)
    _write_remarks(page, found)


def _write_remarks(page: Page, found: "Explanation | NodeSummary") -> None:
    for remark in found.remarks:
        page.say(remark)
    page.steps(found.next)


def history(
    experiment: Annotated[
        str | None, typer.Option(metavar="ID", help="Only events of this experiment.")
    ] = None,
    node: Annotated[
        str | None, typer.Option("--node", metavar="NODE", help="Only events that touch it.")
    ] = None,
    person: Annotated[str | None, typer.Option(metavar="NAME", help="Only their events.")] = None,
    since: Annotated[str | None, typer.Option(metavar="DATE", help="From this day (UTC).")] = None,
    until: Annotated[str | None, typer.Option(metavar="DATE", help="Up to this day.")] = None,
    output: Output = None,
    format: Annotated[
        str | None, typer.Option(metavar="NAME", help="csv or json; else by the file's ending.")
    ] = None,
    overwrite: options.Overwrite = False,
    db: options.Db = None,
    as_json: options.Json = False,
    show_all: options.All = False,
) -> None:
    """List who did what, when and why.

    Examples:
      orchestrator history --experiment E1
      orchestrator history --since 2026-01-01 --output history.csv
    """
    from orchestrator.campaign.views import history_file

    everything = show_all or as_json or output or format
    events = open_campaign(db).history(
        experiment=experiment,
        node=node,
        person=person,
        since=since,
        until=until,
        last=None if everything else MOST_LINES + 1,
    )
    page = Page(db, as_json, show_all)
    if output:
        content = history_file(events, format or output.suffix.lstrip("."))
        save_output(page, output, content, db, overwrite, "the history", events=events)
    elif as_json:
        page.json({"events": events})
    elif format:
        page.file(history_file(events, format))
    else:
        if len(events) > MOST_LINES and not show_all:
            events = events[1:]
            page.say(f"The last {MOST_LINES} events (--all shows everything):")
        for event in events:
            _write_event(page, event)
        if not events:
            page.say("No event fits those filters.")
        page.steps([Step("See where the campaign stands:", ("status",))])


def _write_event(page: Page, event: "HistoryEvent") -> None:
    when = event.at[:16].replace("T", " ")
    page.say(f"{event.number:>3}  {when} UTC  {event.person}  {event.kind}")
    page.say(f"     {event.summary}")
    if event.reason:
        page.say(f"     Why: {event.reason}")
    page.inline("Files kept", [file["name"] for file in event.details["files"]], indent=5)


def export(
    output: Output = None,
    format: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="csv, json, graphml, dot, dagitty or tetrad; else by the file's ending.",
        ),
    ] = None,
    overwrite: options.Overwrite = False,
    at: options.At = None,
    db: options.Db = None,
    as_json: options.Json = False,
) -> None:
    """Write the graph, with each arrow's reason, for other tools.

    Without --output it goes to the screen, as CSV unless --format says otherwise.

    Examples:
      orchestrator export --output graph.csv
      orchestrator export --output for-cytoscape.graphml
    """
    from orchestrator.formats.graph.registry import WRITE_FORMATS, format_for

    with working("Gathering the reasons"):
        graph = open_campaign(db, at=at).graph()
    page = Page(db, as_json)
    if output:
        if not (format := format or format_for(output)):
            raise InputError(
                f"The ending of {output.name} names no format. "
                f"Add --format with one of {', '.join(WRITE_FORMATS)}."
            )
        document = json.loads(graph.to_bytes("json")) if as_json else {}
        save_output(page, output, graph.to_bytes(format), db, overwrite, "the graph", **document)
    elif as_json:
        page.json(json.loads(graph.to_bytes("json")))
    else:
        page.file(graph.to_bytes(format or "csv"))
