"""Results from a table of measurements: the calls are made for the lab, by a stated rule."""

from collections.abc import Iterable
from decimal import Decimal
from typing import Any

from orchestrator.campaign.bench.entries import Entry, Remarks, Seen, entry_for, perturbed_in
from orchestrator.campaign.bench.record import Intake
from orchestrator.campaign.naming import ExperimentLike, experiment_id, node_index
from orchestrator.errors import InputError
from orchestrator.formats.measurements import Calls, call_responses
from orchestrator.formats.source import Source
from orchestrator.remedies import option
from orchestrator.storage.reader import Reader
from orchestrator.storage.records import ExperimentRow
from orchestrator.wording import listed


def calls_for(
    reader: Reader,
    experiment: ExperimentLike | None,
    nodes: Iterable[str],
    source: Source,
    **choices: Any,
) -> Calls:
    perturbed, error_rate = perturbed_in(reader, experiment, nodes), reader.settings().error_rate
    return call_responses(source, node_index(reader), perturbed, error_rate=error_rate, **choices)


def intake_of(
    reader: Reader,
    experiment: ExperimentLike | None,
    nodes: Iterable[str],
    calls: Calls,
    cost: Decimal | None,
    note: str,
) -> Intake:
    hidden = {node.name for node in reader.nodes() if node.unmeasurable}
    seen = [Seen(c.node, c.seen, figures=tuple(c[2:])) for c in calls.calls if c.node not in hidden]
    perturbed = perturbed_in(reader, experiment, nodes)
    # The same figures again are the same run, even where repeats are welcome.
    entry = entry_for(reader, experiment, perturbed, ([], seen), cost, note, may_be_on_record=True)
    remarks = Remarks()
    if left_out := sorted(hidden.intersection(call.node for call in calls.calls)):
        remarks.warnings.append(f"Left out, as they are marked unmeasurable: {listed(left_out)}.")
    if earlier := _with_the_same_figures(reader, entry):
        used = f"These very measurements are on record for {experiment_id(earlier.number)}"
        if earlier.nodes != perturbed:
            raise InputError(
                f"Nothing was recorded. {used}, which perturbs {listed(earlier.nodes)}. Check the "
                f"file and {option('condition')}."
            )
        entry.seen = []
        remarks.warnings.append(f"{used}, and count only once. A repeat needs new samples.")
    return Intake([entry], remarks, calls=calls)


def _with_the_same_figures(reader: Reader, entry: Entry) -> ExperimentRow | None:
    figures = {each.node: each.figures for each in entry.seen if each.figures and each.figures[0]}
    if not figures:
        return None
    rows = reader.standing_observations(min(figures))
    numbers = {r.experiment for r in rows if r.figures == figures[r.node]} - {
        entry.experiment.number
    }
    for number, experiment in sorted(reader.experiments_numbered(numbers).items()):
        if figures.items() <= {(r.node, r.figures) for r in reader.observations_of([number])}:
            return experiment
    return None
