"""From the attributes of edges to columns, without those that only say how to draw an edge."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from orchestrator.formats.graph.builder import GraphBuilder
from orchestrator.formats.graph.links import Kind
from orchestrator.formats.graph.statements import add_links
from orchestrator.formats.limits import MAX_NESTING
from orchestrator.formats.table.cells import heading
from orchestrator.graphs.pdag import Arc

# From vis.js, igraph, matplotlib and Graphviz, whose attributes travel into every other format.
_COMMON = (
    "arrowsize arrowwidth color curved dashes hoverwidth labelcex length linestyle linewidth "
    "loopangle lty opacity penwidth physics pos selectionwidth width"
)
# The rest of Graphviz's list, without the arrows, the weight, and the captions of the author.
_GRAPHVIZ = (
    "class colorscheme constraint decorate edgehref edgetarget edgeurl fillcolor fontcolor "
    "fontname fontsize headclip headhref headlp headport headtarget headurl href id labelangle "
    "labeldistance labelfloat labelfontcolor labelfontname labelfontsize labelhref labeltarget "
    "labelurl layer len lhead lp ltail minlen nojustify samehead sametail showboxes style "
    "tailclip tailhref taillp tailport tailtarget tailurl target url xlp"
)
LAYOUT = frozenset(_COMMON.split())
GRAPHVIZ_LAYOUT = LAYOUT.union(_GRAPHVIZ.split())
# Groups of settings in GML, Cytoscape.js and vis.js. Only their arrows and captions count.
_DRAWING = {"graphics", "labelgraphics", "edgeanchor", "style", "css", "smooth", "font", "shadow"}
_DRAWN = {"arrow", "sourceArrow", "targetArrow", "source-arrow-shape", "target-arrow-shape", "text"}


class Attributed(NamedTuple):
    """A link of a format whose links carry named values."""

    pair: Arc
    stored: Kind
    values: dict[str, Any]
    place: int = 0


def add_attributed(
    links: Sequence[Attributed], builder: GraphBuilder, layout: Collection[str] = LAYOUT
) -> None:
    """Add the links, judged as the rows of a table with a column for each attribute."""
    columns: dict[str, list[str]] = {}
    for index, link in enumerate(links):
        for key, text in _flattened(link.values):
            # Two values of one name get a column each. Brackets do not change a heading's sense.
            column = key
            while column in columns and columns[column][index] not in ("", text):
                column += " (nested)"
            if column not in columns:
                builder.require_room(values=len(links) * (len(columns) + 1))
                columns[column] = [""] * len(links)
            columns[column][index] = text
    # Gephi gives a colour as r, g and b. Alone, r is a correlation.
    colour = "rgb" if columns.keys() >= set("rgb") else ""
    ignored = {*layout, *colour}
    columns = {key: cells for key, cells in columns.items() if heading(key) not in ignored}
    pairs, stored = list[Arc](), list[Kind]()
    for (a, b), kind, _, place in links:
        a, b = builder.node(a, place), builder.node(b, place)
        pairs.append((b, a) if kind == "reversed" else (a, b))
        stored.append("directed" if kind == "reversed" else kind)
    add_links(pairs, stored, [link.place for link in links], columns, builder)


def _flattened(values: Mapping[str, object], depth: int = 0) -> Iterator[tuple[str, str]]:
    """The values as text, with those that are nested under "data" and the like."""
    for key, value in values.items():
        if isinstance(value, list) and len(value) == 1:  # As R's jsonlite writes every value.
            yield str(key), str(value[0])
        elif isinstance(value, str) or not isinstance(value, Mapping):
            # Some programs call every link an edge.
            if value is not None and (text := str(value).strip('" ')) != "edge":
                yield str(key), text
        elif key == "arrows":  # vis.js
            yield key, ", ".join(end for end in ("to", "from") if _is_shown(value.get(end)))
        elif (group := heading(str(key))) in _DRAWING or group in LAYOUT:
            yield from _flattened({name: value[name] for name in value if name in _DRAWN})
        elif depth < MAX_NESTING:  # A networkx graph's values can hold themselves.
            yield from _flattened(value, depth + 1)


def _is_shown(arrow: object) -> bool:
    return bool(arrow.get("enabled", True) if isinstance(arrow, Mapping) else arrow)
