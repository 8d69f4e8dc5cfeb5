"""Learning a graph from samples: its accuracy, its time, and the memory that large tables take.

To measure another release, put it first on PYTHONPATH: only the command is used.
"""

import argparse
import json
import random
import statistics
import subprocess
from collections.abc import Iterator
from itertools import combinations
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.scale import COMMAND, YARDSTICK, run
from benchmarks.tables import print_table
from orchestrator.graphs.essential import essential_graph
from orchestrator.graphs.pdag import Arc, Pdag

WEIGHTS = ((0.5, 1.5), (0.2, 0.8))
# Variables, arcs, samples and runs.
SIZES = {
    "small": [(20, 30, 200, 30), (20, 30, 1000, 30)],
    "large": [(100, 150, 2000, 2), (300, 450, 2000, 2), (300, 900, 2000, 2), (1000, 1500, 2000, 1)],
}


def draw(
    rng: random.Random,
    nodes: int,
    arcs: int,
    samples: int,
    weights: tuple[float, float],
    hidden: int = 0,
) -> tuple[list[Arc], np.ndarray]:
    """A random linear Gaussian model's arcs among X1, X2 and so on, and samples from it."""
    order = rng.sample(range(nodes), nodes)
    pairs = rng.sample(list(combinations(order, 2)), arcs)
    data = np.random.default_rng(rng.getrandbits(32)).standard_normal((samples, nodes))
    for _ in range(hidden):
        common = np.random.default_rng(rng.getrandbits(32)).standard_normal((samples, 1))
        data[:, rng.sample(order, 2)] += rng.uniform(*weights) * common
    for cause, effect in sorted(pairs, key=lambda arc: order.index(arc[1])):
        data[:, effect] += rng.choice((-1, 1)) * rng.uniform(*weights) * data[:, cause]
    return [(f"X{cause + 1}", f"X{effect + 1}") for cause, effect in pairs], data


def save(path: Path, data: np.ndarray, digits: str = "%.8g") -> None:
    names = ",".join(f"X{number + 1}" for number in range(data.shape[1]))
    np.savetxt(path, data, digits, ",", header=names, comments="")


def marks(arcs: list[Arc], edges: list[Arc]) -> dict[frozenset[str], str]:
    """For each linked pair, the end that has an arrowhead, if one has."""
    return {frozenset(arc): arc[1] for arc in arcs} | {frozenset(edge): "" for edge in edges}


def accuracy(folder: Path, nodes: int, arcs: int, samples: int, runs: int) -> list[object]:
    rng, links, pairs, seconds = random.Random(0), 0, 0, []
    for number in range(runs):
        dag, data = draw(rng, nodes, arcs, samples, WEIGHTS[number % len(WEIGHTS)])
        save(folder / "samples.csv", data)
        (folder / "campaign.db").unlink(missing_ok=True)
        seconds.append(run([*COMMAND, "init", "--data=samples.csv"], folder, cpu=True)[0])
        learnt = learnt_marks(folder)
        essential = essential_graph(Pdag((), dag))
        truth = marks(essential.arcs(), essential.edges())
        links += len(learnt.keys() ^ truth.keys())
        pairs += sum(learnt.get(pair) != truth.get(pair) for pair in {*learnt, *truth})
    yardstick = statistics.median(run(YARDSTICK, folder, cpu=True)[0] for _ in range(3))
    shares = (f"{wrong / runs / arcs:.1%}" for wrong in (links, pairs))
    return [nodes, arcs, samples, runs, *shares, f"{max(seconds) / yardstick:.0f}"]


def learnt_marks(folder: Path) -> dict[frozenset[str], str]:
    status = json.loads(subprocess.check_output([*COMMAND, "status", "--json"], cwd=folder))
    return marks(status["targets"]["oriented"], status["targets"]["open"])


def cytometry(folder: Path) -> Iterator[list[object]]:
    """A million cells and 30 markers: all unperturbed, and then with X1 lowered in half of them."""
    data = draw(random.Random(0), 30, 45, 1_000_000, WEIGHTS[1])[1]
    data = np.exp(5.3 + 0.7 * data / data.std(axis=0))
    save(table := folder / "cells.csv", data, "%.2f")
    (folder / "campaign.db").unlink(missing_ok=True)
    yield ["init", table.stat().st_size // 10**6, *measured(folder, "init")]
    data[500_000:, 0] /= 4
    with table.open("w") as file:
        file.write(",".join(["condition", *(f"X{n + 1}" for n in range(30))]) + "\n")
        for label, half in zip(("ctrl", "drug"), np.split(data, 2), strict=True):
            np.savetxt(file, half, label + ",%.2f" * 30)
    flags = "--nodes=X1", "--override", "--reason=benchmark"
    yield ["record", table.stat().st_size // 10**6, *measured(folder, "record", *flags)]


def measured(folder: Path, *arguments: str) -> list[int]:
    return list(map(round, run([*COMMAND, *arguments, "--data=cells.csv"], folder, cpu=True)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=[*SIZES, "memory"])
    only = parser.parse_args().only
    with TemporaryDirectory() as name:
        if sizes := [size for part in SIZES if only in (None, part) for size in SIZES[part]]:
            print_table(
                "init --data, against the true essential graph",
                ["variables", "arcs", "samples", "runs", "wrong links", "or marks", "import times"],
                (accuracy(Path(name), *size) for size in sizes),
            )
        if only in (None, "memory"):
            header = ["command", "file, MB", "CPU-seconds", "peak memory, MB"]
            print_table("A million cells of 30 markers", header, cytometry(Path(name)))


if __name__ == "__main__":
    main()
