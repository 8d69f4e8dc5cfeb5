"""An arc needs a positive reason, whatever the format."""

import json

import networkx as nx
import pytest

from orchestrator.errors import InputError
from orchestrator.formats.graph.networkx_graphs import read_networkx
from orchestrator.formats.graph.registry import Reading, read_graph
from orchestrator.formats.source import Source

FORMATS = ("csv", "dot", "dagitty", "graphml", "gml", "json", "networkx")


def read(text, names=None, direction=None, **answers):
    names = names and Source("names", names.encode())
    source = Source("graph", text.replace("¶", "\n").encode())
    return read_graph(source, names=names, direction=direction, reading=Reading(**answers))


def links(file):
    """The graph as text, such as "a>b- b~c": an arc that inhibits, and an open edge."""
    signs = {1: "+", -1: "-", None: ""}
    arcs = [f"{a}>{b}{signs[file.signs.get((a, b))]}" for a, b in file.graph.arcs]
    return " ".join(arcs + [f"{a}~{b}" for a, b in file.graph.edges])


def read_as(format, key, values, **answers):
    """The path a, b, c, ..., stored as arcs, with one of the values on each."""
    rows = list(zip("abcd", "bcde", values, strict=False))
    graph = nx.DiGraph([(a, b, {key: value}) for a, b, value in rows])
    if format == "networkx":
        return read_networkx(graph, Reading(**answers))
    statements = " ".join(f'{a} -> {b} [{key}="{value}"]' for a, b, value in rows)
    edges = [{"source": a, "target": b, "data": {key: value}} for a, b, value in rows]
    texts = {
        "csv": "\n".join([f"from,to,{key}", *(f"{a},{b},{value}" for a, b, value in rows)]),
        "dot": f"digraph {{ {statements} }}",
        "dagitty": f"dag {{ {statements} }}",
        "graphml": "\n".join(nx.generate_graphml(graph)),
        "gml": "\n".join(nx.generate_gml(graph)),
        "json": json.dumps({"edges": edges}),
    }
    return read(texts[format], **answers)


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize(
    ("key", "values", "expected"),
    [
        ("anything", ["<--", "---", "-->"], "b>a c>d b~c"),
        ("direction", ["backward", "none"], "b>a b~c"),
        ("relation", ["up-regulates activity", "inhibited by", "pd"], "a>b+ c>b- c>d"),
        ("sign", ["+", "-", "?"], "a>b+ b>c- c>d"),
        ("weight", [0.8, 0.0, -0.5], "a>b+ c>d-"),
        ("importance", [8.0, 0.0], "a>b"),
        ("significant", ["yes", "no"], "a>b"),
        ("effect", [1, 0, -1], "a>b+ c>d-"),
        ("strength", [0.0, 1e-40, 0.003], "a>b b>c c>d"),
        ("direction_known", ["yes", "no"], "a>b b~c"),
        ("is_causal", [1, 0], "a>b"),
        ("significance", ["**", "n.s."], "a>b"),
        ("state", ["compelled", "reversible"], "a>b b~c"),
        ("inhibitor", ["irreversible", "reversible"], "a>b b>c"),
        ("Typ", ["gerichtet", "ungerichtet"], "a>b b~c"),
        ("effect", ["strong", "weak"], "a>b b>c"),
    ],
)
def test_what_a_field_states_is_heeded(format, key, values, expected):
    assert links(read_as(format, key, values)) == expected


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize(
    ("key", "word"), [("interaction", "neighbour-of"), ("label", "binds"), ("type", "likes")]
)
def test_a_relation_that_names_no_cause_needs_the_users_word(format, key, word):
    values = ["activates", word]
    with pytest.raises(InputError, match=f"{word}.*links_only=True.*directed=True"):
        read_as(format, key, values)
    assert links(read_as(format, key, values, links_only=True)) == "a>b+ b~c"
    assert links(read_as(format, key, values, directed=True)) == "a>b+ b>c"


@pytest.mark.parametrize("format", FORMATS)
def test_an_unknown_direction_is_never_an_arc(format):
    with pytest.raises(InputError, match=r"cannot tell the direction .*sideways"):
        read_as(format, "direction", ["sideways"], directed=True)
    assert links(read_as(format, "direction", ["sideways"], links_only=True)) == "a~b"


@pytest.mark.parametrize("format", FORMATS)
def test_noisy_weights_need_a_threshold(format):
    weights = [0.9, 0.0002, 0.3]
    with pytest.raises(InputError, match=r"from 0.0002 to 0.9.*min_weight"):
        read_as(format, "weight", weights)
    assert links(read_as(format, "weight", weights, min_weight=0.3)) == "a>b c>d"
    assert links(read_as(format, "weight", weights, min_weight=0)) == "a>b b>c c>d"


