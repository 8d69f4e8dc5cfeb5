"""Which read-outs to ask about, edge by edge."""

from collections.abc import Iterable

from orchestrator.campaign.naming import ExperimentLike, find_experiment, node_index, resolve_nodes
from orchestrator.campaign.situation import Situation
from orchestrator.graphs.pdag import Edge
from orchestrator.storage.reader import Reader


def edges_to_read(
    reader: Reader, experiment: ExperimentLike | None, nodes: Iterable[str]
) -> list[Edge]:
    situation = Situation(reader)
    if experiment is None:
        return sorted(situation.readouts(resolve_nodes(node_index(reader), nodes)))
    return situation.describe(find_experiment(reader, experiment)).edges
