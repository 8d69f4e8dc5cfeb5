"""Campaigns that start from PC's output on simulated data, with and without `confirm`."""

import argparse
import random
from collections import Counter
from itertools import combinations
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from causallearn.search.ConstraintBased.PC import pc

from benchmarks.tables import print_table
from orchestrator import Campaign, Protocol, check, simulate
from orchestrator.graphs.pdag import Arc

NODES, ARCS, SAMPLES = 20, 30, 1_000
WEIGHTS = ((0.5, 1.5), (0.2, 0.8))


def discover(rng: random.Random, weights: tuple[float, float]) -> tuple[list[Arc], str]:
    """A random linear Gaussian model's arcs, and what PC makes of its data as Tetrad text."""
    order = rng.sample(range(NODES), NODES)
    arcs = rng.sample(list(combinations(order, 2)), ARCS)
    data = np.random.default_rng(rng.getrandbits(32)).standard_normal((SAMPLES, NODES))
    for cause, effect in sorted(arcs, key=lambda arc: order.index(arc[1])):
        data[:, effect] += rng.choice((-1, 1)) * rng.uniform(*weights) * data[:, cause]
    found = pc(data, show_progress=False).G
    return [(f"X{cause + 1}", f"X{effect + 1}") for cause, effect in arcs], str(found)


def tally(path: Path, truth: list[Arc], tallies: dict[str, Counter[str]]) -> None:
    start = Campaign.create(":memory:", Protocol(graph=path, repair=True)).status().targets
    right = len(set(start.oriented) & set(truth))
    tallies["no experiments"].update(
        right=right, wrong=len(start.oriented) - right, open=len(start.open)
    )
    for max_size in (1, 3):
        for confirm in (False, True):
            protocol = Protocol(graph=path, repair=True, confirm=confirm, max_size=max_size)
            played = simulate(protocol, truth)
            label = f"`max_size = {max_size}`" + (", `confirm`" if confirm else "")
            tallies.setdefault(label, Counter()).update(
                right=len(played.right),
                wrong=len(played.wrong),
                open=len(played.open),
                experiments=played.experiments,
                overrides=played.overrides,
            )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=100)
    runs, rng = parser.parse_args().runs, random.Random(0)
    tallies: dict[str, Counter[str]] = {"no experiments": Counter()}
    invalid = 0
    with TemporaryDirectory() as folder:
        path = Path(folder) / "pc.txt"
        for run in range(runs):
            truth, text = discover(rng, WEIGHTS[run % len(WEIGHTS)])
            path.write_text(text)
            invalid += not check(Protocol(graph=path)).ok
            tally(path, truth, tallies)
    rows = []
    for label, sums in tallies.items():
        targets = sums["right"] + sums["wrong"] + sums["open"]
        shares = (f"{sums[key] / targets:.1%}" for key in ("right", "wrong", "open"))
        rows.append(
            [label, *shares, *(f"{sums[k] / runs:.1f}" for k in ("experiments", "overrides"))]
        )
    print_table(
        f"{runs} runs of PC, of which {invalid} needed repair; {targets / runs:.1f} targets each",
        ["campaign", "right", "wrong", "open", "experiments", "overrides"],
        rows,
    )


if __name__ == "__main__":
    main()
