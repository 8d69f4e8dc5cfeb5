"""Time and memory of the real command, on graphs of genome size and on long histories.

Times are multiples of the time that Python takes to import the main libraries, in the same run.
Pathfinder is read from ../shared, and skipped without it.
"""

import argparse
import compileall
import csv
import json
import os
import random
import shutil
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import combinations, cycle, pairwise
from pathlib import Path
from typing import Any

import orchestrator
from benchmarks.generators import paper_dag
from benchmarks.tables import print_table
from orchestrator import Campaign, Protocol
from orchestrator.graphs.pdag import Arc
from orchestrator.installation import shipped_folder

COMMAND = (sys.executable, "-m", "orchestrator")
YARDSTICK = (sys.executable, "-c", "import sqlalchemy, typer, pydantic, networkx")
SACHS = shipped_folder("protocols") / "sachs.toml"
PATHFINDER = Path(__file__).parents[2] / "shared" / "data" / "networks" / "pathfinder.csv"
PARENTS = 5
OPEN_NODES = 6_000


def genome_dag(scale: int) -> list[Arc]:
    """20,000 nodes and 100,000 arcs times the scale; 6,000 nodes have no collider among them."""
    rng, size, open_size = random.Random(0), 20_000 * scale, OPEN_NODES * scale
    parents = [list(range(node)) for node in range(PARENTS + 1)]
    for _ in range(len(parents), open_size):
        last = rng.randrange(PARENTS, len(parents))
        parents.append([last, *rng.sample(parents[last], PARENTS - 1)])
    parents += [rng.sample(range(node), PARENTS) for node in range(open_size, size)]
    names = [f"g{number}" for number in rng.sample(range(size), size)]
    return [(names[cause], names[node]) for node in range(size) for cause in parents[node]]


def path_dag() -> list[Arc]:
    return list(pairwise(f"g{number}" for number in random.Random(0).sample(range(20_000), 20_000)))


def run(command: Sequence[str], folder: Path, cpu: bool) -> tuple[float, float]:
    """Seconds, of wall or CPU time, and peak megabytes."""
    # A small go-between starts it: a child's peak would count this large process's memory too.
    probe = (
        "import resource, subprocess, sys, time; start = time.perf_counter();"
        "subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL);"
        "used = resource.getrusage(resource.RUSAGE_CHILDREN);"
        "print(time.perf_counter() - start, used.ru_utime + used.ru_stime, used.ru_maxrss)"
    )
    wall, busy, kilobytes = subprocess.check_output(
        [sys.executable, "-c", probe, *command], cwd=folder
    ).split()
    return float(busy if cpu else wall), float(kilobytes) / 1024


@dataclass
class Trial:
    """The commands run on one campaign, and what each took."""

    folder: Path
    repeats: int
    cpu: bool
    yardsticks: list[float] = field(default_factory=list)
    seconds: dict[str, float] = field(default_factory=dict)
    megabytes: dict[str, float] = field(default_factory=dict)

    def measure(self, *arguments: str, name: str = "") -> None:
        """The median of runs that all start from the same campaign. The last one's effect stays."""
        database, before = self.folder / "campaign.db", self.folder / "before.db"
        before.unlink(missing_ok=True)
        if database.exists():
            shutil.copy(database, before)
        runs = []
        for _ in range(self.repeats):
            database.unlink(missing_ok=True)
            if before.exists():
                shutil.copy(before, database)
            os.sync()
            self.yardsticks.append(run(YARDSTICK, self.folder, self.cpu)[0])
            runs.append(run([*COMMAND, *arguments], self.folder, self.cpu))
        seconds, megabytes = zip(*runs, strict=True)
        self.seconds[name or arguments[0]] = statistics.median(seconds)
        self.megabytes[name or arguments[0]] = max(megabytes)

    def ask(self, *arguments: str) -> Any:
        """Run a command without timing it."""
        return json.loads(
            subprocess.check_output([*COMMAND, *arguments, "--json"], cwd=self.folder)
        )

    def graph_flags(self, dag: list[Arc]) -> list[str]:
        (self.folder / "dag.csv").write_text("from,to\n" + "".join(f"{a},{b}\n" for a, b in dag))
        return ["--graph=dag.csv", "--from-dag"]


