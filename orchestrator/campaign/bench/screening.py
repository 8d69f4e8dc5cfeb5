"""Sorting an experiment's results into the new, the repeated and the impossible."""

from dataclasses import dataclass, field

from orchestrator.campaign.bench.entries import Entry, Remarks, Seen, Stated
from orchestrator.campaign.evidence.knowledge import RESPONSES, Knowledge, Result
from orchestrator.campaign.evidence.models import model_of
from orchestrator.campaign.naming import not_an_edge
from orchestrator.campaign.progress.advice import WHY
from orchestrator.campaign.state.draft import Draft
from orchestrator.campaign.state.store import ends_of
from orchestrator.graphs.pdag import Edge, cuts, edge_of
from orchestrator.remedies import mention, option, suggest
from orchestrator.storage.records import ObservationRow, ReadoutRow
from orchestrator.wording import arc_text, edge_text, listed, seen_text


@dataclass
class Screened:
    """What is new in an entry."""

    entry: Entry
    results: dict[Edge, Result] = field(default_factory=dict)
    rows: dict[Edge, int | None] = field(default_factory=dict)
    """Where in a sheet each result stands."""
    observations: dict[str, ObservationRow] = field(default_factory=dict)
    repeated: int = 0
    notes: list[str] = field(default_factory=list)
    renoted: list[ReadoutRow | ObservationRow] = field(default_factory=list)
    """Those on record that change in nothing but their note."""


