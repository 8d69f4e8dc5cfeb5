"""Campaigns that start from a graph learnt by PC or by FLOP, with and without `confirm`."""

import argparse
import random
import time
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.learning import WEIGHTS, draw, save
from benchmarks.tables import print_table
from orchestrator import Campaign, Protocol, check, simulate
from orchestrator.formats.measurements import learn_graph
from orchestrator.formats.source import load
from orchestrator.graphs.pdag import Arc

NODES, ARCS, SAMPLES = 20, 30, 1_000


def by_pc(data: np.ndarray, folder: Path) -> dict[str, object]:
    """The protocol keys for PC's output, as Tetrad text."""
    from causallearn.search.ConstraintBased.PC import pc

    path = folder / "pc.txt"
    path.write_text(str(pc(data, show_progress=False).G))
    return {"graph": path}


def by_flop(data: np.ndarray, folder: Path) -> dict[str, object]:
    """The protocol keys for the graph that `init --data` learns, so that it is learnt once."""
    path = folder / "samples.csv"
    save(path, data)
    graph = learn_graph(load(path), seed=0).graph
    return {"arcs": graph.arcs, "edges": graph.edges}


def tally(graph: dict[str, object], truth: list[Arc], tallies: dict[str, Counter[str]]) -> None:
    start = Campaign.create(":memory:", Protocol(**graph, repair=True)).status().targets
    right = len(set(start.oriented) & set(truth))
    tallies["no experiments"].update(
        right=right, wrong=len(start.oriented) - right, open=len(start.open)
    )
    for max_size in (1, 3):
        for confirm in (False, True):
            protocol = Protocol(**graph, repair=True, confirm=confirm, max_size=max_size)
            played = simulate(protocol, truth)
            label = f"`max_size = {max_size}`" + (", `confirm`" if confirm else "")
            tallies.setdefault(label, Counter()).update(
                right=len(played.right),
                wrong=len(played.wrong),
                open=len(played.open),
                experiments=played.experiments,
                overrides=played.overrides,
            )


def measure(method: str, learn: Callable[[np.ndarray, Path], dict[str, object]], runs: int) -> None:
    rng = random.Random(0)
    tallies: dict[str, Counter[str]] = {"no experiments": Counter()}
    invalid, seconds = 0, 0.0
    with TemporaryDirectory() as folder:
        for run in range(runs):
            truth, data = draw(rng, NODES, ARCS, SAMPLES, WEIGHTS[run % len(WEIGHTS)])
            start = time.process_time()
            graph = learn(data, Path(folder))
            seconds += time.process_time() - start
            invalid += not check(Protocol(**graph)).ok
            tally(graph, truth, tallies)
    rows = []
    for label, sums in tallies.items():
        targets = sums["right"] + sums["wrong"] + sums["open"]
        shares = (f"{sums[key] / targets:.1%}" for key in ("right", "wrong", "open"))
        rows.append(
            [label, *shares, *(f"{sums[k] / runs:.1f}" for k in ("experiments", "overrides"))]
        )
    print_table(
        f"{runs} runs of {method} at {seconds / runs:.2f} CPU-seconds each, of which {invalid} "
        f"needed repair; {targets / runs:.1f} targets each",
        ["campaign", "right", "wrong", "open", "experiments", "overrides"],
        rows,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=100)
    runs = parser.parse_args().runs
    measure("FLOP", by_flop, runs)
    measure("PC", by_pc, runs)


if __name__ == "__main__":
    main()
