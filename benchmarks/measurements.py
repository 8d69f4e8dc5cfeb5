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
from orchestrator.formats.measurements import call_responses, estimates
from orchestrator.formats.measurements.rule import Rule
from orchestrator.formats.names import NameIndex
from orchestrator.formats.source import Source
from orchestrator.graphs.pdag import Arc

DATA = Path(__file__).parents[2] / "shared" / "data"
NODES = 3000
SIZES = (3, 10, 100)
ERROR_RATE = 0.02


def shares(treated: np.ndarray, controls: np.ndarray, scale: str | None, size: int) -> list[str]:
    """The shares of responses, no change and unclear, for nodes in columns, ``size`` to a table.

    Each table has a column "plate", with one sample of either side on each of the first three.
    """
    counts, nodes = Counter[str](), [f"n{index}" for index in range(size)]
    for start in range(0, NODES, size):
        lines = [",".join(["condition", "plate", *nodes])]
        for label, rows in (("treated", treated), ("control", controls)):
            for plate, row in enumerate(rows[:, start : start + size]):
                lines.append(",".join([label, str(plate), *(f"{value:.6f}" for value in row)]))
        source = Source("simulated.csv", "\n".join(lines).encode())
        found = call_responses(source, NameIndex(nodes), ["A"], error_rate=ERROR_RATE, scale=scale)
        counts.update(call.seen for call in found.calls)
    figures = counts["up"] + counts["down"], counts["no change"], counts["unclear"]
    return [f"{count / NODES:.1%}" for count in figures]


def three_replicates() -> Iterator[list[object]]:
    rng = np.random.default_rng(0)

    def normal(count: int, mean: float = 0, spread: float | np.ndarray = 1) -> np.ndarray:
        return rng.normal(mean, spread, (count, NODES))

    plates, uneven = normal(3), rng.lognormal(0, 0.7, NODES)
    one_noisy = np.where(np.arange(NODES) % 10, 0.2, 1)
    cases = {
        "no effect": (normal(3), normal(3), None),
        "no effect, 12 controls": (normal(3), normal(12), None),
        "no effect, log-normal": (np.exp(normal(3)), np.exp(normal(3)), None),
        "no effect, log-normal, `linear`": (np.exp(normal(3)), np.exp(normal(3)), "linear"),
        "no effect, exponential, 12 controls": (
            *np.split(rng.exponential(size=(15, NODES)), [3]),
            None,
        ),
        "no effect, twofold noise": (normal(3), normal(3), "logged"),
        "no effect, three times the spread": (normal(3, spread=3), normal(3), "logged"),
        "no effect, nodes of uneven noise": (normal(3, 0, uneven), normal(3, 0, uneven), "logged"),
        "no effect, one node in ten noisy": (*np.split(normal(6, 0, one_noisy), 2), "logged"),
        "no effect, 7% noise": (normal(3, 0, 0.1), normal(3, 0, 0.1), "logged"),
        "no effect, 15% noise": (normal(3, 0, 0.2), normal(3, 0, 0.2), "logged"),
        "twofold, 15% noise": (normal(3, 1, 0.2), normal(3, 0, 0.2), "logged"),
        "no effect, 15% noise, plates differ twofold": (
            *(plates + normal(3, 0, 0.2), plates + normal(3, 0, 0.2), "logged"),
        ),
        "twofold, 15% noise, plates differ twofold": (
            *(plates + normal(3, 1, 0.2), plates + normal(3, 0, 0.2), "logged"),
        ),
    }
    for label, case in cases.items():
        yield [label, *(" / ".join(shares(*case, size)) for size in SIZES)]


def lone_noisy_node(times: int, tables: int = 10_000) -> list[object]:
    """How often a node with no effect responds, beside nine that have 15% noise."""
    rng, rule, responses = np.random.default_rng(0), Rule.of(ERROR_RATE, None), 0
    spreads = np.array([[0.2 * times]] + [[0.2]] * 9)
    for _ in range(tables):
        found = estimates.unpaired(*rng.normal(0, spreads, (2, 10, 3)))
        found = estimates.moderated(found, np.ones(10, dtype=bool))
        responses += rule.call("", found.effect[0], found.reach(rule.alpha)[0]).seen in (
            "up",
            "down",
        )
    return [times, f"{responses / tables:.1%}"]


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
        f"Three perturbed samples of {NODES:,} nodes, at `error_rate = {ERROR_RATE}`: "
        "response / no change / unclear",
        ["values", *(f"{size} nodes a table" for size in SIZES)],
        three_replicates(),
    )
    print_table(
        "One noisy node among ten",
        ["times as noisy", "false responses"],
        map(lone_noisy_node, (2, 3, 5)),
    )
    if DATA.is_dir():
        print_table(
            "Published measurements",
            ["data", "experiments", "arcs right", "wrong", "open", "`fit.ok`"],
            (play() for play in (light_tunnel, sachs)),
        )


if __name__ == "__main__":
    main()
