"""The three commands of every round."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from orchestrator.cli import key_options as keys
from orchestrator.cli import options
from orchestrator.cli.options import open_campaign
from orchestrator.cli.page import Page
from orchestrator.cli.progress import working
from orchestrator.errors import InputError, OpenChoiceError
from orchestrator.remedies import Step, option

if TYPE_CHECKING:
    from orchestrator.campaign.views import Recorded

_RESULT_FLAGS = ("up", "down", "changed", "unchanged", "unclear", "failed", "arcs")
_DATA_FLAGS = (
    *("unplanned", "condition", "control", "column", "value", "reference", "pairing"),
    *("contrast", "insist", "samples", "scale", "min_effect"),
)


def status(
    at: options.At = None,
    db: options.Db = None,
    as_json: options.Json = False,
    show_all: options.All = False,
) -> None:
    """Show the answers, the pending work, the money and the next step.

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
        bool, typer.Option("--more", help="Plan further work beside what is pending.")
    ] = False,
    dry_run: options.DryRun = False,
    overwrite: options.Overwrite = False,
    db: options.Db = None,
    as_json: options.Json = False,
    by: options.By = None,
    show_all: options.All = False,
) -> None:
    """Get the next experiments, or see those still pending.

    Each says what to perturb and which nodes to measure. Its cost is reserved until you record,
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
        saving = [step for step in steps if step.command[:1] in [("cancel",), ("amend",)]]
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


def _nodes_that(did: str, metavar: str = "A,B") -> Any:
    return typer.Option(
        metavar=metavar, help=f"Measured nodes that {did}.", rich_help_panel="Results"
    )


def _of_data(metavar: str, help: str, *flags: str) -> Any:
    return typer.Option(*flags, metavar=metavar, help=help, rich_help_panel="From measurements")


def record(
    context: typer.Context,
    experiment: Annotated[
        str | None, typer.Argument(metavar="ID", help="The experiment, such as E1.")
    ] = None,
    up: Annotated[list[str] | None, _nodes_that("went up")] = None,
    down: Annotated[list[str] | None, _nodes_that("went down")] = None,
    changed: Annotated[list[str] | None, _nodes_that("responded in another way")] = None,
    unchanged: Annotated[list[str] | None, _nodes_that("did not move")] = None,
    unclear: Annotated[
        list[str] | None, _nodes_that("you cannot call; or a link A,B", "NODE")
    ] = None,
    failed: Annotated[list[str] | None, _nodes_that("gave no usable reading")] = None,
    arcs: Annotated[
        list[str] | None,
        typer.Option(
            "--arc",
            metavar="A,B",
            help="A direction that you judged: cause,effect.",
            rich_help_panel="Results",
        ),
    ] = None,
    sheet: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Read the results from a bench sheet.")
    ] = None,
    data: Annotated[
        Path | None, _of_data("FILE", "Judge up or down from a table of measurements.")
    ] = None,
    unplanned: Annotated[
        bool,
        _of_data("", "Also record, at their cost, the table's other experiments.", "--unplanned"),
    ] = False,
    condition: Annotated[
        list[str] | None, _of_data("NAME", "The experiment's samples; repeat to pool.")
    ] = None,
    control: Annotated[list[str] | None, _of_data("NAME", "The controls; repeat to pool.")] = None,
    column: Annotated[str | None, _of_data("NAME", "The heading above the conditions.")] = None,
    value: Annotated[
        list[str] | None, _of_data("NAME", "The column, or the form of a node, to read.")
    ] = None,
    reference: Annotated[
        list[str] | None, _of_data("NAME", "The reference gene or loading control, or none.")
    ] = None,
    pairing: Annotated[
        str | None, _of_data("NAME", "The heading above the donors or plates, or none.")
    ] = None,
    contrast: Annotated[
        str | None, _of_data("WAY", "Fold changes: perturbed/control or control/perturbed.")
    ] = None,
    insist: Annotated[
        bool, _of_data("", "Go ahead though names or numbers speak against it.", "--insist")
    ] = False,
    samples: Annotated[
        Path | None, _of_data("FILE", "The sample sheet, if samples are columns.")
    ] = None,
    scale: Annotated[str | None, _of_data("NAME", keys.SCALE_HELP)] = None,
    min_effect: Annotated[float | None, _of_data("X", "The least effect that matters.")] = None,
    nodes: Annotated[
        list[str] | None,
        typer.Option(metavar="A,B", help="What was perturbed, in work that was not proposed."),
    ] = None,
    cost: options.Cost = None,
    note: Annotated[str, typer.Option(metavar="TEXT", help="Kept with these results.")] = "",
    encoding: Annotated[
        str | None, typer.Option(metavar="NAME", help="The file's code page, such as gbk.")
    ] = None,
    override: Annotated[
        bool, typer.Option("--override", help="Let the results outrank the starting graph.")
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

    Results may be partial and in any order; entering them twice under one id is harmless. On a
    terminal, with no result given, it asks node by node.

    Examples:
      orchestrator record E1 --up Erk --down Raf --unchanged PKA
      orchestrator record --sheet round1.xlsx
      orchestrator record E1 --data cells.csv --condition u0126 --control dmso
      orchestrator record --data batch.csv --scale log
      orchestrator record --nodes Erk --arc Erk,Akt --cost 350
    """
    from orchestrator.cli import asking
    from orchestrator.cli.change_text import write_recorded

    given = {name: value for name, value in context.params.items() if value or value == 0}
    results = {name: given[name] for name in _RESULT_FLAGS if name in given}
    choices = {name: given[name] for name in _DATA_FLAGS if given.get(name, False) is not False}
    if sheet and (experiment or results or data or nodes or cost or note):
        raise typer.BadParameter("--sheet takes everything from the sheet; give it alone.")
    if not (sheet or data or experiment or nodes):
        raise typer.BadParameter("Give an experiment's id, --sheet FILE, --data FILE or --nodes.")
    if data and results:
        raise typer.BadParameter(
            "--data makes the calls itself; enter your own in a second command."
        )
    if choices and not data:
        raise typer.BadParameter(f"{option(next(iter(choices)))} goes with --data FILE.")
    campaign = open_campaign(db, by=by)
    about: dict[str, Any] = {"nodes": nodes or (), "cost": cost, "note": note}
    if not (sheet or data or results):
        if (edges := campaign.readouts(experiment, nodes or ())) and asking.can_ask():
            results = asking.ask_for_results(
                edges, list(campaign._perturbed(experiment, nodes or ()))
            )
        elif cost is None and not note:
            raise InputError(
                "No results were given. Say what each measured node did, with --up, --down, "
                "--changed, --unchanged or --unclear; or give --data FILE, or --arc CAUSE,EFFECT. "
                "If the experiment gave nothing at all, use `orchestrator fail`."
            )
    take_in: Callable[..., Recorded] = partial(campaign.record, experiment, **about, **results)
    if sheet:
        take_in = partial(campaign.record_sheet, sheet, encoding=encoding)
    elif data:
        take_in = partial(campaign.record_data, experiment, data, encoding=encoding, **about)
    recorded = None
    while recorded is None:
        try:
            with working("Recording"):
                recorded = take_in(**choices, override=override, reason=reason, dry_run=dry_run)
        except OpenChoiceError as error:
            if as_json or not (error.candidates and asking.can_ask()):
                raise
            choices = error.answered(choices, asking.ask_to_choose(error))
    Page(db, as_json, show_all).show(recorded, partial(write_recorded, dry_run=dry_run))
    if as_json and (recorded.status.budget.left or 0) < 0:
        Page.for_errors().say("Warning: the campaign is over its budget.")
