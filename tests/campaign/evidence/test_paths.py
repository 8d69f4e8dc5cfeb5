import random

import networkx as nx

from orchestrator.campaign.evidence.inference import as_imported
from orchestrator.campaign.evidence.knowledge import Knowledge, Rules, edges_of_import
from orchestrator.campaign.evidence.models import model_of
from orchestrator.graphs.mixed import MixedGraph
from tests import oracle


def test_a_rival_is_another_perturbed_node_with_a_path_that_avoids_the_rest():
    rng = random.Random(0)
    for _ in range(60):
        dag = sorted(oracle.random_dag(rng, 10, 0.25, False))
        opened = rng.sample(dag, len(dag) // 4)
        graph = MixedGraph((), tuple(set(dag) - set(opened)), tuple(opened))
        paths = model_of(as_imported(Knowledge(Rules(), edges_of_import(graph, set(), {})))).paths()
        possible = nx.DiGraph([*dag, *(arc[::-1] for arc in opened)])
        for size in (1, 2, 4):
            perturbed = rng.sample(sorted(possible), min(size, len(possible)))
            cut = nx.restricted_view(possible, [], list(possible.in_edges(perturbed)))
            reach = {node: nx.descendants(cut, node) for node in perturbed}
            assert paths.downstream(perturbed) == set().union(*reach.values())
            for source in perturbed:
                others = set().union(*(reach[node] for node in perturbed if node != source))
                assert others == {n for n in possible if paths.has_rival((source, n), perturbed)}
