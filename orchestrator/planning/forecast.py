"""What the rest of a campaign will take, from playing it against DAGs that are still possible."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import partial
from statistics import fmean, median

from orchestrator.graphs.meek import learn
from orchestrator.graphs.pdag import Pdag, cuts
from orchestrator.planning import planner
from orchestrator.planning.problem import Problem
from orchestrator.planning.simulation import play
from orchestrator.planning.verification.verify import hindsight


@dataclass(frozen=True)
class Scenario:
    strategy: str
    max_size: int


@dataclass(frozen=True)
class Trial:
    """One campaign played to its end. Pending work is already paid for and is not counted."""

    experiments: int
    rounds: int
    cost: Decimal
    finished: bool
    hindsight_experiments: int
    hindsight_cost: Decimal


@dataclass(frozen=True)
class Spread:
    mean: float
    median: float
    p90: float
    """The least value that at least nine trials in ten stay within."""


@dataclass(frozen=True)
class Estimate:
    scenario: Scenario
    experiments: Spread
    rounds: Spread
    cost: Spread
    chance_within_budget: float
    """The share of trials that settle every target for no more than is available."""
    hindsight_experiments: float
    hindsight_cost: float


def trial(problem: Problem, scenario: Scenario, truth: Pdag) -> Trial:
    """Play the scenario against a DAG that fits the problem's graph, ignoring the budget."""
    problem = replace(problem, max_size=scenario.max_size, available=None)
    bound = hindsight(_after_pending(problem, truth), truth)
    if bound is None:
        raise ValueError("the truth does not fit the graph")
    run = play(problem, partial(planner.plan, scenario.strategy), truth)
    return Trial(
        run.experiments, len(run.rounds), run.cost, run.finished, bound.experiments, bound.cost
    )


def summarise(scenario: Scenario, trials: Sequence[Trial], available: Decimal | None) -> Estimate:
    """Condense one or more trials. With no budget, the chance is that of finishing at all."""
    return Estimate(
        scenario,
        experiments=_spread(each.experiments for each in trials),
        rounds=_spread(each.rounds for each in trials),
        cost=_spread(each.cost for each in trials),
        chance_within_budget=fmean(
            each.finished and (available is None or each.cost <= max(available, Decimal(0)))
            for each in trials
        ),
        hindsight_experiments=fmean(each.hindsight_experiments for each in trials),
        hindsight_cost=fmean(each.hindsight_cost for each in trials),
    )


def recommend(estimates: Iterable[Estimate]) -> Estimate:
    """The likeliest to finish within budget, then the cheapest, the quickest, the first listed."""
    return min(
        estimates,
        key=lambda e: (-e.chance_within_budget, e.cost.mean, e.rounds.mean, e.experiments.mean),
    )


def _spread(values: Iterable[int | Decimal]) -> Spread:
    ordered = sorted(map(float, values))
    return Spread(fmean(ordered), median(ordered), ordered[(9 * len(ordered) - 1) // 10])


def _after_pending(problem: Problem, truth: Pdag) -> Problem:
    """The problem once the pending results are in, which hindsight gets for free as well."""
    if not problem.pending:
        return problem
    graph = problem.graph.copy()
    read = {edge for nodes in problem.pending for edge in graph.cut_by(nodes)} - problem.unreadable
    learn(graph, (edge if truth.has_arc(*edge) else edge[::-1] for edge in sorted(read)))
    return replace(
        problem,
        graph=graph,
        targets=frozenset(edge for edge in problem.targets if graph.is_open(*edge)),
        to_measure=frozenset(
            edge
            for edge in problem.to_measure
            if not any(cuts(nodes, edge) for nodes in problem.pending)
        ),
        pending=(),
    )