class Screening:
    """For one entry. ``knowledge`` includes the edges at its perturbed nodes."""

    def __init__(
        self, draft: Draft, knowledge: Knowledge, entry: Entry, remarks: Remarks, override: bool
    ) -> None:
        self._reader, self._event = draft.writer, draft.number
        self._knowledge, self._entry = knowledge, entry
        self._remarks, self._override = remarks, override
        self._number, self._nodes = entry.experiment.number, entry.experiment.nodes
        self._readouts = {row.edge: row for row in self._reader.readouts_of([self._number])}
        self._observed = {row.node: row for row in self._reader.observations_of([self._number])}
        self._retracted = {(r.edge, r.arc): r.event for r in self._reader.retractions(self._number)}
        self._found = Screened(entry)

    def run(self) -> Screened:
        directed = {stated.edge for stated in self._entry.stated if stated.arc}
        for stated in self._entry.stated:
            if stated.edge in directed and not stated.arc:
                text = f"{edge_text(stated.edge)} has both a direction and 'unclear'. Keep one."
                self._remarks.fault(stated.row, text)
            elif self._can_have_been_read(stated):
                self._take_stated(stated)
        for seen in self._entry.seen:
            if seen.node in self._entry.lost:
                self._remarks.fault(None, f"{seen.node} has both a result and 'failed'. Keep one.")
            self._take_seen(seen)
        self._take_notes()
        entry, found = self._entry, self._found
        if entry.lost and (not entry.failed or entry.experiment.state == "completed"):
            lost = f"no usable reading of {listed(entry.lost)}"
            found.notes += [lost] if found.results or found.observations else []
            self._remarks.warnings.append(
                f"{entry.name} counts as completed, with {lost}. That may be asked for again."
            )
        return self._found

    def _take_stated(self, stated: Stated) -> None:
        source, measured = ends_of(stated.edge, self._nodes)
        word = (
            "unclear" if not stated.arc else "changed" if stated.arc[0] == source else "no change"
        )
        self._found.repeated += self._take(self._result(source, measured, word, True), stated.row)

    def _take_seen(self, seen: Seen) -> None:
        node = seen.node
        sources = () if node in self._nodes else self._nodes
        joined = (self._knowledge.edges, self._readouts)
        sources = tuple(a for a in sources if any(edge_of(a, node) in edges for edges in joined))
        results = [
            self._result(a, node, seen.seen, False)._replace(figures=seen.figures) for a in sources
        ]
        before = self._found.observations.get(node, self._observed.get(node))
        if seen.row and (event := self._retraction_of(seen, before, results)):
            self._leave_out(seen.row, event)
        elif before is None or before.retracted or _is_finer(seen.seen, before.seen):
            note = self._entry.notes.get(node, "")
            self._found.observations[node] = ObservationRow(
                self._number, node, seen.seen, self._event, note, figures=seen.figures
            )
            for result in results:
                self._take_measured(result, seen)
        elif seen.seen == "unclear" != before.seen:
            self._still_stands(seen_text(node, before.seen), nodes=[node])
        elif seen.seen == before.seen or _is_finer(before.seen, seen.seen):
            self._found.repeated += 1
            for result in results if self._override else ():
                self._take_measured(result._replace(seen=before.seen, figures=before.figures), seen)
        else:
            said = (f'"{seen_text(node, before.seen)}"', f'"{seen_text(node, seen.seen)}"')
            self._refuse_both(seen.row, *said, before.event, nodes=[node])

    def _retraction_of(
        self, seen: Seen, before: ObservationRow | None, results: list[Result]
    ) -> int | None:
        """The event that withdrew this very result, which a correction may since have replaced."""
        if before is None or before.event == self._event:
            return None
        if before.retracted:
            return before.retracted if before.seen == seen.seen else None
        events = (self._retracted.get((result.edge, result.reading)) for result in results)
        is_other = seen.seen != before.seen and not _is_finer(seen.seen, before.seen)
        return next(filter(None, events), None) if is_other else None

    def _take_measured(self, result: Result, seen: Seen) -> None:
        if result.edge not in self._knowledge.edges:
            self._note_dropped(result.edge)
        # A table holds nodes that nobody asked about. They must not cost the lab the others.
        if seen.figures and result.seen == "unclear" and not self._is_in_question(result.edge):
            return
        if seen.figures and not self._override and model_of(self._knowledge).contradicts(result):
            result = result._replace(held="against")
        self._take(result, seen.row)

    def _is_in_question(self, edge: Edge) -> bool:
        state = self._knowledge.edges.get(edge)
        return edge in self._readouts or not (state and self._knowledge.is_settled(state))

    def _result(self, source: str, measured: str, word: str, typed: bool) -> Result:
        notes = self._entry.notes
        note = notes.get(edge_of(source, measured)) or notes.get(measured, "")
        return Result(
            *(self._number, self._nodes, source, measured, word, self._event),
            typed=typed,
            overrides=self._override,
            note=note,
        )

    def _take(self, result: Result, row: int | None) -> bool:
        """Keep the result if it is new. Return whether it was on record already."""
        edge, reading = result.edge, result.reading
        before = self._found.results.get(edge, self._knowledge.results.get((self._number, edge)))
        # The lab's own judgement of a direction settles a response that was ambiguous.
        if before and before.held == "ambiguous" and result.typed and reading:
            before = None
        if before and before.reading == reading:
            is_finer = not (before.typed or result.typed) and before.seen != result.seen
            if not (is_finer or (self._override and before.held == "against")):
                return True
        elif before and before.reading and not reading:
            self._still_stands(arc_text(before.reading), arcs=[before.reading])
            return False
        elif row and result.typed and (event := self._retracted.get((edge, reading))):
            self._leave_out(row, event)
            return False
        elif before and before.reading and reading:
            said = (arc_text(before.reading), arc_text(reading))
            self._refuse_both(row, *said, before.event, arcs=[before.reading])
            return False
        self._found.results[edge], self._found.rows[edge] = result, row
        return False

    def _take_notes(self) -> None:
        found = self._found
        for subject, note in self._entry.notes.items():
            on_record = self._observed if isinstance(subject, str) else self._readouts
            before = on_record.get(subject)  # type: ignore[arg-type]
            if before is None or before.note != note:
                found.notes.append(note)
                if before and subject not in found.results and subject not in found.observations:
                    found.renoted.append(before._replace(note=note))

    def _can_have_been_read(self, stated: Stated) -> bool:
        pair, nodes = stated.arc or stated.edge, self._nodes
        if stated.edge in self._knowledge.edges and cuts(set(nodes), stated.edge):
            return True
        if stated.edge in self._readouts:
            self._note_dropped(stated.edge)
            return True
        nearby = {state.edge for state in self._reader.edges_at(pair[:1])}
        if stated.edge not in nearby:
            text = not_an_edge(pair, nearby)
            if cuts(set(nodes), stated.edge):
                node = ends_of(stated.edge, nodes)[1]
                text += (
                    f" To keep what {node} did as an observation, give it as up, down or no change."
                )
            self._remarks.fault(stated.row, text)
            return False
        name = "This work" if self._entry.unproposed else self._entry.name
        ends = "both ends" if set(stated.edge) <= set(nodes) else "neither end"
        self._remarks.fault(
            stated.row,
            f"{name} perturbed {listed(nodes)}, {ends} of {edge_text(stated.edge)}, so it cannot "
            "show that direction: exactly one end must be perturbed. Check the experiment.",
        )
        return False

    def _note_dropped(self, edge: Edge) -> None:
        self._remarks.warnings.append(
            f"{edge_text(edge)} has since been dropped from the graph. Its result stays on record, "
            "and counts if the link comes back."
        )

    def _leave_out(self, row: int, event: int) -> None:
        # An old sheet must not quietly undo a retraction; typing the result again does.
        name = self._entry.name
        self._remarks.warnings.append(
            f"Row {row} was left out: that result of {name} was retracted in event {event}. "
            f"To reinstate it, enter it with {mention('record', name)}."
        )

    def _still_stands(self, result: str, **which: object) -> None:
        self._remarks.warnings.append(still_stands(self._entry.name, result, **which))

    def _refuse_both(
        self, row: int | None, old: str, new: str, event: int, **which: object
    ) -> None:
        name, steps = self._entry.name, []
        if event != self._event:
            text = f"If {old} is wrong, withdraw it:"
            steps.append(suggest(text, "retract", name, **which, reason=WHY))
        self._remarks.conflict(
            row,
            f"{new} contradicts another measurement. {name} itself has {old}. "
            "If this is a repeat, enter it as work of its own, with "
            f"{option('nodes', list(self._nodes))}.",
            steps,
        )


def _is_finer(word: str, other: str) -> bool:
    """Whether a result says all that the other does, and more."""
    return word != other and (other == "unclear" or (other == "changed" and word in RESPONSES))


def still_stands(name: str, result: str, **which: object) -> str:
    return (
        f'{name} already has "{result}", which still stands. If it no longer holds, '
        f"withdraw it with {mention('retract', name, **which)}."
    )
