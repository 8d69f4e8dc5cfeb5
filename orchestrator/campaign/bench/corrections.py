"""Experiments that failed or were called off, and results that are withdrawn."""

from collections.abc import Iterable
from decimal import Decimal

from orchestrator.campaign.evidence.knowledge import Result
from orchestrator.campaign.evidence.models import model_of
from orchestrator.campaign.naming import (
    ExperimentLike,
    PairLike,
    experiment_id,
    find_experiment,
    resolve_pair,
    several,
)
from orchestrator.campaign.progress.advice import WHY
from orchestrator.campaign.progress.learnt import lost_trust
from orchestrator.campaign.progress.outcome import (
    GraphChange,
    Outcome,
    PendingWatch,
    compare,
    status_given,
)
from orchestrator.campaign.progress.status import status_of
from orchestrator.campaign.state.draft import Draft
from orchestrator.campaign.state.store import Stored, observing, save
from orchestrator.errors import InputError
from orchestrator.formats.money import format_money
from orchestrator.formats.names import NameIndex
from orchestrator.graphs.pdag import edge_of
from orchestrator.remedies import suggest
from orchestrator.storage.records import ExperimentRow, ObservationRow, RetractionRow
from orchestrator.wording import arc_text, edge_text, listed, seen_text


def fail(draft: Draft, typed: ExperimentLike, reason: str, cost: Decimal | None) -> Outcome:
    experiment = find_experiment(draft.writer, typed)
    name = experiment_id(experiment.number)
    if _has_results(draft, experiment):
        raise InputError(
            f"{name} has results, so it cannot be marked failed.",
            suggest("If they are wrong, withdraw them first:", "retract", name, reason=WHY),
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
            step = suggest("If it cost nothing:", "fail", name, cost=0, reason=reason)
            if _has_results(draft, experiment):
                step = suggest(
                    "If its results are wrong, withdraw them:", "retract", name, reason=WHY
                )
            raise InputError(f"{name} is {experiment.state}, and its money is spent.", step)
    pending = [experiment for experiment in experiments if experiment.state == "pending"]
    for experiment in pending:
        draft.move(experiment, "cancelled", None)
    released = format_money(sum((experiment.cost for experiment in pending), Decimal(0)))
    names = listed(experiment_id(experiment.number) for experiment in pending or experiments)
    summary = f"Cancelled {names}, which releases {released}."
    return _close(draft, "cancelled", summary, reason, unchanged=f"Already cancelled: {names}.")


def _has_results(draft: Draft, experiment: ExperimentRow) -> bool:
    readouts = draft.writer.readouts_of([experiment.number])
    observations = draft.writer.observations_of([experiment.number])
    return any(r.outcome != "awaited" for r in readouts) or any(
        not r.retracted for r in observations
    )


def _close(draft: Draft, kind: str, summary: str, reason: str, *, unchanged: str) -> Outcome:
    if draft.changes:
        draft.commit(kind, summary, reason)
    said = summary if draft.changes else unchanged
    return Outcome([said], GraphChange(), [], [], status_of(draft.writer))


def retract(
    draft: Draft, typed: ExperimentLike, arcs: Iterable[PairLike], nodes: Iterable[str], reason: str
) -> Outcome:
    writer = draft.writer
    experiment = find_experiment(writer, typed)
    name, stored = experiment_id(experiment.number), Stored(writer)
    before = stored.part
    results = [r for r in before.results.values() if r.experiment == experiment.number]
    seen = [row for row in writer.observations_of([experiment.number]) if not row.retracted]
    if not (results or seen):
        verb = "cancel" if experiment.state == "pending" else "fail"
        steps = [suggest("If nothing will come of it:", verb, name, reason=WHY)]
        raise InputError(
            f"{name} is {experiment.state} and has no standing results to retract.",
            *(steps if experiment.state in ("pending", "completed") else ()),
        )
    arcs, nodes = several(arcs), several(nodes)
    if arcs or nodes:
        results, seen = _chosen(name, results, seen, arcs, nodes)
    else:
        # Nothing more is expected of an experiment that is withdrawn whole.
        readouts = writer.readouts_of([experiment.number])
        draft.changes.drop(*(row for row in readouts if row.outcome == "awaited"))
    seen = [row._replace(retracted=draft.number) for row in seen]
    draft.changes.put(*seen)
    for result in results:
        cause = result.reading[0] if result.reading and result.is_clear else None
        draft.changes.put(RetractionRow(draft.number, *result.edge, experiment.number, cause))

    after = model_of(observing(before, [experiment], seen)).forget(results)
    watch = PendingWatch(writer, before)
    save(draft, before, after, stored.settings)
    change = compare(before, after, stored)
    draft.mention(experiment)
    draft.nodes |= change.nodes() | {end for result in results for end in result.edge}
    summary = f"Withdrew {_listed(results, seen)} from {name}."
    pairs = [result.reading or result.edge for result in results]
    lost = lost_trust(before, after)
    draft.commit("retracted", " ".join([summary, *lost]), reason, withdrawn=pairs, **vars(change))

    said = [summary, f"The {format_money(experiment.cost)} that it cost stays spent."]
    states = ((r.arc, after.edges.get(r.edge)) for r in results)
    if kept := [
        arc for arc, state in states if arc and state and state.arc == arc and not state.assumed
    ]:
        said.append(f"Other evidence still gives {listed(map(arc_text, kept))}.")
    said.append(f"Corrected results can be entered for {name} at no charge.")
    status = status_given(writer, after)
    return Outcome(said, change, watch.gained_readouts(status), lost, status)


def _chosen(
    name: str,
    results: list[Result],
    seen: list[ObservationRow],
    arcs: list[PairLike],
    nodes: list[str],
) -> tuple[list[Result], list[ObservationRow]]:
    """A node's observation and the read-outs made from it stand or fall together."""
    held = f"{name} has {_listed(results, seen)}."
    # The names come from the results, which outlast nodes that a later graph dropped.
    measured = {result.measured for result in results} | {row.node for row in seen}
    names = NameIndex(measured | {result.source for result in results})
    standing, edges, chosen = {result.edge: result for result in results}, set(), set()
    for typed in arcs:
        try:
            pair = resolve_pair(names, typed)
        except InputError:
            shown = typed if isinstance(typed, str) else ",".join(map(str, typed))
            raise InputError(f"{name} has no result {shown} to retract. {held}") from None
        result = standing.get(edge_of(*pair))
        if result is None or (result.is_clear and result.reading != pair):
            raise InputError(f"{name} has no result {arc_text(pair)} to retract. {held}")
        edges.add(result.edge)
        chosen.add(result.measured)
    for text in map(str, nodes):
        if (node := names.find(text)) not in measured:
            raise InputError(f"{name} has no result for {text} to retract. {held}")
        edges.update(result.edge for result in results if result.measured == node)
        chosen.add(str(node))
    withdrawn = [r for r in results if r.edge in edges or (r.measured in chosen and not r.typed)]
    return withdrawn, [row for row in seen if row.node in chosen]


def _listed(results: list[Result], seen: list[ObservationRow]) -> str:
    typed = (result for result in results if result.typed)
    arcs = [arc_text(r.reading) if r.reading else f"{edge_text(r.edge)} (unclear)" for r in typed]
    return listed([*arcs, *(f'"{seen_text(row.node, row.seen)}"' for row in seen)])
