"""What the rest of a campaign will cost, over DAGs drawn from those still possible."""

import math
import random
import sys
from collections.abc import Callable, Iterator, Sequence
from copy import copy
from dataclasses import dataclass, replace
from decimal import Decimal

from orchestrator.campaign.analysis.play import after_pending, play
from orchestrator.campaign.progress.advice import raising_the_budget
from orchestrator.campaign.progress.planners import planner_of
from orchestrator.campaign.progress.snapshot import Snapshot, read_snapshot
from orchestrator.campaign.progress.status import Status, status_of
from orchestrator.errors import InputError, OrchestratorError
from orchestrator.planning.forecast import Estimate, Scenario, Trial, recommend, summarise
from orchestrator.planning.lab import Lab
from orchestrator.planning.problem import Plan
from orchestrator.remedies import Step, option, suggest
from orchestrator.storage.reader import Reader

Progress = Callable[[int, int], None]
# The settings to play under, as changes to the campaign's, and the number of the lab to play.
Job = tuple[tuple[tuple[str, object], ...], int]

# The most open edges for each default number of draws, so that a forecast stays bearable.
_DRAWS = ((60, 200), (600, 50), (6_000, 20))
_FEWEST_DRAWS = 5
_MOST_DRAWS_PER_DEADLINE = 30
_DEADLINES = (1, 2, 3, None)
_MOST_WORKERS_ON_WINDOWS = 61


@dataclass(frozen=True)
class DeadlinePrice:
    """The means for finishing within so many further rounds, with no limit on batches or money."""

    rounds: int | None
    experiments: float
    cost: float
    share_oriented: float
    """Of the targets that are still open."""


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
    """The share of draws in which some target stays open, at any price."""
    assumed_arcs: int
    """These are taken to be right."""
    next: list[Step]
    deadlines: list[DeadlinePrice]
    """For the campaign's own strategy and size."""
    weighed: bool
    """Whether the lab erred, and the DAGs were drawn as likely as the results make them."""
    open_targets: int


def snapshot_for(reader: Reader) -> tuple[Snapshot, Status]:
    snapshot = read_snapshot(reader)
    return snapshot, status_of(reader, planner_of(snapshot))


