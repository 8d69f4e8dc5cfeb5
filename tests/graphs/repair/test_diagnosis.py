"""Consistency, faults, cycles and patterns, against brute force and on named graphs."""

import random
from itertools import combinations, pairwise, permutations

import pytest

from orchestrator.graphs.cycles import shortest_cycle
from orchestrator.graphs.mixed import MixedGraph
from orchestrator.graphs.pdag import Pdag
from orchestrator.graphs.repair.beliefs import pattern
from orchestrator.graphs.repair.diagnosis import MOST_FAULTS_OF_A_KIND, diagnose
from tests import oracle
from tests.graphs_in_words import graph_of, pairs
from tests.repair_oracle import faulty_graph, skeleton_of


def random_graphs(count, two_headed=False):
    for seed in range(count):
        yield MixedGraph(*faulty_graph(random.Random(seed), 4 + seed % 3, two_headed))


def test_a_graph_is_faultless_exactly_if_a_dag_fits():
    for graph in random_graphs(300):
        fits = bool(oracle.fitting_dags(graph.arcs, graph.edges))
        assert (not diagnose(graph)) == fits


def test_no_dag_fits_the_nodes_of_a_fault():
    for graph in random_graphs(300):
        for fault in diagnose(graph):
            within = set().union(*fault.edges).issuperset
            arcs, edges = (list(filter(within, links)) for links in (graph.arcs, graph.edges))
            assert not oracle.fitting_dags(arcs, edges)


def test_faults_name_edges_of_the_graph_and_share_none():
    for graph in random_graphs(300, two_headed=True):
        named = [edge for fault in diagnose(graph) for edge in fault.edges]
        assert sorted(named) == sorted(set(named).intersection(skeleton_of(graph)))


@pytest.mark.parametrize(
    ("graph", "kind", "words"),
    [
        (graph_of("ab ba"), "feedback pair", "Both a → b and b → a"),
        (graph_of(bidirected="ab"), "bidirected", "a ↔ b points both ways"),
        (graph_of("ab bc ca cx"), "cycle", "a → b, b → c and c → a form a cycle"),
        (graph_of("ba", "bc cd ad dx"), "chordless cycle", "b → a, b – c, c – d and d – a form"),
        (graph_of("ab dc xa", "bc"), "clashing colliders", "a → b and d → c, every way to direct"),
    ],
)
def test_a_fault_names_only_the_edges_involved(graph, kind, words):
    (fault,) = diagnose(graph)
    assert fault.kind == kind
    assert words in fault.text
    assert "x" not in set().union(*fault.edges)


def test_many_faults_and_long_ones_are_cut_short():
    rings = [[f"{ring}-{index}" for index in range(1100)] for ring in range(7)]
    arcs = tuple(arc for ring in rings for arc in pairwise([*ring, ring[0]]))
    faults = diagnose(MixedGraph(tuple(cause for cause, _ in arcs), arcs))
    assert len(faults) == MOST_FAULTS_OF_A_KIND
    assert all("and 1,090 more form a cycle" in fault.text for fault in faults)


def test_the_empty_graph_hubs_and_cliques_are_consistent():
    nodes = [f"n{index}" for index in range(3000)]
    fan = [*pairwise(nodes), *(("hub", node) for node in nodes)]
    for edges in ([], fan, combinations(nodes[:60], 2)):
        assert not diagnose(MixedGraph(tuple(Pdag(edges=edges).nodes()), edges=tuple(edges)))


def test_the_cycle_found_is_a_shortest_one():
    for graph in random_graphs(200, two_headed=True):
        arcs = set(graph.arcs)
        cycle = shortest_cycle(arcs)
        assert (cycle is None) == oracle.is_acyclic(arcs)
        if cycle:
            assert arcs.issuperset(cycle)
            assert all(one[1] == following[0] for one, following in pairwise([*cycle, cycle[0]]))
            for length in range(2, len(cycle)):
                walks = permutations(graph.nodes, length)
                assert not any(arcs.issuperset(pairwise([*walk, walk[0]])) for walk in walks)


def test_a_pattern_keeps_just_the_arcs_in_colliders():
    for graph in random_graphs(100):
        colliders = oracle.colliders(graph.arcs, skeleton_of(graph))
        result = pattern(graph)
        assert set(result.arcs) == {(end, c) for a, c, b in colliders for end in (a, b)}
        assert skeleton_of(result) == skeleton_of(graph)


def test_a_pattern_does_not_hide_feedback():
    assert pattern(graph_of("ab ba bc")).arcs == pairs("ab ba")
