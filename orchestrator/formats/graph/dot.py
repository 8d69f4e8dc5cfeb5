"""Graphviz DOT, in which an edge's attributes, not its ``->``, say which way it points.

Defaults such as ``edge [dir=none]`` hold from where they stand, so the statements are read in
order here; the graph libraries drop that order.
"""

import re
from dataclasses import dataclass, field
from itertools import pairwise, product

from orchestrator.formats.graph.attributes import GRAPHVIZ_LAYOUT, Attributed, add_attributed
from orchestrator.formats.graph.builder import GraphBuilder
from orchestrator.formats.graph.links import Notes, kind_between, links_of
from orchestrator.formats.graph.node_names import names_by_id
from orchestrator.formats.graph.syntax import STRING, Parser, in_double_quotes, quoted_name
from orchestrator.formats.graph.tetrad import share_of_runs, unless_rare
from orchestrator.formats.graph.vocabulary import graphviz_ends
from orchestrator.formats.wording import some
from orchestrator.graphs.mixed import MixedGraph
from orchestrator.graphs.pdag import Arc, edge_of
from orchestrator.wording import edge_text

_TOKEN = re.compile(
    r"(?P<skip>\s+|//[^\n]*|#[^\n]*|/\*.*?(?:\*/|\Z))"
    rf"|{STRING}"
    r"|(?P<link>->|--)"
    r"|(?P<word>-?[0-9.]+(?:[eE][-+]?[0-9]+)?(?![\w.])|[\w.\x80-\U0010ffff]+"
    r"|<(?:[^<>]++|<[^<>]*+>)*+>)"
    r"|(?P<other>.)",
    re.DOTALL,
)
_DIRECTIONS = {"directed": "forward", "undirected": "none", "bidirected": "both"}
_MARKS = ("dir", "arrowtail", "arrowhead")
_TETRAD_SHAPES = ("none", "normal", "odot", "xdot")


@dataclass
class _Scope:
    """A graph or subgraph. One that is opened again under the same name carries on."""

    nodes: dict[str, None] = field(default_factory=dict)
    defaults: dict[str, str] = field(default_factory=dict)
    subgraphs: dict[str, "_Scope"] = field(default_factory=dict)


def read(text: str, builder: GraphBuilder) -> None:
    parser = _Parser(text, builder)
    parser.graph()
    names = names_by_id(parser.nodes, builder)
    edges = [edge for edge in parser.edges if "invis" not in edge.values.get("style", "")]
    if hidden := len(parser.edges) - len(edges):
        builder.notes.append(
            f"Left out the invisible edges, which only arrange the rest: {hidden}."
        )
    from_tetrad = _is_from_tetrad(parser)
    looks = ("weight",) if _weights_are_layout(edges, builder) else ()
    links = []
    for edge in edges:
        pair, values = (names[edge.pair[0]], names[edge.pair[1]]), edge.values
        names_both = "arrowtail" in values and "arrowhead" in values
        builder.feedback |= "dir" in values or names_both
        usual = "both" if from_tetrad and names_both else "forward" if parser.directed else "none"
        direction, tail, head = (values.get(key, "") for key in _MARKS)
        ends = graphviz_ends(direction or usual, tail, head)
        if ends is None:
            marks = [f"{key}={values[key]}" for key in _MARKS if key in values]
            raise builder.refusal(
                f"cannot tell a direction from {some(marks)}. "
                "For dir use forward, back, both or none, and for the arrows normal, tee or none.",
                edge.place,
            )
        if not direction and usual == "both" and ends[0] != "tail":
            lead = "Read arrowtail as Tetrad means it, though Graphviz would not draw it"
            builder.note_each(lead, edge_text(pair))
        if looks and values.get("weight") == "0":
            builder.note_each("Kept edges whose weight of 0 is for layout", edge_text(pair))
        share = share_of_runs(values.get("label", ""))
        kind = unless_rare(kind_between(*ends), pair, share, builder)
        # A label that lists the bootstrap runs has been read.
        used = (*_MARKS, *looks, *(() if share is None else ("label",)))
        rest = {key: text for key, text in values.items() if key not in used}
        if "bar" in ends:
            rest.setdefault("sign", "-1")
        links.append(Attributed(pair, kind, rest, edge.place))
    add_attributed(links, builder, GRAPHVIZ_LAYOUT)


def write(graph: MixedGraph, notes: Notes) -> bytes:
    ids = {node: quoted_name(node, "DOT") for node in sorted(graph.nodes)}
    lines = ["digraph {"]
    for node, id_ in ids.items():
        # Graphviz keeps a backslash in an id, but draws it only if a label doubles it.
        lines.append(f"  {id_} [label={in_double_quotes(node)}];" if "\\" in node else f"  {id_};")
    for a, b, kind, note in links_of(graph, notes):
        values = [f"dir={_DIRECTIONS[kind]}"]
        if note.target:
            values.append("penwidth=2")
        if note.assumed:
            values.append("assumed=true, style=dashed")
        elif note.unseen:
            values.append("style=dotted")
        # The basis marks the figures as ours, so that they are not read back as weights.
        if note.basis or note.figures():
            values.append(f"basis={in_double_quotes(note.basis)}")
        if note.reason:
            values.append(f"tooltip={in_double_quotes(note.reason)}")
        values += [f'{key}="{figure}"' for key, figure in note.figures().items()]
        if note.sign == -1 and kind == "directed":
            values.append("arrowhead=tee")
        lines.append(f"  {ids[a]} -> {ids[b]} [{', '.join(values)}];")
    return ("\n".join(lines) + "\n}\n").encode("utf-8", "replace")


