"""Results from a table of measurements: the calls are made for the lab, by a stated rule."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from orchestrator.campaign.bench.entries import Entry, Remarks, Seen, entry_for, perturbed_in
from orchestrator.campaign.bench.record import Intake
from orchestrator.campaign.naming import ExperimentLike, calls_in, experiment_id, find_experiment
from orchestrator.errors import InputError, OpenChoiceError
from orchestrator.formats.measurements import Call, Calls, Measurements
from orchestrator.formats.measurements.choices import Choices, Study, UnusableError
from orchestrator.formats.measurements.fingerprints import (
    Fingerprint,
    agree,
    are_rewritten,
    are_same,
)
from orchestrator.formats.names import NameIndex
from orchestrator.formats.source import Source
from orchestrator.remedies import mention, option, suggest
from orchestrator.storage.events import file_hash
from orchestrator.storage.reader import Reader
from orchestrator.storage.records import ExperimentRow
from orchestrator.wording import listed

Nodes = tuple[str, ...]

# Enough to know the samples again after some nodes have left the graph.
_NODES_IN_A_FINGERPRINT = 40
_MOST_COMMANDS = 4


@dataclass
class TableCalls:
    """The calls of each experiment in a table, by what it perturbed."""

    source: Source
    choices: dict[str, Any]
    """For the next table with the same headings."""
    is_whole: bool
    """Whether the table was asked which experiments it holds."""
    unplanned: bool
    calls: dict[Nodes, Calls] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)


class _Earlier:
    """The tables that calls were made from before."""

    def __init__(self, reader: Reader) -> None:
        self._reader, self._rows = reader, reader.measured_experiments()
        self._experiments = reader.experiments_numbered({number for number, _, _ in self._rows})
        self._details = {event: reader.details_of(event) for event in {r[1] for r in self._rows}}
        self.standing = {number for number, _, stands in self._rows if stands}
        self.nodes = {row.nodes for row in self._experiments.values()}

    def choices(self) -> dict[str, Any]:
        made = (self._details[event].get("choices", {}) for event in sorted(self._details))
        return {layout: choices for each in made for layout, choices in each.items()}

    def with_samples_of(self, calls: Calls, nodes: Nodes, file: str) -> list[ExperimentRow]:
        """The experiments that have these samples, those with standing results first."""
        found = []
        for number, event, _ in self._rows:
            row, details = self._experiments[number], self._details[event]
            old = calls_in(details, number)
            is_ours = row.nodes == nodes
            if (
                (details["files"][0]["sha256"], old["condition"]) == (file, calls.condition)
                or (is_ours and agree(calls.calls, (Call(**call) for call in old["calls"])))
                or (is_ours and are_rewritten(self._fingerprint(row, event), calls.fingerprint))
                or are_same(
                    self._fingerprint(row, event), calls.fingerprint, may_be_corrected=is_ours
                )
            ):
                found.append(row)
        return sorted(found, key=lambda row: row.number not in self.standing)

    def _fingerprint(self, row: ExperimentRow, event: int) -> Fingerprint:
        details = self._details[event]
        if "samples" not in details:
            details["samples"] = {experiment_id(row.number): self._read_again(row, details)}
        return dict(details["samples"].get(experiment_id(row.number), {}))

    def _read_again(self, row: ExperimentRow, details: dict[str, Any]) -> Fingerprint:
        """Release 0.2.0 kept no fingerprint, but it kept the file."""
        old = details["calls"]
        source, *sheet = (
            Source(f["name"], self._reader.file(f["sha256"])) for f in details["files"]
        )
        study = Study(NameIndex(call["node"] for call in old["calls"]), error_rate=0)
        choices = Choices([old["condition"]], [old["control"]], scale="linear", insist=True)
        with suppress(InputError):
            return Measurements(source, study, choices, *sheet).calls(row.nodes).fingerprint
        return {}


def calls_for(
    reader: Reader,
    experiment: ExperimentLike | None,
    nodes: list[str],
    files: tuple[Source, Source | None],
    choices: Choices,
    unplanned: bool,
) -> TableCalls:
    """From a table and its sample sheet: for the experiment that is named, or all that it holds."""
    is_whole = experiment is None and not nodes
    if unplanned and not is_whole:
        raise InputError(
            f"{option('unplanned', True)} takes in the whole table, so name no experiment."
        )
    if choices.condition and is_whole:
        raise InputError(
            f"Say whose samples {option('condition')} names: give the experiment's id, or "
            f"{option('nodes')}."
        )
    named = [] if is_whole else [perturbed_in(reader, experiment, nodes)]
    settings, rows, earlier = reader.settings(), reader.nodes(), _Earlier(reader)
    pending = reader.experiments("pending")
    study = Study(
        NameIndex((row.name for row in rows), dict(settings.aliases)),
        settings.error_rate,
        {row.name: row.reagent for row in rows if row.reagent},
        {node for row in pending for node in row.nodes},
        earlier.choices(),
    )
    table = Measurements(files[0], study, choices, files[1])
    found = TableCalls(files[0], {table.layout: table.choices_to_keep}, is_whole, unplanned)
    if named:
        found.calls[named[0]] = table.calls(named[0])
        return found
    held = table.experiments()
    expected = earlier.nodes.union(row.nodes for row in pending)
    wanted = [each for each in held if unplanned or each in expected]
    if not wanted:
        raise _none_held(files[0].name, held, pending)
    refusals = []
    for each in wanted:
        try:
            found.calls[each] = table.calls(each, in_batch=True)
        except (UnusableError, OpenChoiceError) as error:
            # A question about the whole table has one answer for all of its experiments.
            if isinstance(error, OpenChoiceError) and error.key != "condition":
                raise
            refusals.append(f"Left out {_name(each)}, to be recorded alone. {error.message}")
    if not found.calls:
        raise InputError("\n".join(["Nothing was recorded.", *refusals[:_MOST_COMMANDS]]))
    found.warnings = refusals + _unasked(set(held).difference(wanted))
    return found


def _name(nodes: Nodes) -> str:
    return " + ".join(nodes)


def _unasked(held: Iterable[Nodes], subject: str = "The table also") -> list[str]:
    if not (others := listed(map(_name, sorted(held)))):
        return []
    return [
        f"{subject} perturbs {others}, for which no experiment is pending. To take that in, at "
        f"its cost, add {option('unplanned', True)}."
    ]


def _none_held(file: str, held: list[Nodes], pending: list[ExperimentRow]) -> InputError:
    awaited = listed(f"{experiment_id(row.number)} ({_name(row.nodes)})" for row in pending)
    problem = _unasked(held, file) or [
        f"{file} names no perturbed node or reagent among its conditions. Say which experiment it "
        f"is, by its id or with {option('nodes')}."
    ]
    return InputError(problem[0] + (f" Pending: {awaited}." if pending else ""))


def intake_of(
    reader: Reader,
    experiment: ExperimentLike | None,
    table: TableCalls,
    cost: Decimal | None,
    note: str,
) -> Intake:
    hidden = {node.name for node in reader.nodes() if node.unmeasurable}
    earlier, file = _Earlier(reader), file_hash(table.source.content)
    pending = {row.nodes for row in reader.experiments("pending")}
    asked = None if experiment is None else find_experiment(reader, experiment)
    remarks, entries, unasked = Remarks(), list[Entry](), []
    remarks.warnings += table.warnings
    number = reader.next_experiment_number()
    for nodes, calls in table.calls.items():
        seen = [Seen(c.node, c.seen, figures=c[2:]) for c in calls.calls if c.node not in hidden]
        same = earlier.with_samples_of(calls, nodes, file)
        row = _owner(same, earlier.standing, nodes, asked)
        if row and table.is_whole:
            seen = _without_retracted(reader, row, seen, remarks)
        elif table.is_whole and not (table.unplanned or nodes in pending):
            unasked.append(nodes)
            continue
        entry = entry_for(
            reader, row and row.number, nodes, ([], seen), cost, note, may_be_on_record=True
        )
        if entry.unproposed:
            entry.experiment, number = entry.experiment._replace(number=number), number + 1
        entry.calls = calls
        entries.append(entry)
    remarks.warnings += _unasked(unasked)
    if not entries:
        raise _none_held(table.source.name, unasked, reader.experiments("pending"))
    measured = {call.node for calls in table.calls.values() for call in calls.calls}
    if left_out := sorted(hidden & measured):
        remarks.warnings.append(f"Left out, as they are marked unmeasurable: {listed(left_out)}.")
    entries.sort(key=lambda entry: entry.experiment.number)
    return Intake(entries, remarks, details=_details(entries, table.choices))


def _owner(
    same: list[ExperimentRow], standing: set[int], nodes: Nodes, asked: ExperimentRow | None
) -> ExperimentRow | None:
    """The same samples are one run, however they are analysed and however welcome repeats are."""
    for row in same:
        if row.nodes == nodes and asked in (None, row):
            return row
        # What was withdrawn whole may have been entered for the wrong experiment.
        if row.number in standing:
            raise InputError(
                f"Nothing was recorded. These samples are on record for "
                f"{experiment_id(row.number)}, which perturbs {listed(row.nodes)}, and count only "
                f"once. Check the file and {option('condition')}."
            )
    return asked


def _without_retracted(
    reader: Reader, row: ExperimentRow, seen: list[Seen], remarks: Remarks
) -> list[Seen]:
    """A whole table that is read again must not quietly undo a retraction."""
    withdrawn = {each.node for each in reader.observations_of([row.number]) if each.retracted}
    if nodes := [each.node for each in seen if each.node in withdrawn]:
        name = experiment_id(row.number)
        remarks.warnings.append(
            f"Left out of {name}, as retracted: {listed(nodes)}. To reinstate that, give the table "
            f"to {mention('record', name)}."
        )
    return [each for each in seen if each.node not in withdrawn]


def _details(entries: list[Entry], choices: dict[str, Any]) -> dict[str, object]:
    """What the event keeps of a table."""
    calls, samples = {}, {}
    for entry in entries:
        assert entry.calls is not None
        shown = dict(vars(entry.calls))
        del shown["outside"]
        readings = sorted(shown.pop("fingerprint").items(), key=lambda each: not each[1])
        samples[entry.name] = dict(readings[:_NODES_IN_A_FINGERPRINT])
        calls[entry.name] = {**shown, "calls": [call._asdict() for call in entry.calls.calls]}
    kept = {"calls": calls[entries[0].name]} if len(entries) == 1 else {"calls_of": calls}
    return {**kept, "samples": samples, "choices": choices}


@contextmanager
def with_commands(experiment: ExperimentLike | None, keys: dict[str, Any]) -> Iterator[None]:
    """Add to a question about a table the commands that answer it. ``keys`` are those given."""
    try:
        yield
    except OpenChoiceError as error:
        if any(hasattr(value, "columns") for value in keys.values()):
            raise  # A DataFrame cannot be written into a command.
        unset: tuple[object, ...] = (None, "", [], ())
        given = {key: v for key, v in keys.items() if v is not False and v not in unset}
        name = [] if experiment is None else [getattr(experiment, "id", experiment)]
        error.steps = tuple(
            suggest(f"For {each}:", "record", *name, **error.answered(given, each))
            for each in error.candidates[:_MOST_COMMANDS]
        )
        raise