@pytest.mark.parametrize(
    "header",
    [
        *("gene1,gene2", "#node1,node2", "Protein A,Protein B", "bait,prey"),
        *(
            "from,to,correlation",
            "from,to,jaccard",
            "from,to,combined_score",
            "# An undirected graph",
        ),
    ],
)
def test_symmetric_headings_give_no_direction(header):
    text = f"{header}¶Raf,Mek¶Mek,Erk"
    with pytest.raises(InputError, match="nothing says which is the cause"):
        read(text)
    assert links(read(text, directed=True)) == "Mek>Erk Raf>Mek"
    assert links(read(text, links_only=True)) == "Erk~Mek Mek~Raf"


@pytest.mark.parametrize("header", ["Ursache,Wirkung", "原因,结果", "de,à", "VON,ZU", "u,v"])
def test_a_row_that_might_be_a_header_is_asked_about(header):
    text = f"{header}¶Raf,Mek¶Mek,ERK"
    with pytest.raises(InputError, match=r"row 1: .*header=True.*header=False"):
        read(text)
    assert links(read(text, header=True, directed=True)) == "Mek>ERK Raf>Mek"
    assert tuple(header.split(",")) in read(text, header=False).graph.arcs


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (",0,1¶0,a,b¶1,b,c", "a>b b>c"),
        ('"V1" "V2"¶"1" "a" "b"¶"2" "b" "c"', "a>b b>c"),
        ("V1,V2¶V3,V4", "V1>V2 V3>V4"),
        ("Gene1,Gene2¶Gene2,Gene3", "Gene1>Gene2 Gene2>Gene3"),
        ("EGFR,GRB2¶TP53,MDM2", "EGFR>GRB2 TP53>MDM2"),
        ("source\tinteraction\ttarget¶a\tinhibits\tb", "a>b-"),
        ("ENTITYA,TYPEA,ENTITYB,EFFECT,MECHANISM¶a,complex,b,down-regulates,binding", "a>b-"),
        ("EFFECT,ENTITYB,ENTITYA¶up-regulates,b,a", "a>b+"),
        ("gene1,gene2,effect,source¶a,b,activates,KEGG", "a>b+"),
        ("source,target,is_directed,is_inhibition¶a,b,1,1¶b,c,0,1", "a>b- b~c"),
        ("item_id_a,item_id_b,is_directional,a_is_acting¶a,b,t,f¶b,a,t,t", "b>a"),
        ("TF,target,evidence¶a,b,binding", "a>b"),
        ("from,to,stat_test,p_value¶a,b,True,0.07¶b,c,False,0.4", "a>b"),
        ("from,to,weight¶a,b,0.9¶b,a,0.8", "a~b"),
        ("from,to,weight¶a,b,150¶b,c,1", "a>b b>c"),
        ("a\tb\t+¶a\tb\t-¶b\tc\t+-¶c\td\t-", "a>b b>c c>d-"),
        ("a - b¶b -> c", "b>c a~b"),
        ("from,to,arrow.mode¶a,b,2¶b,c,1¶c,d,0", "a>b c>b c~d"),
        ("from,to,constraint¶a,b,required¶b,c,forbidden", "a>b"),
        ("from,to,type,subtype¶a,b,GErel,expression", "a>b"),
        ("subject,predicate,object¶a,drives,b", "a>b"),
        ("a\tb\tRepression\t123¶b\tc\tUnknown\t45;67", "a>b- b>c"),
        ("PARTICIPANT_A,TYPE,PARTICIPANT_B¶a,pd,b¶¶PARTICIPANT,PARTICIPANT_TYPE¶a,x", "a>b"),
        ("a -> b, c", "a>b a>c"),
        ("| from | to |¶|---|---|¶| a | b |", "a>b"),
        ("digraph { a -> b [weight=0] b -> c }", "a>b b>c"),
        ("digraph { a -> b [arrowhead=tee] b -> c }", "a>b- b>c"),
        ('digraph g { a -> b [arrowtail=none, arrowhead=none, label="[no edge]:0.9"] }', ""),
    ],
)
def test_a_layout_is_read_as_its_writer_means_it(text, expected):
    assert links(read(text)) == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("gene1,gene2,sign¶a,b,+", "nothing says which"),
        ("gene1,gene2,pathway¶a,b,regulation of growth", "nothing says which"),
        ("Gene1,Gene2,Direction¶a,b,-|¶b,c,-", "row 3: .* association"),
        ("a - b¶b - c", "cannot tell the direction"),
        ("from,to,direction¶a,b,1¶b,c,-1", "row 3: cannot tell the direction"),
        ("from,to,direction¶a,b,->¶b,c,", "row 3: .* no direction"),
        ("from,to,mark1,mark2¶a,b,1,-1", "cannot tell the direction"),
        ("from,to,x¶a,b,tail", "which end"),
        ("from,to,effect¶a,b,does not activate", "not a type of link"),
        ("from,to,weight¶a,b,0.9¶b,a,0.2", "0.9 and 0.2. These are too unequal"),
        ("from,to,weight¶a,b,0.9¶b,c,NaN", "row 3: .* not a number"),
        ("from,to,Gewicht¶a,b,0.9¶b,c,0", "min_weight"),
        ("from,to,probability¶a,b,0.9¶b,c,0.2", "more likely absent"),
        ("tf,target,weight¶a,b,.3¶a,c,.2¶a,d,.4¶b,a,.3¶b,c,.5¶b,d,.2", "every pair"),
        (",a,b,c¶a,0,0.9,0.001¶b,0,0,0.8¶c,0,0,0", "min_weight"),
        ("from,to,probability¶a,b,90%¶b,c,20%", "more likely absent"),
        ("from,to,effect,probability¶a,b,2,1¶b,c,3,0.03", '"probability" runs from 0.03'),
        ("from,to,granger_pvalue¶a,b,0.001¶b,c,0.9", "row 3: .* tests that failed"),
        ("from,to,reversed¶a,b,no¶b,c,yes", "row 3: cannot tell the direction"),
        ("from,to,Richtung¶a,b,rückwärts", "cannot tell the direction"),
        ('from,to¶a,"Sep 2, 2024"', "SEPT2"),
        ("('a', 'b')¶('b', 'c')", "cannot find a graph"),
        ("[('a', 'b'), ('b', 'c')]", "cannot find a graph"),
        ("a, b¶b, c & !a", "cannot find a graph"),
        ("a,up¶b,down¶c,up", "cannot find a graph"),
        ("from,to,p¶a,b,0.001¶b,c,0.4", "row 3: .* tests that failed"),
        ("from,to,way¶Raf,Mek,B->A", "cannot tell the direction"),
        ("a b c¶b c d¶c d e", "cannot find a graph"),
        ("from,to,rank¶a,b,1¶b,c,2", "ranking"),
        ("from,to,padj¶a,b,0.001¶b,c,0.4", "row 3: .* tests that failed"),
        ("from,to¶a,9月2日¶a,2.31E+19¶#N/A,", "row 4: .* error"),
        ("from,to¶a,9月2日¶a,2.31E+19¶b,45537", "(?s)Row 2: .*SEPT2.*Row 3: .*Row 4: .*SEPT2"),
        ("from,to,type¶a,b,#REF!", "row 2: .* error"),
        ("from,to,weight¶a,b,#DIV/0!", "row 2: .* error"),
        ("Raf,100¶Mek,200", "cannot find a graph"),
        ("/knowledge¶forbiddirect¶a b", "knowledge file"),
        ("net {¶}¶node a {¶}", "Hugin"),
        ('*Vertices 2¶1 "a"¶2 "b"¶*Arcs¶1 2', "Pajek"),
        ("1 a¶2 b¶#¶1 2", "Trivial Graph Format"),
        ('<?xml version="1.0"?><gexf/>', "GEXF"),
        ("Variable i,Variable j,Time lag of i¶a,b,0", "Tigramite"),
        ("dag { b [s] a -> b }", "selection"),
    ],
)
def test_a_file_that_states_no_such_graph_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_under_unknown_headings_a_relation_in_the_middle_is_no_node():
    text = "wer,was,wen¶a,inhibits,b¶b,activates,c"
    assert links(read(text, header=True, directed=True)) == "a>b- b>c+"