def _weights_are_layout(edges: list[Attributed], builder: GraphBuilder) -> bool:
    """Graphviz's own weights are whole numbers that pull an edge straight, and 0 leaves it slack.

    Discovery tools give every edge a fraction instead, and there 0.0 is no edge.
    """
    weights = [edge.values["weight"] for edge in edges if "weight" in edge.values]
    if builder.reading.min_weight is not None and len(weights) == len(edges):
        return False
    return all(map(str.isdigit, weights)) or (len(weights) < len(edges) and "0" in weights)


def _is_from_tetrad(parser: "_Parser") -> bool:
    """Whether edges name both ends and mean both, though Graphviz draws no tail without dir.

    Tetrad calls its graph g, sets no defaults and uses few shapes, among them the circle.
    """
    tails = {edge.values["arrowtail"] for edge in parser.edges if "arrowtail" in edge.values}
    heads = {edge.values["arrowhead"] for edge in parser.edges if "arrowhead" in edge.values}
    return (
        (parser.title == "g" or "odot" in tails)
        and parser.directed
        and not parser.has_defaults
        and (tails | heads).issubset(_TETRAD_SHAPES)
    )


class _Parser(Parser):
    language, pattern = "DOT", _TOKEN

    def __init__(self, text: str, builder: GraphBuilder) -> None:
        super().__init__(text, builder)
        self._strict = False
        self._by_key: dict[tuple[str, ...], Attributed] = {}
        self._joined = 0
        self.title = ""
        self.directed = True
        self.has_defaults = False
        self.nodes: dict[str, dict[str, str]] = {}
        self.edges: list[Attributed] = []

    def graph(self) -> None:
        self._strict = self.accept("strict")
        self.directed = not self.accept("graph")
        if self.directed:
            self.expect("digraph")
        if self.at_name():
            self.title = self.name()
        self._block(_Scope(), {}, 1)
        self.expect_end()

    def _block(self, scope: _Scope, inherited: dict[str, str], depth: int) -> None:
        """Read the statements between braces."""
        self.builder.require_room(depth=depth)
        self.expect("{")
        while not self.accept("}"):
            if self.accept("edge"):
                scope.defaults |= self.attributes()
                self.has_defaults |= not scope.defaults.keys().isdisjoint(_MARKS)
            elif self.accept("node", "graph"):
                self.attributes()
            elif not self.accept(";"):
                self._statement(scope, inherited | scope.defaults, depth)

    def _statement(self, scope: _Scope, defaults: dict[str, str], depth: int) -> None:
        line = self.next.line
        is_subgraph = self.next.text.lower() in ("subgraph", "{")
        groups = [self._group(scope, defaults, depth)]
        if self.accept("="):
            self.name()
            return
        while self.next.kind == "link":
            self.expect("->" if self.directed else "--")
            groups.append(self._group(scope, defaults, depth))
        values = self.attributes()
        for group in groups:
            scope.nodes |= group
            self.nodes |= {node: {} for node in group if node not in self.nodes}
        for left, right in pairwise(groups):
            self._joined += len(left) * len(right)
            self.builder.require_room(links=self._joined)
            for pair in product(left, right):
                self._join(pair, defaults, values, line)
        if len(groups) == 1 and not is_subgraph:
            label = values.get("label", "")
            if "\\" in label or label.startswith("<"):
                del values["label"]  # Graphviz's markup, not a name.
            for node in groups[0]:
                self.nodes[node] |= values

    def _group(self, scope: _Scope, defaults: dict[str, str], depth: int) -> dict[str, None]:
        """The nodes of a subgraph or a list, as one end of an edge."""
        inner = _Scope()
        if self.accept("subgraph") and self.at_name():
            inner = scope.subgraphs.setdefault(self.name(), inner)
        if self.next.text == "{":
            self._block(inner, defaults, depth + 1)
            return inner.nodes
        nodes: dict[str, None] = {}
        while not nodes or self.accept(","):
            is_html = self.next.text.startswith("<")
            nodes[self.name()[1:-1] if is_html else self.name()] = None
            while self.accept(":"):  # A port, which only places the line.
                self.name()
        return nodes

    def _join(self, pair: Arc, defaults: dict[str, str], own: dict[str, str], line: int) -> None:
        """Add an edge. In a strict graph, or under the same key, one that is there is changed."""
        edge = Attributed(pair, "directed", defaults | own, line)
        if self._strict or "key" in own:
            ends = pair if self.directed else edge_of(*pair)
            known = self._by_key.setdefault(ends if self._strict else (*ends, own["key"]), edge)
            if known is not edge:
                known.values.update(own)
                return
        self.edges.append(edge)
