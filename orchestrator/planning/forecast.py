"""Summing up campaigns that were played against the DAGs still possible."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from statistics import fmean, median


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
    share_oriented: float
    hindsight: tuple[int, Decimal] | None
    """The least experiments and cost, had the truth been known."""
    answers: int = 0
    """How many open targets get a direction before the money runs out."""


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
    hindsight_experiments: float | None
    hindsight_cost: float | None
    """None where results are not taken as facts."""
    share_oriented: float
    """The mean share of the open targets that end oriented, whatever that costs."""
    answers_within_budget: float
    """The mean number of them that the money buys."""


def summarise(scenario: Scenario, trials: Sequence[Trial], available: Decimal | None) -> Estimate:
    """Condense one or more trials. With no budget, the chance is that of finishing at all."""
    bounds = [each.hindsight for each in trials if each.hindsight]
    return Estimate(
        scenario,
        experiments=_spread(each.experiments for each in trials),
        rounds=_spread(each.rounds for each in trials),
        cost=_spread(each.cost for each in trials),
        chance_within_budget=fmean(
            each.finished and (available is None or each.cost <= max(available, Decimal(0)))
            for each in trials
        ),
        hindsight_experiments=fmean(count for count, _ in bounds) if bounds else None,
        hindsight_cost=fmean(cost for _, cost in bounds) if bounds else None,
        share_oriented=fmean(each.share_oriented for each in trials),
        answers_within_budget=fmean(each.answers for each in trials),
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