def forecast(
    snapshot: Snapshot,
    status: Status,
    max_sizes: Sequence[int],
    draws: int | None,
    workers: int,
    progress: Progress | None,
) -> Forecast:
    settings, rules = snapshot.settings, snapshot.knowledge.rules
    if any(number < 1 for number in (*max_sizes, workers, 1 if draws is None else draws)):
        raise InputError("Sizes, draws and workers must be at least 1.")
    if draws is None:
        open_edges = len(snapshot.knowledge.beliefs) or status.graph.open_edges
        draws = next((count for most, count in _DRAWS if open_edges <= most), _FEWEST_DRAWS)
        draws = draws if rules.confidence is None else max(_FEWEST_DRAWS, draws // 5)
    sizes = sorted(set(max_sizes or [settings.max_size]))
    planner = planner_of(snapshot)
    scenarios = {
        Scenario(name, size): (("strategy", name), ("max_size", size))
        for size in sizes
        for name in planner.strategies or [settings.strategy]
    }
    used = snapshot.rounds_used
    deadlines = {
        r: (("rounds", r and used + r), ("batch_size", None)) for r in _DEADLINES if not status.done
    }
    # Every scenario meets the same labs, so that their differences are not luck.
    sampler, labs = planner.sampler(), planner.draw_labs(draws, random.Random(settings.seed))
    jobs: list[Job] = [(keys, lab) for lab in range(draws) for keys in scenarios.values()]
    jobs += [
        (keys, lab)
        for lab in range(min(draws, _MOST_DRAWS_PER_DEADLINE))
        for keys in deadlines.values()
    ]
    trials: dict[object, list[Trial]] = {keys: [] for keys, _ in jobs}
    for done, played in enumerate(_trials(Player(snapshot, labs), jobs, workers), 1):
        trials[jobs[done - 1][0]].append(played)
        if progress:
            progress(done, len(jobs))
    available = snapshot.budget.left
    estimates = [summarise(s, trials[keys], available) for s, keys in scenarios.items()]
    best = recommend(estimates)
    blocked = sum(not played.finished for played in trials[scenarios[best.scenario]]) / draws
    prices = {r: summarise(best.scenario, trials[keys], None) for r, keys in deadlines.items()}
    count = sampler.count if sampler else 2 ** len(snapshot.knowledge.open_targets)
    return Forecast(
        possible_dags=count if count < 10**300 else None,
        possible_dags_text=f"{count:,}" if count < 10**12 else f"about 10^{math.log10(count):,.0f}",
        count_is_exact=bool(sampler and sampler.count_is_exact),
        uniform=not sampler or sampler.uniform,
        draws=draws,
        pending=len(snapshot.pending),
        available=available,
        estimates=estimates,
        recommended=best.scenario,
        chance_blocked=blocked,
        assumed_arcs=status.graph.assumed_arcs,
        next=_steps_towards(best, blocked, snapshot, status),
        deadlines=[
            DeadlinePrice(r, e.experiments.mean, e.cost.mean, e.share_oriented)
            for r, e in prices.items()
        ],
        weighed=rules.confidence is not None,
        open_targets=len(snapshot.knowledge.open_targets),
    )


class Player:
    """Plays jobs to their end, whatever the budget. Each worker process has a copy."""

    def __init__(self, snapshot: Snapshot, labs: list[Lab]) -> None:
        self._snapshot, self._labs = snapshot, labs
        self._openings: dict[object, Plan] = {}

    def trial(self, job: Job) -> Trial:
        keys, lab = job[0], self._labs[job[1]]
        lab = replace(lab, rng=copy(lab.rng))
        settings = self._snapshot.settings._replace(budget=None, **dict(keys))  # type: ignore[arg-type]
        start = end = after_pending(replace(self._snapshot, settings=settings), lab)
        planner, luck = planner_of(start), copy(lab.rng)
        # With nothing pending, every lab meets the same first batch.
        if self._snapshot.pending or keys not in self._openings:
            self._openings[keys] = planner.plan()
        batches = []
        for played in play(start, lab, self._openings[keys]):
            batches.append(played.experiments)
            end = played.after
        bound = planner.hindsight(lab) if "strategy" in dict(keys) else None
        were_open, are_open = self._snapshot.knowledge.open_targets, end.knowledge.open_targets
        answered = were_open - are_open
        if (budget := self._snapshot.settings.budget) is not None and end.spent > budget:
            limited = replace(start, settings=settings._replace(budget=budget))
            for played in play(limited, replace(lab, rng=luck)):
                limited = played.after
            answered = were_open - limited.knowledge.open_targets
        return Trial(
            experiments=sum(map(len, batches)),
            rounds=len(batches),
            cost=end.spent - start.spent,
            finished=not are_open,
            share_oriented=1 - len(are_open & were_open) / (len(were_open) or 1),
            hindsight=(bound.experiments, bound.cost) if bound else None,
            answers=len(answered),
        )


def _trials(player: Player, jobs: list[Job], workers: int) -> Iterator[Trial]:
    if workers == 1:
        yield from map(player.trial, jobs)
        return
    import multiprocessing
    from concurrent.futures.process import BrokenProcessPool, ProcessPoolExecutor

    most = _MOST_WORKERS_ON_WINDOWS if sys.platform == "win32" else workers
    # Forking would copy the locks that a progress bar's thread holds.
    context = multiprocessing.get_context("spawn")
    pool = ProcessPoolExecutor(min(workers, most, len(jobs)), context, _start_worker, (player,))
    try:
        yield from pool.map(_trial_in_worker, jobs, chunksize=1 + len(jobs) // 100)
    except (BrokenProcessPool, OSError):
        raise OrchestratorError(
            "A worker process of the forecast died, perhaps for lack of memory. Nothing was "
            f"changed. Try again with {option('workers', 1)}."
        ) from None
    finally:
        pool.shutdown(cancel_futures=True)


_worker_player: Player


def _start_worker(player: Player) -> None:
    import signal

    global _worker_player
    _worker_player = player
    # Ctrl-C ends a worker at once and silently; the parent does the talking.
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def _trial_in_worker(job: Job) -> Trial:
    return _worker_player.trial(job)


def _steps_towards(
    best: Estimate, blocked: float, snapshot: Snapshot, status: Status
) -> list[Step]:
    if status.state in ("done", "blocked"):
        return status.next
    settings, budget, steps = snapshot.settings, status.budget, []
    needed = Decimal(str(best.cost.p90))
    if budget.left is not None and needed > max(budget.left, Decimal(0)):
        # No budget makes it safe if some target may stay open at any price.
        purpose = (
            "to pay for all the work that can help" if blocked else "to be safe nine times in ten"
        )
        steps.append(raising_the_budget(budget.spent + budget.reserved + needed, purpose))
    if switch := {k: v for k, v in vars(best.scenario).items() if v != getattr(settings, k)}:
        return [
            *steps,
            suggest("Switch to our pick:", "amend", **switch, reason="best in the forecast"),
        ]
    return steps if steps and status.state == "out-of-budget" else [*steps, *status.next]
