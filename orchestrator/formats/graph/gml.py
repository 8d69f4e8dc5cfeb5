"""GML, as networkx, igraph and DoWhy write it."""

import re

from orchestrator.formats.graph.builder import GraphBuilder
from orchestrator.formats.graph.labels import names_by_id
from orchestrator.formats.graph.nesting import check_nesting
from orchestrator.formats.wording import quote

START = re.compile(r"^[ \t]*graph\s*\[", re.MULTILINE)


def read(text: str, builder: GraphBuilder) -> None:
    import networkx as nx

    # GML has no backslash escapes, so a name may end in one.
    check_nesting(text.replace("\\", ""), builder)
    if not re.search(r"\bmultigraph\s+[01]", text):
        # Otherwise networkx refuses an edge that is listed twice.
        text = START.sub("graph [ multigraph 1 ", text, count=1)
    try:
        graph = nx.parse_gml(text.split("\n"), label="id")
    except Exception as error:  # Malformed GML raises many kinds of error besides NetworkXError.
        detail = f" ({quote(str(error))})" if isinstance(error, nx.NetworkXError) else ""
        raise builder.refusal(0, f"this is not valid GML{detail}. Save the graph again.") from error
    names = names_by_id({str(id_): values for id_, values in graph.nodes(data=True)}, builder)
    for a, b, values in graph.edges(data=True):
        builder.link_with(names[str(a)], names[str(b)], values, directed=graph.is_directed())
    if not graph.is_directed():
        builder.notes.append('Read every edge as undirected: the file does not say "directed 1".')
