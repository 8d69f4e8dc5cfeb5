"""Results given as arguments, for a proposed experiment or for work done unasked."""

from collections import defaultdict
from collections.abc import Iterable
from decimal import Decimal
from itertools import chain

from orchestrator.campaign.budget import prices_of, unpriced
from orchestrator.campaign.naming import (
    ExperimentLike,
    PairLike,
    find_experiment,
    node_index,
    resolve_nodes,
    resolve_pair,
    several,
)
from orchestrator.campaign.results import Faults, Observation, Results
from orchestrator.errors import InputError
from orchestrator.graphs.pdag import edge_of
from orchestrator.storage.reader import Reader
from orchestrator.storage.records import ExperimentRow
from orchestrator.wording import listed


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
