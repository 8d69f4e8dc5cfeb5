"""What a deadline costs, beside a peer and the optimum: ``python -m benchmarks.rounds``."""

import argparse
import random
import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from decimal import Decimal
from functools import cache
from itertools import combinations
from math import inf
from pathlib import Path
from statistics import fmean, geometric_mean

from benchmarks import generators
from benchmarks.scale import genome_dag
from benchmarks.search import peers
from benchmarks.search.campaigns import STRATEGIES, Instance, Setting, measure
from benchmarks.search.driver import Run, play
from benchmarks.search.families import draw_families
from benchmarks.search.optimal_policy import Dag, Pair, equivalent_dags
from benchmarks.tables import print_table
from orchestrator.graphs.pdag import Pdag
from orchestrator.planning import rounds
from orchestrator.planning.problem import Plan, Problem

SETTINGS = {
    "single nodes": Setting(batch_size=None),
    "with costs": Setting(batch_size=None, priced=True),
    "up to three nodes": Setting(max_size=3, batch_size=None),
}


def campaign(instance: Instance, setting: Setting, deadline: int, plan: Callable) -> Run:
    """One campaign, stopped at the deadline."""
    countdown = iter(range(deadline, 0, -1))
    return play(
        setting.problem(instance),
        lambda state: plan("lookahead", state, left) if (left := next(countdown, 0)) else Plan(),
        instance.truth,
    )


def spent(
    instance: Instance, setting: Setting, deadline: int, plan: Callable = rounds.plan
) -> float:
    run = campaign(instance, setting, deadline, plan)
    if not run.finished:
        raise RuntimeError("a campaign missed its deadline")
    return float(run.cost)


def report_peer(suite: Path, seed: int) -> None:
    if not suite.exists():
        print(f"\nThe comparison with the peer is skipped: there is no {suite}.")
        return
    instances, results = peers.read_suite(suite)
    setting = Setting(batch_size=None, seed=seed)
    rows: list[list[object]] = []
    ratios = defaultdict(list)
    for family in (name for name in instances if "r_adaptive_1" in results[name]):
        rows.append([family])
        for deadline in (1, 2, 3):
            theirs = fmean(results[family][f"r_adaptive_{deadline}"])
            ours = fmean(spent(each, setting, deadline) for each in instances[family])
            rows[-1] += [theirs, ours]
            ratios[deadline].append(ours / theirs)
    overall = [cell for each in ratios.values() for cell in ("", f"**{geometric_mean(each):.3f}**")]
    columns = [f"{who}, r = {deadline}" for deadline in ratios for who in ("peer", "ours")]
    print_table(
        "Experiments against r-adaptive search",
        ["family", *columns],
        [*rows, ["**ratio**", *overall]],
    )


def report_fresh(rng: random.Random, graphs: int) -> None:
    deadlines = (1, 2, 3, 5, 10)

    def rows() -> Iterator[list[object]]:
        for family, instances in draw_families(rng, graphs).items():
            for name, setting in SETTINGS.items():
                means = [fmean(spent(each, setting, r) for each in instances) for r in deadlines]
                yield [
                    family,
                    name,
                    *means,
                    measure(STRATEGIES["lookahead"], instances, setting).cost,
                ]

    header = ["family", "setting", *(f"r = {r}" for r in deadlines), "`lookahead`, no deadline"]
    print_table("Cost on fresh graphs", header, rows())


def least_expected_cost(
    dags: Sequence[Dag],
    targets: Sequence[Pair],
    prices: dict[str, float],
    deadline: int,
    batch_size: int | None = None,
) -> float:
    """The best policy of single-node experiments, by brute force over batches and sets of DAGs.

    It is infinite if no policy ends in time for every DAG.
    """
    batches = sorted(
        (sum(prices[node] for node in nodes), nodes)
        for size in range(1, (batch_size or len(prices)) + 1)
        for nodes in combinations(sorted(prices), size)
    )
    shown = {
        nodes: [frozenset(arc for arc in dag if set(arc) & set(nodes)) for dag in dags]
        for _, nodes in batches
    }

    @cache
    def total(possible: tuple[int, ...], rounds_left: int) -> float:
        if all(len({target in dags[at] for at in possible}) == 1 for target in targets):
            return 0
        least = inf
        for price, nodes in batches if rounds_left else ():
            if (cost := price * len(possible)) >= least:
                break
            outcomes = defaultdict(list)
            for at in possible:
                outcomes[shown[nodes][at]].append(at)
            least = min(
                least, cost + sum(total(tuple(each), rounds_left - 1) for each in outcomes.values())
            )
        return least

    return total(tuple(range(len(dags))), deadline) / len(dags)


