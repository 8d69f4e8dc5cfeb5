"""How far a campaign has come, and what to do next."""

from collections import defaultdict
from dataclasses import dataclass
from decimal import Decimal
from typing import Literal

from orchestrator.campaign.naming import experiment_id
from orchestrator.campaign.state import advice
from orchestrator.campaign.state.hindsight import Hindsight, hindsight_of
from orchestrator.campaign.state.money import Budget
from orchestrator.campaign.state.situation import Experiment, Situation
from orchestrator.graphs.pdag import Arc, Edge
from orchestrator.planning.reach.outlook import outlook
from orchestrator.remedies import Step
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
    oriented: list[Arc]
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
class Unread:
    """Useful read-outs that are missing from an experiment already paid for."""

    id: str
    nodes: list[str]
    edges: list[Edge]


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
    unread: list[Unread]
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
            *advice.tidying(experiments, [each.id for each in unread]),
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
        oriented=reader.settled_targets(situation.settings.confirm),
        open=[row.edge for row in rows],
        assumed=sorted(row.arc for row in rows if row.arc and row.assumed),
        unconfirmed=sorted(row.arc for row in rows if row.arc and not row.assumed),
        unreachable=sorted(open_targets & unreachable),
        unclear=[r.edge for r in unclear if r.target and r.basis != "measured"],
    )


def _unread(reader: Reader, situation: Situation) -> list[Unread]:
    missing = defaultdict(list)
    for row in reader.readouts("awaited"):
        if situation.helps(row.edge):
            missing[row.experiment].append(row.edge)
    experiments = reader.experiments_numbered(missing)
    return [
        Unread(experiment_id(number), list(experiments[number].nodes), edges)
        for number, edges in missing.items()
    ]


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
        return advice.while_waiting(experiments)
    if cheapest:
        return [advice.raising_the_budget(situation.budget.spent + cheapest.cost, "to go on")]
    return advice.unblocking(targets.open, situation.unclear, targets.total)