def true_arcs(edges: Sequence[Arc], dag: set[Arc]) -> list[Arc]:
    return [arc for a, b in edges for arc in ((a, b), (b, a)) if arc in dag]


def one_round(trial: Trial, dag: set[Arc], *, as_seen: bool, reading: bool) -> None:
    """``as_seen`` enters responses, not arcs. ``reading`` adds the commands that only look."""
    trial.measure("status")
    trial.measure("propose")
    experiment = trial.ask("propose")["experiments"][0]
    arcs = true_arcs(experiment["edges"], dag)
    flags = [f"--arc={cause},{effect}" for cause, effect in arcs]
    if as_seen:
        moved = {effect for _, effect in arcs}
        flags = [f"--{'up' if n in moved else 'unchanged'}={n}" for n in experiment["measure"]]
    trial.measure("record", experiment["id"], *flags)
    trial.measure("status", name="status, recorded")
    if reading:
        for arguments in (
            ["explain", *arcs[0]],
            ["history"],
            ["export"],
            ["report", "--overwrite"],
        ):
            trial.measure(*arguments)
    trial.measure("retract", experiment["id"], "--reason=benchmark")


def from_dag(trial: Trial, dag: list[Arc], *keys: str) -> None:
    trial.measure("init", *trial.graph_flags(dag), *keys)
    one_round(trial, set(dag), as_seen=bool(keys), reading=not keys)


def overridden(trial: Trial, *, into_open_part: bool) -> None:
    """An imported arc is turned. Into the open part, that leaves some arcs there assumed."""
    dag = genome_dag(1)
    trial.ask("init", *trial.graph_flags(dag))
    middle, effect = ("g9487", "g6112") if into_open_part else dag[-1]
    arcs = [(effect, middle), *([("g1928", middle)] if into_open_part else [])]
    flags = [f"--arc={a},{b}" for a, b in arcs]
    trial.measure(
        "record", f"--nodes={middle}", *flags, "--override", "--reason=benchmark", name="override"
    )
    assert bool(trial.ask("status")["graph"]["assumed_arcs"]) == into_open_part
    one_round(trial, set(dag) - {(middle, effect)} | set(arcs), as_seen=False, reading=False)


def finished(trial: Trial) -> None:
    """The genome, with a sheet filled in for each round."""
    dag = genome_dag(1)
    arcs, sheet = set(dag), trial.folder / "sheet.csv"
    status = trial.ask("init", *trial.graph_flags(dag))
    while not status["done"]:
        trial.ask("propose", "--sheet=sheet.csv", "--overwrite")
        rows = list(csv.DictReader(sheet.read_text("utf-8-sig").splitlines()[1:]))
        for row in rows:
            row["Result"] = "up" if (row["Perturb"], row["Measure"]) in arcs else "no change"
        with sheet.open("w", newline="") as file:
            csv.writer(file).writerows([rows[0], *(row.values() for row in rows)])
        status = trial.ask("record", "--sheet=sheet.csv")["status"]
    trial.measure("status")
    trial.measure("retract", "E1", "--reason=benchmark")


def sachs(trial: Trial, events: int, confidence: float | None = None) -> None:
    """The Sachs campaign after it has been recorded, retracted, failed and cancelled many times."""
    protocol = Protocol.load(SACHS, budget=None, batch_size=1, confidence=confidence)
    campaign, dag = Campaign.create(":memory:", protocol), set(protocol.arcs)
    for fate in cycle(("record", "fail", "cancel")):
        if campaign.history(last=1)[0].number >= events:
            break
        (experiment,) = campaign.propose()
        if fate == "record":
            campaign.record(experiment.id, true_arcs(experiment.edges, dag))
            fate = "retract"
        getattr(campaign, fate)(experiment.id, reason="benchmark")
    campaign.backup(trial.folder / "campaign.db")
    trial.measure("--help")
    one_round(trial, dag, as_seen=confidence is not None, reading=True)


