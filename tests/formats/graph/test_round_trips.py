from itertools import pairwise

import networkx as nx
import pytest
from hypothesis import given, settings

from orchestrator.errors import InputError
from orchestrator.formats.graph.json_graph import graph_document
from orchestrator.formats.graph.links import EdgeNote
from orchestrator.formats.graph.networkx_graphs import read_networkx, to_networkx
from orchestrator.formats.graph.registry import WRITE_FORMATS, Reading, read_graph, write_graph
from orchestrator.formats.source import Source
from orchestrator.graphs.mixed import MixedGraph
from tests.formats.strategies import AWKWARD_NAMES, annotated_graphs

SMALL = MixedGraph(("A", "B", "C", "D"), (("B", "C"),), (("A", "B"),))


@pytest.mark.parametrize("format", WRITE_FORMATS)
@settings(max_examples=25)
@given(case=annotated_graphs())
def test_an_export_reads_back_as_the_same_graph(format, case):
    graph, notes = case
    if not all(can_hold(format, node) for node in graph.nodes):
        graph, notes = _with_plain_names(graph, notes)
    read = read_graph(Source("export", write_graph(graph, notes, format)))
    assert (read.graph, read.format) == (graph, format)
    guessed = {arc for arc in graph.arcs if (n := notes.get(tuple(sorted(arc)))) and n.assumed}
    assert read.assumed == guessed
    assert read.signs == _signs(graph, notes)


def can_hold(format, name):
    if format == "tetrad":
        return name.isalnum()
    if format == "dagitty" and name in ("graph", "node"):
        return False
    breaks_quotes = name.endswith("\\") or "\\\\" in name or '\\"' in name
    return not (format in ("dot", "dagitty") and breaks_quotes)


def _signs(graph, notes):
    signs = {pair: notes[tuple(sorted(pair))].sign for pair in graph.arcs + graph.edges}
    return {pair: sign for pair, sign in signs.items() if sign}


def _with_plain_names(graph, notes):
    plain = {node: f"γ{position}/{len(node)}" for position, node in enumerate(graph.nodes)}
    groups = (graph.arcs, graph.edges, graph.bidirected)
    renamed = (tuple((plain[a], plain[b]) for a, b in pairs) for pairs in groups)
    notes = {(plain[a], plain[b]): note for (a, b), note in notes.items()}
    return MixedGraph(tuple(plain.values()), *renamed), notes


@pytest.mark.parametrize("format", sorted(set(WRITE_FORMATS) - {"tetrad"}))
def test_every_awkward_name_survives(format):
    nodes = tuple(sorted(name for name in AWKWARD_NAMES if can_hold(format, name)))
    graph = MixedGraph(nodes, tuple(pairwise(nodes)))
    assert read_graph(Source("export", write_graph(graph, {}, format))).graph == graph


@pytest.mark.parametrize("format", WRITE_FORMATS)
def test_opposite_arcs_keep_a_sign_each(format):
    graph = MixedGraph(("A", "B"), (("A", "B"), ("B", "A")))
    signs = {("A", "B"): 1, ("B", "A"): -1}
    notes = {arc: EdgeNote("imported", "", True, False, sign) for arc, sign in signs.items()}
    read = read_graph(Source("export", write_graph(graph, notes, format)))
    assert (read.graph, read.signs) == (graph, signs)


@pytest.mark.parametrize("format", WRITE_FORMATS)
def test_figures_are_written_only_where_there_are_some(format):
    plain, weighed = (EdgeNote("open", "", True, False, None, p) for p in (None, 0.25))
    assert b"robability" not in write_graph(SMALL, {("A", "B"): plain}, format)
    assert b"0.25" in write_graph(SMALL, {("A", "B"): weighed}, format)


def test_each_direction_of_an_open_edge_has_its_own_probability():
    graph = to_networkx(SMALL, {("A", "B"): EdgeNote("open", "", True, False, None, 0.25)})
    assert nx.get_edge_attributes(graph, "probability") == {("A", "B"): 0.25, ("B", "A"): 0.75}


@pytest.mark.parametrize("format", WRITE_FORMATS)
def test_an_assumed_arc_stays_assumed(format):
    notes = {("B", "C"): EdgeNote("repair", "picked", target=True, assumed=True)}
    assert read_graph(Source("export", write_graph(SMALL, notes, format))).assumed == {("B", "C")}


@pytest.mark.parametrize(
    ("format", "name"),
    [
        ("tetrad", "a b"),
        ("tetrad", "a;b"),
        ("tetrad", "(a)"),
        ("csv", "2-Sep"),
        ("dot", "a\\"),
        ("dagitty", 'a\\"b'),
        ("dagitty", "graph"),
        ("dagitty", "node"),
    ],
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
    read = read_networkx(to_networkx(*case), Reading())
    assert (read.graph, read.signs) == (case[0], _signs(*case))


@pytest.mark.parametrize("kind", [nx.Graph, nx.MultiGraph, nx.DiGraph])
def test_plain_networkx_graphs_give_undirected_edges(kind):
    read = read_networkx(kind([(1, 2), (2, 1)]), Reading())
    assert read.graph == MixedGraph(("1", "2"), (), (("1", "2"),))


def test_the_colours_of_causal_learn_give_the_kind_of_edge():
    graph = nx.DiGraph([(0, 1, {"color": "g"}), (1, 2, {"color": "b"}), (2, 3, {"color": "r"})])
    read = read_networkx(graph, Reading()).graph
    assert (read.edges, read.arcs, read.bidirected) == ((("0", "1"),), (("1", "2"),), (("2", "3"),))


def test_networkx_nodes_that_print_alike_are_refused():
    with pytest.raises(InputError, match="same name"):
        read_networkx(nx.DiGraph([(1, "1")]), Reading())
