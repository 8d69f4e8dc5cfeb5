"""How far a campaign has come, how sure its answers are, and what to do next."""

from dataclasses import dataclass
from decimal import Decimal
from typing import Literal

from orchestrator.campaign.evidence.knowledge import Knowledge
from orchestrator.campaign.naming import experiment_id
from orchestrator.campaign.progress import advice
from orchestrator.campaign.progress.deadline import Deadline, deadline_of
from orchestrator.campaign.progress.experiment import Experiment, describe
from orchestrator.campaign.progress.fit import Fit, Share, fit_of
from orchestrator.campaign.progress.hindsight import Hindsight, hindsight_of
from orchestrator.campaign.progress.learnt import Learnt, learnt_by
from orchestrator.campaign.progress.planners import Planner, planner_of
from orchestrator.campaign.progress.provenance import against_text
from orchestrator.campaign.progress.snapshot import Snapshot, read_snapshot
from orchestrator.campaign.progress.support import Left, Support, left_open, support_of
from orchestrator.campaign.progress.unexplained import Unexplained, unexplained
from orchestrator.campaign.state.money import Budget
from orchestrator.campaign.state.store import Stored
from orchestrator.graphs.pdag import Arc, Edge, edge_of
from orchestrator.planning.problem import NodeSet
from orchestrator.remedies import Step, suggest
from orchestrator.storage.reader import Reader
from orchestrator.storage.records import ExperimentRow
from orchestrator.wording import counted

State = Literal["active", "waiting", "done", "out-of-budget", "blocked"]

_EDGES_FOR_QUICK_HINDSIGHT = 5_000
_FAILURES_TOLD = 5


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
class Occasion:
    """When an experiment was proposed, or failed, and by whose word."""

    id: str
    nodes: list[str]
    day: str
    person: str
    sheet: str | None
    reason: str


@dataclass(frozen=True)
class Weighed:
    """The keys under which the probabilities hold."""

    confidence: float
    error_rate: float
    silent_rate: float
    approximate: int
    """How many targets have a probability that is an estimate, past the work limit."""
    probabilities: list[tuple[Arc, float]]
    """The likelier direction of each weighed target."""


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
    fit: Fit
    support: Support
    weighed: Weighed | None
    left: list[Left]
    against: list[str]
    """A sentence for each result that is kept although a firm arc contradicts it."""
    claims: dict[str, list[Arc]] | None
    """Under links_only, the stated directions that were tested, by their verdict."""
    deadline: Deadline | None
    proposed: list[Occasion]
    failed: list[Occasion]
    """The last few."""
    finished: bool
    """Whether every target has a verdict. Between mere links that need not be one direction."""
    reversed: list[Arc]
    """The arcs that results have turned against the starting graph."""
    calibration: Learnt | None
    unexplained: list[Unexplained]
    """The strongest responses to which the graph has no path."""
    detours: list[Arc]
    """The answers between mere links whose response another path could carry too."""


def status_of(reader: Reader, planner: Planner | None = None, *, full: bool = False) -> Status:
    planner = planner or planner_of(read_snapshot(reader))
    snapshot, knowledge = planner.snapshot, planner.knowledge
    counts, view = reader.edge_counts(), planner.outlook()
    state, cheapest = state_of(snapshot, view.cheapest), None
    if view.cheapest is not None:
        cheapest = Cheapest(sorted(view.cheapest), snapshot.prices.of_experiment(view.cheapest))
    targets = _targets(reader, knowledge, counts.targets, view.unreachable)
    experiments = [describe(planner, row) for row in snapshot.pending]
    unread = _unread(planner)
    deadline = deadline_of(planner, has_work=cheapest is not None)
    hindsight = None
    if state == "done" and (full or counts.edges <= _EDGES_FOR_QUICK_HINDSIGHT):
        whole = knowledge if knowledge.is_whole else Stored(reader).whole
        hindsight = hindsight_of(snapshot, whole, reader.experiments_run())
    steps = [*advice.tidying(experiments, [each.id for each in unread])]
    steps += deadline.next if deadline else []
    is_over = state in ("done", "blocked") and cheapest is None
    finished = is_over and all(map(planner.model.is_answered, knowledge.open_targets))
    if finished:
        steps.append(advice.writing_up())
    elif snapshot.rounds_left != 0 or state != "blocked" or not cheapest:
        steps += _main_steps(state, planner, targets, experiments, cheapest)
    controls = {number: Share(moved, read) for number, moved, read in reader.control_counts()}
    learnt = learnt_by(planner, targets.oriented, has_given_up=is_over and not finished)
    return Status(
        name=snapshot.settings.name,
        state=state,
        done=state == "done",
        strategy=snapshot.settings.strategy,
        graph=GraphSize(
            len(snapshot.nodes), counts.edges - counts.open, counts.open, counts.assumed
        ),
        targets=targets,
        budget=snapshot.budget,
        pending=[experiment.id for experiment in experiments],
        experiments=experiments,
        unread=unread,
        cheapest=cheapest,
        hindsight=hindsight,
        next=steps,
        fit=fit_of(knowledge, controls),
        support=support_of(knowledge, len(targets.oriented)),
        weighed=_weighed(knowledge),
        left=left_open(planner, view.unreachable),
        against=list(
            map(against_text, sorted(r for r in knowledge.results.values() if r.held == "against"))
        ),
        claims=planner.model.claims(),
        deadline=deadline,
        proposed=_occasions(reader, snapshot.pending, "reserved"),
        failed=_occasions(reader, reader.last_failed(_FAILURES_TOLD), "failed"),
        finished=finished,
        unexplained=unexplained(reader, planner, learnt.unspecific if learnt else ()),
        calibration=learnt,
        detours=list(filter(planner.model.detour, targets.oriented)),
        reversed=planner.model.reversed_arcs(),
    )