def pathfinder(trial: Trial) -> None:
    rows = list(csv.reader(PATHFINDER.read_text().splitlines()))[1:]
    from_dag(trial, [(cause, effect) for cause, effect in rows], "--confidence=0.95")


def sixty_nodes(trial: Trial) -> None:
    pairs = random.Random(0).sample(list(combinations(range(60), 2)), 90)
    from_dag(trial, [(f"G{a}", f"G{b}") for a, b in pairs], "--calibrate")


def chordal(trial: Trial) -> None:
    """300 nodes and about 7,000 edges, all open."""
    dag = paper_dag(random.Random(0), 300, 0.0033).arcs()
    trial.measure("simulate", *trial.graph_flags(dag), "--truth=dag.csv")


# Each with the number of runs.
CASES: dict[str, tuple[Callable[[Trial], None], int]] = {
    "sachs": (lambda trial: sachs(trial, 10), 9),
    "sachs-10000-events": (lambda trial: sachs(trial, 10_000), 9),
    "sachs-confidence": (lambda trial: sachs(trial, 1, 0.95), 9),
    "pathfinder-confidence": (pathfinder, 5),
    "chordal": (chordal, 3),
    "path": (lambda trial: from_dag(trial, path_dag()), 3),
    "genome": (lambda trial: from_dag(trial, genome_dag(1)), 3),
    "genome-x10": (lambda trial: from_dag(trial, genome_dag(10)), 1),
    "overridden": (lambda trial: overridden(trial, into_open_part=False), 3),
    "assumed": (lambda trial: overridden(trial, into_open_part=True), 3),
    "max-size-3": (lambda trial: from_dag(trial, genome_dag(1), "--max-size=3"), 3),
    "rounds-2": (lambda trial: from_dag(trial, genome_dag(1), "--rounds=2"), 3),
    "calibrate": (lambda trial: from_dag(trial, genome_dag(1), "--calibrate"), 1),
    "60-calibrate": (sixty_nodes, 3),
    "confidence": (lambda trial: from_dag(trial, genome_dag(1), "--confidence=0.95"), 1),
    "finished": (finished, 3),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", help=f"some of {', '.join(CASES)}; else all")
    parser.add_argument("--cpu", action="store_true", help="CPU time, for a machine that is shared")
    parser.add_argument("--repeats", type=int, help="runs of each command")
    options = parser.parse_args()
    # An installed copy is compiled, and so are the libraries in the yardstick.
    compileall.compile_dir(Path(orchestrator.__file__).parent, quiet=1)
    columns = {}
    for name in options.cases or CASES:
        case, repeats = CASES[name]
        if case is pathfinder and not PATHFINDER.exists():
            continue
        with tempfile.TemporaryDirectory() as folder:
            case(trial := Trial(Path(folder), options.repeats or repeats, options.cpu))
        yardstick = statistics.median(trial.yardsticks)
        largest = max(trial.megabytes, key=trial.megabytes.__getitem__)
        columns[name] = {
            **{command: f"{took / yardstick:.1f}" for command, took in trial.seconds.items()},
            "import time, s": f"{yardstick:.2f}",
            "peak memory, MB": f"{trial.megabytes[largest]:.0f} ({largest})",
        }
        print(name, columns[name], file=sys.stderr)
    labels = dict.fromkeys(label for column in columns.values() for label in column)
    rows = (
        [label, *(column.get(label, "") for column in columns.values())]
        for label in sorted(labels, key=lambda label: label.endswith((", s", ", MB")))
    )
    title = f"Multiples of the import time, in {'CPU' if options.cpu else 'wall'} time"
    print_table(title, ["command", *columns], rows)


if __name__ == "__main__":
    main()
