"""How far a campaign has come, and what to do next."""

from collections import defaultdict
from dataclasses import dataclass
from decimal import Decimal
from typing import Literal

from orchestrator.campaign.budget import Budget
from orchestrator.campaign.hindsight import Hindsight, hindsight_of
from orchestrator.campaign.situation import Experiment, Situation
from orchestrator.campaign.wording import experiment_id, listed, typed_pair
from orchestrator.errors import Step
from orchestrator.formats.money import format_money
from orchestrator.graphs.pdag import Arc, Edge
from orchestrator.planning.reach import outlook
from orchestrator.storage.reader import Reader

State = Literal["active", "waiting", "done", "out-of-budget", "blocked"]

_EDGES_FOR_QUICK_HINDSIGHT = 5_000


@dataclass(frozen=True)
class GraphSize:
    nodes: int
    arcs: int
    open_edges: int
    assumed_arcs: int


@dataclass(frozen=True)
class Targets:
    total: int
    oriented: int
    found: list[Arc]
    open: list[Edge]
    """All that do not count yet, the assumed and the unconfirmed ones included."""
    assumed: list[Arc]
    unconfirmed: list[Arc]
    unreachable: list[Edge]
    unclear: list[Edge]
    """Those with an unclear read-out and no clear one, whether or not the rules direct them."""


@dataclass(frozen=True)
class Cheapest:
    nodes: list[str]
    cost: Decimal


@dataclass(frozen=True)
class Status:
    name: str
    state: State
    done: bool
    strategy: str
    graph: GraphSize
    targets: Targets
    budget: Budget
    pending: list[str]
    experiments: list[Experiment]
    """The pending ones, in full."""
    unread: dict[str, list[Edge]]
    """Useful read-outs of experiments that are already paid for."""
    cheapest: Cheapest | None
    hindsight: Hindsight | None
    next: list[Step]


def status_of(reader: Reader, situation: Situation | None = None, *, full: bool = False) -> Status:
    situation = situation or Situation(reader)
    counts = reader.edge_counts()
    view = outlook(situation.problem)
    cheapest = None
    if view.cheapest is not None:
        cheapest = Cheapest(sorted(view.cheapest), situation.prices.of_experiment(view.cheapest))
    targets = _targets(reader, situation, counts.targets, view.unreachable)
    experiments = [situation.describe(row) for row in situation.pending]
    state = _state(situation, cheapest)
    unread = _unread(reader, situation)
    looks_back = state == "done" and (full or counts.edges <= _EDGES_FOR_QUICK_HINDSIGHT)
    return Status(
        name=situation.settings.name,
        state=state,
        done=state == "done",
        strategy=situation.settings.strategy,
        graph=GraphSize(
            situation.node_count, counts.edges - counts.open, counts.open, counts.assumed
        ),
        targets=targets,
        budget=situation.budget,
        pending=[experiment.id for experiment in experiments],
        experiments=experiments,
        unread=unread,
        cheapest=cheapest,
        hindsight=hindsight_of(reader, situation) if looks_back else None,
        next=[
            *_tidying_steps(experiments, unread),
            *_main_steps(state, situation, targets, experiments, cheapest),
        ],
    )


def _state(situation: Situation, cheapest: Cheapest | None) -> State:
    if not situation.open_targets:
        return "done"
    if situation.pending:
        return "waiting"
    if cheapest is None:
        return "blocked"
    left = situation.budget.left
    return "out-of-budget" if left is not None and cheapest.cost > left else "active"


def _targets(
    reader: Reader, situation: Situation, total: int, unreachable: frozenset[Edge]
) -> Targets:
    open_targets = situation.open_targets
    rows = [row for edge, row in situation.rows.items() if edge in open_targets]
    unclear = reader.edges_between(situation.unclear)
    return Targets(
        total=total,
        oriented=total - len(rows),
        found=reader.settled_targets(situation.settings.confirm),
        open=[row.edge for row in rows],
        assumed=[row.arc for row in rows if row.arc and row.assumed],
        unconfirmed=[row.arc for row in rows if row.arc and not row.assumed],
        unreachable=sorted(open_targets & unreachable),
        unclear=[r.edge for r in unclear if r.target and r.basis != "measured"],
    )


def _unread(reader: Reader, situation: Situation) -> dict[str, list[Edge]]:
    unread = defaultdict(list)
    for row in reader.readouts("awaited"):
        if situation.helps(row.edge):
            unread[experiment_id(row.experiment)].append(row.edge)
    return dict(unread)


def _tidying_steps(experiments: list[Experiment], unread: dict[str, list[Edge]]) -> list[Step]:
    steps = []
    if spare := [experiment.id for experiment in experiments if not experiment.needed]:
        steps.append(
            Step(
                f"No longer needed: {listed(spare)}. If not yet started, release the money:",
                ("cancel", *spare, "--reason", "no longer needed"),
            )
        )
    if unread:
        steps.append(
            Step(
                f"Read-outs are still missing from {listed(unread)}. If you can get them, "
                "they cost nothing more:",
                ("record", next(iter(unread)), "--arc", "CAUSE,EFFECT"),
            )
        )
    return steps


def _main_steps(
    state: State,
    situation: Situation,
    targets: Targets,
    experiments: list[Experiment],
    cheapest: Cheapest | None,
) -> list[Step]:
    if state == "done":
        return [Step("Write up the answers and evidence:", ("report", "--output", "report.html"))]
    if state == "active":
        return [Step("Get the next experiments:", ("propose",))]
    if state == "waiting":
        needed = [experiment.id for experiment in experiments if experiment.needed]
        if not needed:
            return [Step("Or plan further work meanwhile:", ("propose", "--more"))]
        text = f"Run {listed(needed)}, then enter the results (one --arc each, or --sheet FILE):"
        return [Step(text, ("record", needed[0], "--arc", "CAUSE,EFFECT"))]
    if cheapest:
        enough = format_money(situation.budget.spent + cheapest.cost)
        text = f"Raise the budget to at least {enough} to go on:"
        return [Step(text, ("amend", "--budget", enough, "--reason", "..."))]
    return _unblocking_steps(situation, targets)


def _unblocking_steps(situation: Situation, targets: Targets) -> list[Step]:
    steps = []
    if not situation.unclear.isdisjoint(targets.open):
        steps.append(
            Step(
                "An unclear read-out is not asked for again. If a repeat gives a direction, "
                "enter it:",
                ("record", "--nodes", "NODE", "--arc", "CAUSE,EFFECT"),
            )
        )
    if barred := [edge for edge in targets.open if edge not in situation.unclear]:
        command = ("amend", "--allow", barred[0][0], "--reason", "...")
        steps.append(Step("If a forbidden node can be perturbed after all, allow it:", command))
    command = ("amend", "--drop-target", typed_pair(targets.open[0]), "--reason", "...")
    return [*steps, Step("Or give up a target:", command)]
