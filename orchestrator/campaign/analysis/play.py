"""Playing a campaign against a simulated lab. `simulate` and `forecast` both do it here."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

from orchestrator.campaign.evidence.inference import ContradictionError
from orchestrator.campaign.evidence.knowledge import Knowledge, Result
from orchestrator.campaign.evidence.models import model_of
from orchestrator.campaign.progress.planners import Planner, planner_of
from orchestrator.campaign.progress.snapshot import Snapshot
from orchestrator.planning.lab import Lab
from orchestrator.planning.problem import NodeSet, Plan
from orchestrator.storage.records import RoundRow


class Round(NamedTuple):
    experiments: tuple[NodeSet, ...]
    after: Snapshot
    contradictions: int
    """How many of the experiments contradicted the graph."""


def after_pending(snapshot: Snapshot, lab: Lab) -> Snapshot:
    """Where the campaign stands once the work under way is back."""
    if not snapshot.pending:
        return snapshot
    batch = [frozenset(row.nodes) for row in snapshot.pending]
    knowledge, _ = _answered(planner_of(snapshot), batch, lab)
    spent = snapshot.spent + snapshot.budget.reserved
    return replace(snapshot, knowledge=knowledge, spent=spent, pending=[], proposed={})


def play(snapshot: Snapshot, lab: Lab, opening: Plan | None = None) -> Iterator[Round]:
    """Each round, until the planner offers no more. Nothing may be pending.

    ``opening`` is the first plan, if the caller has it already.
    """
    while True:
        planner = planner_of(snapshot)
        plan, opening = opening or planner.plan(), None
        knowledge, contradictions = _answered(planner, plan.experiments, lab)
        if len(knowledge.results) == len(snapshot.knowledge.results):
            return
        carried = tuple(tuple(sorted(nodes)) for nodes in plan.carried)
        snapshot = replace(
            snapshot,
            knowledge=knowledge,
            spent=snapshot.spent + snapshot.prices.of_batch(plan.experiments),
            last_round=RoundRow(0, 0, snapshot.settings.strategy, carried),
            rounds_used=snapshot.rounds_used + 1,
        )
        yield Round(plan.experiments, snapshot, contradictions)


def results_from(planner: Planner, batch: Iterable[NodeSet], lab: Lab) -> list[list[Result]]:
    """What the lab reports of each experiment, under numbers that are still free."""
    taken = [number for number, _ in planner.knowledge.results]
    taken += [row.number for row in planner.snapshot.owed]
    return [
        [
            Result(number, tuple(sorted(nodes)), *readout, lab.sees(readout), typed=lab.gives_arcs)
            for readout in planner.readouts(nodes)
        ]
        for number, nodes in enumerate(batch, max(taken, default=0) + 1)
    ]


def _answered(planner: Planner, batch: Iterable[NodeSet], lab: Lab) -> tuple[Knowledge, int]:
    knowledge, answers = planner.knowledge, results_from(planner, batch, lab)
    if not any(answers):
        return knowledge, 0
    try:
        after = model_of(knowledge).learn([result for results in answers for result in results])
    except ContradictionError:
        after, contradictions = knowledge, 0
        for results in answers:
            after, was_refused = _insisting(after, results)
            contradictions += was_refused
        return after, contradictions
    against = {
        r.experiment
        for key, r in after.results.items()
        if r.held == "against" and key not in knowledge.results
    }
    return after, len(against)


def _insisting(knowledge: Knowledge, results: list[Result]) -> tuple[Knowledge, bool]:
    """Like a lab that trusts its results: it overrides, and calls unclear what still clashes."""
    try:
        return model_of(knowledge).learn(results), False
    except ContradictionError:
        results = [result._replace(overrides=True) for result in results]
    while True:
        try:
            return model_of(knowledge).learn(results), True
        except ContradictionError as error:
            arcs = {clash.arc for clash in error.clashes}
            results = [r._replace(seen="unclear") if r.reading in arcs else r for r in results]
