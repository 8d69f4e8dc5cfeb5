"""The bench work: what is pending, what was run, and the calls made from measurements."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from functools import cache
from typing import Any

from orchestrator.campaign.analysis.explain import Explainer
from orchestrator.campaign.evidence.knowledge import RESPONSES
from orchestrator.campaign.naming import calls_in, experiment_id
from orchestrator.campaign.progress.snapshot import Snapshot
from orchestrator.campaign.progress.status import Status
from orchestrator.campaign.reporting.styles import Styles
from orchestrator.remedies import suggest
from orchestrator.report.view import Effect, ExperimentLine, Listing
from orchestrator.storage.events import Event
from orchestrator.storage.reader import Reader
from orchestrator.storage.records import ObservationRow
from orchestrator.wording import edge_text, listed

MOST_EXPERIMENTS = 500
_MOST_IN_A_CELL = 24
_SEEN = (*RESPONSES, "no change", "unclear")


class Measured:
    """The standing observations, with the tables that their calls were made from."""

    def __init__(self, reader: Reader, status: Status, log: list[Event]) -> None:
        events = {event.number: event for event in log}
        self._details = cache(lambda number: events[number].parsed_details())
        self.observations = defaultdict[int, dict[str, ObservationRow]](dict)
        # By experiment, the events of its tables, each with the counts of samples in it.
        self.tables: dict[int, dict[int, set[tuple[float | None, ...]]]] = {}
        for row in reader.standing_observations():
            self.observations[row.experiment][row.node] = row
            if row.figures and row.event in events:
                tables = self.tables.setdefault(row.experiment, {})
                tables.setdefault(row.event, set()).add(tuple(row.figures[3:]))
        self.doubts = dict.fromkeys(status.fit.suspects, "suspect")
        if learnt := status.calibration:
            self.doubts |= dict.fromkeys(learnt.unspecific, "unspecific")
            self.doubts |= dict.fromkeys(learnt.failed, "may have failed")

    def doubt(self, number: int) -> str:
        """Why the experiment is not to be relied on, if there is a reason."""
        return self.doubts.get(experiment_id(number), "")

    def name(self, number: int) -> str:
        return experiment_id(number) + (f" ({doubt})" if (doubt := self.doubt(number)) else "")

    def effect(self, number: int, node: str) -> Effect | None:
        row = self.observations[number].get(node)
        if not (row and row.figures and row.event in self.tables.get(number, ())):
            return None
        (size, low, high, *_), unit = row.figures, self._calls(number, row.event)["unit"]
        return None if size is None else Effect(experiment_id(number), size, low, high, unit)

    def rules(self) -> dict[str, str]:
        """Each rule for making calls, with the experiments that it was used for."""
        used = defaultdict(list)
        for number, events in self.tables.items():
            for rule in dict.fromkeys(self._calls(number, event)["rule"] for event in events):
                used[rule].append(experiment_id(number))
        return {rule: listed(names) for rule, names in used.items()}

    def sources(self, number: int) -> Iterable[str]:
        for event, counts in self.tables.get(number, {}).items():
            calls, files = self._calls(number, event), self._details(event)["files"]
            compared = " against ".join(filter(None, (calls["condition"], calls["control"])))
            # Missing values leave some nodes with fewer samples.
            sides = [sorted({n for each in counts if (n := each[side])}) for side in (0, 1)]
            sizes = ["–".join(f"{n:,}" for n in sorted({*s[:1], *s[-1:]})) for s in sides]
            samples = "n = {} and {}".format(*sizes) if all(sizes) else ""
            yield ", ".join(filter(None, (listed(f["name"] for f in files), compared, samples)))

    def _calls(self, number: int, event: int) -> dict[str, Any]:
        return calls_in(self._details(event), number)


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
    reader: Reader, explainer: Explainer, styles: Styles, measured: Measured
) -> Listing[ExperimentLine]:
    """Who entered each experiment, and when, is said here and not with every answer."""
    run = [row for row in styles.experiments.values() if row.state in ("completed", "failed")]
    kept = run[-MOST_EXPERIMENTS:]
    seen: dict[int, dict[str, str]] = defaultdict(dict)
    for result in explainer.knowledge.results.values():
        seen[result.experiment][result.measured] = result.seen
    numbers = [row.number for row in kept]
    events = reader.events_booking("failed", numbers) | reader.events_booking("completed", numbers)
    lines = []
    for row in kept:
        calls = {node: each.seen for node, each in measured.observations[row.number].items()}
        counts = Counter((seen[row.number] | calls).values())
        outcome = ", ".join(f"{counts[word]:,} {word}" for word in _SEEN if counts[word])
        outcome = outcome or ("failed" if row.state == "failed" else "no standing read-out")
        remarks = list(measured.sources(row.number))
        if event := events.get(row.number):
            remarks.append(f"recorded by {event.person} on {event.at[:10]}")
        lines.append(
            ExperimentLine(
                measured.name(row.number),
                with_reagents(explainer.planner.snapshot, row.nodes),
                outcome,
                row.cost,
                " ".join(f"· {remark}" for remark in remarks),
            )
        )
    rest = suggest(f"These are the last {len(kept):,} of {len(run):,}. For all:", "history")
    return Listing(lines, rest if len(kept) < len(run) else None)
