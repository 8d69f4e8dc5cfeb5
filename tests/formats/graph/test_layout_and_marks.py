"""How an edge is drawn never changes it, and a mark counts wherever it stands."""

import json

import networkx as nx
import pytest

from orchestrator.errors import InputError
from orchestrator.formats.graph.builder import Reading
from orchestrator.formats.graph.networkx_graphs import read_networkx
from tests.formats.graph.test_statements import FORMATS, links, read, read_as

# The edge attributes of Graphviz, apart from arrows, captions and comments.
GRAPHVIZ = """URL arrowsize class color colorscheme constraint decorate edgeURL edgehref edgetarget
    fillcolor fontcolor fontname fontsize head_lp headURL headclip headhref headport headtarget href
    id labelURL labelangle labeldistance labelfloat labelfontcolor labelfontname labelfontsize
    labelhref labeltarget layer len lhead lp ltail minlen nojustify penwidth pos samehead sametail
    showboxes style tail_lp tailURL tailclip tailhref tailport tailtarget target xlp"""


@pytest.mark.parametrize("value", ["false", "0", "0.001", "none", "tail", "n", "reversed"])
def test_no_layout_attribute_of_graphviz_changes_an_edge(value):
    for key in GRAPHVIZ.split():
        assert links(read_as("dot", key, [value, "1.5"])) == "a>b b>c", key


@pytest.mark.parametrize("format", ["csv", "graphml", "gml", "json", "networkx"])
def test_a_constraint_removes_an_edge_only_if_it_forbids_it(format):
    assert links(read_as(format, "constraint", ["false", "true", "forbidden"])) == "a>b b>c"


def test_a_whole_weight_in_dot_is_layout_unless_a_threshold_is_given():
    text = "digraph { a -> b [weight=0] b -> c [weight=2] }"
    assert (links(read(text)), links(read(text, min_weight=1))) == ("a>b b>c", "b>c")
    assert "weight of 0 is for layout: a – b" in read(text).notes[0]
    assert links(read("digraph { a -> b [weight=0] b -> c [weight=0.5] c -> d }")) == "a>b b>c c>d"


def gml(edge):
    nodes = 'node [ id 0 label "a" ] node [ id 1 label "b" ]'
    return f"graph [ directed 1 {nodes} edge [ source 0 target 1 {edge} ] ]"


def node_link(**values):
    return json.dumps({"edges": [{"from": "a", "to": "b", **values}]})


@pytest.mark.parametrize(
    "text",
    [
        'dag { a -> b [pos="0,0", style="none"] }',
        gml('graphics [ type "quadCurve" width 0 arrow "last" ]'),
        gml('LabelGraphics [ text "x" model "six_pos" position "tail" ] edgeAnchor [ xSource 0 ]'),
        '<graphml><graph><edge source="a" target="b"><data key="r">0</data><data key="g">0</data>'
        '<data key="b">255</data></edge></graph></graphml>',
        node_link(smooth={"type": "curvedCW"}, color={"inherit": "from"}, font={"align": "tail"}),
        node_link(arrows={"to": {"enabled": True}, "from": {"enabled": False}, "middle": True}),
        node_link(lineStyle={"type": "dashed"}, style={"source-endpoint": "outside-to-node"}),
        node_link(linestyle="--"),
    ],
)
def test_the_layout_of_other_formats_changes_no_edge(text):
    assert links(read(text)) == "a>b"


def test_a_dashed_line_of_networkx_is_no_mark():
    assert links(read_networkx(nx.DiGraph([("a", "b", {"style": "--"})]), Reading())) == "a>b"


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize("key", ["edge", "status", "sign", "assumed", "weight", "anything"])
def test_a_mark_counts_under_any_key(format, key):
    assert links(read_as(format, key, ["---"])) == "a~b"
    assert links(read_as(format, key, ["--", "activates"])) == "b>c+ a~b"
    assert links(read_as(format, key, ["<-", "->"])) == "b>a b>c"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("from,,to¶a,---,b¶b,<-,c", "c>b a~b"),
        ("from\tto¶a\tb\t---\t5", "a~b"),
        ("from,to,edge¶a,b,—¶b,c,<", "c>b a~b"),
        (node_link(a={"b": {"c": {"d": "<-"}}}), "b>a"),
        (node_link(x="---", data={"x": "1"}), "a~b"),
        (node_link(edge=["---"]), "a~b"),
        ("from,to,flag¶a,b,－－－", "a~b"),
        ("from,to,x¶a,b,b -> a¶b,c,", "b>a b>c"),
        # Here dashes are no marks.
        ("from,to,pmid¶a,b,--¶b,c,123", "a>b b>c"),
        ("from,to,note¶a,b,--¶b,c,seen twice", "a>b b>c"),
        ("from,to,effect¶a,b,--¶b,c,+", "a>b b>c+"),
    ],
)
def test_marks_are_found_in_odd_places(text, expected):
    assert links(read(text)) == expected


@pytest.mark.parametrize(
    "values", ["a,b,---¶b,c,yes", "a,b,-", "a,b,----", "a,b,A---B", "a,b,<-¶b,c,1¶c,d,0"]
)
def test_a_mark_among_other_things_is_asked_about(values):
    with pytest.raises(InputError, match='under "edge"'):
        read(f"from,to,edge¶{values}")
