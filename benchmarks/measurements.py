"""Calls from measurements: false responses in simulation, and campaigns on published data.

The light tunnel and the Sachs cells are read from ../shared, and skipped without it.
"""

import csv
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.tables import print_table
from orchestrator import Campaign, Protocol
from orchestrator.formats.measurements import call_responses
from orchestrator.formats.names import NameIndex
from orchestrator.formats.source import Source
from orchestrator.graphs.pdag import Arc

DATA = Path(__file__).parents[2] / "shared" / "data"
NODES = [f"n{index}" for index in range(10_000)]
ERROR_RATE = 0.02


def shares(treated: np.ndarray, controls: np.ndarray, scale: str | None) -> Counter[str]:
    """The share of each call, for nodes in columns."""
    lines = [",".join(["condition", *NODES])]
    for label, rows in (("treated", treated), ("control", controls)):
        lines += [",".join([label, *(f"{value:.6f}" for value in row)]) for row in rows]
    source = Source("simulated.csv", "\n".join(lines).encode())
    result = call_responses(source, NameIndex(NODES), ["n0"], error_rate=ERROR_RATE, scale=scale)
    counts = Counter(call.seen for call in result.calls)
    return Counter({seen: count / len(NODES) for seen, count in counts.items()})


def three_replicates() -> Iterator[list[object]]:
    rng = np.random.default_rng(0)

    def normal(count: int, mean: float = 0, spread: float = 1) -> np.ndarray:
        return rng.normal(mean, spread, (count, len(NODES)))

    cases = {
        "no effect": (normal(3), normal(3), None),
        "no effect, 12 controls": (normal(3), normal(12), None),
        "no effect, three times the spread": (normal(3, spread=3), normal(3), None),
        "no effect, log-normal": (np.exp(normal(3)), np.exp(normal(3)), None),
        "no effect, log-normal, `linear`": (np.exp(normal(3)), np.exp(normal(3)), "linear"),
        "no effect, exponential, 12 controls": (
            *np.split(rng.exponential(size=(15, len(NODES))), [3]),
            None,
        ),
        "no effect, 7% noise, `logged`": (normal(3, 0, 0.1), normal(3, 0, 0.1), "logged"),
        "1.4-fold, 7% noise, `logged`": (normal(3, 0.5, 0.1), normal(3, 0, 0.1), "logged"),
        "twofold, 15% noise, `logged`": (normal(3, 1, 0.2), normal(3, 0, 0.2), "logged"),
    }
    for label, case in cases.items():
        seen = shares(*case)
        figures = seen["up"] + seen["down"], seen["no change"], seen["unclear"]
        yield [label, *(f"{share:.1%}" for share in figures)]


def rows_of(path: Path) -> list[dict[str, str]]:
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def arcs_of(path: Path) -> list[Arc]:
    return [(row["from"], row["to"]) for row in rows_of(path)]


def outcome(label: str, campaign: Campaign, experiments: int, truth: list[Arc]) -> list[object]:
    status = campaign.status()
    right = len(set(status.targets.oriented) & set(truth))
    wrong = len(status.targets.oriented) - right
    return [label, experiments, right, wrong, len(status.targets.open), status.fit.ok]


def light_tunnel() -> list[object]:
    """From the skeleton, with the experiments that the campaign proposes."""
    folder = DATA / "labs" / "chamber"
    truth = arcs_of(folder / "truth.csv")
    protocol = Protocol(edges=truth, links_only=True, confidence=0.95, repeats=1)
    campaign = Campaign.create(":memory:", protocol)
    experiments = 0
    while batch := campaign.propose():
        for experiment in batch:
            campaign.record_data(experiment.id, folder / "samples.csv")
            experiments += 1
    return outcome("light tunnel", campaign, experiments, truth)


def sachs() -> list[object]:
    """From the consensus graph's class, with every condition that has a target."""
    folder = DATA / "sachs"
    protocol = Protocol(graph=folder / "consensus.csv", from_dag=True, confidence=0.95)
    campaign = Campaign.create(":memory:", protocol)
    targeted = [row for row in rows_of(folder / "conditions.csv") if row["target"]]
    for row in targeted:
        campaign.record_data(
            None,
            folder / "cells.csv",
            nodes=[row["target"]],
            condition=row["condition"],
            control="cd3_cd28",
        )
    return outcome("Sachs", campaign, len(targeted), arcs_of(folder / "consensus.csv"))


def main() -> None:
    print_table(
        f"Three perturbed samples of {len(NODES):,} nodes, at `error_rate = {ERROR_RATE}`",
        ["values", "response", "no change", "unclear"],
        three_replicates(),
    )
    if DATA.is_dir():
        print_table(
            "Published measurements",
            ["data", "experiments", "arcs right", "wrong", "open", "`fit.ok`"],
            (play() for play in (light_tunnel, sachs)),
        )


if __name__ == "__main__":
    main()
