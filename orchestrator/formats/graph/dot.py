"""Graphviz DOT, in which an edge's attributes, not its ``->``, say which way it points.

Defaults such as ``edge [dir=none]`` hold from where they stand, so the statements are read in
order here; the graph libraries drop that order.
"""

import re
from itertools import pairwise, product

from orchestrator.formats.graph.builder import GraphBuilder
from orchestrator.formats.graph.labels import names_by_id
from orchestrator.formats.graph.links import YES, End, Kind, Notes, kind_between, links_of
from orchestrator.formats.graph.nesting import too_deep
from orchestrator.formats.graph.tokens import STRING, Tokens, in_double_quotes
from orchestrator.formats.limits import MAX_LINKS, MAX_NESTING
from orchestrator.formats.wording import quote
from orchestrator.graphs.mixed import MixedGraph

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


def read(text: str, builder: GraphBuilder) -> None:
    parser = _Parser(Tokens(_TOKEN, text, builder, "DOT"), builder)
    parser.graph()
    names = names_by_id(parser.nodes, builder)
    for a, b, kind, line, assumed in parser.links:
        builder.link(names[a], names[b], kind, line, assumed=assumed)


def write(graph: MixedGraph, notes: Notes) -> bytes:
    lines = ["digraph {", *(f"  {in_double_quotes(node)};" for node in sorted(graph.nodes))]
    for a, b, kind, note in links_of(graph, notes):
        values = [f"dir={_DIRECTIONS[kind]}"]
        if note.target:
            values.append("penwidth=2")
        if note.assumed:
            values.append("assumed=true, style=dashed")
        if note.basis:
            values.append(f"basis={in_double_quotes(note.basis)}")
        if note.reason:
            values.append(f"tooltip={in_double_quotes(note.reason)}")
        lines.append(f"  {in_double_quotes(a)} -> {in_double_quotes(b)} [{', '.join(values)}];")
    return ("\n".join(lines) + "\n}\n").encode("utf-8", "replace")


class _Parser:
    def __init__(self, tokens: Tokens, builder: GraphBuilder) -> None:
        self._tokens = tokens
        self._builder = builder
        self._directed = True
        self.nodes: dict[str, dict[str, str]] = {}
        self.links: list[tuple[str, str, Kind, int, bool]] = []

    def graph(self) -> None:
        tokens = self._tokens
        tokens.accept("strict")
        self._directed = not tokens.accept("graph")
        if self._directed:
            tokens.expect("digraph")
        if tokens.at_name():
            tokens.name()
        self._block({}, 1)
        tokens.expect_end()

    def _block(self, inherited: dict[str, str], depth: int) -> list[str]:
        """Read the statements between braces, and return the nodes that they mention."""
        if depth > MAX_NESTING:
            raise too_deep(self._builder)
        tokens = self._tokens
        defaults = dict(inherited)
        mentioned: dict[str, None] = {}
        tokens.expect("{")
        while not tokens.accept("}"):
            if tokens.accept("edge"):
                defaults |= tokens.attributes()
            elif tokens.accept("node", "graph"):
                tokens.attributes()
            elif not tokens.accept(";"):
                for group in self._statement(defaults, depth):
                    mentioned |= dict.fromkeys(group)
        return list(mentioned)

    def _statement(self, defaults: dict[str, str], depth: int) -> list[list[str]]:
        tokens = self._tokens
        line = tokens.next.line
        groups = [self._group(defaults, depth)]
        if tokens.accept("="):
            tokens.name()
            return []
        while tokens.next.kind == "link":
            tokens.expect("->" if self._directed else "--")
            groups.append(self._group(defaults, depth))
        values = tokens.attributes()
        for group in groups:
            for node in group:
                self.nodes.setdefault(node, {})
        if len(groups) > 1:
            self._join(groups, defaults | values, line)
        else:
            label = values.get("label", "")
            if "\\" in label or label.startswith("<"):
                del values["label"]  # Graphviz's markup, not a name.
            for node in groups[0]:
                self.nodes[node] |= values
        return groups

    def _group(self, defaults: dict[str, str], depth: int) -> list[str]:
        tokens = self._tokens
        if tokens.accept("subgraph") and tokens.at_name():
            tokens.name()
        if tokens.next.text == "{":
            return self._block(defaults, depth + 1)
        nodes: list[str] = []
        while not nodes or tokens.accept(","):
            nodes.append(tokens.name())
            while tokens.accept(":"):  # A port, which only places the line.
                tokens.name()
        return nodes

    def _join(self, groups: list[list[str]], values: dict[str, str], line: int) -> None:
        if "invis" in values.get("style", ""):
            return
        direction = values.get("dir", "forward" if self._directed else "none")
        if direction not in ("forward", "back", "both", "none"):
            raise self._builder.refusal(
                line, f"dir={quote(direction)} is no direction. Use forward, back, both or none."
            )
        # Tetrad names both ends and leaves dir out.
        both = direction == "both" or (
            "dir" not in values and "arrowtail" in values and "arrowhead" in values
        )
        tail = _end(values.get("arrowtail")) if both or direction == "back" else "tail"
        head = _end(values.get("arrowhead")) if both or direction == "forward" else "tail"
        self._builder.feedback |= both or "dir" in values
        kind, assumed = kind_between(tail, head), values.get("assumed") in YES
        for left, right in pairwise(groups):
            if len(self.links) + len(left) * len(right) > MAX_LINKS:
                raise self._builder.too_many_links()
            self.links += [(a, b, kind, line, assumed) for a, b in product(left, right)]


def _end(shape: str | None) -> End:
    return "tail" if shape == "none" else "circle" if shape == "odot" else "head"
