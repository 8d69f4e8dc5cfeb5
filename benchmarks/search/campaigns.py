"""Planners, the baselines among them, and their mean results over whole simulated campaigns."""

import random
import time
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import partial
from statistics import fmean

from benchmarks.search.driver import play
from orchestrator.graphs.chordal import neighbours_of
from orchestrator.graphs.essential import essential_graph
from orchestrator.graphs.pdag import Edge, Pdag
from orchestrator.planning import planner
from orchestrator.planning.cover import vertex_cover
from orchestrator.planning.problem import Plan, Prices, Problem, Strategy
from orchestrator.planning.verification.verify import verify


@dataclass(frozen=True)
class Instance:
    truth: Pdag
    targets: frozenset[Edge]
    costs: Mapping[str, Decimal]


@dataclass(frozen=True)
class Setting:
    max_size: int = 1
    batch_size: int | None = 1
    priced: bool = False
    """Whether nodes have their costs; otherwise each experiment costs 1."""
    seed: int = 0

    def problem(self, instance: Instance) -> Problem:
        graph = essential_graph(instance.truth)
        return Problem(
            graph,
            frozenset(edge for edge in instance.targets if graph.is_open(*edge)),
            max_size=self.max_size,
            batch_size=self.batch_size,
            prices=Prices(instance.costs, Decimal(0)) if self.priced else Prices(),
            seed=self.seed,
        )


@dataclass(frozen=True)
class Means:
    experiments: float
    rounds: float
    cost: float
    milliseconds: float
    """Processor time for a whole campaign, the simulated lab included."""


def random_node(problem: Problem) -> Plan:
    """The paper's baseline: any node that still has an open edge."""
    nodes = [node for node in problem.graph.nodes() if problem.graph.undirected[node]]
    return Plan((frozenset([random.Random(" ".join(nodes)).choice(nodes)]),))


def cover_at_once(problem: Problem) -> Plan:
    """One round that perturbs an end of every target, with no help from Meek's rules."""
    cover = vertex_cover(neighbours_of(problem.targets), problem)
    return Plan(tuple(frozenset([node]) for node in sorted(cover)))


STRATEGIES: dict[str, Strategy] = {name: partial(planner.plan, name) for name in planner.STRATEGIES}
PLANNERS: dict[str, Strategy] = {"random": random_node, "vertex cover": cover_at_once, **STRATEGIES}


def measure(strategy: Strategy, instances: Sequence[Instance], setting: Setting) -> Means:
    problems = [setting.problem(instance) for instance in instances]
    start = time.process_time()
    runs = [play(p, strategy, each.truth) for p, each in zip(problems, instances, strict=True)]
    seconds = time.process_time() - start
    if not all(run.finished for run in runs):
        raise RuntimeError("a campaign stopped with targets open")
    return Means(
        fmean(run.experiments for run in runs),
        fmean(len(run.rounds) for run in runs),
        fmean(run.cost for run in runs),
        1000 * seconds / len(runs),
    )


def least_cost(instances: Iterable[Instance], setting: Setting) -> float:
    """The mean cost of verifying the targets with the truth in hand."""
    problems = ((setting.problem(instance), instance.truth) for instance in instances)
    return fmean(p.prices.of_batch(verify(p, truth).experiments) for p, truth in problems)