def test_a_threshold_thins_a_matrix_and_leaves_unequal_rows_apart():
    matrix = ",a,b,c¶a,0.01,0.9,0.001¶b,0.002,0.01,-0.8¶c,0,0,0.01"
    assert links(read(matrix, direction="column-to-row", min_weight=0.3)) == "b>a+ c>b-"
    assert links(read("from,to,weight¶a,b,0.9¶b,a,0.2", min_weight=0.1)) == "a>b b>a"


@pytest.mark.parametrize(
    ("text", "message"), [("from,to¶a,b", "no weights"), ("a,b,0.2¶b,c,0.3", "largest is 0.3")]
)
def test_a_threshold_that_cannot_apply_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        read(text, min_weight=0.5)


def test_a_threshold_sets_how_many_bootstrap_runs_an_edge_needs():
    text = "Graph Nodes:¶a;b;c¶Graph Edges:¶1. a --- b [no edge]:0.7¶2. b --- c [no edge]:0.1"
    assert (links(read(text)), links(read(text, min_weight=0.3))) == ("b~c", "a~b b~c")
    assert "a – b (30%)" in read(text).notes[0]


def test_links_only_keeps_claims_and_drops_loops_and_repeats():
    file = read("from,to,type¶a,a,¶a,b,¶b,a,¶a,b,binds¶b,c,pp¶c,b,pp¶c,d,<->", links_only=True)
    assert links(file) == "a>b b>a b~c c~d"
    assert 'Left out 1 self-loop, at "a"' in " ".join(file.notes)


def test_numbered_nodes_take_their_names_in_numerical_order():
    nodes = ";".join(f"X{number}" for number in range(1, 11))
    text = f"Graph Nodes:¶{nodes}¶Graph Edges:¶1. X10 --> X2¶2. X1 --- X3"
    assert links(read(text, names="\n".join("jihgfedcba"))) == "a>i h~j"
    with pytest.raises(InputError, match="numbered without a gap"):
        read("from,to¶X1,X3", names="a\nb")
