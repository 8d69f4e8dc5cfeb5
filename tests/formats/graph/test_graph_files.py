import subprocess
import sys

import pytest

from orchestrator.errors import InputError
from orchestrator.formats.graph.registry import read_graph
from orchestrator.formats.source import Source
from tests.formats.samples import DAG_FILES, FILES, GRAPH


def read(text, **options):
    return read_graph(Source("graph", text.encode()), **options)


@pytest.mark.parametrize("writer", FILES)
def test_each_tools_file_is_recognised_by_content(writer):
    assert read(FILES[writer]).graph == GRAPH


@pytest.mark.parametrize("writer", DAG_FILES)
def test_formats_for_dags_put_parents_first(writer):
    assert set(read(DAG_FILES[writer]).graph.arcs) == {*GRAPH.arcs, ("Raf", "Mek")}


@pytest.mark.parametrize("writer", ["tetrad", "dagitty", "graphml", "gml", "node-link", "sif"])
def test_a_file_from_windows_reads_the_same(writer):
    content = FILES[writer].replace("\n", "\r\n").encode("utf-16")
    assert read_graph(Source("graph", content)).graph == GRAPH


def test_opposite_pairs_are_an_undirected_edge_and_the_user_is_told():
    assert "1 pair of opposite arrows as undirected" in read("from,to\na,b\nb,a").notes[0]


@pytest.mark.parametrize(
    "text",
    [
        "a\tb\t1\nb\ta\t1",
        "a\tb\nb\ta",
        "regulator,target\na,b\nb,a",
        "from,to,type\na,b,directed\nb,a,directed",
        "a pd b\nb pd a",
        "dag { a -> b -> a }",
        "Graph Nodes:\na;b\nGraph Edges:\n1. a --> b\n2. b --> a",
    ],
)
def test_opposite_pairs_are_feedback_where_the_format_means_that(text):
    assert read(text).graph.arcs == (("a", "b"), ("b", "a"))


def test_the_format_can_be_overruled():
    assert read("a\tb\nb\ta", format="csv").graph.edges == (("a", "b"),)
    assert read("a pd b c", format="sif").graph.arcs == (("a", "b"), ("a", "c"))


@pytest.mark.parametrize(
    ("text", "arcs"),
    [
        ("a,b\nb,c", [("a", "b"), ("b", "c")]),
        ("1,2\n2,3", [("1", "2"), ("2", "3")]),
        ("from,to,weight\n1,2,1\n2,3,1", [("1", "2"), ("2", "3")]),
        ("X1,X2\nX3,X4", [("X1", "X2"), ("X3", "X4")]),
        ("source,effect,target\na,+,b", [("a", "b")]),
        (
            "Graph Nodes:\nheart rate;x y\nGraph Edges:\n1. heart rate --> x y",
            [("heart rate", "x y")],
        ),
    ],
)
def test_look_alikes_are_told_apart(text, arcs):
    assert list(read(text).graph.arcs) == arcs


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("from,to\nRaf,Mek\nraf,Erk", "differ only in case"),
        ("from,to\nRaf,Mek\nMek.,Erk", "Mek / Mek."),
        ("from,to\na,b\nc,", "only one name"),
        ("from,to,p\na,b,0.9", 'Did not use these columns: "p"'),
        ("a,b\nc,d", "no from/to header"),
        ("dag { a -> b  a <-> b }", "only the two-headed link"),
        ("a 1 and1\nand1 1 b", "logic gates"),
        (FILES["tetrad"], "hidden common causes"),
    ],
)
def test_a_doubtful_reading_is_reported(text, note):
    assert note in " ".join(read(text).notes)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("from,to\na,b\nc,c", "row 3: the graph has 1 self-loop"),
        ("Graph Nodes:\na;b\n\nGraph Edges:\n1. a o-> b", "line 5: .* circle mark"),
        ("pag { a @-> b }", "circle mark"),
        ("digraph { a -> b [arrowtail=odot, arrowhead=normal] }", "circle mark"),
        ("Graph Nodes:\na;(L)\nGraph Edges:\n", 'latent .*"L"'),
        ("dag { u [latent] u -> a }", 'latent .*"u"'),
        ("a pp b", "not causal"),
        ("from,to,type\na,b,correlated", '"correlated" .* is an association'),
        ("from,to,type\na,b,-->\na,b,---", "both by an arrow and by an undirected"),
        ("from,to\nTP53,2-Sep", "row 2: .* such as SEPT2"),
        ("from,to\nCa, total,b", "row 2: .* more cells"),
        ("from\tto\na\tb\t0", "more cells"),
        ('from,to\n"a,b\nc,d', "row 2: a quotation mark"),
        ("from,to,To\na,b,c", "mean the same"),
        ("Regulator,Gene\na,b", "looks like a header"),
        ("from,to,strength,direction\na,b,0.1,0.5", "arc strengths"),
        ("x,y,z\n1.5,2,3\n4,5,6\n7,8,9\n1,2,3", "cannot find a graph"),
        ("", "is empty"),
        (FILES["tetrad"] * 2, "second graph"),
        ("Graph Nodes:\na;b\nGraph Edges:\n1. a --> c", '"c" is not under'),
        ("Graph Nodes:\na;b\nGraph Edges:\n1. a --", "not an edge"),
        ("digraph {\na -> b\nc ->", "line 3: DOT needs a name"),
        ("digraph { 0 [label=a] 1 [label=a] }", '2 nodes are named "a"'),
        ('{"edges": [["a", "b"]]}', "does not say whether"),
        ('{"arcs": ["ab"]}', "not a graph that we know"),
        ("<html></html>", "cannot find a graph"),
        ("[a][b|c]", 'parent "c"'),
        (DAG_FILES["bif"].rsplit("probability", 1)[0], "no probability block"),
    ],
)
def test_a_refusal_names_the_cause(text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"format": "png"}, "Choose from csv"),
        ({"format": "matrix"}, "not a square matrix"),
        ({"direction": "column-to-row"}, "only for a matrix"),
        ({"direction": "up"}, "not a direction"),
    ],
)
def test_options_that_do_not_fit_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        read("from,to\na,b", **options)


def test_reading_csv_loads_no_heavy_library():
    script = """
import sys
from orchestrator.formats.graph import registry as graph_files
from orchestrator.formats.table import lists
from orchestrator.formats.graph import networkx_graphs
from orchestrator.formats.sheet import bench_sheet as sheet
from orchestrator.formats import source
from orchestrator.formats import toml
graph_files.read_graph(source.Source("a", b"from,to\\na,b"))
print(*{"networkx", "numpy", "openpyxl"} & set(sys.modules))
"""
    assert subprocess.check_output([sys.executable, "-c", script]).strip() == b""
