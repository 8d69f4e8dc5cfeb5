from itertools import pairwise

import networkx as nx
import pytest
from hypothesis import given, settings

from orchestrator.errors import InputError
from orchestrator.formats.graph.networkx_graphs import from_networkx, to_networkx
from orchestrator.formats.graph.registry import (
    WRITE_FORMATS,
    EdgeNote,
    graph_document,
    read_graph,
    write_graph,
)
from orchestrator.formats.source import Source
from orchestrator.graphs.mixed import MixedGraph
from tests.formats.strategies import AWKWARD_NAMES, annotated_graphs

SMALL = MixedGraph(("A", "B", "C", "D"), (("B", "C"),), (("A", "B"),))


@pytest.mark.parametrize("format", WRITE_FORMATS)
@settings(max_examples=25)
@given(case=annotated_graphs())
def test_an_export_reads_back_as_the_same_graph(format, case):
    graph, notes = case
    if format == "tetrad":
        graph = MixedGraph(*_with_plain_names(graph))
        notes = {}
    read = read_graph(Source("export", write_graph(graph, notes, format)))
    assert (read.graph, read.format) == (graph, format)
    guessed = {arc for arc in graph.arcs if (n := notes.get(tuple(sorted(arc)))) and n.assumed}
    assert read.assumed == guessed


def _with_plain_names(graph):
    plain = {node: f"γ{position}/{len(node)}" for position, node in enumerate(graph.nodes)}
    yield tuple(plain.values())
    for pairs in (graph.arcs, graph.edges, graph.bidirected):
        yield tuple((plain[a], plain[b]) for a, b in pairs)


@pytest.mark.parametrize("format", sorted(set(WRITE_FORMATS) - {"tetrad"}))
def test_every_awkward_name_survives(format):
    nodes = tuple(sorted(AWKWARD_NAMES))
    graph = MixedGraph(nodes, tuple(pairwise(nodes)))
    assert read_graph(Source("export", write_graph(graph, {}, format))).graph == graph


@pytest.mark.parametrize("format", WRITE_FORMATS)
def test_an_assumed_arc_stays_assumed(format):
    notes = {("B", "C"): EdgeNote("repair", "picked", target=True, assumed=True)}
    assert read_graph(Source("export", write_graph(SMALL, notes, format))).assumed == {("B", "C")}


@pytest.mark.parametrize(
    ("format", "name"), [("tetrad", "a b"), ("tetrad", "a;b"), ("tetrad", "(a)"), ("csv", "2-Sep")]
)
def test_a_name_that_a_format_cannot_hold_is_refused(format, name):
    with pytest.raises(InputError, match="Export as JSON"):
        write_graph(MixedGraph((name,)), {}, format)


def test_the_json_document_lists_pairs_and_reasons():
    document = graph_document(SMALL, {("B", "C"): EdgeNote("measured", "E1", True, False)})
    assert (document["arcs"], document["edges"]) == ([["B", "C"]], [["A", "B"]])
    assert [reason["reason"] for reason in document["reasons"]] == ["E1"]


def test_networkx_sees_no_false_arc_in_our_graphml():
    graph = nx.parse_graphml(write_graph(SMALL, {}, "graphml"))
    assert set(graph.edges) == {("A", "B"), ("B", "A"), ("B", "C")}


@settings(max_examples=30)
@given(case=annotated_graphs())
def test_a_graph_comes_back_from_networkx(case):
    assert from_networkx(to_networkx(*case)) == case[0]


@pytest.mark.parametrize("kind", [nx.Graph, nx.MultiGraph, nx.DiGraph])
def test_plain_networkx_graphs_give_undirected_edges(kind):
    assert from_networkx(kind([(1, 2), (2, 1)])) == MixedGraph(("1", "2"), (), (("1", "2"),))


def test_the_colours_of_causal_learn_give_the_kind_of_edge():
    graph = nx.DiGraph([(0, 1, {"color": "g"}), (1, 2, {"color": "b"}), (2, 3, {"color": "r"})])
    read = from_networkx(graph)
    assert (read.edges, read.arcs, read.bidirected) == ((("0", "1"),), (("1", "2"),), (("2", "3"),))


def test_networkx_nodes_that_print_alike_are_refused():
    with pytest.raises(InputError, match="same name"):
        from_networkx(nx.DiGraph([(1, "1")]))
