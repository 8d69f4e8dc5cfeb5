"""Commands for when things go wrong or change."""

from functools import partial
from typing import Annotated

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
    cost: Annotated[
        str | None, typer.Option("--cost", metavar="COST", help="What it really cost.")
    ] = None,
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


def amend(
    context: typer.Context,
    reason: options.Reason,
    name: keys.Name = None,
    add_known: Annotated[
        list[str] | None,
        typer.Option("--known", metavar="A,B", help="One more known arc: cause,effect."),
    ] = None,
    drop_known: keys.DropKnown = None,
    graph: keys.Graph = None,
    add_edges: keys.AddEdge = None,
    drop_edges: keys.DropEdge = None,
    repair: keys.Repair = None,
    from_dag: options.FromDag = None,
    links_only: options.LinksOnly = None,
    format: options.Format = None,
    direction: options.Direction = None,
    names: options.Names = None,
    encoding: options.Encoding = None,
    header: options.Header = None,
    directed: options.Directed = None,
    min_weight: options.MinWeight = None,
    add_targets: keys.AddTarget = None,
    drop_targets: keys.DropTarget = None,
    targets: keys.Targets = None,
    among: keys.Among = None,
    around: keys.Around = None,
    hops: keys.Hops = None,
    all_targets: Annotated[
        bool, typer.Option("--all-targets", help="Every edge.", rich_help_panel="Targets")
    ] = False,
    confirm: keys.Confirm = None,
    max_size: keys.MaxSize = None,
    batch_size: keys.BatchSize = None,
    costs: keys.Costs = None,
    default_cost: keys.DefaultCost = None,
    setup_cost: keys.SetupCost = None,
    budget: keys.Budget = None,
    forbid: keys.Forbidden = None,
    allow: keys.Allow = None,
    allowed: keys.Allowed = None,
    unmeasurable: keys.Unmeasurable = None,
    aliases: keys.Aliases = None,
    perturbation: keys.Perturbation = None,
    calibrate: keys.Calibrate = None,
    confidence: keys.Confidence = None,
    error_rate: keys.ErrorRate = None,
    silent_rate: keys.SilentRate = None,
    repeats: keys.Repeats = None,
    rounds: keys.Rounds = None,
    data: keys.Data = None,
    control: keys.Control = None,
    column: keys.Column = None,
    scale: keys.Scale = None,
    strategy: keys.Strategy = None,
    seed: keys.Seed = None,
    dry_run: options.DryRun = False,
    db: options.Db = None,
    as_json: options.Json = False,
    by: options.By = None,
    show_all: options.All = False,
) -> None:
    """Change the budget, costs, targets, limits, strategy or graph.

    --targets, --among and --around replace all targets; --add-target and --drop-target change one.
    On a new graph, experiments and money stay, and measurements are applied again.

    Examples:
      orchestrator amend --budget 5000 --reason "second grant"
      orchestrator amend --confidence 0.95 --reason "read-outs can be wrong"
      orchestrator amend --forbid PKA --reason "knockout is lethal"
      orchestrator amend --graph rerun.txt --reason "twice the cells"
    """
    from orchestrator.cli.change_text import write_outcome

    stated = keys.stated_keys(context.params, "all_targets")
    if all_targets:
        if targets or among or around:
            raise typer.BadParameter("--all-targets leaves nothing for other targets to add.")
        stated["targets"] = None
    with progress_bar("Learning the graph") if data else working("Amending") as progress:
        outcome = open_campaign(db, by=by).amend(
            reason=reason, dry_run=dry_run, progress=progress, **stated
        )
    Page(db, as_json, show_all).show(outcome, partial(write_outcome, dry_run=dry_run))
