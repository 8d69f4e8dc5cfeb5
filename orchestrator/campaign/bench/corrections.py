"""Experiments that failed or were called off, and results that are withdrawn."""

from collections.abc import Iterable
from decimal import Decimal

from orchestrator.campaign.naming import (
    ExperimentLike,
    PairLike,
    experiment_id,
    find_experiment,
    resolve_pair,
    several,
)
from orchestrator.campaign.state.draft import Draft
from orchestrator.campaign.state.graph_change import GraphChange, adopt
from orchestrator.campaign.state.knowledge import batches_of, by_edge, rework
from orchestrator.campaign.state.outcome import Outcome, PendingWatch
from orchestrator.campaign.state.status import status_of
from orchestrator.errors import InputError
from orchestrator.formats.money import format_money
from orchestrator.formats.names import NameIndex
from orchestrator.graphs.pdag import Edge, edge_of
from orchestrator.remedies import Step
from orchestrator.storage.records import ExperimentRow, ReadoutRow, RetractionRow
from orchestrator.wording import arc_text, edge_text, listed


def fail(draft: Draft, typed: ExperimentLike, reason: str, cost: Decimal | None) -> Outcome:
    experiment = find_experiment(draft.writer, typed)
    name = experiment_id(experiment.number)
    if _standing(draft.writer.readouts_of([experiment.number])):
        raise InputError(
            f"{name} has results, so it cannot be marked failed.",
            Step("If they are wrong, withdraw them first:", ("retract", name, "--reason", "...")),
        )
    spent = format_money(experiment.cost if cost is None else cost)
    draft.move(experiment, "failed", cost)
    summary = f"{name} failed. It cost {spent}, and may be proposed again."
    return _close(draft, "failed", summary, reason, unchanged=f"{name} is already marked failed.")


def cancel(draft: Draft, typed: Iterable[ExperimentLike], reason: str) -> Outcome:
    experiments = sorted({find_experiment(draft.writer, text) for text in typed})
    if not experiments:
        raise InputError("Name the experiments to cancel.")
    for experiment in experiments:
        if experiment.state in ("completed", "failed"):
            name = experiment_id(experiment.number)
            steps = [Step("If it cost nothing:", ("fail", name, "--cost", "0", "--reason", reason))]
            if _standing(draft.writer.readouts_of([experiment.number])):
                text = "If its results are wrong, withdraw them:"
                steps = [Step(text, ("retract", name, "--reason", "..."))]
            raise InputError(f"{name} is {experiment.state}, and its money is spent.", *steps)
    pending = [experiment for experiment in experiments if experiment.state == "pending"]
    for experiment in pending:
        draft.move(experiment, "cancelled", None)
    released = format_money(sum((experiment.cost for experiment in pending), Decimal(0)))
    names = listed(experiment_id(experiment.number) for experiment in pending or experiments)
    summary = f"Cancelled {names}, which releases {released}."
    return _close(draft, "cancelled", summary, reason, unchanged=f"Already cancelled: {names}.")


def _standing(readouts: list[ReadoutRow]) -> dict[Edge, ReadoutRow]:
    return {row.edge: row for row in readouts if row.outcome != "awaited"}


def _close(draft: Draft, kind: str, summary: str, reason: str, *, unchanged: str) -> Outcome:
    if draft.changes:
        draft.commit(kind, summary, reason)
    said = summary if draft.changes else unchanged
    return Outcome([said], GraphChange(), [], [], status_of(draft.writer))


def retract(draft: Draft, typed: ExperimentLike, arcs: Iterable[PairLike], reason: str) -> Outcome:
    writer = draft.writer
    experiment = find_experiment(writer, typed)
    name, watch = experiment_id(experiment.number), PendingWatch(writer)
    readouts, arcs = writer.readouts_of([experiment.number]), several(arcs)
    withdrawn = _chosen_results(experiment, readouts, arcs)
    # Nothing more is expected of an experiment that is withdrawn whole.
    draft.changes.drop(*(withdrawn if arcs else readouts))
    draft.changes.put(
        *(RetractionRow(draft.number, *row.edge, experiment.number, row.cause) for row in withdrawn)
    )

    before = by_edge(writer.edges())
    standing = set(writer.readouts("arc")).difference(withdrawn)
    reworked = rework(before, writer.known_arcs(), batches_of(standing, before))
    change = adopt(draft, before, reworked)
    draft.mention(experiment)
    draft.nodes |= change.nodes() | {end for row in withdrawn for end in row.edge}
    summary = f"Withdrew {listed(map(_result_text, withdrawn))} from {name}."
    pairs = [row.arc or row.edge for row in withdrawn]
    draft.commit("retracted", summary, reason, withdrawn=pairs, **vars(change))

    said = [summary, f"The {format_money(experiment.cost)} that it cost stays spent."]
    firm = {row.arc for row in reworked.rows.values() if not row.assumed}
    if kept := [row.arc for row in withdrawn if row.arc and row.arc in firm]:
        said.append(f"Other evidence still gives {listed(map(arc_text, kept))}.")
    said.append(f"Corrected results can be entered for {name} at no charge.")
    status = status_of(writer)
    return Outcome(said, change, watch.gained_readouts(status), [], status)


def _chosen_results(
    experiment: ExperimentRow, readouts: list[ReadoutRow], arcs: list[PairLike]
) -> list[ReadoutRow]:
    name = experiment_id(experiment.number)
    standing = _standing(readouts)
    if not standing:
        verb = "cancel" if experiment.state == "pending" else "fail"
        steps = [Step("If nothing will come of it:", (verb, name, "--reason", "..."))]
        raise InputError(
            f"{name} is {experiment.state} and has no standing results to retract.",
            *(steps if experiment.state in ("pending", "completed") else ()),
        )
    held = f"{name} has {listed(map(_result_text, standing.values()))}."
    # The names come from the results, which outlast nodes that a later graph dropped.
    names = NameIndex({end for edge in standing for end in edge})
    chosen = {}
    for typed in arcs:
        try:
            pair = resolve_pair(names, typed)
        except InputError:
            shown = typed if isinstance(typed, str) else ",".join(map(str, typed))
            raise InputError(f"{name} has no result {shown} to retract. {held}") from None
        row = standing.get(edge_of(*pair))
        if row is None or row.arc not in (pair, None):
            raise InputError(f"{name} has no result {arc_text(pair)} to retract. {held}")
        chosen[row.edge] = row
    return list((chosen or standing).values())


def _result_text(row: ReadoutRow) -> str:
    return arc_text(row.arc) if row.arc else f"{edge_text(row.edge)} (unclear)"
