"""Names and graphs chosen to trip up readers and writers."""

from itertools import combinations

from hypothesis import strategies as st

from orchestrator.formats.graph.links import EdgeNote
from orchestrator.graphs.mixed import MixedGraph

AWKWARD_NAMES = [
    *("NA", "007", "1e5", "p44/42", "PLCγ", "SEPT2", "=1+1", "-5", "+a", "@x", "'=x", "'"),
    *('"', '"a"', "a", "A", "a;b", "a|b", "a\\", "a\\n", "#x"),
    *("a, b", "a b", "a -> b", "a -- b", "a causes b", "<b>&amp;", "[x]", "{", "from", "to"),
    *("node", "graph", "failed", "0", "1", "#N/A", "TRUE", "Graph Nodes:", "a->", "_x0041_"),
]

names = st.sampled_from(AWKWARD_NAMES) | st.text(
    st.sampled_from("ab1 ,;\"'\\=-><#/[]{}&.γ中"), min_size=1, max_size=6
).map(lambda text: text.strip() or "x")

_notes = st.builds(
    EdgeNote,
    st.just("measured"),
    names,
    st.booleans(),
    st.booleans(),
    st.sampled_from([None, 1, -1]),
    st.sampled_from([None, 0.0, 1e-07, 0.975]),
)
_KINDS = [None, "forward", "backward", "edge", "bidirected", "feedback"]


@st.composite
def annotated_graphs(draw):
    nodes = sorted(draw(st.sets(names, min_size=1, max_size=4)))
    kinds = {pair: draw(st.sampled_from(_KINDS)) for pair in combinations(nodes, 2)}

    def pairs(*wanted):
        return tuple(pair for pair, kind in kinds.items() if kind in wanted)

    arcs = [*pairs("forward", "feedback"), *(pair[::-1] for pair in pairs("backward", "feedback"))]
    graph = MixedGraph(tuple(nodes), tuple(sorted(arcs)), pairs("edge"), pairs("bidirected"))
    return graph, {pair: draw(_notes) for pair, kind in kinds.items() if kind}
