"""All planners on newly drawn graphs, and what larger batches trade."""

import random
from collections.abc import Callable, Iterator

from benchmarks import generators
from benchmarks.search.campaigns import PLANNERS, STRATEGIES, Instance, Setting, least_cost, measure
from benchmarks.tables import print_table
from orchestrator.graphs.essential import essential_graph
from orchestrator.graphs.pdag import Edge, Pdag
from orchestrator.graphs.sampling import DagSampler

Family = tuple[Callable[[], Pdag], Callable[[Pdag], frozenset[Edge]]]


def draw_families(rng: random.Random, graphs: int) -> dict[str, list[Instance]]:
    """Every second truth is the generated DAG, and the others a uniform draw from its class."""

    def paper() -> Pdag:
        return generators.paper_dag(rng, 100, 0.001)

    def tree_like() -> Pdag:
        return generators.tree_like_dag(rng, 100, rng.randint(2, 5))

    def instance(family: Family, redraw: bool) -> Instance:
        dag = family[0]()
        truth = DagSampler(essential_graph(dag)).draw(rng) if redraw else dag
        return Instance(truth, family[1](dag), generators.uneven_costs(rng, dag))

    families: dict[str, Family] = {
        "paper-1hop": (paper, lambda dag: generators.local_edges(rng, dag, 1)),
        "paper-3hop": (paper, lambda dag: generators.local_edges(rng, dag, 3)),
        "scattered": (paper, lambda dag: generators.scattered_edges(rng, dag, 10)),
        "sparse-all": (lambda: generators.sparse_dag(rng, 25, 0.1), generators.all_edges),
        "tree-like-all": (tree_like, generators.all_edges),
    }
    return {
        name: [instance(family, redraw=index % 2 == 1) for index in range(graphs)]
        for name, family in families.items()
    }


def report_planners(rng: random.Random, graphs: int) -> None:
    def rows() -> Iterator[list[object]]:
        priced = Setting(priced=True)
        for family, instances in draw_families(rng, graphs).items():
            fewest, cheapest = least_cost(instances, Setting()), least_cost(instances, priced)
            yield [family, "hindsight", fewest, "", cheapest, ""]
            for name, strategy in PLANNERS.items():
                plain = measure(strategy, instances, Setting())
                cost = measure(strategy, instances, priced).cost
                yield ["", name, plain.experiments, plain.rounds, cost, round(plain.milliseconds)]

    header = ["family", "planner", "experiments", "rounds", "cost", "ms per campaign"]
    print_table("Planners on fresh graphs", header, rows())


def report_batches(rng: random.Random, graphs: int) -> None:
    families = draw_families(rng, max(1, graphs // 2))
    instances = [instance for family in families.values() for instance in family]

    def rows() -> Iterator[list[object]]:
        for max_size in (1, 3):
            for batch_size in (1, None, 4, 16):
                setting = Setting(max_size, batch_size)
                means = [measure(strategy, instances, setting) for strategy in STRATEGIES.values()]
                figures = [figure for each in means for figure in (each.experiments, each.rounds)]
                yield [max_size, batch_size or "not set", *figures]

    columns = [f"{name}: {figure}" for name in STRATEGIES for figure in ("experiments", "rounds")]
    print_table("Experiments against rounds", ["`max_size`", "`batch_size`", *columns], rows())
