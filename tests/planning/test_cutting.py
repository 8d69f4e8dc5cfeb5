import random
from decimal import Decimal
from itertools import combinations

import pytest

from orchestrator.graphs.chordal import neighbours_of
from orchestrator.planning.cover import vertex_cover
from orchestrator.planning.cutting import cut_all, labelled
from orchestrator.planning.problem import Prices
from tests import oracle
from tests.planning.scenarios import chordal_dag, open_problem


@pytest.mark.parametrize("max_size", [1, 2, 3, 5, 16])
def test_labelling_parts_every_pair_within_the_size(max_size):
    for count in range(1, 40):
        groups = labelled([f"n{index}" for index in range(count)], max_size)
        words = {tuple(f"n{index}" in group for group in groups) for index in range(count)}
        assert max(map(len, groups)) <= max_size
        assert len(words) == count
        assert all(map(any, words))


@pytest.mark.parametrize("seed", range(30))
def test_the_cover_of_a_chordal_graph_is_the_cheapest(seed):
    rng = random.Random(seed)
    edges = chordal_dag(rng, 8, width=1 + seed % 3)
    nodes = sorted(set().union(*edges))
    prices = Prices({node: Decimal(rng.randint(1, 9)) for node in nodes}, Decimal(0))
    covers = [
        set(cover)
        for size in range(len(nodes))
        for cover in combinations(nodes, size)
        if all(a in cover or b in cover for a, b in edges)
    ]
    found = vertex_cover(neighbours_of(edges), open_problem(edges, prices=prices))
    assert found in covers
    assert prices.of_experiment(found) == min(map(prices.of_experiment, covers))


@pytest.mark.parametrize("seed", range(30))
def test_every_link_of_any_graph_is_cut(seed):
    edges = oracle.random_dag(random.Random(seed), 14, 0.4)
    problem = open_problem(edges, max_size=1 + seed % 6, forbidden=frozenset(["n0"]))
    experiments = cut_all(neighbours_of(edges), problem)
    assert {arc for nodes in experiments for arc in oracle.revealed(edges, nodes)} == set(edges)
    assert all(len(nodes) <= problem.max_size and "n0" not in nodes for nodes in experiments)


def test_a_clique_is_cut_in_logarithmically_many_large_experiments():
    edges = list(combinations("abcdefghijklmnop", 2))
    assert len(cut_all(neighbours_of(edges), open_problem(edges, max_size=8))) == 4
