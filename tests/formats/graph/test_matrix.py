import pytest

from orchestrator.errors import InputError
from orchestrator.formats.graph.registry import read_graph
from orchestrator.formats.source import Source

NAMELESS = "0 1 0\n0 0 1\n0 0 0\n"


def read(text, direction="row-to-column", names=None, format=None):
    names = names and Source("names.txt", names.encode())
    return read_graph(Source("m", text.encode()), direction=direction, names=names, format=format)


def test_without_a_direction_one_arc_is_shown_both_ways():
    with pytest.raises(InputError, match=r"(?s)X1 → X2 .*row-to-column.*X2 → X1 .*column-to-row"):
        read(NAMELESS, direction=None)


def test_column_to_row_turns_every_arc():
    assert read(NAMELESS, "column-to-row").graph.arcs == (("X2", "X1"), ("X3", "X2"))


def test_a_symmetric_matrix_needs_no_direction():
    assert read("0 1\n1 0", direction=None).graph.edges == (("X1", "X2"),)


@pytest.mark.parametrize(
    "text",
    [
        ",a,b,c\na,0,1,0\nb,0,0,1\nc,0,0,0",
        "gene,a,b,c\na,,1,\nb,,,1\nc,,,",
        "a,b,c\n0,1,0\n0,0,1\n0,0,0",
        "a,0,1,0\nb,0,0,1\nc,0,0,0",
        '"a" "b" "c"\n"a" 0 1 0\n"b" 0 0 1\n"c" 0 0 0',
        ",a,b,c\n1,FALSE,TRUE,FALSE\n2,FALSE,FALSE,TRUE\n3,FALSE,FALSE,FALSE",
        ",c,a,b\na,0,0,1\nb,1,0,0\nc,0,0,0",
        ",A,B,C\na,NA,1,0\nb,0,NA,1\nc,0,0,NA",
        "Weights\n\n;a;b;c\na;0;0,8;0\nb;0;0;-1,5\nc;0;0;0",
        ",,a,b,c\n,a,0,1,0\n,b,0,0,1\n,c,0,0,0",
    ],
)
def test_layouts_give_the_same_arcs(text):
    assert read(text).graph.arcs == (("a", "b"), ("b", "c"))


def test_headings_that_r_repaired_give_way_to_the_row_names():
    text = ",p44.42,X1433\np44/42,0,1\n1433,0,0"
    assert read(text).graph.arcs == (("p44/42", "1433"),)


@pytest.mark.parametrize(
    "names",
    [
        "a 1\nb\nc\n",
        "name\na 1\nb\nc",
        "a 1,b,c",
        '"","x"\n"1","a 1"\n"2","b"\n"3","c"',
        "a 1,b,c\n0.1,0.2,0.3\n",
    ],
)
def test_names_come_from_a_list_or_the_top_of_the_data(names):
    assert read(NAMELESS, names=names).graph.arcs == (("a 1", "b"), ("b", "c"))


def test_conflicts_of_pcalg_are_bidirected():
    assert read("0 2 0\n2 0 1\n0 0 0").graph.bidirected == (("X1", "X2"),)


def test_weights_that_look_like_marks_can_be_declared():
    assert len(read("0 -1\n1 0", format="weights").graph.arcs) == 2


@pytest.mark.parametrize(
    ("text", "names", "message"),
    [
        (NAMELESS, "a\nb", "3 rows, but names.txt has 2 names"),
        (NAMELESS, "a\nb\na", '2 nodes are named "a"'),
        (",a,b\na,0,1\nb,0,0", "c\nd", "names of its own"),
        (",a,b\na,0,1\nc,0,0", None, "must name the same nodes"),
        (",a,b\na,0,x\nb,0,0", None, 'row 2: "x" under "b"'),
        (",a,b\na,0,NaN\nb,0,0", None, "not a number"),
        (",a,b\na,1,1\nb,0,0", None, "self-loop"),
        (",a,b\na,1,.3\nb,.3,1", None, "correlations"),
        ("0 2\n1 0", None, "circle mark"),
        ("0 4\n-1 0", None, "not the marks of one edge"),
        ("0 1 0 0\n0 0 1 0\n0 0 0 1", None, "must be square"),
    ],
)
def test_a_refusal_names_the_cause(text, names, message):
    with pytest.raises(InputError, match=message):
        read(text, names=names)
