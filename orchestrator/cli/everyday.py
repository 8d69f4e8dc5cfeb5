"""The three commands of every round."""

from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from orchestrator.cli import options
from orchestrator.cli.options import open_campaign
from orchestrator.cli.page import Page
from orchestrator.cli.progress import working
from orchestrator.errors import InputError
from orchestrator.remedies import Step


def status(
    at: options.At = None,
    db: options.Db = None,
    as_json: options.Json = False,
    show_all: options.All = False,
) -> None:
    """Show the targets, the pending work, the money and the next step.

    Examples:
      orchestrator status
      orchestrator status --at 2026-03-31
    """
    from orchestrator.cli.status_text import write_status

    with working("Reading the campaign"):
        found = open_campaign(db, at=at).status(full=show_all)
    page = Page(db, as_json, show_all)
    page.looks_back_to(at)
    page.show(found, write_status)


def propose(
    sheet: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write a bench sheet: .xlsx or .csv.")
    ] = None,
    more: Annotated[
        bool, options.flag("--more", help="Plan further work beside what is pending.")
    ] = False,
    dry_run: options.DryRun = False,
    overwrite: options.Overwrite = False,
    db: options.Db = None,
    as_json: options.Json = False,
    by: options.By = None,
    show_all: options.All = False,
) -> None:
    """Get the next experiments, or see those still pending.

    Each says what to perturb and which edges to read out. Its cost is reserved until you record,
    fail or cancel it.

    Examples:
      orchestrator propose
      orchestrator propose --sheet round1.xlsx
    """
    from orchestrator.cli.status_text import write_batch

    campaign = open_campaign(db, by=by)
    with working("Planning"):
        batch = campaign.propose(more=more, dry_run=dry_run, sheet=sheet, overwrite=overwrite)
    page = Page(db, as_json, show_all)
    if as_json:
        page.json(
            {
                "experiments": batch,
                "new": batch.new,
                "notes": batch.notes,
                "state": batch.status.state,
                "status": batch.status,
            }
        )
        return
    write_batch(page, batch, dry_run=dry_run)
    steps = batch.status.next
    if batch and sheet:
        text = f"Run the experiments, fill in {sheet}, then:"
        saving = [step for step in steps if step.command[0] == "cancel"]
        steps = [*saving, Step(text, ("record", "--sheet", str(sheet)))]
    elif batch and batch.new and dry_run:
        steps = [Step("To take this batch:", ("propose", "--more") if more else ("propose",))]
    elif batch and not dry_run:
        steps = [
            *steps,
            Step(
                "To get them as a bench sheet:", ("propose", "--sheet", f"sheet-{batch[0].id}.xlsx")
            ),
        ]
    page.steps(steps)


def record(
    experiment: Annotated[
        str | None, typer.Argument(metavar="ID", help="The experiment, such as E1.")
    ] = None,
    arcs: Annotated[
        list[str] | None,
        typer.Option("--arc", metavar="A,B", help="A direction found: cause,effect. Repeat it."),
    ] = None,
    unclear: Annotated[
        list[str] | None, typer.Option(metavar="A,B", help="An edge that showed no direction.")
    ] = None,
    sheet: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Read the results from a bench sheet.")
    ] = None,
    nodes: Annotated[
        list[str] | None,
        typer.Option(metavar="A,B", help="What was perturbed, in work that was not proposed."),
    ] = None,
    cost: Annotated[
        str | None, typer.Option("--cost", metavar="COST", help="What it really cost.")
    ] = None,
    note: Annotated[str, typer.Option(metavar="TEXT", help="Kept with these results.")] = "",
    override: Annotated[
        bool, options.flag("--override", help="Let the results outrank the imported graph.")
    ] = False,
    reason: Annotated[
        str | None, typer.Option(metavar="TEXT", help="Why; --override needs it.")
    ] = None,
    dry_run: options.DryRun = False,
    db: options.Db = None,
    as_json: options.Json = False,
    by: options.By = None,
    show_all: options.All = False,
) -> None:
    """Enter what an experiment found.

    Results may be partial and in any order; entering them twice is harmless. On a terminal, with
    no --arc, it asks edge by edge.

    Examples:
      orchestrator record E1 --arc PKC,Raf --arc Raf,Mek
      orchestrator record --sheet round1.xlsx
      orchestrator record --nodes Erk --arc Erk,Akt --cost 350
    """
    from orchestrator.cli import asking
    from orchestrator.cli.change_text import write_recorded

    if sheet and (experiment or arcs or unclear or nodes or cost or note):
        raise typer.BadParameter("--sheet takes everything from the sheet; give it alone.")
    if not (sheet or experiment or nodes):
        raise typer.BadParameter("Give an experiment's id, or --sheet FILE, or --nodes.")
    campaign = open_campaign(db, by=by)
    if sheet:
        take_in = partial(campaign.record_sheet, sheet)
    else:
        take_in = partial(campaign.record, experiment, nodes=nodes or (), cost=cost, note=note)
        if arcs or unclear:
            take_in = partial(take_in, arcs=arcs or (), unclear=unclear or ())
        elif (edges := campaign.readouts(experiment, nodes or ())) and asking.can_ask():
            found, without_direction = asking.ask_for_results(edges)
            take_in = partial(take_in, arcs=found, unclear=without_direction)
        elif cost is None and not note:
            raise InputError(
                "No results were given. Add --arc CAUSE,EFFECT for each direction found, and "
                "--unclear A,B for an edge that showed none. If the experiment gave nothing at "
                "all, use `orchestrator fail`."
            )
    with working("Recording"):
        recorded = take_in(override=override, reason=reason, dry_run=dry_run)
    Page(db, as_json, show_all).show(recorded, partial(write_recorded, dry_run=dry_run))
    if as_json and (recorded.status.budget.left or 0) < 0:
        Page.for_errors().say("Warning: the campaign is over its budget.")
