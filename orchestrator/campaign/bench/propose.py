"""Choosing the next batch and reserving its money."""

from collections.abc import Callable, Iterable

from orchestrator.campaign.naming import (
    ExperimentLike,
    experiment_id,
    find_experiment,
    node_index,
    one_line,
    resolve_nodes,
)
from orchestrator.campaign.progress.experiment import Experiment, describe
from orchestrator.campaign.progress.planners import Planner, planner_of
from orchestrator.campaign.progress.snapshot import Snapshot, read_snapshot
from orchestrator.campaign.progress.status import Status, status_of
from orchestrator.campaign.state.draft import Draft
from orchestrator.graphs.pdag import Edge, edge_of
from orchestrator.planning.problem import Plan
from orchestrator.storage.database import Database
from orchestrator.storage.reader import Reader
from orchestrator.storage.records import ExperimentRow, ReadoutRow, RoundRow
from orchestrator.wording import listed

_TRIES_WITHOUT_LOCK = 3


class Batch(list[Experiment]):
    """A list of experiments, with what else there is to say about it."""

    def __init__(
        self, experiments: Iterable[Experiment], status: Status, *, new: bool, notes: Iterable[str]
    ) -> None:
        super().__init__(experiments)
        self.status = status
        self.new = new
        """False when this is work that was already pending."""
        self.notes = list(notes)


def propose(
    database: Database,
    person: str,
    *,
    more: bool,
    dry_run: bool,
    advise: Callable[[Planner, Plan], Plan],
    deliver: Callable[[Batch], None] | None = None,
    sheet: str | None = None,
) -> Batch:
    """``deliver`` runs before the proposal is committed, so that its failure stores nothing."""

    def plan_for(planner: Planner) -> Plan:
        return Plan() if planner.snapshot.pending and not more else advise(planner, planner.plan())

    def conclude(reader: Reader, planner: Planner, plan: Plan, draft: Draft | None) -> Batch:
        if planner.snapshot.pending and not more:
            status = status_of(reader, planner)
            batch = Batch(status.experiments, status, new=False, notes=())
        elif draft and plan.experiments:
            batch = take_up(draft, planner, plan, planner.snapshot.settings.strategy, sheet)
        else:
            preview = (describe(planner, row) for row in _numbered(reader, planner.snapshot, plan))
            batch = Batch(preview, status_of(reader, planner), new=True, notes=plan.notes)
        if deliver and batch:
            deliver(batch)
        return batch

    # Planning can take seconds, so it runs outside the lock and is dropped if the campaign moved.
    for _ in range(_TRIES_WITHOUT_LOCK):
        with database.reading() as reader:
            planner, head = planner_of(read_snapshot(reader)), reader.head()
        with database.suspecting_edits():
            plan = plan_for(planner)
        if dry_run or not plan.experiments:
            with database.reading() as reader:
                if reader.head() == head:
                    return conclude(reader, planner, plan, None)
        else:
            with database.writing() as writer:
                if writer.head() == head:
                    return conclude(writer, planner, plan, Draft(writer, person))
    with database.writing() as writer:
        planner = planner_of(read_snapshot(writer))
        draft = None if dry_run else Draft(writer, person)
        return conclude(writer, planner, plan_for(planner), draft)


def _numbered(reader: Reader, snapshot: Snapshot, plan: Plan) -> list[ExperimentRow]:
    price, round_number = snapshot.prices.of_experiment, _round_of(snapshot)
    return [
        ExperimentRow(number, "pending", tuple(sorted(nodes)), price(nodes), round_number)
        for number, nodes in enumerate(plan.experiments, reader.next_experiment_number())
    ]


def _round_of(snapshot: Snapshot) -> int:
    last = snapshot.last_round.number if snapshot.last_round else 0
    # Under a deadline, work that joins what is pending runs beside it and uses up no round.
    if snapshot.pending and snapshot.settings.rounds:
        return max(row.round or last for row in snapshot.pending)
    return last + 1


def take_up(
    draft: Draft, planner: Planner, plan: Plan, planned_by: str, sheet: str | None = None
) -> Batch:
    """Store a plan as made."""
    snapshot = planner.snapshot
    rows = _numbered(draft.writer, snapshot, plan)
    carried = tuple(tuple(sorted(nodes)) for nodes in plan.carried)
    draft.changes.put(RoundRow(_round_of(snapshot), draft.number, planned_by, carried))
    for row in rows:
        draft.add_experiment(row)
        edges = sorted(edge_of(*readout) for readout in planner.readouts(row.nodes))
        draft.changes.put(
            *(ReadoutRow(row.number, *e, "awaited", None, draft.number) for e in edges)
        )
    named = listed(f"{experiment_id(row.number)} ({listed(row.nodes, 4)})" for row in rows)
    draft.commit(
        "proposed",
        f"Proposed {named}.",
        planner=planned_by,
        seed=snapshot.settings.seed,
        notes=plan.notes,
        sheet=sheet and one_line(sheet),
    )
    after = read_snapshot(draft.writer, snapshot.knowledge, snapshot.nodes)
    status = status_of(draft.writer, planner_of(after))
    return Batch(status.experiments[len(snapshot.pending) :], status, new=True, notes=plan.notes)


def edges_to_read(
    reader: Reader, experiment: ExperimentLike | None, nodes: Iterable[str]
) -> list[Edge]:
    snapshot = read_snapshot(reader)
    if experiment is None:
        perturbed, proposed = resolve_nodes(node_index(reader), nodes), None
    else:
        row = find_experiment(reader, experiment)
        perturbed, proposed = row.nodes, snapshot.proposed.get(row.number)
    edges = {edge_of(*readout) for readout in planner_of(snapshot).readouts(perturbed)}
    if experiment is not None:
        edges = {edge for edge in edges if (row.number, edge) not in snapshot.knowledge.results}
    return sorted(edges.union(proposed or ()))
