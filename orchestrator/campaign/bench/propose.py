"""Choosing the next batch and reserving its money."""

from collections.abc import Callable, Iterable

from orchestrator.campaign.naming import ExperimentLike, find_experiment, node_index, resolve_nodes
from orchestrator.campaign.state.draft import Draft
from orchestrator.campaign.state.situation import Experiment, Situation
from orchestrator.campaign.state.status import Status, status_of
from orchestrator.graphs.pdag import Edge
from orchestrator.planning import planner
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
    deliver: Callable[[Batch], None] | None,
) -> Batch:
    """``deliver`` runs before the proposal is committed, so that its failure stores nothing."""

    def plan_for(situation: Situation) -> Plan:
        if situation.pending and not more:
            return Plan()
        return planner.plan(situation.settings.strategy, situation.problem)

    def conclude(reader: Reader, situation: Situation, plan: Plan, draft: Draft | None) -> Batch:
        if situation.pending and not more:
            status = status_of(reader, situation)
            batch = Batch(status.experiments, status, new=False, notes=())
        elif draft and plan.experiments:
            batch = take_up(draft, situation, plan, situation.settings.strategy)
        else:
            preview = map(situation.describe, _numbered(reader, situation, plan))
            batch = Batch(preview, status_of(reader, situation), new=True, notes=plan.notes)
        if deliver and batch:
            deliver(batch)
        return batch

    # Planning can take seconds, so it runs outside the lock and is dropped if the campaign moved.
    for _ in range(_TRIES_WITHOUT_LOCK):
        with database.reading() as reader:
            situation, head = Situation(reader), reader.head()
        with database.suspecting_edits():
            plan = plan_for(situation)
        if dry_run or not plan.experiments:
            with database.reading() as reader:
                if reader.head() == head:
                    return conclude(reader, situation, plan, None)
        else:
            with database.writing() as writer:
                if writer.head() == head:
                    return conclude(writer, situation, plan, Draft(writer, person))
    with database.writing() as writer:
        situation = Situation(writer)
        draft = None if dry_run else Draft(writer, person)
        return conclude(writer, situation, plan_for(situation), draft)


def _numbered(reader: Reader, situation: Situation, plan: Plan) -> list[ExperimentRow]:
    return [
        ExperimentRow(
            number,
            "pending",
            tuple(sorted(nodes)),
            situation.prices.of_experiment(nodes),
            _next_round(situation),
        )
        for number, nodes in enumerate(plan.experiments, reader.next_experiment_number())
    ]


def _next_round(situation: Situation) -> int:
    return situation.last_round.number + 1 if situation.last_round else 1


def take_up(draft: Draft, situation: Situation, plan: Plan, planned_by: str) -> Batch:
    """Store a plan as made."""
    rows = _numbered(draft.writer, situation, plan)
    experiments = [situation.describe(row) for row in rows]
    carried = tuple(tuple(sorted(nodes)) for nodes in plan.carried)
    draft.changes.put(RoundRow(_next_round(situation), draft.number, planned_by, carried))
    for row, experiment in zip(rows, experiments, strict=True):
        draft.add_experiment(row)
        draft.changes.put(
            *(
                ReadoutRow(row.number, *edge, "awaited", None, draft.number)
                for edge in experiment.edges
            )
        )
    named = listed(f"{e.id} ({listed(e.nodes, 4)})" for e in experiments)
    draft.commit(
        "proposed",
        f"Proposed {named}.",
        planner=planned_by,
        seed=situation.settings.seed,
        notes=plan.notes,
    )
    return Batch(experiments, status_of(draft.writer), new=True, notes=plan.notes)


def edges_to_read(
    reader: Reader, experiment: ExperimentLike | None, nodes: Iterable[str]
) -> list[Edge]:
    situation = Situation(reader)
    if experiment is None:
        return sorted(situation.readouts(resolve_nodes(node_index(reader), nodes)))
    return situation.describe(find_experiment(reader, experiment)).edges
