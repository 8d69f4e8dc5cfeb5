"""Time and memory of the real command, on graphs of genome size and on long histories.

Times are multiples of the time that Python takes to import the main libraries, in the same run.
"""

import argparse
import compileall
import json
import os
import random
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from itertools import cycle, pairwise
from pathlib import Path
from typing import NamedTuple

import orchestrator
from benchmarks.tables import print_table
from orchestrator import Campaign, Protocol
from orchestrator.graphs.pdag import Arc
from orchestrator.installation import shipped_folder

COMMAND = (sys.executable, "-m", "orchestrator")
YARDSTICK = (sys.executable, "-c", "import sqlalchemy, typer, pydantic, networkx")
SACHS = shipped_folder("protocols") / "sachs.toml"
PARENTS = 5


class Measure(NamedTuple):
    multiple: float
    megabytes: float


def genome_dag(rng: random.Random, scale: int) -> list[Arc]:
    """20,000 nodes and 100,000 arcs times the scale; 6,000 nodes have no collider among them."""
    size, open_size = 20_000 * scale, 6_000 * scale
    parents = [list(range(node)) for node in range(PARENTS + 1)]
    for _ in range(len(parents), open_size):
        last = rng.randrange(PARENTS, len(parents))
        parents.append([last, *rng.sample(parents[last], PARENTS - 1)])
    parents += [rng.sample(range(node), PARENTS) for node in range(open_size, size)]
    names = [f"g{number}" for number in rng.sample(range(size), size)]
    return [(names[cause], names[node]) for node in range(size) for cause in parents[node]]


def path_dag(rng: random.Random) -> list[Arc]:
    return list(pairwise(f"g{number}" for number in rng.sample(range(20_000), 20_000)))


def run(command: Sequence[str], folder: Path) -> tuple[float, float]:
    """Seconds and peak megabytes."""
    # A small go-between starts it: a child's peak would count this large process's memory too.
    probe = (
        "import resource, subprocess, sys, time; start = time.perf_counter();"
        "subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL);"
        "print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    seconds, kilobytes = subprocess.check_output(
        [sys.executable, "-c", probe, *command], cwd=folder
    ).split()
    return float(seconds), float(kilobytes) / 1024


def measure(arguments: Sequence[str], folder: Path, repeats: int) -> Measure:
    """The median over runs that all start from the same campaign; the last run's effect stays."""
    database, before = folder / "campaign.db", folder / "before.db"
    before.unlink(missing_ok=True)
    if database.exists():
        shutil.copy(database, before)
    yardsticks, runs = [], []
    for _ in range(repeats):
        database.unlink(missing_ok=True)
        if before.exists():
            shutil.copy(before, database)
        os.sync()
        yardsticks.append(run(YARDSTICK, folder)[0])
        runs.append(run([*COMMAND, *arguments], folder))
    seconds, megabytes = zip(*runs, strict=True)
    return Measure(statistics.median(seconds) / statistics.median(yardsticks), max(megabytes))


def true_arcs(edges: Sequence[Arc], dag: set[Arc]) -> list[Arc]:
    return [arc for a, b in edges for arc in ((a, b), (b, a)) if arc in dag]


def one_round(folder: Path, dag: set[Arc], repeats: int) -> dict[str, Measure]:
    measures = {name: measure([name], folder, repeats) for name in ("status", "propose")}
    pending = subprocess.check_output([*COMMAND, "propose", "--json"], cwd=folder)
    experiment = json.loads(pending)["experiments"][0]
    arcs = true_arcs(experiment["edges"], dag)
    flags = [f"--arc={cause},{effect}" for cause, effect in arcs]
    for arguments in (
        ["record", experiment["id"], *flags],
        ["explain", *arcs[0]],
        ["history"],
        ["export"],
        ["report", "--overwrite"],
        ["retract", experiment["id"], "--reason=benchmark"],
    ):
        measures[arguments[0]] = measure(arguments, folder, repeats)
    return measures


def large_graph(dag: list[Arc], folder: Path, repeats: int) -> dict[str, Measure]:
    (folder / "dag.csv").write_text("from,to\n" + "".join(f"{a},{b}\n" for a, b in dag))
    init = measure(["init", "--graph=dag.csv", "--from-dag"], folder, repeats)
    return {"init": init, **one_round(folder, set(dag), repeats)}


def long_history(events: int, folder: Path, repeats: int) -> dict[str, Measure]:
    """The Sachs campaign after it has been recorded, retracted, failed and cancelled many times."""
    protocol = Protocol.load(SACHS, budget=None, batch_size=1)
    campaign, dag = Campaign.create(":memory:", protocol), set(protocol.arcs)
    for fate in cycle(("record", "fail", "cancel")):
        if campaign.history(last=1)[0].number >= events:
            break
        (experiment,) = campaign.propose()
        if fate == "record":
            campaign.record(experiment.id, true_arcs(experiment.edges, dag))
            fate = "retract"
        getattr(campaign, fate)(experiment.id, reason="benchmark")
    campaign.backup(folder / "campaign.db")
    return {"--help": measure(["--help"], folder, repeats), **one_round(folder, dag, repeats)}


def main() -> None:
    rng = random.Random(0)
    cases: dict[str, Callable[[Path], dict[str, Measure]]] = {
        "sachs": lambda folder: long_history(10, folder, 9),
        "sachs-10000-events": lambda folder: long_history(10_000, folder, 9),
        "genome": lambda folder: large_graph(genome_dag(rng, 1), folder, 3),
        "genome-x10": lambda folder: large_graph(genome_dag(rng, 10), folder, 1),
        "path": lambda folder: large_graph(path_dag(rng), folder, 3),
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", help=f"some of {', '.join(cases)}; else all")
    # An installed copy is compiled, and so are the libraries in the yardstick.
    compileall.compile_dir(Path(orchestrator.__file__).parent, quiet=1)
    results = {}
    for case in parser.parse_args().cases or cases:
        rng.seed(0)
        started = time.monotonic()
        with tempfile.TemporaryDirectory() as folder:
            results[case] = cases[case](Path(folder))
        print(f"{case} took {time.monotonic() - started:.0f} s", file=sys.stderr)
    commands = dict.fromkeys(command for measures in results.values() for command in measures)
    rows = [
        [command, *(f"{m[command].multiple:.1f}" if command in m else "" for m in results.values())]
        for command in commands
    ]
    peaks = (max(each.megabytes for each in measures.values()) for measures in results.values())
    rows.append(["peak memory, MB", *(f"{peak:.0f}" for peak in peaks)])
    yardstick = statistics.median(run(YARDSTICK, Path())[0] for _ in range(5))
    print_table(f"Multiples of the import time ({yardstick:.2f} s)", ["command", *results], rows)


if __name__ == "__main__":
    main()