def state_of(snapshot: Snapshot, cheapest: NodeSet | None) -> State:
    if not snapshot.knowledge.open_targets and cheapest is None:
        return "done"
    if snapshot.pending:
        return "waiting"
    if cheapest is None or snapshot.rounds_left == 0:
        return "blocked"
    left = snapshot.budget.left
    too_dear = left is not None and snapshot.prices.of_experiment(cheapest) > left
    return "out-of-budget" if too_dear else "active"


def conditions_of(status: Status) -> str:
    """What every probability is conditional on."""
    if (keys := status.weighed) is None:
        return ""
    counts = f"A direction counts once it is {keys.confidence * 100:g}% probable"
    if status.calibration:
        unseen = " Where no effect was seen, it holds only if the link is real."
        return f"{counts}.{unseen if status.claims is None else ''}"
    rough = (
        f" For {counted(keys.approximate, 'link')} they are estimates: the graph is too tangled "
        "to be exact."
    )
    return (
        f"{counts} and your results clearly support it. Probabilities hold only if the starting "
        f"graph is right, {keys.error_rate * 100:g}% of read-outs are wrong and "
        f"{keys.silent_rate * 100:g}% of real effects never show."
        f"{rough if keys.approximate else ''}"
    )


def _targets(
    reader: Reader, knowledge: Knowledge, total: int, unreachable: frozenset[Edge]
) -> Targets:
    states = sorted(state for state in knowledge.unsettled if state.target)
    arcs = {state.arc: state.assumed for state in states if state.cause and state.arc}
    oriented = reader.target_arcs()
    unclear = (
        edge
        for edge, results in knowledge.results_on.items()
        if any(r.seen == "unclear" for r in results) and not any(r.is_clear for r in results)
    )
    return Targets(
        total=total,
        oriented=[arc for arc in oriented if arc not in arcs] if arcs else oriented,
        open=[state.edge for state in states],
        assumed=sorted(arc for arc, is_assumed in arcs.items() if is_assumed),
        unconfirmed=sorted(arc for arc, is_assumed in arcs.items() if not is_assumed),
        unreachable=sorted(knowledge.open_targets & unreachable),
        unclear=sorted(edge for edge in unclear if knowledge.edges[edge].target),
    )


def _unread(planner: Planner) -> list[Unread]:
    return [
        Unread(experiment_id(row.number), list(row.nodes), edges)
        for row, readouts in planner.snapshot.owed.items()
        if (edges := [edge_of(*readout) for readout in readouts if planner.helps(readout)])
    ]


def _weighed(knowledge: Knowledge) -> Weighed | None:
    rules, edges = knowledge.rules, knowledge.edges
    if rules.confidence is None:
        return None
    rough = sum(not belief.exact and edges[e].target for e, belief in knowledge.beliefs.items())
    chances = [knowledge.likelier(edge) for edge in knowledge.beliefs if edges[edge].target]
    return Weighed(rules.confidence, *rules.rates, rough, chances)


def _occasions(reader: Reader, rows: list[ExperimentRow], action: str) -> list[Occasion]:
    events = reader.events_booking(action, [row.number for row in rows])
    sheets = {e.number: e.parsed_details().get("sheet") for e in set(events.values())}
    return [
        Occasion(
            experiment_id(row.number),
            list(row.nodes),
            e.at[:10],
            e.person,
            sheets[e.number],
            e.reason,
        )
        for row in rows
        if (e := events.get(row.number))
    ]


def _main_steps(
    state: State,
    planner: Planner,
    targets: Targets,
    experiments: list[Experiment],
    cheapest: Cheapest | None,
) -> list[Step]:
    if state == "active":
        return [suggest("Get the next experiments:", "propose")]
    if state == "waiting":
        return advice.while_waiting(experiments)
    if cheapest:
        return [advice.raising_the_budget(planner.snapshot.spent + cheapest.cost, "to go on")]
    return advice.unblocking(planner, targets.open, targets.total)
