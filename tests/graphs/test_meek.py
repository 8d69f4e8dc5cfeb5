import random

import pytest

from orchestrator.graphs.essential import compelled_parents, essential_graph
from orchestrator.graphs.meek import Derivation, close, learn
from orchestrator.graphs.pdag import Pdag
from tests import oracle
from tests.lab import pairs


@pytest.mark.parametrize(
    ("rule", "arcs", "edges"),
    [(1, "ca", "ab"), (2, "ac cb", "ab"), (3, "cb db", "ab ac ad"), (4, "dc cb", "ab ac ad")],
)
def test_each_rule_names_its_premises(rule, arcs, edges):
    graph = Pdag(arcs=pairs(arcs), edges=pairs(edges))
    assert close(graph, pairs(arcs)) == {("a", "b"): Derivation(rule, tuple(pairs(arcs)))}


def test_essential_graph_and_closure_equal_enumeration():
    rules_used = set()
    for seed in range(300):
        rng = random.Random(seed)
        dag = oracle.random_dag(rng, rng.randint(2, 6), rng.uniform(0.3, 0.8), seed % 2)
        dags = oracle.equivalent_dags(dag)
        graph = essential_graph(Pdag(arcs=dag))
        assert set(graph.arcs()) == oracle.common_arcs(dags)
        told = []
        for arc in rng.sample(dag, len(dag)):
            told.append(arc)
            rules_used |= {derivation.rule for derivation in learn(graph, [arc]).values()}
            assert set(graph.arcs()) == oracle.common_arcs(dags, told)
    assert rules_used == {1, 2, 4}


def test_closing_the_colliders_gives_the_essential_graph():
    for seed in range(300):
        dag = oracle.random_dag(random.Random(seed), 8)
        fixed = sorted({(end, c) for a, c, b in oracle.colliders(dag, dag) for end in (a, b)})
        graph = Pdag(arcs=fixed, edges=set(dag) - set(fixed))
        close(graph, fixed)
        assert graph.arcs() == essential_graph(Pdag(arcs=dag)).arcs()


def test_a_cycle_has_no_essential_graph():
    assert compelled_parents(Pdag(arcs=pairs("ab bc ca")).parents) is None
    assert compelled_parents({}) == {}
