"""What results do to an experiment's state and cost."""

from decimal import Decimal
from itertools import accumulate

from orchestrator.campaign.bench.screening import Sifted
from orchestrator.campaign.naming import experiment_id
from orchestrator.campaign.state.draft import Draft
from orchestrator.formats.money import format_money
from orchestrator.storage.records import ExperimentRow, ExperimentState


def charge(draft: Draft, sifted: Sifted, warnings: list[str]) -> ExperimentRow:
    """Book what is still to be booked, and return the experiment as it then stands."""
    results, experiment = sifted.results, sifted.results.experiment
    if results.unproposed:
        draft.add_experiment(experiment)
        if alike := draft.writer.experiments("completed", experiment.nodes):
            warnings.append(
                f"{results.name} is taken as a repeat of {experiment_id(alike[-1].number)}, and "
                f"charged anew. If it is more of the same run, undo the charge with "
                f"`record {results.name} --cost 0`."
            )
        return experiment
    state, cost = _next_state(sifted), results.cost
    if state == "completed" and experiment.state in ("cancelled", "failed"):
        warnings.append(
            f"{results.name} was marked {experiment.state}. It has results after all, so it now "
            "counts as completed."
        )
    if cost is not None and state in ("pending", "cancelled"):
        warnings.append(f"{results.name} has no result yet. Its cost is taken in with its results.")
        cost = None
    elif cost is not None and results.from_sheet and _was_corrected(draft, experiment, cost):
        warnings.append(
            f"The sheet's cost of {format_money(cost)} for {results.name} was left out: it has "
            f"since been corrected to {format_money(experiment.cost)}. To go back, use "
            f"`record {results.name} --cost`."
        )
        cost = None
    return draft.move(experiment, state, cost)


def _next_state(sifted: Sifted) -> ExperimentState:
    results, state = sifted.results, sifted.results.experiment.state
    if sifted.fresh or state == "completed":
        return "completed"
    if results.failed:
        return "failed"
    # Recording it by name says that it was run, even before any read-out is in.
    was_run = state == "pending" and not results.from_sheet
    return "completed" if was_run and (results.cost is not None or not results.notes) else state


def _was_corrected(draft: Draft, experiment: ExperimentRow, cost: Decimal) -> bool:
    entries = [row for row in draft.writer.ledger(experiment.number) if row.action != "reserved"]
    charges = accumulate(row.spent for row in entries if row.action != "cancelled")
    return cost != experiment.cost and cost in charges
