"""A whole campaign against a simulated lab, played through the real commands."""

import io
import os
import shlex
import sys
from contextlib import redirect_stdout
from itertools import count
from pathlib import Path

import typer

from orchestrator.cli import options
from orchestrator.cli.page import Page, shown_location
from orchestrator.installation import shipped_folder
from orchestrator.remedies import Step


def demo(context: typer.Context, db: options.Db = None, as_json: options.Json = False) -> None:
    """Watch a whole campaign run against a simulated lab.

    It leaves demo.db to explore, unless --db names another place, and a report beside it.

    Examples:
      orchestrator demo
    """
    from orchestrator.campaign.campaign import Campaign
    from orchestrator.campaign.protocol import Protocol
    from orchestrator.wording import typed_pair

    location = db or str(_unused("demo", ".db"))
    transcript = io.StringIO()
    stream = transcript if as_json else sys.stdout
    page = Page(location, stream=stream)
    if location == ":memory:":
        raise typer.BadParameter("Each command opens the campaign anew, so give --db a file.")

    def run(narration: str, *arguments: str) -> None:
        page.gap()
        page.say(f"# {narration}", hang=0)
        page.line("$ " + shlex.join(["orchestrator", *arguments, "--db", shown_location(location)]))
        with redirect_stdout(stream):
            command = context.find_root().command
            if code := command.main([*arguments, "--db", location], standalone_mode=False):
                raise typer.Exit(code)

    protocol = shipped_folder("protocols") / "sachs.toml"
    true_arcs = set(Protocol.load(protocol).arcs)
    run(
        "The T-cell signalling network of Sachs et al. (Science, 2005). Observation shows which "
        "proteins are linked, but not which acts on which. The costs are illustrative.",
        "init",
        str(protocol),
    )
    campaign, failed_once, derived = Campaign.open(location), False, []
    while not campaign.status().done:
        run("Ask what to do at the bench.", "propose")
        while pending := campaign.status().experiments:
            experiment = pending[0]
            if not experiment.needed:
                reason = ("--reason", "no longer needed")
                run(
                    "Earlier results have made this one needless.", "cancel", experiment.id, *reason
                )
            elif not failed_once and len(pending) == 1:
                failed_once = True
                reason = ("--reason", "the inhibitor had expired")
                run("Experiments fail. The record says so.", "fail", experiment.id, *reason)
            else:
                arcs = [arc for a, b in experiment.edges for arc in {(a, b), (b, a)} & true_arcs]
                flags = [part for arc in arcs for part in ("--arc", typed_pair(arc))]
                run("Weeks later, the simulated lab reports.", "record", experiment.id, *flags)
                derived += campaign.history(last=1)[0].details["oriented"]
    inferred = next(
        arc for arc in reversed(derived) if campaign.explain(arc[0], arc[1]).basis == "derived"
    )
    run("Nobody measured this arc. Why believe it?", "explain", *inferred)
    run("Is the record as it was written?", "audit")
    beside = Path("demo" if "://" in location else location).expanduser()
    report = str(_unused(str(beside.with_suffix("")), ".html"))
    run("Write it all up for the lab meeting.", "report", "--output", report)
    if as_json:
        Page().json(
            {"db": shown_location(location), "report": report, "transcript": transcript.getvalue()}
        )
        return
    page.gap()
    page.say(f"# That was the demo. Its campaign is in {shown_location(location)}.")
    page.steps(
        [
            Step(f"Open {report} in a browser, and explore the campaign:", ("history",)),
            Step("Or start your own:", ("init", "--graph", "FILE", "--db", "campaign.db")),
        ]
    )


def _unused(stem: str, suffix: str) -> Path:
    names = (Path(f"{stem}{f'-{number}' if number > 1 else ''}{suffix}") for number in count(1))
    return next(name for name in names if not os.path.lexists(name))
