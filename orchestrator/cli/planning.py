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
        typer.Option(metavar="N", min=1, help="How many campaigns to play; else by the size."),
    ] = None,
    workers: Annotated[
        int | None, typer.Option(metavar="N", min=1, help="Processes to use; else all cores.")
    ] = None,
    db: options.Db = None,
    as_json: options.Json = False,
) -> None:
    """Estimate what the rest will cost, and whether the budget is enough.

    It plays the campaign against graphs that could still be true, and changes nothing.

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


@keys.taking(
    *keys.READING, "targets", "max_size", "costs", "default_cost", "setup_cost", "forbidden"
)
def verify(
    hypothesis: Annotated[
        Path, typer.Argument(metavar="HYPOTHESIS", help="A graph file with the arrows you expect.")
    ],
    propose: Annotated[
        bool, typer.Option("--propose", help="Make these experiments the next batch.")
    ] = False,
    db: options.Db = None,
    as_json: options.Json = False,
    by: options.By = None,
    show_all: options.All = False,
    **flags: Any,
) -> None:
    """Find the cheapest experiments that would confirm a hypothesis.

    In a campaign it starts from what is known, with the campaign's links to settle and limits.
    Without one it starts from what observation can show, and flags give the links and limits.

    Examples:
      orchestrator verify my-model.csv
      orchestrator verify my-model.csv --propose
    """
    from orchestrator.campaign.campaign import Campaign
    from orchestrator.cli.planning_text import write_verification

    stated = keys.stated_keys(flags)
    reading: dict[str, Any] = {key: stated[key] for key in keys.READING if key in stated}
    alone = not (db or propose or Path(options.DEFAULT_DATABASE).exists())
    with working("Verifying"):
        if alone:
            protocol = protocol_from(None, {"graph": hypothesis, "from_dag": True, **stated})
            campaign = Campaign.create(":memory:", protocol)
        else:
            campaign = open_campaign(db, by=by)
            if len(stated) > len(reading):
                raise InputError(
                    "The campaign has its own links to settle and limits. Leave those flags out, "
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


@keys.taking(
    *("graph", "repair", "from_dag", "links_only", *keys.READING, "confirm", "max_size"),
    *("batch_size", "rounds", "budget", "calibrate", "confidence", "error_rate", "silent_rate"),
    *("repeats", "strategy", "seed"),
)
def simulate(
    protocol: ProtocolFile = None,
    truth: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The true graph; else --seed draws one.")
    ] = None,
    db: options.Db = None,
    as_json: options.Json = False,
    show_all: options.All = False,
    **flags: Any,
) -> None:
    """Play a protocol against a simulated lab.

    No real campaign is read or changed. With --calibrate, --confidence or a rate, the lab errs.

    Examples:
      orchestrator simulate protocols/sachs.toml --strategy lookahead
      orchestrator simulate --graph pc.txt --repair --truth true.csv
    """
    from orchestrator.cli.planning_text import write_simulation

    with working("Playing the campaign"):
        stated = keys.stated_keys(flags)
        chosen = protocol_from(protocol, stated)
        played = orchestrator.simulate(chosen, truth)
    page = Page(db, as_json, show_all)
    page.show(played, write_simulation)
    if not as_json:
        text = "Try another --seed or --strategy, or start for real:"
        page.steps([suggest(text, "init", *filter(None, [protocol]), **stated)])
