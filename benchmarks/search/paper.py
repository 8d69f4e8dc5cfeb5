"""The two experiments of Choo and Shiragur (AISTATS 2023), on graphs from our own generator."""

import random
from collections import defaultdict
from pathlib import Path
from statistics import fmean

import networkx as nx

from benchmarks import generators
from benchmarks.search.campaigns import PLANNERS, Instance, Setting, least_cost, measure
from benchmarks.search.plots import Panels, draw_panels
from benchmarks.tables import print_table
from orchestrator.graphs.pdag import Pdag
from orchestrator.planning.verification.verify import verifying_set

_SIZES = (10, 20, 40, 60, 80, 100)
_DENSITIES = (0.001, 0.01, 0.03, 0.05, 0.1, 0.3)
_SHARES = (0.3, 0.5, 0.7, 1)


def report_verification(rng: random.Random, graphs: int, plots: Path | None) -> None:
    """Experiment 1: the verification number of a random share of the edges."""
    panels: Panels = {}
    for density in _DENSITIES:
        lines = panels[f"p = {density}"] = defaultdict(list)
        for size in _SIZES:
            dags = [generators.paper_dag(rng, size, density) for _ in range(graphs // 4 or 1)]
            for share in _SHARES:
                numbers = [_verification_number(rng, dag, share) for dag in dags]
                lines[f"{share:.0%} of the edges"].append(fmean(numbers))
            if numbers != [_covered_edge_cover(dag) for dag in dags]:
                raise RuntimeError("verifying every edge is not a least cover of the covered edges")
    _print_largest("Experiments to verify random targets", "density", panels)
    if plots:
        draw_panels(plots / "verification.png", panels, _SIZES)


def report_local_search(rng: random.Random, graphs: int, plots: Path | None) -> None:
    """Experiment 2: orienting the edges near one random node."""
    panels: Panels = {}
    for hops in (1, 3):
        lines = panels[f"hops = {hops}"] = defaultdict(list)
        for size in _SIZES:
            dags = [generators.paper_dag(rng, size, 0.001) for _ in range(graphs)]
            instances = [Instance(dag, generators.local_edges(rng, dag, hops), {}) for dag in dags]
            for name, strategy in PLANNERS.items():
                lines[name].append(measure(strategy, instances, Setting()).experiments)
            lines["hindsight"].append(least_cost(instances, Setting()))
    _print_largest("Experiments to orient a neighbourhood", "targets", panels)
    if plots:
        draw_panels(plots / "local-search.png", panels, _SIZES)


def _verification_number(rng: random.Random, dag: Pdag, share: float) -> int:
    arcs = dag.arcs()
    return len(verifying_set(arcs, rng.sample(arcs, round(share * len(arcs)))))


def _covered_edge_cover(dag: Pdag) -> int:
    """The verification number of a whole DAG (Choo, Shiragur and Bhattacharyya, NeurIPS 2022).

    Covered edges form a forest, so their least vertex cover is as large as a largest matching.
    """
    covered = [(a, b) for a, b in dag.arcs() if dag.parents[b] == dag.parents[a] | {a}]
    return len(nx.max_weight_matching(nx.Graph(covered)))


def _print_largest(title: str, kind: str, panels: Panels) -> None:
    header = [kind, *next(iter(panels.values()))]
    rows = ([name, *(line[-1] for line in lines.values())] for name, lines in panels.items())
    print_table(f"{title}, {_SIZES[-1]} nodes", header, rows)
