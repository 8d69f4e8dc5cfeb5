"""Between the bench sheet and the campaign's experiments."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from decimal import Decimal
from pathlib import Path

from orchestrator.atomic_file import new_file, save, unused_name
from orchestrator.campaign.bench.entries import Entry, Remarks, Seen, Stated
from orchestrator.campaign.bench.propose import Batch
from orchestrator.campaign.bench.screening import still_stands
from orchestrator.campaign.naming import experiment_id, find_experiment, node_index, one_line
from orchestrator.campaign.progress.experiment import Experiment
from orchestrator.campaign.progress.status import Unread
from orchestrator.errors import InputError, StorageError
from orchestrator.formats.money import format_money
from orchestrator.formats.notation import CHANGES
from orchestrator.formats.sheet.bench_sheet import (
    SheetExperiment,
    SheetRow,
    read_sheet,
    write_sheet,
)
from orchestrator.formats.sheet.layout import measured_end
from orchestrator.formats.source import Source
from orchestrator.graphs.pdag import Edge
from orchestrator.remedies import option, suggest
from orchestrator.storage.database import Database
from orchestrator.storage.reader import Reader
from orchestrator.storage.records import ExperimentRow
from orchestrator.wording import arc_text, listed

_ARROW = re.compile("->|<-|→|←")


@contextmanager
def sheet_writer(
    database: Database, path: Path, overwrite: bool
) -> Iterator[Callable[[Batch], None]]:
    """Give what writes the sheet. It takes its place only once its experiments are stored."""
    suffix = path.suffix.lower()
    if suffix not in (".xlsx", ".csv"):
        raise InputError(f"{path.name}: end the sheet's name in .xlsx or .csv.")
    with database.reading() as reader:
        settings = reader.settings()
    written: list[Experiment] = []

    def write(batch: Batch) -> None:
        entries = [*map(_to_run, batch), *map(_owed, batch.status.unread)]
        scratch.write_bytes(write_sheet(settings.id, settings.name, entries, suffix))
        written.extend(batch)

    try:
        with new_file(path, overwrite=overwrite) as scratch:
            try:
                yield write
            except StorageError as error:
                if not (written and _may_be_stored(database, written)):
                    raise
                raise _with_sheet_kept(error, path, scratch.read_bytes()) from error
            if not written:
                scratch.unlink()
    except InputError as error:
        if not written:
            raise
        text = "The experiments are stored. To get their sheet:"
        other = path.with_stem(f"{path.stem}-{written[0].id}")
        raise InputError(error.message, suggest(text, "propose", sheet=other)) from None


def _may_be_stored(database: Database, experiments: list[Experiment]) -> bool:
    """After an error during the commit, only the database can tell, and it may be out of reach."""
    try:
        with database.reading() as reader:
            pending = {(experiment_id(e.number), e.nodes) for e in reader.experiments("pending")}
    except StorageError:
        return True
    return all((each.id, tuple(each.nodes)) in pending for each in experiments)


def _with_sheet_kept(error: StorageError, path: Path, content: bytes) -> StorageError:
    kept = unused_name(path)
    save(kept, content, overwrite=False)
    text = f"The sheet is kept as {kept}. Use it only if its experiments are listed as pending:"
    return StorageError(error.message, *error.steps, suggest(text, "status"))


def _to_run(experiment: Experiment) -> SheetExperiment:
    marks = {e: "this link" if e in experiment.targets else "other links" for e in experiment.edges}
    marks |= dict.fromkeys(
        experiment.settled if experiment.needed else experiment.edges, "not needed"
    )
    if experiment.forbidden:
        marks = dict.fromkeys(experiment.edges, "DO NOT RUN: cannot be perturbed")
    nodes, edges = tuple(experiment.nodes), tuple(experiment.edges)
    return SheetExperiment(
        experiment.id,
        nodes,
        experiment.cost,
        edges,
        marks,
        experiment.reagents,
        experiment.ambiguous,
        () if experiment.caution else experiment.checks,
    )


def _owed(unread: Unread) -> SheetExperiment:
    marks = dict.fromkeys(unread.edges, "already run: read-out only")
    return SheetExperiment(unread.id, tuple(unread.nodes), Decimal(0), tuple(unread.edges), marks)


def sheet_entries(reader: Reader, source: Source, remarks: Remarks) -> list[Entry]:
    sheet = read_sheet(source, reader.settings().id, node_index(reader))
    for number, text in sheet.faults:
        remarks.fault(number, text)
    experiments: dict[str, ExperimentRow] = {}
    rows_of: dict[ExperimentRow, list[SheetRow]] = defaultdict(list)
    for row in sheet.rows:
        try:
            if row.experiment not in experiments:
                experiments[row.experiment] = find_experiment(reader, row.experiment)
        except InputError as error:
            remarks.fault(row.number, error.message)
            continue
        experiment = experiments[row.experiment]
        if row.perturbed and set(row.perturbed) != set(experiment.nodes):
            remarks.fault(
                row.number,
                f"{experiment_id(experiment.number)} perturbs {listed(experiment.nodes)}, but the "
                f"row says {listed(row.perturbed)}. Check the id; other work is entered with "
                f"{option('nodes')}.",
            )
        else:
            rows_of[experiment].append(row)
    return [_entry(reader, *item, remarks) for item in sorted(rows_of.items())]


def _entry(
    reader: Reader, experiment: ExperimentRow, rows: list[SheetRow], remarks: Remarks
) -> Entry:
    entry = Entry(experiment, from_sheet=True)
    for row in rows:
        subject = _take_result(entry, row, remarks)
        if (note := one_line(row.note)) and not _is_in_the_log(reader, entry, row, note):
            entry.notes[subject] = note
            if row.outcome == "blank" and (_ARROW.search(note) or note.lower() in CHANGES):
                remarks.warnings.append(
                    f"Row {row.number} has a result or an arrow under Notes, but no Result. "
                    "If that is the result, move it there and record the sheet again."
                )
        if entry.cost is None:
            entry.cost = row.cost
        elif row.cost not in (None, entry.cost):
            remarks.fault(
                row.number,
                f"{entry.name} has a cost of {format_money(entry.cost)} further up. "
                "Give the whole experiment's cost, once.",
            )
    if failed := [row for row in rows if row.outcome == "failed"]:
        entry.failed = not (entry.stated or entry.seen)
        held = {row.edge: row.arc for row in reader.readouts_of([experiment.number]) if row.arc}
        arcs = (held[row.edge] for row in failed if row.edge in held)
        remarks.warnings += [still_stands(entry.name, arc_text(arc), arcs=[arc]) for arc in arcs]
        lost = [str(row.number) for row in failed if row.edge not in held]
        if lost and (not entry.failed or experiment.state == "completed"):
            remarks.warnings.append(
                f"{entry.name} has results, so it counts as completed. Its failed read-outs "
                f"(row {listed(lost)}) may be asked for again."
            )
    return entry


def _is_in_the_log(reader: Reader, entry: Entry, row: SheetRow, note: str) -> bool:
    """The note on a check without a result has no other place, and must not be kept twice."""
    if row.edge or row.outcome not in ("blank", "failed"):
        return False
    kept = (event.parsed_details().get("notes", ()) for event in reader.events())
    return any(f"{entry.name}: {note}" in notes for notes in kept)


def _take_result(entry: Entry, row: SheetRow, remarks: Remarks) -> Edge | str | None:
    """Return the edge or the node that the row is about."""
    if row.edge and row.outcome in ("arc", "unclear"):
        entry.stated.append(Stated(row.edge, row.arc, row.number))
    elif row.outcome in (*CHANGES, "unclear"):
        node = row.measured or (
            measured_end(row.edge, entry.experiment.nodes) if row.edge else None
        )
        if node is None:
            remarks.fault(
                row.number,
                f"Say under Measure which node this is about: {entry.name} perturbs "
                f"{listed(entry.experiment.nodes)}.",
            )
        else:
            entry.seen.append(Seen(node, row.outcome, row.number))
        return node
    return row.edge or row.measured
