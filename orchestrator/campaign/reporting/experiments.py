"""The bench work: what is pending, what was run, and the calls made from measurements."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import Any

from orchestrator.campaign.analysis.explain import Explainer
from orchestrator.campaign.evidence.knowledge import RESPONSES
from orchestrator.campaign.naming import calls_in, experiment_id
from orchestrator.campaign.progress.snapshot import Snapshot
from orchestrator.campaign.reporting.looks import Looks
from orchestrator.graphs.pdag import edge_of
from orchestrator.remedies import Step, suggest
from orchestrator.report.view import ExperimentLine, Interval, Listing, Measurement
from orchestrator.storage.events import Event
from orchestrator.storage.reader import Reader
from orchestrator.storage.records import ExperimentRow, ObservationRow
from orchestrator.wording import edge_text, listed

MOST_EXPERIMENTS = 500
MOST_PLOTS = 40
MOST_INTERVALS = 25
_MOST_IN_A_CELL = 24
_SEEN = (*RESPONSES, "no change", "unclear")


def with_reagents(snapshot: Snapshot, nodes: Iterable[str]) -> str:
    reagents = ((name, row.reagent if (row := snapshot.nodes.get(name)) else "") for name in nodes)
    named = (f"{name} with {reagent}" if reagent else name for name, reagent in reagents)
    return listed(named, _MOST_IN_A_CELL)


def pending(explainer: Explainer) -> Listing[ExperimentLine]:
    lines, experiments = [], explainer.status.experiments
    for experiment in experiments[:MOST_EXPERIMENTS]:
        cautions = [f"({experiment.caution})"] if experiment.caution else []
        if experiment.ambiguous:
            edges = listed(map(edge_text, experiment.ambiguous))
            cautions.append(f"A response on {edges} could come from another perturbed node.")
        nodes = with_reagents(explainer.planner.snapshot, experiment.nodes)
        measure = listed(experiment.measure, _MOST_IN_A_CELL)
        lines.append(
            ExperimentLine(experiment.id, nodes, measure, experiment.cost, " ".join(cautions))
        )
    text = f"These are the first {len(lines):,} of {len(experiments):,}. For all:"
    return Listing(lines, suggest(text, "status", all=True) if experiments[len(lines) :] else None)


def already_run(
    reader: Reader, explainer: Explainer, looks: Looks, observations: list[ObservationRow]
) -> Listing[ExperimentLine]:
    """Who entered each experiment, and when, is said here and not with every answer."""
    run = [row for row in looks.experiments.values() if row.state in ("completed", "failed")]
    kept = run[-MOST_EXPERIMENTS:]
    seen: dict[int, dict[str, str]] = defaultdict(dict)
    for result in explainer.knowledge.results.values():
        seen[result.experiment][result.measured] = result.seen
    for observation in observations:
        seen[observation.experiment][observation.node] = observation.seen
    numbers = [row.number for row in kept]
    events = reader.events_booking("failed", numbers) | reader.events_booking("completed", numbers)
    lines = []
    for row in kept:
        name, counts = experiment_id(row.number), Counter(seen[row.number].values())
        outcome = ", ".join(f"{counts[word]:,} {word}" for word in _SEEN if counts[word])
        outcome = outcome or ("failed" if row.state == "failed" else "no standing read-out")
        event = events.get(row.number)
        lines.append(
            ExperimentLine(
                f"{name} (suspect)" if name in explainer.status.fit.suspects else name,
                with_reagents(explainer.planner.snapshot, row.nodes),
                outcome,
                row.cost,
                f"· recorded by {event.person} on {event.at[:10]}" if event else "",
            )
        )
    rest = suggest(f"These are the last {len(kept):,} of {len(run):,}. For all:", "history")
    return Listing(lines, rest if len(kept) < len(run) else None)


def measurements(
    explainer: Explainer, looks: Looks, observations: list[ObservationRow], log: list[Event]
) -> Listing[Measurement]:
    """A plot for each table that calls were made from. Withdrawn calls are left out."""
    events, by_table = {event.number: event for event in log}, defaultdict(list)
    for row in observations:
        if row.figures and row.event in events:
            by_table[row.experiment, row.event].append(row)
    shown = sorted(by_table)[-MOST_PLOTS:]
    details = {event: events[event].parsed_details() for event in {event for _, event in shown}}
    plots = [
        _measurement(explainer, looks.experiments[number], details[event], by_table[number, event])
        for number, event in shown
    ]
    text = f"These are the last {len(plots):,} of {len(by_table):,}. For every call:"
    rest = suggest(text, "history", output="history.json")
    return Listing(plots, rest if len(plots) < len(by_table) else None)


def _measurement(
    explainer: Explainer,
    experiment: ExperimentRow,
    details: dict[str, Any],
    rows: list[ObservationRow],
) -> Measurement:
    def role(row: ObservationRow) -> tuple[int, str]:
        if row.node in experiment.nodes:
            return 0, "perturbed"
        if any(edge_of(node, row.node) in explainer.knowledge.edges for node in experiment.nodes):
            return 1, "neighbour"
        return 2, "no path" if row.control else ""

    kept = sorted(rows, key=lambda row: (role(row)[0], row.seen not in RESPONSES))[:MOST_INTERVALS]
    figures = [(row, row.figures or ()) for row in kept]
    samples = {_samples(*each[3:]) for _, each in figures}
    shared = samples.pop() if len(samples) == 1 else ""
    intervals = [
        Interval(
            row.node, role(row)[1], row.seen, effect, low, high, "" if shared else _samples(*n)
        )
        for row, (effect, low, high, *n) in figures
    ]
    calls = calls_in(details, experiment.number)
    files = listed(file["name"] for file in details["files"])
    compared = " against ".join(filter(None, (calls["condition"], calls["control"])))
    rest = Step(f"These are {len(kept):,} of {len(rows):,} nodes: neighbours, then responses.")
    return Measurement(
        f"{experiment_id(experiment.number)}: perturbing "
        f"{with_reagents(explainer.planner.snapshot, experiment.nodes)}",
        f"From {', '.join(filter(None, (files, compared, shared)))}.",
        calls["rule"],
        calls["unit"],
        calls["min_effect"],
        Listing(intervals, rest if len(kept) < len(rows) else None),
    )


def _samples(treated: float | None, controls: float | None) -> str:
    if treated is None or controls is None:
        return ""
    return f"{treated:,} treated and {controls:,} control samples"
