"""Results from a table of measurements: the calls are made for the lab, by a stated rule."""

from collections.abc import Iterable
from decimal import Decimal
from typing import Any

from orchestrator.campaign.bench.entries import Remarks, Seen, entry_for, perturbed_in
from orchestrator.campaign.bench.record import Intake
from orchestrator.campaign.naming import ExperimentLike, experiment_id, find_experiment, node_index
from orchestrator.errors import InputError
from orchestrator.formats.measurements import Calls, call_responses
from orchestrator.formats.source import Source
from orchestrator.remedies import option
from orchestrator.storage.events import file_hash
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
    source: Source,
    calls: Calls,
    cost: Decimal | None,
    note: str,
) -> Intake:
    hidden = {node.name for node in reader.nodes() if node.unmeasurable}
    seen = [Seen(c.node, c.seen, figures=tuple(c[2:])) for c in calls.calls if c.node not in hidden]
    perturbed = perturbed_in(reader, experiment, nodes)
    # The same samples are one run, however they are analysed and however welcome repeats are.
    if earlier := _with_the_same_samples(reader, source, calls, seen):
        is_other = experiment is not None and find_experiment(reader, experiment) != earlier
        if is_other or earlier.nodes != perturbed:
            raise InputError(
                "Nothing was recorded. These samples are on record for "
                f"{experiment_id(earlier.number)}, which "
                f"perturbs {listed(earlier.nodes)}, and count only once. Check the file and "
                f"{option('condition')}."
            )
        experiment = earlier.number
    entry = entry_for(reader, experiment, perturbed, ([], seen), cost, note, may_be_on_record=True)
    remarks = Remarks()
    if left_out := sorted(hidden.intersection(call.node for call in calls.calls)):
        remarks.warnings.append(f"Left out, as they are marked unmeasurable: {listed(left_out)}.")
    return Intake([entry], remarks, calls=calls)


def _with_the_same_samples(
    reader: Reader, source: Source, calls: Calls, seen: list[Seen]
) -> ExperimentRow | None:
    """The experiment whose calls came from these rows of this file, or have these very figures."""
    figures = {each.node: each.figures for each in seen if each.figures and each.figures[0]}
    if not figures:
        return None
    origin = (file_hash(source.content), calls.condition)
    for row in (row for row in reader.standing_observations(min(figures)) if row.figures):
        details = reader.details_of(row.event)
        is_same = origin == (details["files"][0]["sha256"], details["calls"]["condition"])
        if not is_same and row.figures == figures[row.node]:
            held = reader.observations_of([row.experiment])
            is_same = figures.items() <= {(each.node, each.figures) for each in held}
        if is_same:
            return reader.experiments_numbered([row.experiment])[row.experiment]
    return None
