"""GML, as networkx, igraph, yEd and DoWhy write it."""

import re

from orchestrator.formats.graph.attributes import Attributed, add_attributed
from orchestrator.formats.graph.builder import GraphBuilder
from orchestrator.formats.graph.links import Kind
from orchestrator.formats.graph.node_names import names_by_id
from orchestrator.formats.graph.syntax import check_nesting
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
        raise builder.refusal(f"this is not valid GML{detail}. Save the graph again.") from error
    names = names_by_id({str(id_): values for id_, values in graph.nodes(data=True)}, builder)
    stored: Kind = "directed" if graph.is_directed() else "undirected"
    is_from_yed = re.match(r'\s*Creator\s+"yFiles', text)
    links = []
    for a, b, values in graph.edges(data=True):
        graphics = values.get("graphics")
        if is_from_yed and isinstance(graphics, dict) and "arrow" not in graphics:
            graphics.setdefault("targetArrow", "none")  # yEd leaves out an end without an arrow.
        links.append(Attributed((names[str(a)], names[str(b)]), stored, values))
    add_attributed(links, builder)
    if not graph.is_directed():
        builder.notes.append('Read every link as undirected: the file does not say "directed 1".')
