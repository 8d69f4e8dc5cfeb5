"""What the rest of a campaign will cost, over DAGs drawn from those still possible."""

import math
import random
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal

from orchestrator.campaign.state.advice import raising_the_budget
from orchestrator.campaign.state.situation import Situation
from orchestrator.campaign.state.status import Status
from orchestrator.errors import InputError
from orchestrator.graphs.pdag import Pdag
from orchestrator.graphs.sampling import DagSampler
from orchestrator.planning.forecast import Estimate, Scenario, Trial, recommend, summarise, trial
from orchestrator.planning.planner import STRATEGIES
from orchestrator.planning.problem import Problem
from orchestrator.remedies import Step

Progress = Callable[[int, int], None]

# The most open edges for each default number of draws, so that a forecast stays bearable.
_DRAWS = ((60, 200), (600, 50), (6_000, 20))
_FEWEST_DRAWS = 5


@dataclass(frozen=True)
class Forecast:
    possible_dags: int | None
    """None past 300 digits, which JSON readers cannot take."""
    possible_dags_text: str
    count_is_exact: bool
    """If false, ``possible_dags`` is an upper bound."""
    uniform: bool
    """If false, the draws are only approximately uniform."""
    draws: int
    pending: int
    available: Decimal | None
    estimates: list[Estimate]
    """For the work that is left, beyond what is pending."""
    recommended: Scenario
    chance_blocked: float
    """The share of draws in which no allowed experiment reaches some target, at any price."""
    assumed_arcs: int
    """These are taken to be right."""
    next: list[Step]


def forecast(
    situation: Situation,
    status: Status,
    max_sizes: Sequence[int],
    draws: int | None,
    workers: int,
    progress: Progress | None,
) -> Forecast:
    settings, problem = situation.settings, situation.problem
    if any(number < 1 for number in (*max_sizes, workers, 1 if draws is None else draws)):
        raise InputError("Sizes, draws and workers must be at least 1.")
    if draws is None:
        open_edges = len(problem.graph.edges())
        draws = next((count for most, count in _DRAWS if open_edges <= most), _FEWEST_DRAWS)
    sizes = sorted(set(max_sizes or [settings.max_size]))
    scenarios = [Scenario(strategy, size) for size in sizes for strategy in STRATEGIES]
    sampler, rng = DagSampler(problem.graph), random.Random(settings.seed)
    # Every scenario meets the same DAGs, so that their differences are not luck.
    truths = [sampler.draw(rng) for _ in range(draws)]
    jobs = [(scenario, truth) for truth in truths for scenario in scenarios]
    trials: dict[Scenario, list[Trial]] = {scenario: [] for scenario in scenarios}
    for done, played in enumerate(_play(problem, jobs, workers), 1):
        trials[jobs[done - 1][0]].append(played)
        if progress:
            progress(done, len(jobs))
    estimates = [summarise(s, trials[s], problem.available) for s in scenarios]
    best = recommend(estimates)
    blocked = sum(not played.finished for played in trials[best.scenario]) / draws
    return Forecast(
        possible_dags=sampler.count if sampler.count < 10**300 else None,
        possible_dags_text=_count_text(sampler.count),
        count_is_exact=sampler.count_is_exact,
        uniform=sampler.uniform,
        draws=draws,
        pending=len(problem.pending),
        available=problem.available,
        estimates=estimates,
        recommended=best.scenario,
        chance_blocked=blocked,
        assumed_arcs=status.graph.assumed_arcs,
        next=_steps_towards(best, situation, status),
    )


def _count_text(count: int) -> str:
    return f"{count:,}" if count < 10**12 else f"about 10^{math.log10(count):,.0f}"


def _play(problem: Problem, jobs: list[tuple[Scenario, Pdag]], workers: int) -> Iterator[Trial]:
    if workers == 1:
        yield from (trial(problem, *job) for job in jobs)
        return
    import multiprocessing

    # Forking would copy the locks that a progress bar's thread holds.
    with multiprocessing.get_context("spawn").Pool(workers, _start_worker, (problem,)) as pool:
        yield from pool.imap(_trial_in_worker, jobs, chunksize=1 + len(jobs) // 100)


_worker_problem: Problem


def _start_worker(problem: Problem) -> None:
    import signal

    global _worker_problem
    _worker_problem = problem
    # Ctrl-C is the parent's to handle.
    signal.signal(signal.SIGINT, signal.SIG_IGN)


def _trial_in_worker(job: tuple[Scenario, Pdag]) -> Trial:
    return trial(_worker_problem, *job)


def _steps_towards(best: Estimate, situation: Situation, status: Status) -> list[Step]:
    if status.state in ("done", "blocked"):
        return status.next
    settings, budget, steps, switch = situation.settings, status.budget, [], []
    needed = Decimal(str(best.cost.p90))
    if budget.left is not None and needed > max(budget.left, Decimal(0)):
        total = budget.spent + budget.reserved + needed
        steps.append(raising_the_budget(total, "to be safe nine times in ten"))
    if best.scenario.strategy != settings.strategy:
        switch += ["--strategy", best.scenario.strategy]
    if best.scenario.max_size != settings.max_size:
        switch += ["--max-size", str(best.scenario.max_size)]
    if switch:
        command = ("amend", *switch, "--reason", "best in the forecast")
        return [*steps, Step("Switch to our pick:", command)]
    return steps if steps and status.state == "out-of-budget" else [*steps, *status.next]
