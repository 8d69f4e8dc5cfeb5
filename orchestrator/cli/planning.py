"""Commands that think ahead and spend nothing."""

import os
from pathlib import Path
from typing import Annotated, Any

import typer

import orchestrator
from orchestrator.cli import key_options as keys
from orchestrator.cli import options
from orchestrator.cli.options import open_campaign
from orchestrator.cli.page import Page
from orchestrator.cli.progress import progress_bar, working
from orchestrator.cli.starting import ProtocolFile, protocol_from
from orchestrator.errors import InputError
from orchestrator.remedies import suggest


def forecast(
    max_size: Annotated[
        list[int] | None,
        typer.Option(metavar="N", min=1, help="An experiment size to try. Repeat it to compare."),
    ] = None,
    draws: Annotated[
        int | None,
        typer.Option(metavar="N", min=1, help="How many DAGs to play; else by the graph's size."),
    ] = None,
    workers: Annotated[
        int | None, typer.Option(metavar="N", min=1, help="Processes to use; else all cores.")
    ] = None,
    db: options.Db = None,
    as_json: options.Json = False,
) -> None:
    """Estimate what the rest will cost, and whether the budget is enough.

    It plays each strategy against DAGs drawn from those still possible, and changes nothing.

    Examples:
      orchestrator forecast
      orchestrator forecast --max-size 1 --max-size 3
    """
    from orchestrator.cli.planning_text import write_forecast

    campaign = open_campaign(db)
    with progress_bar("Playing campaigns") as progress:
        found = campaign.forecast(
            max_size or (), draws=draws, workers=workers or _cores(), progress=progress
        )
    Page(db, as_json).show(found, write_forecast)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def verify(
    context: typer.Context,
    hypothesis: Annotated[
        Path, typer.Argument(metavar="HYPOTHESIS", help="A graph file with the DAG you expect.")
    ],
    propose: Annotated[
        bool, typer.Option("--propose", help="Make these experiments the next batch.")
    ] = False,
    format: options.Format = None,
    direction: options.Direction = None,
    names: options.Names = None,
    encoding: options.Encoding = None,
    header: options.Header = None,
    directed: options.Directed = None,
    min_weight: options.MinWeight = None,
    targets: keys.Targets = None,
    max_size: keys.MaxSize = None,
    costs: keys.Costs = None,
    default_cost: keys.DefaultCost = None,
    setup_cost: keys.SetupCost = None,
    forbidden: keys.Forbidden = None,
    db: options.Db = None,
    as_json: options.Json = False,
    by: options.By = None,
    show_all: options.All = False,
) -> None:
    """Find the cheapest experiments that would confirm a hypothesis.

    In a campaign it starts from what is known, under the campaign's targets and limits. Without
    one it starts from what observation would determine, and flags give the targets and limits.

    Examples:
      orchestrator verify my-model.csv
      orchestrator verify my-model.csv --propose
    """
    from orchestrator.campaign.campaign import Campaign
    from orchestrator.campaign.protocol import READING_KEYS
    from orchestrator.cli.planning_text import write_verification

    stated = keys.stated_keys(context.params, "hypothesis", "propose")
    reading: dict[str, Any] = {key: stated[key] for key in READING_KEYS if key in stated}
    alone = not (db or propose or Path(options.DEFAULT_DATABASE).exists())
    with working("Verifying"):
        if alone:
            protocol = protocol_from(None, {"graph": hypothesis, "from_dag": True, **stated})
            campaign = Campaign.create(":memory:", protocol)
        else:
            campaign = open_campaign(db, by=by)
            if len(stated) > len(reading):
                raise InputError(
                    "The campaign has its own targets and limits. Leave those flags out, "
                    "or change the campaign with `orchestrator amend`."
                )
        found = campaign.verify(hypothesis, propose=propose, **reading)
    page = Page(db, as_json, show_all)
    page.show(found, write_verification)
    if as_json:
        return
    status = campaign.status()
    left = status.budget.left
    affordable = any(left is None or test.cost <= left for test in found.experiments)
    if alone:
        text = "To run them, start a campaign with the same limits:"
        page.steps([suggest(text, "init", graph=hypothesis, from_dag=True, **reading)])
    elif affordable and not status.pending:
        page.steps(
            [suggest("Make them the next batch:", "verify", hypothesis, propose=True, **reading)]
        )
    else:
        page.steps(status.next)


def simulate(
    context: typer.Context,
    protocol: ProtocolFile = None,
    truth: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The true DAG; else one is drawn by --seed.")
    ] = None,
    graph: keys.Graph = None,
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
    confirm: keys.Confirm = None,
    max_size: keys.MaxSize = None,
    batch_size: keys.BatchSize = None,
    budget: keys.Budget = None,
    calibrate: keys.Calibrate = None,
    confidence: keys.Confidence = None,
    error_rate: keys.ErrorRate = None,
    silent_rate: keys.SilentRate = None,
    repeats: keys.Repeats = None,
    rounds: keys.Rounds = None,
    strategy: keys.Strategy = None,
    seed: keys.Seed = None,
    db: options.Db = None,
    as_json: options.Json = False,
    show_all: options.All = False,
) -> None:
    """Play a protocol against a simulated lab.

    No real campaign is read or changed. With --confidence or either rate, the lab errs.

    Examples:
      orchestrator simulate protocols/sachs.toml --strategy lookahead
      orchestrator simulate --graph pc.txt --repair --truth true.csv
    """
    from orchestrator.cli.planning_text import write_simulation

    with working("Playing the campaign"):
        stated = keys.stated_keys(context.params, "truth")
        chosen = protocol_from(protocol, stated)
        played = orchestrator.simulate(chosen, truth)
    page = Page(db, as_json, show_all)
    page.show(played, write_simulation)
    if not as_json:
        text = "Try another --seed or --strategy, or start for real:"
        page.steps([suggest(text, "init", *filter(None, [protocol]), **stated)])
