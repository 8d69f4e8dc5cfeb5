"""How far the strategies are from the best possible policy, with no sampling error."""

import random
from collections.abc import Iterator
from itertools import combinations
from statistics import fmean

from benchmarks import generators
from benchmarks.search.campaigns import STRATEGIES, Instance, Setting, measure
from benchmarks.search.optimal_policy import equivalent_dags, least_expected_cost
from benchmarks.tables import print_table
from orchestrator.graphs.pdag import Pdag

_MOST_DAGS = 100
_CASES = [
    (8, "single nodes", Setting()),
    (8, "cost", Setting(priced=True)),
    (8, "up to 2 nodes", Setting(max_size=2)),
    (14, "single nodes", Setting()),
    (14, "cost", Setting(priced=True)),
    (14, "up to 2 nodes", Setting(max_size=2)),
]


def report(rng: random.Random, graphs: int) -> None:
    def rows() -> Iterator[list[object]]:
        for size, label, setting in _CASES:
            classes = [_whole_class(rng, size, index % 2 == 0) for index in range(graphs // 2 or 1)]
            best = fmean(_optimum(each, setting) for each in classes)
            means = [
                fmean(measure(strategy, each, setting).cost for each in classes)
                for strategy in STRATEGIES.values()
            ]
            yield [size, label, best, *(f"{mean / best - 1:+z.1%}" for mean in means)]

    print_table("Distance to the optimal policy", ["nodes", "aim", "optimum", *STRATEGIES], rows())


def _whole_class(rng: random.Random, size: int, all_targets: bool) -> list[Instance]:
    """One instance for each DAG of a random class."""
    dags = None
    while dags is None:
        dag = generators.paper_dag(rng, size, 0.03)
        dags = equivalent_dags(dag.arcs(), _MOST_DAGS)
    some = generators.scattered_edges(rng, dag, size // 2)
    targets = generators.all_edges(dag) if all_targets else some
    costs = generators.uneven_costs(rng, dag)
    return [Instance(Pdag(arcs=arcs), targets, costs) for arcs in dags]


def _optimum(instances: list[Instance], setting: Setting) -> float:
    first = instances[0]
    prices = {
        frozenset(nodes): float(sum(first.costs[node] for node in nodes)) if setting.priced else 1
        for size in range(1, setting.max_size + 1)
        for nodes in combinations(first.truth.nodes(), size)
    }
    dags = [frozenset(instance.truth.arcs()) for instance in instances]
    return least_expected_cost(dags, first.targets, prices)
