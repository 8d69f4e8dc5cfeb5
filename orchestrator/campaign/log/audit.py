"""Checking the record against itself, and mending the tables from the log."""

import re
from dataclasses import dataclass, replace

from orchestrator.errors import InputError, StorageError
from orchestrator.remedies import Step
from orchestrator.storage.changes import Changes
from orchestrator.storage.copies import safety_copy
from orchestrator.storage.database import Database
from orchestrator.storage.inspection import Findings, examine, rebuild_tables
from orchestrator.storage.sqlite_backend import MEMORY
from orchestrator.wording import bulleted, listed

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
        rebuild_tables(database.backend, writer.connection, found.log)
        writer.append(
            person=person,
            kind="rebuilt",
            summary="Rebuilt the tables from the log.",
            reason="",
            details={"faults": before.table_faults, "experiments": [], "nodes": [], "files": []},
            changes=Changes(),
        )
        after = _report(examine(database.backend, writer.connection), noted_head)
    kept = [f"The database as it was is kept as {copy}."] if copy else []
    return replace(after, rebuilt=before.table_faults, warnings=before.warnings + kept)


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
        step = Step("Restore the tables from the log:", ("audit", "--rebuild"))
    else:
        step = Step(
            "Note the head in your lab book. Later, this shows that nothing up to it has changed:",
            ("audit", "--head", log[-1].hash[:16]),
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
            "(digits and a to f), as `audit` printed them."
        )
    return prefix
