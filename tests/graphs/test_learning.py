import itertools
import math

import flopsearch
import networkx as nx
import numpy as np
import pytest

from orchestrator.graphs.learning import best_graph


def score_by_regression(data, arcs, cost):
    total = -cost * len(arcs)
    for node, values in enumerate(data.T):
        causes = data[:, [a for a, b in arcs if b == node]]
        left = values - causes @ np.linalg.lstsq(causes, values, rcond=None)[0]
        total -= len(data) / 2 * (1 + math.log(left.var()))
    return total


@pytest.mark.parametrize("seed", range(5))
def test_the_graph_has_the_best_score_of_all_dags(seed):
    """The links are weak, so that a penalty of the wrong size gives another graph."""
    rng = np.random.default_rng(seed)
    data = rng.standard_normal((200, 4)) @ (np.eye(4) + np.triu(rng.uniform(0, 0.5, (4, 4)), 1))
    data = (data - data.mean(axis=0)) / data.std(axis=0)
    found = best_graph("abcd", np.corrcoef(data.T), len(data), lambda *_: None)
    choices = [(None, pair, pair[::-1]) for pair in itertools.combinations(range(4), 2)]
    graphs = (list(filter(None, arcs)) for arcs in itertools.product(*choices))
    dags = [arcs for arcs in graphs if nx.is_directed_acyclic_graph(nx.DiGraph(arcs))]
    cost = found.penalty * math.log(len(data))
    assert found.score == pytest.approx(max(score_by_regression(data, dag, cost) for dag in dags))


def test_searches_that_disagree_give_the_best_graph_and_the_pairs_in_doubt(monkeypatch):
    chain = np.array([[0, 2, 0], [2, 0, 2], [0, 2, 0]])
    one_link = np.array([[0, 2, 0], [2, 0, 0], [0, 0, 0]])
    answers = iter([one_link, one_link, chain, one_link])
    monkeypatch.setattr(flopsearch, "flop", lambda *_, **__: next(answers))
    correlations = np.array([[1, 0.5, 0.25], [0.5, 1, 0.5], [0.25, 0.5, 1]])
    found = best_graph("abc", correlations, 500, lambda *_: None)
    assert (found.graph.edges(), found.unsteady) == ([("a", "b"), ("b", "c")], [("b", "c")])
