import random
from collections import Counter
from itertools import combinations, pairwise
from math import factorial

import pytest

from orchestrator.graphs.pdag import Pdag
from orchestrator.graphs.sampling import DagSampler, orderings
from tests import oracle


def partly_known(rng, size, known):
    """A closed graph with a few arcs known beyond its class, and all DAGs that fit it."""
    dag = oracle.random_dag(rng, size, rng.choice([0.3, 0.5, 0.7]), rng.random() < 0.2)
    given = set(rng.sample(dag, min(known, len(dag))))
    dags = [other for other in oracle.equivalent_dags(dag) if other >= given]
    arcs = oracle.common_arcs(dags)
    return Pdag(arcs=arcs, edges=set(dag) - arcs), dags


def test_count_equals_enumeration_and_draws_fit():
    rng = random.Random(0)
    for case in range(120):
        graph, dags = partly_known(rng, rng.randint(3, 6), known=case % 4)
        sampler = DagSampler(graph)
        assert (sampler.count, sampler.count_is_exact, sampler.uniform) == (len(dags), True, True)
        assert {frozenset(sampler.draw(rng).arcs()) for _ in range(5)} <= set(dags)


@pytest.mark.parametrize("known", [0, 1, 2])
def test_draws_are_uniform(known):
    """Pearson's statistic over several graphs stays within four deviations of its mean."""
    rng = random.Random(known)
    statistic = freedom = 0
    while freedom < 250:
        graph, dags = partly_known(rng, 6, known)
        if len(dags) < 100:
            sampler = DagSampler(graph)
            seen = Counter(frozenset(sampler.draw(rng).arcs()) for _ in range(20 * len(dags)))
            statistic += sum((seen[dag] - 20) ** 2 / 20 for dag in dags)
            freedom += len(dags) - 1
    assert statistic < freedom + 4 * (2 * freedom) ** 0.5


def test_beyond_the_work_limit_the_count_is_a_flagged_bound_and_draws_still_fit(monkeypatch):
    monkeypatch.setattr(orderings, "TANGLE_WORK", 0)
    rng = random.Random(1)
    flagged = 0
    for _ in range(40):
        graph, dags = partly_known(rng, 6, known=2)
        sampler = DagSampler(graph)
        flagged += not sampler.uniform
        assert sampler.count == len(dags) if sampler.count_is_exact else sampler.count >= len(dags)
        assert {frozenset(sampler.draw(rng).arcs()) for _ in range(10)} <= set(dags)
    assert flagged > 10


def test_a_partly_read_hub_in_a_large_clique_is_counted_exactly():
    names = [f"n{number}" for number in range(60)]
    arcs = {(names[0], other) for other in names[1:40]}
    sampler = DagSampler(Pdag(arcs=arcs, edges=set(combinations(names, 2)) - arcs))
    assert (sampler.count, sampler.count_is_exact) == (factorial(60) // 40, True)


def test_a_long_path_meets_no_recursion_limit():
    sampler = DagSampler(Pdag(edges=pairwise(map(str, range(6000)))))
    dag = sampler.draw(random.Random(0))
    assert sampler.count == 6000
    assert Counter(map(len, dag.parents.values())) == {0: 1, 1: 5999}


def test_a_graph_with_nothing_open_is_its_own_only_dag():
    sampler = DagSampler(Pdag(["alone"], arcs=[("a", "b")]))
    dag = sampler.draw(random.Random(0))
    assert (sampler.count, dag.nodes(), dag.arcs()) == (1, ["a", "alone", "b"], [("a", "b")])


def test_the_seed_decides_the_draw():
    graph = Pdag(edges=combinations("abcdefgh", 2))
    first, again, other = (DagSampler(graph).draw(random.Random(s)).arcs() for s in (1, 1, 2))
    assert first == again != other
