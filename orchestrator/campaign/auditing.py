"""Checking the record against itself, and mending the tables from the log."""

import re
from dataclasses import dataclass, replace

from orchestrator.campaign.wording import bulleted, listed
from orchestrator.errors import InputError, Step, StorageError
from orchestrator.storage import inspection
from orchestrator.storage.chain import chain_faults, file_faults
from orchestrator.storage.changes import Changes, replay, write_replayed
from orchestrator.storage.copies import safety_copy
from orchestrator.storage.database import Database
from orchestrator.storage.reader import Reader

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
        return _audit(database, reader, noted_head)


def rebuild(database: Database, person: str, noted_head: str | None) -> Audit:
    with database.writing() as writer:
        found = _audit(database, writer, noted_head)
        if found.log_faults:
            heading = "The tables cannot be rebuilt, because the log itself is not intact:"
            raise StorageError(bulleted(heading, found.log_faults), _GO_BACK)
        if not found.table_faults:
            return found
        # If the log was cut off, the tables hold the last trace of what is missing.
        copy = safety_copy(database, "before-rebuild") if database.backend.path else None
        inspection.create_missing_tables(writer.connection)
        write_replayed(writer.connection, replay(writer.log()))
        writer.append(
            person=person,
            kind="rebuilt",
            summary="Rebuilt the tables from the log.",
            reason="",
            details={"faults": found.table_faults, "experiments": [], "nodes": [], "files": []},
            changes=Changes(),
        )
        after = _audit(database, writer, noted_head)
    kept = [f"The database as it was is kept as {copy}."] if copy else []
    return replace(after, rebuilt=found.table_faults, warnings=after.warnings + kept)


def _audit(database: Database, reader: Reader, noted_head: str | None) -> Audit:
    backend, connection = database.backend, reader.connection
    log = reader.log()
    log_faults = [f"The file is damaged: {finding}" for finding in backend.damage(connection)]
    log_faults += chain_faults(log)
    chain_holds = not log_faults
    log_faults += file_faults([e for e in log if e.computed_hash() == e.hash], reader.files())
    noted_event = None
    if noted_head is not None:
        prefix = _hash_prefix(noted_head)
        noted_event = next((e.number for e in log if str(e.hash).startswith(prefix)), None)
        if noted_event is None:
            log_faults.append(
                "No event has the noted head. Unless it is mistyped or from another campaign, "
                "the log was cut off or rewritten, or this is an older copy."
            )
    table_faults = inspection.table_faults(backend, connection, replay(log)) if chain_holds else []
    warnings = []
    if lifted := inspection.lifted_guards(backend, connection):
        warnings.append(
            f"Someone removed the triggers that keep the log append-only ({listed(lifted)}). "
            "Archive the campaign and restore it to get them back."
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
        head=log[-1].hash if log else None,
        noted_event=noted_event,
        log_faults=log_faults,
        table_faults=table_faults,
        warnings=warnings,
        rebuilt=[],
        next=[step],
    )


def _hash_prefix(typed: str) -> str:
    prefix = "".join(typed.split()).lower()
    if not re.fullmatch(rf"[0-9a-f]{{{_SHORTEST_HEAD},64}}", prefix):
        raise InputError(
            f"{typed} is not a head. Give at least its first {_SHORTEST_HEAD} characters "
            "(digits and a to f), as `audit` printed them."
        )
    return prefix
