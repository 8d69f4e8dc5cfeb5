"""Results as they come from the bench, and the list of what is wrong with them."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import chain
from typing import NamedTuple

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
from orchestrator.graphs.pdag import Arc, Edge, edge_of
from orchestrator.remedies import Step
from orchestrator.storage.reader import Reader
from orchestrator.storage.records import ExperimentRow
from orchestrator.wording import bulleted, counted, listed


class Observation(NamedTuple):
    edge: Edge
    arc: Arc | None
    """None is a read-out that was unclear."""
    row: int | None = None
    """Its row in a sheet."""


@dataclass
class Results:
    """What one command says about one experiment."""

    experiment: ExperimentRow
    observations: list[Observation] = field(default_factory=list)
    cost: Decimal | None = None
    notes: dict[Edge | None, str] = field(default_factory=dict)
    failed: bool = False
    unproposed: bool = False
    from_sheet: bool = False

    @property
    def name(self) -> str:
        return experiment_id(self.experiment.number)


class Faults:
    """Everything that is wrong with an entry, so that it can all be mended at once."""

    def __init__(self, file_name: str = "") -> None:
        self._file_name = file_name
        self._found: list[tuple[int, str]] = []
        self._ways_out: list[Step] = []

    def add(self, row: int | None, text: str) -> None:
        self._found.append((row or 0, text))

    def offer(self, ways_out: list[Step]) -> None:
        self._ways_out = ways_out

    def refuse_if_any(self) -> None:
        if not self._found:
            return
        if self._file_name:
            rows = counted(len({row for row, _ in self._found}), "faulty row")
            lines = [f"Row {row}: {text}" for row, text in sorted(self._found)]
            indented = (line.replace("\n", "\n  ") for line in lines)
            heading = f"Nothing was recorded: {self._file_name} has {rows}."
            message = bulleted(heading, indented, most=len(lines))
            mend = Step("Correct any row that is mistyped, and record the sheet again.")
        else:
            message = "\n".join(["Nothing was recorded.", *(text for _, text in self._found)])
            mend = Step("If it is mistyped, enter it again: the cause first, then the effect.")
        if self._ways_out:
            raise ConflictError(message, mend, *self._ways_out)
        raise InputError(message, mend)


def typed_results(
    reader: Reader,
    faults: Faults,
    *,
    experiment: ExperimentLike | None,
    nodes: Iterable[str],
    arcs: Iterable[PairLike],
    unclear: Iterable[PairLike],
    cost: Decimal | None,
    note: str,
) -> Results:
    names = node_index(reader)
    observations: dict[Observation, None] = {}
    for pairs, is_arc in ((arcs, True), (unclear, False)):
        for typed in several(pairs):
            try:
                pair = resolve_pair(names, typed)
            except InputError as error:
                faults.add(None, error.message)
            else:
                observations[Observation(edge_of(*pair), pair if is_arc else None)] = None
    perturbed = resolve_nodes(names, nodes)
    if experiment is None:
        results = _for_nodes(reader, perturbed, list(observations), cost)
    else:
        results = Results(find_experiment(reader, experiment), list(observations), cost)
    if perturbed and perturbed != results.experiment.nodes:
        raise InputError(
            f"{results.name} perturbs {listed(results.experiment.nodes)}, not {listed(perturbed)}. "
            "If you did something else, leave out the id and give only --nodes."
        )
    if note:
        results.notes = {seen.edge: note for seen in observations} or {None: note}
    return results


def _for_nodes(
    reader: Reader, nodes: tuple[str, ...], observations: list[Observation], cost: Decimal | None
) -> Results:
    """The experiment that these results belong to: an earlier one if it fits, else a new one."""
    if not nodes:
        raise InputError("Name the experiment by its id, or say with --nodes what was perturbed.")
    alike = reader.experiments(nodes=nodes)
    # The same command given twice must not pay twice, nor complete work that is still to run.
    completed = {r.number: r for r in alike if r.state == "completed" and cost in (None, r.cost)}
    held = defaultdict(set)
    for readout in reader.readouts_of(completed):
        if readout.outcome != "awaited":
            held[readout.experiment].add((readout.edge, readout.arc))
    entered = {(seen.edge, seen.arc) for seen in observations}
    repeats = (row for number, row in completed.items() if entered <= held[number])
    pending = (row for row in alike if row.state == "pending")
    if row := next(chain(repeats, pending) if entered else chain(pending, repeats), None):
        return Results(row, observations, cost)
    if cost is None:
        prices = prices_of(reader.settings(), reader.nodes())
        if missing := unpriced(prices, nodes):
            raise InputError(f"There is no cost for {listed(missing)}. Add --cost.")
        cost = prices.of_experiment(nodes)
    row = ExperimentRow(reader.next_experiment_number(), "completed", nodes, cost, None)
    return Results(row, observations, unproposed=True)
