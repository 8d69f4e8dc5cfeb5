"""Taking results in: all of them, or none."""

from dataclasses import dataclass, field
from decimal import Decimal

from orchestrator.campaign.conflicts import ways_out_of
from orchestrator.campaign.draft import Draft
from orchestrator.campaign.knowledge import GraphChange, Rows, by_edge, nodes_moved
from orchestrator.campaign.learning import absorb
from orchestrator.campaign.outcome import PendingWatch
from orchestrator.campaign.results import Faults, Observation, Results
from orchestrator.campaign.status import Status, status_of
from orchestrator.campaign.targets import not_an_edge
from orchestrator.campaign.wording import arc_text, counted, edge_text, experiment_id, listed
from orchestrator.formats.money import format_money
from orchestrator.formats.source import Source
from orchestrator.graphs.pdag import Arc, Edge, cuts
from orchestrator.storage.events import file_hash
from orchestrator.storage.records import ExperimentState, ReadoutRow


@dataclass(frozen=True)
class Recorded:
    stored: bool
    """False if there was nothing new."""
    experiments: list[str]
    oriented: list[Arc]
    """All new arcs: measured, derived or turned."""
    measured: list[Arc]
    derived: list[Arc]
    confirmed: list[Arc]
    """Measured arcs that the graph already had."""
    unclear: list[Edge]
    failed: list[str]
    repeated: int
    """How many of the results had been recorded before."""
    charged: Decimal
    change: GraphChange
    unneeded: list[str]
    """Pending experiments that can no longer bring a target closer."""
    affected: list[str]
    """Pending experiments that have gained read-outs."""
    warnings: list[str]
    status: Status


