"""Results from a table of measurements: the calls are made for the lab, by a stated rule."""

from collections.abc import Iterable
from decimal import Decimal
from typing import Any

from orchestrator.campaign.bench.entries import Remarks, Seen, entry_for, perturbed_in
from orchestrator.campaign.bench.record import Intake
from orchestrator.campaign.naming import ExperimentLike, node_index
from orchestrator.formats.measurements import Calls, call_responses
from orchestrator.formats.source import Source
from orchestrator.storage.reader import Reader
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
    return Intake([entry], remarks, calls=calls)
