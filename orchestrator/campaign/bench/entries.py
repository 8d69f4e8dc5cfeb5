"""Results as they come from the bench, and what is wrong with them."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import chain
from typing import TYPE_CHECKING, NamedTuple

from orchestrator.campaign.naming import (
    ExperimentLike,
    PairLike,
    experiment_id,
    find_experiment,
    node_index,
    resolve_nodes,
    resolve_pair,
    several,
)
from orchestrator.campaign.state.money import prices_of, unpriced
from orchestrator.errors import ConflictError, InputError
from orchestrator.formats.wording import faulty_rows
from orchestrator.graphs.pdag import Arc, Edge, edge_of
from orchestrator.remedies import Step, option
from orchestrator.storage.reader import Reader
from orchestrator.storage.records import ExperimentRow
from orchestrator.wording import bulleted, listed

if TYPE_CHECKING:
    from orchestrator.formats.measurements import Calls


class Stated(NamedTuple):
    """A direction that the lab gave itself."""

    edge: Edge
    arc: Arc | None
    """None is a read-out that was unclear."""
    row: int | None = None
    """Its row in a sheet."""


class Seen(NamedTuple):
    """What one measured node did."""

    node: str
    seen: str
    row: int | None = None
    figures: tuple[float | None, ...] | None = None


@dataclass
class Entry:
    """What one command says about one experiment."""

    experiment: ExperimentRow
    stated: list[Stated] = field(default_factory=list)
    seen: list[Seen] = field(default_factory=list)
    cost: Decimal | None = None
    notes: dict[Edge | str | None, str] = field(default_factory=dict)
    """On an edge, on a node, or on the whole experiment."""
    failed: bool = False
    lost: list[str] = field(default_factory=list)
    """The nodes that were typed as having given no usable reading."""
    unproposed: bool = False
    from_sheet: bool = False
    calls: "Calls | None" = None
    """If what was seen comes from a table of measurements."""

    @property
    def name(self) -> str:
        return experiment_id(self.experiment.number)


class Remarks:
    """All that is wrong with the entries, so that it can be mended at once; and the warnings."""

    def __init__(self, file_name: str = "") -> None:
        self.warnings: list[str] = []
        self._file_name = file_name
        self._faults: list[tuple[int, str]] = []
        self._conflicts: list[tuple[int, str]] = []
        self._ways_out: list[Step] = []

    def fault(self, row: int | None, text: str) -> None:
        self._faults.append((row or 0, text))

    def conflict(self, row: int | None, text: str, ways_out: Iterable[Step]) -> None:
        self._conflicts.append((row or 0, text))
        self._ways_out = list(dict.fromkeys([*self._ways_out, *ways_out]))

    def refuse_if_any(self) -> None:
        if not (self._faults or self._conflicts):
            return
        lines = ["Nothing was recorded."]
        if self._file_name:
            mend = Step("Correct any row that is mistyped, and record the sheet again.")
            if self._faults:
                lines = [
                    faulty_rows(
                        self._file_name, self._faults, lead="Nothing was recorded: "
                    ).message
                ]
            if self._conflicts:
                rows = (
                    f"Row {row}: {text}".replace("\n", "\n  ")
                    for row, text in sorted(self._conflicts)
                )
                heading = f"{self._file_name} has results that cannot hold together with the rest."
                lines.append(bulleted(heading, rows, len(self._conflicts)))
        else:
            mend = Step("If it is mistyped, enter it again. In a pair the cause comes first.")
            lines += [text for _, text in self._faults + self._conflicts]
        error = ConflictError if self._conflicts else InputError
        raise error("\n".join(lines), mend, *self._ways_out)


def typed_results(
    reader: Reader,
    remarks: Remarks,
    arcs: Iterable[PairLike],
    unclear: Iterable[PairLike],
    nodes_by_word: Mapping[str, Iterable[str]],
) -> tuple[list[Stated], list[Seen]]:
    """From arguments. What is ``unclear`` may be an edge or a node."""
    names, stated, seen = node_index(reader), [], []
    given = [("arc", pair) for pair in several(arcs)] + [("unclear", x) for x in several(unclear)]
    given += [(word, text) for word, texts in nodes_by_word.items() for text in several(texts)]
    for word, typed in given:
        text = str(typed)
        is_node = isinstance(typed, str | int) and (names.find(text) or not {*",>→←"} & {*text})
        try:
            if word in nodes_by_word or (word == "unclear" and is_node):
                seen += [Seen(node, word) for node in resolve_nodes(names, [text])]
            else:
                pair = resolve_pair(names, typed)
                stated.append(Stated(edge_of(*pair), pair if word == "arc" else None))
        except InputError as error:
            remarks.fault(None, error.message)
    return list(dict.fromkeys(stated)), list(dict.fromkeys(seen))


def perturbed_in(
    reader: Reader, experiment: ExperimentLike | None, nodes: Iterable[str]
) -> tuple[str, ...]:
    """The nodes of an experiment that is named by its id, by its nodes, or by both."""
    perturbed = resolve_nodes(node_index(reader), nodes) if nodes else ()
    if experiment is None:
        if not perturbed:
            raise InputError(
                f"Name the experiment by its id, or say with {option('nodes')} what was perturbed."
            )
        return perturbed
    row = find_experiment(reader, experiment)
    if perturbed and perturbed != row.nodes:
        raise InputError(
            f"{experiment_id(row.number)} perturbs {listed(row.nodes)}, not {listed(perturbed)}. "
            f"If you did something else, leave out the id and give only {option('nodes')}."
        )
    return row.nodes


def entry_for(
    reader: Reader,
    experiment: ExperimentLike | None,
    nodes: tuple[str, ...],
    results: tuple[list[Stated], list[Seen]],
    cost: Decimal | None,
    note: str,
    *,
    may_be_on_record: bool,
) -> Entry:
    """Results with their experiment: an earlier one if it fits, else a new one."""
    stated, seen = results[0], [each for each in results[1] if each.seen != "failed"]
    if experiment is not None:
        row: ExperimentRow | None = find_experiment(reader, experiment)
    else:
        row = _earlier(reader, nodes, stated, seen, cost, may_be_on_record)
    entry = Entry(row or _unproposed(reader, nodes, cost), stated, seen, cost if row else None)
    entry.unproposed = row is None
    entry.lost = [each.node for each in results[1] if each.seen == "failed"]
    entry.failed = bool(entry.lost) and not (stated or seen)
    if entry.unproposed and entry.failed:
        entry.experiment = entry.experiment._replace(state="failed")
    if note:
        subjects: list[Edge | str | None] = [each.edge for each in stated]
        subjects += [each.node for each in seen]
        entry.notes = dict.fromkeys(subjects or [None], note)
    return entry


def _earlier(
    reader: Reader,
    nodes: tuple[str, ...],
    stated: list[Stated],
    seen: list[Seen],
    cost: Decimal | None,
    may_be_on_record: bool,
) -> ExperimentRow | None:
    alike = reader.experiments(nodes=nodes)
    entered = {each[:2] for each in stated} | {(s.node, s.seen, s.figures) for s in seen}
    # The same command given twice must not pay twice, nor complete work that is still to run.
    completed = {r.number: r for r in alike if r.state == "completed" and cost in (None, r.cost)}
    held: defaultdict[int, set[object]] = defaultdict(set)
    for readout in reader.readouts_of(completed):
        if readout.outcome != "awaited":
            held[readout.experiment].add((readout.edge, readout.arc))
    for row in reader.observations_of(completed):
        if row.retracted is None:
            held[row.experiment].add((row.node, row.seen, row.figures))
    repeats = (
        r for n, r in completed.items() if entered <= held[n] and (may_be_on_record or not entered)
    )
    pending = (row for row in alike if row.state == "pending")
    return next(chain(repeats, pending) if entered else chain(pending, repeats), None)


def _unproposed(reader: Reader, nodes: tuple[str, ...], cost: Decimal | None) -> ExperimentRow:
    if cost is None:
        prices = prices_of(reader.settings(), reader.nodes())
        if missing := unpriced(prices, nodes):
            raise InputError(f"There is no cost for {listed(missing)}. Add {option('cost')}.")
        cost = prices.of_experiment(nodes)
    return ExperimentRow(reader.next_experiment_number(), "completed", nodes, cost, None)
