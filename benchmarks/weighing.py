"""Campaigns that weigh their results, against labs that err: what they get right, and at what cost.

The simulated labs follow the model, on public networks. The DREAM3 lab answers from the knockout
measurements of that challenge. The targets are the edges that are open at the start.
"""

import argparse
import csv
import gzip
import json
import random
from bisect import bisect
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from statistics import fmean, median
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

from benchmarks.search.peers import SUITE
from benchmarks.tables import print_table
from orchestrator import Campaign, Protocol
from orchestrator.graphs.essential import essential_graph
from orchestrator.graphs.pdag import Pdag
from orchestrator.graphs.sampling import DagSampler

DREAM3 = SUITE.parents[1] / "data" / "labs" / "dream3"
MOST_ARCS = 180
MODELS = {
    "5% of read-outs wrong": {"confidence": 0.99, "error_rate": 0.05, "silent_rate": 0.0},
    "a fifth of effects silent": {"confidence": 0.95, "error_rate": 0.02, "silent_rate": 0.2},
}
BANDS = (0.5, 0.7, 0.9, 0.95, 0.99, 0.999, 1.0)


class Lab(NamedTuple):
    truth: Pdag
    responds: Callable[[str, str], bool]
    """Whether the second node moves, this time, with the first perturbed."""


class Outcome(NamedTuple):
    targets: int
    right: int
    wrong: int
    experiments: int
    rounds: int
    fits: bool
    """Whether ``fit.ok`` was true after every result."""
    claims: list[tuple[float, bool]]
    """For each target, the probability of its likelier direction, and whether that is true."""


def play(lab: Lab, keys: dict[str, Any]) -> Outcome:
    """Run a campaign until it proposes nothing more."""
    targets = essential_graph(lab.truth).edges()
    with TemporaryDirectory() as folder:
        path = Path(folder) / "truth.csv"
        with path.open("w", newline="") as file:
            csv.writer(file).writerows([("from", "to"), *lab.truth.arcs()])
        protocol = Protocol(graph=path, from_dag=True, targets=targets, **keys)
        campaign = Campaign.create(":memory:", protocol)
    experiments = rounds = 0
    fits = True
    while batch := campaign.propose():
        rounds += 1
        for experiment in batch:
            experiments += 1
            (node,) = experiment.nodes
            changed = [other for other in experiment.measure if lab.responds(node, other)]
            unchanged = [other for other in experiment.measure if other not in changed]
            recorded = campaign.record(experiment.id, changed=changed, unchanged=unchanged)
            fits &= recorded.status.fit.ok
    counted = [lab.truth.has_arc(*arc) for arc in campaign.status(full=True).targets.oriented]
    claims = [(p, lab.truth.has_arc(*arc)) for arc, p in campaign.graph().confidence.items()]
    right = sum(counted)
    return Outcome(len(targets), right, len(counted) - right, experiments, rounds, fits, claims)


def dream3_labs() -> Iterator[Lab]:
    """A gene responds if it lies over 3 robust deviations from its median in the other rows."""
    for folder in sorted(DREAM3.iterdir()):
        with (folder / "truth.csv").open() as file:
            truth = Pdag(arcs=[(row["from"], row["to"]) for row in csv.DictReader(file)])
        with (folder / "samples.csv").open() as file:
            rows = {row["perturbed"]: row for row in csv.DictReader(file)}

        def responds(perturbed: str, gene: str, rows: dict[str, dict[str, str]] = rows) -> bool:
            levels = [float(row[gene]) for name, row in rows.items() if name != gene]
            centre = median(levels)
            deviation = 1.4826 * median(abs(level - centre) for level in levels)
            return abs(float(rows[perturbed][gene]) - centre) > 3 * deviation

        yield Lab(truth, responds)


def networks() -> list[Pdag]:
    with gzip.open(SUITE, "rt") as lines:
        dags = [each["dag"] for each in map(json.loads, lines) if each["family"] == "networks-all"]
    return [Pdag(arcs=map(tuple, arcs)) for arcs in dags if len(arcs) <= MOST_ARCS]


def model_lab(truth: Pdag, error_rate: float, silent_rate: float, rng: random.Random) -> Lab:
    showing = {arc for arc in truth.arcs() if rng.random() >= silent_rate}
    return Lab(truth, lambda *pair: (pair in showing) != (rng.random() < error_rate))


def summary(outcomes: Sequence[Outcome]) -> list[object]:
    targets = sum(outcome.targets for outcome in outcomes)
    wrong = sum(outcome.wrong for outcome in outcomes)
    return [
        f"{sum(outcome.right for outcome in outcomes) / targets:.1%}",
        f"{wrong / targets:.2%} ({wrong} of {targets})",
        fmean(outcome.experiments for outcome in outcomes),
        fmean(outcome.rounds for outcome in outcomes),
        f"{sum(outcome.fits for outcome in outcomes)} of {len(outcomes)}",
    ]


def calibration(outcomes: Iterable[Outcome]) -> Iterator[list[object]]:
    bands: list[list[tuple[float, bool]]] = [[] for _ in BANDS[1:]]
    for outcome in outcomes:
        for claim in outcome.claims:
            bands[bisect(BANDS[1:-1], claim[0])].append(claim)
    for low, high, claims in zip(BANDS, BANDS[1:], bands, strict=False):
        if claims:
            stated, true = (f"{fmean(column):.2%}" for column in zip(*claims, strict=True))
            yield [f"{low} to {high}", len(claims), stated, true]


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=2, help="simulated labs for each network")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--batch-size", type=int, help="the default leaves it to the planner")
    parser.add_argument("--redraw", action="store_true", help="draw each truth from its class")
    options = parser.parse_args(arguments)
    if not SUITE.exists():
        print(f"The benchmark is skipped: there is no {SUITE}.")
        return
    rng = random.Random(options.seed)
    truths = networks() * options.runs
    if options.redraw:
        truths = [DagSampler(essential_graph(truth)).draw(rng) for truth in truths]
    following: list[Outcome] = []

    def rows(factor: int) -> Iterator[list[object]]:
        if factor == 1:
            keys = {"confidence": 0.95, "repeats": 1, "batch_size": options.batch_size}
            yield ["DREAM3 knockouts", *summary([play(lab, keys) for lab in dream3_labs()])]
        for name, model in MODELS.items():
            rates = factor * model["error_rate"], factor * model["silent_rate"]
            keys = {**model, "batch_size": options.batch_size}
            outcomes = [play(model_lab(truth, *rates, rng), keys) for truth in truths]
            if factor == 1:
                following.extend(outcomes)
            yield [name, *summary(outcomes)]

    header = ["lab", "right", "wrong", "experiments", "rounds", "`fit.ok` throughout"]
    print_table("Labs that err", header, rows(1))
    print_table(
        "Calibration, in the simulated labs",
        ["probability at the end", "targets", "mean probability", "right"],
        calibration(following),
    )
    print_table("True rates twice the stated ones", header, rows(2))


if __name__ == "__main__":
    main()
