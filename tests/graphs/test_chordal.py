import random

import networkx as nx

from orchestrator.graphs.chordal import half_clique, neighbours_of


def test_a_graph_that_is_not_chordal_is_halved_too():
    for seed in range(40):
        graph = nx.relabel_nodes(
            nx.connected_watts_strogatz_graph(20, 2 + seed % 3, 0.2, seed=seed), str
        )
        weighted = set(random.Random(seed).sample(sorted(graph), 9))
        graph.remove_nodes_from(half_clique(neighbours_of(graph.edges), weighted))
        assert all(len(piece & weighted) <= 4 for piece in nx.connected_components(graph))
