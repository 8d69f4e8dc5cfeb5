"""Commands for when things go wrong or change."""

from functools import partial
from typing import Annotated, Any

import typer

from orchestrator.cli import key_options as keys
from orchestrator.cli import options
from orchestrator.cli.options import open_campaign
from orchestrator.cli.page import Page
from orchestrator.cli.progress import progress_bar, working

Experiment = Annotated[str, typer.Argument(metavar="ID", help="The experiment, such as E1.")]


def fail(
    experiment: Experiment,
    reason: options.Reason,
    cost: options.Cost = None,
    db: options.Db = None,
    as_json: options.Json = False,
    by: options.By = None,
    show_all: options.All = False,
) -> None:
    """Mark an experiment as run without a result.

    Its money is spent, and it may be proposed again.

    Examples:
      orchestrator fail E2 --reason "knockdown below 50%"
    """
    from orchestrator.cli.change_text import write_outcome

    outcome = open_campaign(db, by=by).fail(experiment, reason=reason, cost=cost)
    Page(db, as_json, show_all).show(outcome, write_outcome)


def cancel(
    experiments: Annotated[list[str], typer.Argument(metavar="ID", help="Such as E3 E4.")],
    reason: options.Reason,
    db: options.Db = None,
    as_json: options.Json = False,
    by: options.By = None,
    show_all: options.All = False,
) -> None:
    """Call off pending experiments and release their money.

    To keep a node out of later proposals, use amend --forbid.

    Examples:
      orchestrator cancel E3 --reason "no longer needed"
    """
    from orchestrator.cli.change_text import write_outcome

    outcome = open_campaign(db, by=by).cancel(*experiments, reason=reason)
    Page(db, as_json, show_all).show(outcome, write_outcome)


def retract(
    experiment: Experiment,
    reason: options.Reason,
    arcs: Annotated[
        list[str] | None, typer.Option("--arc", metavar="A,B", help="Withdraw only this result.")
    ] = None,
    nodes: Annotated[
        list[str] | None,
        typer.Option(
            "--nodes", "--node", metavar="NODE", help="Withdraw only what this measured node did."
        ),
    ] = None,
    db: options.Db = None,
    as_json: options.Json = False,
    by: options.By = None,
    show_all: options.All = False,
) -> None:
    """Withdraw results, and all that rested on them alone.

    The money stays spent, and the history keeps both the result and its retraction.

    Examples:
      orchestrator retract E1 --reason "plates were swapped"
      orchestrator retract E1 --node Mek --reason "mistyped"
    """
    from orchestrator.cli.change_text import write_outcome

    with working("Working out what still follows"):
        outcome = open_campaign(db, by=by).retract(
            experiment, arcs or (), nodes=nodes or (), reason=reason
        )
    Page(db, as_json, show_all).show(outcome, write_outcome)


@keys.taking(*keys.TO_AMEND)
def amend(
    reason: options.Reason,
    dry_run: options.DryRun = False,
    db: options.Db = None,
    as_json: options.Json = False,
    by: options.By = None,
    show_all: options.All = False,
    **flags: Any,
) -> None:
    """Change the budget, costs, limits, graph or links to settle.

    --targets, --among and --around replace all the links to settle. On a new graph, experiments and
    money stay, and results are applied again.

    Examples:
      orchestrator amend --budget 5000 --reason "second grant"
      orchestrator amend --forbid PKA --reason "knockout is lethal"
      orchestrator amend --graph rerun.txt --reason "twice the cells"
    """
    from orchestrator.cli.change_text import write_outcome

    stated = keys.stated_keys(flags)
    if "forbidden" in stated:
        stated["forbid"] = stated.pop("forbidden")
    if stated.pop("all_targets", False):
        if stated.keys() & {"targets", "among", "around"}:
            raise typer.BadParameter("--all-targets takes every link; name no others beside it.")
        stated["targets"] = None
    with progress_bar("Learning the graph") if flags["data"] else working("Amending") as progress:
        outcome = open_campaign(db, by=by).amend(
            reason=reason, dry_run=dry_run, progress=progress, **stated
        )
    Page(db, as_json, show_all).show(outcome, partial(write_outcome, dry_run=dry_run))
