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

# The truth behind protocols/pathway.csv: each protein's effects, 1 to activate and -1 to inhibit.
_ACTS_ON = {
    "Ras": {"Raf": 1},
    "PKC": {"Raf": 1},
    "Raf": {"Mek": 1},
    "Mek": {"Erk": 1},
    "PI3K": {"Akt": 1},
    "PTEN": {"Akt": -1},
    "Akt": {"mTOR": 1, "FOXO": -1},
    "mTOR": {"S6K": 1},
}
_UNSPECIFIC = "Raf"
_LEFT_OUT = (
    "Money:",
    "Each row",
    "Answers that",
    "The read-outs most",
    "Proposed ",
    "Recorded ",
    "Kept as obs",
    "    To settle:",
    "    Also tests",
)


def _changes(node: str, change: int) -> dict[str, int]:
    """Which way a node, and all downstream of it, moves."""
    found = {node: change}
    for effect, sign in _ACTS_ON.get(node, {}).items():
        found |= _changes(effect, change * sign)
    return found


def _lab_results(inhibited: str, measured: list[str]) -> list[str]:
    """As the flags of `record`."""
    changes, off_target = _changes(inhibited, -1), -1 if inhibited == _UNSPECIFIC else 0
    flags = []
    for flag, change in (("--up", 1), ("--down", -1), ("--unchanged", 0)):
        if nodes := [node for node in measured if changes.get(node, off_target) == change]:
            flags += [flag, ",".join(nodes)]
    return flags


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

    counts: set[str] = set()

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
        for line in printed.getvalue().partition("\nNext: ")[0].splitlines():
            if line and not line.startswith(_LEFT_OUT) and line not in counts:
                page.say(line)
            if line.endswith(" a direction."):
                counts.add(line)

    run(
        "Eleven proteins were measured in 200 unperturbed samples (all simulated). Learn a graph "
        "from them, and let the experiments show how far to trust it. Outputs are shortened: each "
        "also shows the money and what to do next.",
        *("init", "--data", str(shipped_folder("protocols") / "pathway.csv"), "--scale", "log"),
        *("--calibrate", "--perturbation", "inhibit"),
    )
    campaign, narration = options.open_campaign(location), "Ask what to do at the bench."
    while campaign.status().state == "active":
        run(narration, "propose")
        narration = narration and "Weeks later, the lab reports."
        for experiment in campaign.status().experiments:
            if (inhibited := experiment.nodes[0]) == _UNSPECIFIC:
                narration = (
                    f"The {inhibited} inhibitor is DIRTY, and lowers everything. Taken at face "
                    "value, it would turn two arrows backwards. The checks give it away."
                )
            results = _lab_results(inhibited, experiment.measure + experiment.checks)
            run(narration, "record", experiment.id, *results)
            narration = ""
    run("The misleading read-out was outweighed, and stays on record.", "explain", "Ras", "Raf")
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
                "Or start your own:", "init", data="FILE", calibrate=True, database="campaign.db"
            ),
        ]
    )
