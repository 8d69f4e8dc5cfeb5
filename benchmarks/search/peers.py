"""Our strategies on the instances where the published planners' own code was run."""

import gzip
import json
from collections import defaultdict
from dataclasses import replace
from decimal import Decimal
from pathlib import Path
from statistics import fmean, geometric_mean

from benchmarks.search.campaigns import STRATEGIES, Instance, Setting, measure
from benchmarks.tables import print_table
from orchestrator.graphs.pdag import Pdag, edge_of
from orchestrator.planning.problem import Strategy

SUITE = Path(__file__).parents[3] / "shared" / "bench" / "suite.jsonl.gz"
# The instances are few and fixed, and one seed alone moves a family's mean by about 2%.
_SEEDS = 5

# Each comparison's setting, and its peers by their key in the suite; SubsetSearch comes first.
_COMPARISONS = {
    "Experiments, single nodes": (
        Setting(),
        {"subset_search": "SubsetSearch", "coloring": "Coloring", "dct": "DCT"},
    ),
    "Experiments, default batches": (Setting(batch_size=None), {"subset_search": "SubsetSearch"}),
    "Experiments, up to three nodes": (Setting(max_size=3), {"subset_search_k3": "SubsetSearch"}),
    "Cost, single nodes": (
        Setting(priced=True),
        {"subset_search_cost": "SubsetSearch", "weighted_separator_cost": "weighted separator"},
    ),
}


def report(suite: Path) -> None:
    if not suite.exists():
        print(f"\nThe comparison with the peers is skipped: there is no {suite}.")
        return
    instances, results = read_suite(suite)
    for title, (setting, peers) in _COMPARISONS.items():
        rows: list[list[object]] = []
        ratios = []
        for family, members in instances.items():
            theirs = {key: fmean(results[family][key]) for key in peers if key in results[family]}
            ours = {name: _spent(s, members, setting) for name, s in STRATEGIES.items()}
            ratios.append([mean / theirs[next(iter(peers))] for mean in ours.values()])
            to_best = ours["lookahead"] / min(theirs.values())
            rows.append([family, *(theirs.get(key, "") for key in peers), *ours.values(), to_best])
        overall = [f"**{geometric_mean(column):.3f}**" for column in zip(*ratios, strict=True)]
        rows.append(["**ratio to SubsetSearch**", *[""] * len(peers), *overall, ""])
        ours_named = [f"`{name}`" for name in STRATEGIES]
        print_table(title, ["family", *peers.values(), *ours_named, "lookahead ÷ best peer"], rows)


def _spent(strategy: Strategy, instances: list[Instance], setting: Setting) -> float:
    settings = (replace(setting, seed=seed) for seed in range(_SEEDS))
    return fmean(measure(strategy, instances, each).cost for each in settings)


def read_suite(suite: Path) -> tuple[dict[str, list[Instance]], dict[str, dict[str, list[float]]]]:
    """By family: the instances, and what each peer spent on them."""
    instances = defaultdict(list)
    results: dict[str, dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
    with gzip.open(suite, "rt", encoding="utf-8") as lines:
        for row in map(json.loads, lines):
            instance = Instance(
                Pdag(arcs=row["dag"]),
                frozenset(edge_of(*pair) for pair in row["targets"]),
                {node: Decimal(cost) for node, cost in row["costs"].items()},
            )
            instances[row["family"]].append(instance)
            for peer, spent in row["peers"].items():
                results[row["family"]][peer].append(spent)
    return instances, results
