"""What results do to an experiment's state and cost."""

from decimal import Decimal
from itertools import accumulate

from orchestrator.campaign.bench.screening import Screened
from orchestrator.campaign.naming import experiment_id
from orchestrator.campaign.state.draft import Draft
from orchestrator.formats.money import format_money
from orchestrator.remedies import mention
from orchestrator.storage.records import ExperimentRow, ExperimentState


def charge(draft: Draft, screened: Screened, warnings: list[str]) -> ExperimentRow:
    """Book what is still to be booked, and return the experiment as it then stands."""
    entry, experiment = screened.entry, screened.entry.experiment
    if entry.unproposed:
        draft.add_experiment(experiment)
        if alike := draft.writer.experiments("completed", experiment.nodes):
            undo = (
                "If it is more of the same run, undo the charge with "
                f"{mention('record', entry.name, cost=0)}."
            )
            if draft.writer.settings().confidence is not None:
                undo = (
                    "It counts as fresh evidence: if you entered one run twice, withdraw it with "
                    f"{mention('retract', entry.name)}. {undo}"
                )
            earlier = experiment_id(alike[-1].number)
            warnings.append(
                f"{entry.name} is taken as a repeat of {earlier}, and charged anew. {undo}"
            )
        return experiment
    state, cost = _next_state(screened), entry.cost
    if state == "completed" and experiment.state in ("cancelled", "failed"):
        warnings.append(
            f"{entry.name} was marked {experiment.state}. It has results after all, so it now "
            "counts as completed."
        )
    if cost is not None and state in ("pending", "cancelled"):
        warnings.append(f"{entry.name} has no result yet. Its cost is taken in with its results.")
        cost = None
    elif cost is not None and entry.from_sheet and _was_corrected(draft, experiment, cost):
        warnings.append(
            f"The sheet's cost of {format_money(cost)} for {entry.name} was left out: it has "
            f"since been corrected to {format_money(experiment.cost)}. To go back, use "
            f"{mention('record', entry.name, cost=format_money(cost))}."
        )
        cost = None
    return draft.move(experiment, state, cost)


def _next_state(screened: Screened) -> ExperimentState:
    entry, state = screened.entry, screened.entry.experiment.state
    if screened.results or screened.observations or state == "completed":
        return "completed"
    if entry.failed:
        return "failed"
    # Recording it by name says that it was run, even before any read-out is in.
    was_run = state == "pending" and not entry.from_sheet
    return "completed" if was_run and (entry.cost is not None or not entry.notes) else state


def _was_corrected(draft: Draft, experiment: ExperimentRow, cost: Decimal) -> bool:
    entries = [row for row in draft.writer.ledger(experiment.number) if row.action != "reserved"]
    charges = accumulate(row.spent for row in entries if row.action != "cancelled")
    return cost != experiment.cost and cost in charges
