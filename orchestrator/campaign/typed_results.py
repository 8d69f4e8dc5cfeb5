"""Results given as arguments, for a proposed experiment or for work done unasked."""

from collections.abc import Iterable
from decimal import Decimal

from orchestrator.campaign.budget import prices_of, unpriced
from orchestrator.campaign.naming import (
    PairLike,
    find_experiment,
    node_index,
    resolve_nodes,
    resolve_pair,
)
from orchestrator.campaign.results import Faults, Observation, Results
from orchestrator.campaign.situation import Situation
from orchestrator.campaign.wording import experiment_id, listed
from orchestrator.errors import InputError
from orchestrator.graphs.pdag import Edge, edge_of
from orchestrator.storage.reader import Reader
from orchestrator.storage.records import ExperimentRow


def typed_results(
    reader: Reader,
    faults: Faults,
    *,
    experiment: str | int | None,
    nodes: Iterable[str],
    arcs: Iterable[PairLike],
    unclear: Iterable[PairLike],
    cost: Decimal | None,
    note: str,
) -> Results:
    names = node_index(reader)
    observations: dict[Observation, None] = {}
    for pairs, is_arc in ((arcs, True), (unclear, False)):
        for typed in [pairs] if isinstance(pairs, str) else pairs:
            try:
                pair = resolve_pair(names, typed)
            except InputError as error:
                faults.add(None, error.message)
            else:
                observations[Observation(edge_of(*pair), pair if is_arc else None, note)] = None
    perturbed = resolve_nodes(names, nodes)
    if experiment is None:
        return for_nodes(reader, perturbed, list(observations), cost)
    row = find_experiment(reader, experiment)
    if perturbed and perturbed != row.nodes:
        raise InputError(
            f"{experiment_id(row.number)} perturbs {listed(row.nodes)}, not {listed(perturbed)}. "
            "If you did something else, leave out the id and give only --nodes."
        )
    return Results(row, list(observations), cost)


def for_nodes(
    reader: Reader, nodes: tuple[str, ...], observations: list[Observation], cost: Decimal | None
) -> Results:
    """The experiment that these results belong to: an earlier one if it fits, else a new one."""
    if not nodes:
        raise InputError("Name the experiment by its id, or say with --nodes what was perturbed.")
    alike = reader.experiments(nodes=nodes)
    for row in alike:
        if row.state == "pending":
            return Results(row, observations, cost)
    # The same command given twice must not pay twice.
    completed = [row for row in alike if row.state == "completed" and cost in (None, row.cost)]
    if completed:
        held = {
            (readout.edge, readout.arc)
            for readout in reader.readouts_of([completed[-1].number])
            if readout.outcome in ("arc", "unclear")
        }
        if all((seen.edge, seen.arc) in held for seen in observations):
            return Results(completed[-1], observations, cost)
    if cost is None:
        prices = prices_of(reader.settings(), reader.nodes())
        if missing := unpriced(prices, nodes):
            raise InputError(f"There is no cost for {listed(missing)}. Add --cost.")
        cost = prices.of_experiment(nodes)
    last = reader.last_experiment()
    row = ExperimentRow(last.number + 1 if last else 1, "completed", nodes, cost, None)
    return Results(row, observations, unproposed=True)


def edges_to_read(
    reader: Reader, experiment: ExperimentRow | None, nodes: Iterable[str]
) -> list[Edge]:
    """What to ask about, edge by edge."""
    situation = Situation(reader)
    if experiment is None:
        return sorted(situation.readouts(resolve_nodes(node_index(reader), nodes)))
    answered = {row.edge for row in reader.readouts_of([experiment.number]) if row.outcome == "arc"}
    return [edge for edge in situation.describe(experiment).edges if edge not in answered]
