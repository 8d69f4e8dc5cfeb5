"""Checking the record against itself, and mending the tables from the log."""

import re
from dataclasses import dataclass, replace

from orchestrator.campaign.evidence.knowledge import Knowledge
from orchestrator.campaign.evidence.models import model_of
from orchestrator.campaign.naming import experiment_id
from orchestrator.campaign.state.draft import Draft
from orchestrator.campaign.state.store import Stored, save
from orchestrator.errors import ConflictError, InputError, StorageError
from orchestrator.graphs.cycles import shortest_cycle
from orchestrator.remedies import Step, mention, suggest
from orchestrator.storage.copies import safety_copy
from orchestrator.storage.database import Database
from orchestrator.storage.events import Event
from orchestrator.storage.inspection import Findings, examine, rebuild_tables
from orchestrator.storage.second_start import second_starts, undoing
from orchestrator.storage.sqlite_backend import MEMORY
from orchestrator.storage.writer import Writer
from orchestrator.wording import arc_text, bulleted, listed

_SHORTEST_HEAD = 12
_GO_BACK = Step("Keep this database as it is, and compare it with a backup or an archive.")


@dataclass(frozen=True)
class Audit:
    ok: bool
    events: int
    head: str | None
    """The last event's hash: noted elsewhere, it vouches for the whole log up to there."""
    noted_event: int | None
    """The event that has the noted head."""
    log_faults: list[str]
    table_faults: list[str]
    warnings: list[str]
    rebuilt: list[str]
    next: list[Step]


def audit(database: Database, noted_head: str | None) -> Audit:
    with database.reading() as reader:
        return _report(examine(database.backend, reader.connection), noted_head)


def rebuild(database: Database, person: str, noted_head: str | None) -> Audit:
    with database.writing() as writer:
        found = examine(database.backend, writer.connection)
        before = _report(found, noted_head)
        if before.log_faults:
            heading = "The tables cannot be rebuilt, because the log itself is not intact:"
            raise StorageError(bulleted(heading, before.log_faults), _GO_BACK)
        if not before.table_faults:
            return before
        # If the log was cut off, the tables hold the last trace of what is missing.
        copy = None if database.label == MEMORY else safety_copy(database, "before-rebuild")
        try:
            notes = _mend(database, writer, person, found)
        except ConflictError:
            if copy:
                copy.unlink()
            raise
        after = _report(examine(database.backend, writer.connection), noted_head)
    kept = [f"The database as it was is kept as {copy}."] if copy else []
    return replace(after, rebuilt=before.table_faults, warnings=before.warnings + notes + kept)


def _mend(database: Database, writer: Writer, person: str, found: Findings) -> list[str]:
    rebuild_tables(database.backend, writer.connection, found.log)
    draft = Draft(writer, person)
    undone = [event.number for event in second_starts(found.log)]
    if not undone:
        draft.commit("rebuilt", "Rebuilt the tables from the log.", faults=found.table_faults)
        return []
    notes = _undo_second_starts(draft, found.log, undone)
    summary = f"Undid the second campaign of event {listed(map(str, undone))}."
    draft.commit("rebuilt", summary, faults=found.table_faults, undone=undone)
    return notes


def _undo_second_starts(draft: Draft, log: list[Event], undone: list[int]) -> list[str]:
    """Put the first campaign back into the draft, and return what the user should check."""
    writer = draft.writer
    draft.changes = undoing(log, undone)
    since = [str(e.number) for e in log[undone[0] :] if e.kind not in ("created", "rebuilt")]
    if not since:
        return []
    # Those events drew their conclusions from a mixture of two graphs, so draw them again.
    draft.changes.write(writer.connection)
    stored = Stored(writer)
    _require_no_contradiction(stored.whole)
    save(draft, stored.whole, model_of(stored.whole).reworked(), stored.settings)
    return [
        f"The two campaigns were mixed during event {listed(since)}. Their results and costs are "
        "kept, and the arrows were worked out again. Check the amendments and proposals among them."
    ]


def _require_no_contradiction(knowledge: Knowledge) -> None:
    """With its arcs overwritten, the campaign could not refuse a result that opposed them."""
    if knowledge.rules.takes_facts and (cycle := shortest_cycle(sorted(knowledge.measured_arcs()))):
        experiment_of = {r.arc: experiment_id(r.experiment) for r in knowledge.results.values()}
        loop = (f"{arc_text(arc)} ({experiment_of[arc]})" for arc in cycle)
        raise ConflictError(
            f"These results cannot all hold: {listed(loop)}. "
            f"Withdraw the wrong one with {mention('retract')}, then rebuild again."
        )


def _report(found: Findings, noted_head: str | None) -> Audit:
    log, log_faults, table_faults = found.log, list(found.log_faults), found.table_faults
    noted_event = None
    if noted_head is not None:
        prefix = _hash_prefix(noted_head)
        noted_event = next((e.number for e in log if str(e.hash).startswith(prefix)), None)
        if log and noted_event is None:
            log_faults.append(
                "No event has the noted head. Unless it is mistyped or from another campaign, "
                "the log was cut off or rewritten, or this is an older copy."
            )
    if log_faults:
        step = _GO_BACK
    elif table_faults:
        step = suggest("Restore the tables from the log:", "audit", rebuild=True)
    else:
        step = suggest(
            "Note the head in your lab book. Later, this shows that nothing up to it has changed:",
            "audit",
            head=log[-1].hash[:16],
        )
    return Audit(
        ok=not (log_faults or table_faults),
        events=len(log),
        head=str(log[-1].hash) if log else None,
        noted_event=noted_event,
        log_faults=log_faults,
        table_faults=table_faults,
        warnings=_warnings(found),
        rebuilt=[],
        next=[step],
    )


def _warnings(found: Findings) -> list[str]:
    warnings = []
    if found.last_event_cited > len(found.log):
        warnings.append(
            f"The tables cited event {found.last_event_cited}, but the log ended at event "
            f"{len(found.log)}. If its end was cut off, a rebuild drops the later results: "
            "look for a backup that has them."
        )
    if found.lifted_guards:
        warnings.append(
            "Someone removed the triggers that keep the log append-only "
            f"({listed(found.lifted_guards)}). "
            "Archive the campaign and restore it to get them back."
        )
    return warnings


def _hash_prefix(typed: str) -> str:
    prefix = "".join(typed.split()).lower()
    if not re.fullmatch(rf"[0-9a-f]{{{_SHORTEST_HEAD},64}}", prefix):
        raise InputError(
            f"{typed} is not a head. Give at least its first {_SHORTEST_HEAD} characters "
            f"(digits and a to f), as {mention('audit')} gave them."
        )
    return prefix
