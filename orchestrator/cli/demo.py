"""A whole campaign against a simulated lab, played through the real commands."""

import io
import sys
from contextlib import redirect_stdout
from pathlib import Path

import typer

from orchestrator.atomic_file import unused_name
from orchestrator.cli import options
from orchestrator.cli.page import Page, shown_location
from orchestrator.installation import shipped_folder
from orchestrator.remedies import shell_line, suggest

# What inhibiting one protein does to the next. The lab gets its first read-out of one wrong.
_EFFECTS = {("Ras", "Raf"): "--down", ("Raf", "Mek"): "--down", ("Mek", "Erk"): "--down"}
_MISSED = ("Raf", "Mek")


def demo(context: typer.Context, db: options.Db = None, as_json: options.Json = False) -> None:
    """Watch a whole campaign run against a simulated lab.

    It leaves demo.db to explore, unless --db names another place, and a report beside it.

    Examples:
      orchestrator demo
    """
    location = db or str(unused_name(Path("demo.db")))
    transcript = io.StringIO()
    stream = transcript if as_json else sys.stdout
    page = Page(location, stream=stream)
    if location == ":memory:":
        raise typer.BadParameter("Each command opens the campaign anew, so give --db a file.")

    shown: set[str] = set()

    def run(narration: str, *arguments: str) -> None:
        page.gap()
        if narration:
            page.say(f"# {narration}", hang=0)
        page.line("$ " + shell_line("orchestrator", *arguments, "--db", shown_location(location)))
        with redirect_stdout(printed := io.StringIO()):
            command = context.find_root().command
            if code := command.main([*arguments, "--db", location], standalone_mode=False):
                raise typer.Exit(code)
        # The demo takes each next step itself.
        lines = printed.getvalue().partition("\nNext: ")[0].splitlines()
        for line in lines:
            if (
                line
                and not line.startswith("Money:")
                and not (line.startswith("A target") and line in shown)
            ):
                page.say(line)
        shown.update(lines)

    run(
        "Four proteins are known to be linked in a chain, but not which acts on which. Each "
        "command also shows the money and what to do next, which this demo leaves out.",
        "init",
        str(shipped_folder("protocols") / "kinases.toml"),
    )
    campaign, has_erred = options.open_campaign(location), False
    while campaign.status().state == "active":
        run("" if has_erred else "Ask what to do at the bench.", "propose")
        for experiment in campaign.status().experiments:
            readouts = [(experiment.nodes[0], node) for node in experiment.measure]
            flags = {readout: _EFFECTS.get(readout, "--unchanged") for readout in readouts}
            narration = "The lab reports again." if has_erred else "Weeks later, the lab reports."
            if _MISSED in flags and not has_erred:
                flags[_MISSED], has_erred = "--unchanged", True
                narration += (
                    " One read-out is WRONG: {1} really went down. Taken as a fact, it would give "
                    "the arc {1} → {0}."
                ).format(*_MISSED)
            results = (word for (_, node), flag in flags.items() for word in (flag, node))
            run(narration, "record", experiment.id, *results)
    run("The wrong read-out was outweighed, and stays on record.", "explain", *_MISSED)
    beside = Path("demo" if "://" in location else location).expanduser()
    report = str(unused_name(beside.with_suffix(".html")))
    run("Write it all up for the lab meeting.", "report", "--output", report)
    if as_json:
        Page().json(
            {"db": shown_location(location), "report": report, "transcript": transcript.getvalue()}
        )
        return
    page.steps(
        [
            suggest(f"Open {report} in a browser, and explore the campaign:", "history"),
            suggest(
                "Or start your own:", "init", graph="FILE", confidence=0.95, database="campaign.db"
            ),
        ]
    )