def report_optimum(rng: random.Random, graphs: int) -> None:
    def ratios(setting: Setting, scattered: bool) -> Iterator[list[float]]:
        while True:
            dag = generators.sparse_dag(rng, 8, 0.15)
            if (dags := equivalent_dags(dag.arcs(), 100)) is None:
                continue
            targets = (
                generators.scattered_edges(rng, dag, 4) if scattered else generators.all_edges(dag)
            )
            costs = generators.uneven_costs(rng, dag)
            prices = {node: float(cost) if setting.priced else 1 for node, cost in costs.items()}
            instances = [Instance(Pdag(arcs=each), targets, costs) for each in dags]
            plan = _remembering()
            yield [
                fmean(spent(each, setting, r, plan) for each in instances)
                / least_expected_cost(dags, sorted(targets), prices, r)
                for r in (1, 2, 3)
            ]

    def rows() -> Iterator[list[object]]:
        for name in ("single nodes", "with costs"):
            for scattered in (False, True):
                drawn = ratios(SETTINGS[name], scattered)
                columns = zip(*(next(drawn) for _ in range(graphs)), strict=True)
                cells = [f"{fmean(each):.3f} ({max(each):.2f})" for each in columns]
                yield [name, 4 if scattered else "all", *cells]

    header = ["setting", "targets", "r = 1", "r = 2", "r = 3"]
    print_table("Expected cost ÷ the optimum on 8 nodes: mean (worst)", header, rows())


def report_tight(rng: random.Random, graphs: int) -> None:
    def rows() -> Iterator[list[object]]:
        for batch_size, deadline in ((1, 2), (1, 3), (1, 4), (2, 2), (3, 2)):
            possible = kept = promised = 0
            setting = Setting(batch_size=batch_size)
            for _ in range(5 * graphs):
                dag = generators.sparse_dag(rng, 10, 0.1)
                targets, prices = generators.all_edges(dag), dict.fromkeys(dag.nodes(), 1.0)
                dags = equivalent_dags(dag.arcs(), 100)
                if (
                    dags
                    and least_expected_cost(dags, sorted(targets), prices, deadline, batch_size)
                    < inf
                ):
                    instances = [Instance(Pdag(arcs=each), targets, {}) for each in dags]
                    plan = _remembering()
                    possible += 1
                    kept += all(
                        campaign(each, setting, deadline, plan).finished for each in instances
                    )
                    promised += rounds.shortfall(setting.problem(instances[0]), deadline) is None
            yield [batch_size, deadline, possible, kept, promised]

    header = ["`batch_size`", "r", "some policy can", "ours does", "and says so at the start"]
    print_table("Graphs of 10 nodes on which every DAG ends in time", header, rows())


def _remembering() -> Callable[[str, Problem, int], Plan]:
    """The planner for one graph, which plans each state once."""
    plans = {}

    def plan(strategy: str, problem: Problem, rounds_left: int) -> Plan:
        key = tuple(problem.graph.edges()), problem.carried, rounds_left
        if key not in plans:
            plans[key] = rounds.plan(strategy, problem, rounds_left)
        return plans[key]

    return plan


def report_speed(rng: random.Random) -> None:
    truth = Pdag(arcs=genome_dag(rng, 1))
    instance = Instance(truth, generators.all_edges(truth), {})

    def seconds(call: Callable, *arguments: object) -> float:
        start = time.process_time()
        call(*arguments)
        return time.process_time() - start

    def rows() -> Iterator[list[object]]:
        for max_size, batch_size in ((1, None), (1, 96), (3, 96)):
            problem = Setting(max_size, batch_size).problem(instance)
            problem = replace(problem, available=Decimal(10_000))
            plans = [seconds(rounds.plan, "lookahead", problem, r) for r in (1, 2, 3)]
            yield [max_size, batch_size or "not set", *plans, seconds(rounds.shortfall, problem, 2)]

    header = ["`max_size`", "`batch_size`", "r = 1", "r = 2", "r = 3", "shortfall"]
    print_table("Processor seconds on the genome graph", header, rows())


def main() -> None:
    sections = ("peer", "fresh", "optimum", "tight", "speed")
    parser = argparse.ArgumentParser(prog="python -m benchmarks.rounds", description=__doc__)
    parser.add_argument("--only", nargs="+", choices=sections, default=sections)
    parser.add_argument("--graphs", type=int, default=20, help="graphs for each mean (default 20)")
    parser.add_argument("--seed", type=int, default=0, help="change it for fresh graphs and draws")
    parser.add_argument("--suite", type=Path, default=peers.SUITE, help="the peer's results")
    options = parser.parse_args()
    if options.graphs < 1:
        parser.error("--graphs must be at least 1")
    reports = {
        "peer": lambda _: report_peer(options.suite, options.seed),
        "fresh": lambda rng: report_fresh(rng, options.graphs),
        "optimum": lambda rng: report_optimum(rng, options.graphs),
        "tight": lambda rng: report_tight(rng, options.graphs),
        "speed": report_speed,
    }
    for section in options.only:
        reports[section](random.Random(f"{section} {options.seed}"))


if __name__ == "__main__":
    main()
