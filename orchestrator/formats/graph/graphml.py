"""GraphML, as networkx, igraph, yEd and Cytoscape write it.

It is read with expat directly: networkx refuses files that mix directed and undirected edges,
and would expand entities.
"""

import html
import re
from xml.parsers import expat

from orchestrator.formats.graph.attributes import Attributed, add_attributed
from orchestrator.formats.graph.builder import GraphBuilder
from orchestrator.formats.graph.links import Kind, Notes, figures_in, links_of
from orchestrator.formats.graph.node_names import names_by_id
from orchestrator.formats.graph.vocabulary import NO, YES, by_word
from orchestrator.formats.source import Source
from orchestrator.formats.text import decode
from orchestrator.formats.wording import quote
from orchestrator.formats.xml_parsing import safe_parser
from orchestrator.graphs.mixed import MixedGraph

_EDGE_KEYS = by_word({"string": "type basis reason", "boolean": "is_target assumed"})
_FIGURE_KEYS = {"sign": "int", "probability": "double"}
_DECLARED = re.compile(rb"""<\?xml[^>]{0,60}encoding=["'](?!utf)([\w-]+)""", re.IGNORECASE)
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def text_of(source: Source) -> str:
    """The text of any graph file; only XML can declare its code page."""
    if not source.encoding and (declared := _DECLARED.match(source.content)):
        try:
            return source.content.decode(declared[1].decode())
        except (LookupError, UnicodeError):
            pass
    return decode(source)


def read(text: str, builder: GraphBuilder) -> None:
    document = _Document(builder)
    try:
        document.parser.Parse(text.lstrip(), True)
    except expat.ExpatError as error:
        raise builder.refusal(
            f"this is not well-formed XML ({expat.ErrorString(error.code)}). Save the graph again.",
            error.lineno,
        ) from None
    names = names_by_id(document.nodes, builder)
    links = []
    for (a, b), stored, values, line in document.edges:
        # yEd shows only the arrows, whatever the graph calls its edges.
        kind: Kind = "directed" if "targetArrow" in values else stored
        links.append(Attributed((names.get(a, a), names.get(b, b)), kind, values, line))
    add_attributed(links, builder)


def write(graph: MixedGraph, notes: Notes) -> bytes:
    keys = _EDGE_KEYS | {key: _FIGURE_KEYS[key] for key in figures_in(notes)}
    lines = [
        '<?xml version="1.0" encoding="UTF-8"?>',
        '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">',
        '  <key id="name" for="node" attr.name="name" attr.type="string"/>',
        *(
            f'  <key id="{key}" for="edge" attr.name="{key}" attr.type="{kind}"/>'
            for key, kind in keys.items()
        ),
        '  <graph edgedefault="directed">',
    ]
    for node in map(_escaped, sorted(graph.nodes)):
        lines.append(f'    <node id="{node}"><data key="name">{node}</data></node>')
    for a, b, kind, note in links_of(graph, notes, both_ways=True):
        data = "".join(
            f'<data key="{key}">{_escaped(v if isinstance(v, str) else str(v).lower())}</data>'
            for key, v in {"type": kind, **note.attributes()}.items()
            if v != ""
        )
        lines.append(f'    <edge source="{_escaped(a)}" target="{_escaped(b)}">{data}</edge>')
    return "\n".join([*lines, "  </graph>", "</graphml>", ""]).encode("utf-8", "replace")


def _escaped(text: str) -> str:
    return html.escape(_NOT_IN_XML.sub(" ", text))


class _Document:
    """Gathers nodes and edges, each with its data, as the parser meets them."""

    def __init__(self, builder: GraphBuilder) -> None:
        self.nodes: dict[str, dict[str, str]] = {}
        self.edges: list[Attributed] = []
        self.parser = safe_parser(builder.file)
        self.parser.StartElementHandler = self._start
        self.parser.EndElementHandler = self._end
        self._builder = builder
        # The name of each key; None for yEd's graphics, which are markup and not a value.
        self._keys: dict[str, str | None] = {}
        self._edge_defaults: dict[str, str] = {}
        self._graphs = 0
        # For each open element: its tag, its attributes, and the data of the item that it is in.
        self._open: list[tuple[str, dict[str, str], dict[str, str]]] = []
        self._text: list[str] = []
        self.parser.CharacterDataHandler = self._text.append

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        tag, line = name.rpartition(":")[2], self.parser.CurrentLineNumber
        self._builder.require_room(depth=len(self._open) + 1)
        if not self._open and tag != "graphml":
            raise self._builder.refusal(
                "this XML is not GraphML. Export the graph as GraphML, Tetrad text or CSV.", line
            )
        values = self._open[-1][2] if self._open else {}
        self._graphs += tag == "graph" and len(self._open) == 1
        if self._graphs > 1:
            raise self._builder.refusal("a second graph starts here. Keep only one.", line)
        try:
            if tag == "key":
                title = attributes.get("attr.name", attributes["id"])
                self._keys[attributes["id"]] = None if "yfiles.type" in attributes else title
            elif tag == "node":
                values = self.nodes.setdefault(attributes["id"], {})
            elif tag == "edge":
                values = self._add_edge(attributes, line)
            elif tag == "Arrows":  # yEd
                for end in ("source", "target"):
                    values[f"{end}Arrow"] = attributes.get(end, "none")
            elif tag == "hyperedge":
                raise self._builder.refusal("a hyperedge joins many nodes. Use plain edges.", line)
        except KeyError as missing:
            raise self._builder.refusal(f"this {tag} lacks its {missing}. Add it.", line) from None
        self._open.append((tag, attributes, values))
        if tag in ("data", "default", "NodeLabel", "EdgeLabel"):
            self._text.clear()

    def _add_edge(self, attributes: dict[str, str], line: int) -> dict[str, str]:
        count = len(self.edges)  # Each undirected edge may be in it twice.
        self._builder.require_room(links=count // 2, values=count * len(self._edge_defaults))
        default = self._open[-1][1].get("edgedefault", "directed")
        word = attributes.get("directed", default).lower()
        if word not in {*YES, *NO, "directed", "undirected"}:
            raise self._builder.refusal(
                f"{quote(word)} is no direction in GraphML. Use directed or undirected.", line
            )
        stored: Kind = "directed" if word in YES or word == "directed" else "undirected"
        values = dict(self._edge_defaults)
        if "label" in attributes:  # Gephi
            values["label"] = attributes["label"]
        pair = attributes["source"], attributes["target"]
        self.edges.append(Attributed(pair, stored, values, line))
        return values

    def _end(self, _: str) -> None:
        tag, attributes, values = self._open.pop()
        if tag == "data":
            key = attributes.get("key", "")
            if (title := self._keys.get(key, key)) is not None:
                values[title] = "".join(self._text).strip()
        elif tag in ("NodeLabel", "EdgeLabel"):  # yEd
            values.setdefault("label", "".join(self._text).strip())
        elif tag == "default" and (parent := self._open[-1][1]).get("for") in ("edge", "all"):
            name = parent.get("attr.name", parent.get("id", ""))
            self._edge_defaults[name] = "".join(self._text).strip()