@dataclass
class Intake:
    """One command's results on their way into one event."""

    draft: Draft
    faults: Faults
    sheet: Source | None = None
    warnings: list[str] = field(default_factory=list)
    _fresh: list[tuple[int, Observation]] = field(default_factory=list)
    _rows: Rows = field(default_factory=dict)
    _repeated: int = 0

    def record(self, entries: list[Results], *, override: bool, reason: str) -> Recorded:
        draft, writer = self.draft, self.draft.writer
        spent_before = writer.spent()
        for results in entries:
            self._sift(results)
        arcs = sorted({seen.arc for _, seen in self._fresh if seen.arc})
        change = self._learn(arcs, override)
        watch = PendingWatch(writer) if change.reopened or change.assumed else None
        failed = [experiment_id(r.experiment.number) for r in entries if self._account(r)]
        unclear = sorted({seen.edge for _, seen in self._fresh if not seen.arc})
        ids = [experiment_id(results.experiment.number) for results in entries]
        new_arcs = {*change.oriented, *change.turned}
        derived = sorted(new_arcs.difference(arcs))

        # A sheet that adds only notes is kept too.
        new_sheet = self.sheet and not writer.has_file(file_hash(self.sheet.content))
        if stored := bool(draft.changes or new_sheet):
            if self.sheet:
                draft.keep(self.sheet)
            draft.nodes |= nodes_moved(change) | {end for _, s in self._fresh for end in s.edge}
            overrode = override and bool(change.turned or change.reopened or change.colliders)
            draft.commit(
                "overridden" if overrode else "recorded",
                _summary(entries, arcs, unclear, failed, derived, change),
                reason,
                measured=arcs,
                unclear=unclear,
                failed=failed,
                **vars(change),
            )
        status = status_of(writer)
        return Recorded(
            stored=stored,
            experiments=ids,
            oriented=sorted(new_arcs),
            measured=[arc for arc in arcs if arc in new_arcs],
            derived=derived,
            confirmed=[arc for arc in arcs if arc not in new_arcs],
            unclear=unclear,
            failed=failed,
            repeated=self._repeated,
            charged=status.budget.spent - spent_before,
            change=change,
            unneeded=[experiment.id for experiment in status.experiments if not experiment.needed],
            affected=watch.gained_readouts(status) if watch else [],
            warnings=self.warnings,
            status=status,
        )

    def _sift(self, results: Results) -> None:
        """Keep what is new and can be true of this experiment; note the rest."""
        experiment, reader = results.experiment, self.draft.writer
        number, name = experiment.number, experiment_id(experiment.number)
        earlier = {row.edge: row for row in reader.readouts_of([number])}
        self._rows |= by_edge(reader.edges_at(experiment.nodes))
        directed = {seen.edge for seen in results.observations if seen.arc}
        for seen in results.observations:
            if self._was_dealt_with(name, seen, earlier.get(seen.edge)):
                continue
            if seen.edge not in self._rows or not cuts(set(experiment.nodes), seen.edge):
                self.faults.add(seen.row, self._why_unreadable(results, seen))
            elif not seen.arc and seen.edge in directed:
                text = f"{edge_text(seen.edge)} has both a direction and 'unclear' for {name}."
                self.faults.add(seen.row, f"{text} Keep one.")
            else:
                self._fresh.append((number, seen))

    def _was_dealt_with(self, name: str, seen: Observation, earlier: ReadoutRow | None) -> bool:
        if earlier is None or earlier.outcome == "awaited":
            return False
        if earlier.outcome == "retracted":
            # An old sheet must not quietly undo a retraction; typing the arc again does.
            if self.sheet and earlier.arc == seen.arc:
                self.warnings.append(
                    f"Row {seen.row} was left out: that result of {name} was retracted in event "
                    f"{earlier.event}. To reinstate it, enter it with `record {name}`."
                )
                return True
            return False
        if earlier.arc == seen.arc:
            self._repeated += 1
            return True
        if earlier.arc and not seen.arc:
            self.warnings.append(
                f"{name} already has {arc_text(earlier.arc)}, which stands. "
                "Retract it first if it was unclear after all."
            )
            return True
        return False

    def _why_unreadable(self, results: Results, seen: Observation) -> str:
        pair, nodes = seen.arc or seen.edge, results.experiment.nodes
        nearby = self.draft.writer.pairs_at(pair[:1])
        if seen.edge not in nearby:
            return not_an_edge(pair, nearby)
        name = "This work" if results.unproposed else experiment_id(results.experiment.number)
        ends = "both ends" if set(seen.edge) <= set(nodes) else "neither end"
        return (
            f"{name} perturbed {listed(nodes)}, {ends} of {edge_text(seen.edge)}, so it cannot "
            "show that direction: exactly one end must be perturbed. Check the experiment."
        )

    def _learn(self, arcs: list[Arc], override: bool) -> GraphChange:
        outcome = absorb(self.draft, arcs, self._rows, override=override)
        if not isinstance(outcome, GraphChange):
            for conflict in outcome:
                for row in {seen.row for _, seen in self._fresh if seen.arc == conflict.arc}:
                    self.faults.add(row, str(conflict))
            self.faults.offer(ways_out_of(outcome))
        self.faults.refuse_if_any()
        assert isinstance(outcome, GraphChange)
        for number, (edge, arc, note, _) in self._fresh:
            cause = arc[0] if arc else None
            self.draft.changes.put(
                ReadoutRow(
                    number, *edge, "arc" if arc else "unclear", cause, self.draft.number, note
                )
            )
        return outcome

    def _account(self, results: Results) -> bool:
        """Charge the experiment if that is still to do. Return whether it fails now."""
        experiment = results.experiment
        self.draft.mention(experiment)
        if results.unproposed:
            self.draft.add_experiment(experiment)
            if alike := self.draft.writer.experiments("completed", experiment.nodes):
                name, earlier = experiment_id(experiment.number), experiment_id(alike[-1].number)
                self.warnings.append(
                    f"{name} is taken as a repeat of {earlier}, and charged anew. If it is more of "
                    f"the same run, undo the charge with `record {name} --cost 0`."
                )
            return False
        state: ExperimentState = "completed"
        if results.failed and experiment.state != "completed":
            state = "failed"
        elif experiment.state in ("cancelled", "failed"):
            self.warnings.append(
                f"{experiment_id(experiment.number)} was marked {experiment.state}. "
                "It has results after all, so it now counts as completed."
            )
        self.draft.move(experiment, state, results.cost)
        return state == "failed" != experiment.state


def _summary(
    entries: list[Results],
    arcs: list[Arc],
    unclear: list[Edge],
    failed: list[str],
    derived: list[Arc],
    change: GraphChange,
) -> str:
    costs = [
        f"{experiment_id(results.experiment.number)} cost {format_money(results.cost)}"
        for results in entries
        if results.cost is not None
    ]
    parts = [
        arcs and f"measured {listed(map(arc_text, arcs), 5)}",
        derived and f"{counted(len(derived), 'more arc')} followed",
        change.turned and f"turned {listed(map(arc_text, change.turned), 3)}",
        change.reopened and f"reopened {listed(map(edge_text, change.reopened), 3)}",
        unclear and f"unclear {listed(map(edge_text, unclear), 3)}",
        failed and f"{listed(failed)} failed",
        costs and listed(costs, 3),
    ]
    ids = listed(experiment_id(results.experiment.number) for results in entries) or "A sheet"
    return f"{ids}: {'; '.join(str(part) for part in parts if part) or 'no new result'}."
