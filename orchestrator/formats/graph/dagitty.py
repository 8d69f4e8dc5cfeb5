"""The model code of dagitty.net and its R package."""

import re
from itertools import product

from orchestrator.formats.graph.attributes import GRAPHVIZ_LAYOUT, Attributed, add_attributed
from orchestrator.formats.graph.builder import GraphBuilder
from orchestrator.formats.graph.links import Notes, cannot_hold, links_of
from orchestrator.formats.graph.syntax import STRING, Parser, in_double_quotes, quoted_name
from orchestrator.formats.graph.vocabulary import KIND_OF
from orchestrator.graphs.cycles import arcs_on_cycles
from orchestrator.graphs.mixed import MixedGraph

_TOKEN = re.compile(
    r"(?P<skip>\s+|#[^\n]*)"
    rf"|{STRING}"
    r"|(?P<link>@-[>@-]|<-[>@]?|--@|->|--)"
    r"|(?P<word>-[0-9.]+(?![\w.])|[\w.]+)"
    r"|(?P<other>.)",
    re.DOTALL,
)
_MARKS = {"directed": "->", "undirected": "--", "bidirected": "<->"}
_HIDDEN = {"latent", "unobserved", "l", "u", "selected", "s"}


def read(text: str, builder: GraphBuilder) -> None:
    builder.feedback = True
    parser = _Parser(text, builder)
    is_ancestral = parser.next.text.lower() in ("mag", "pag")
    parser.accept("dag", "pdag", "mag", "pag", "graph", "digraph")
    if parser.at_name():
        parser.name()
    parser.block(1)
    parser.expect_end()
    if parser.hidden:
        raise builder.latent(list(parser.hidden), min(parser.hidden.values()))
    add_attributed(parser.links, builder, GRAPHVIZ_LAYOUT)
    if is_ancestral:
        builder.notes.append(
            "A mag or pag allows for hidden variables. This method assumes that there are none."
        )


def write(graph: MixedGraph, notes: Notes) -> bytes:
    graph_type = "pdag" if graph.edges else "dag"
    if arcs_on_cycles(graph.arcs):
        graph_type = "digraph dagitty"  # It is no DAG, and the name tells the file from DOT.
    lines = [f"{graph_type} {{", *map(_spelt, sorted(graph.nodes))]
    for a, b, kind, note in links_of(graph, notes):
        values = {"assumed": "true"} if note.assumed else {}
        if figures := note.figures():
            # The basis marks the figures as ours, so that they are not read back as weights.
            values |= {"basis": note.basis, **{key: str(n) for key, n in figures.items()}}
        listed = ",".join(f"{key}={in_double_quotes(text)}" for key, text in values.items())
        lines.append(f"{_spelt(a)} {_MARKS[kind]} {_spelt(b)}" + (f" [{listed}]" if listed else ""))
    return ("\n".join(lines) + "\n}\n").encode()


def _spelt(name: str) -> str:
    if name in ("graph", "node", "constructor", "toString", "__proto__"):
        raise cannot_hold("dagitty", name, "its parser reserves that word, even in quotes")
    return name if re.fullmatch(r"[A-Za-z0-9_.]+", name) else quoted_name(name, "dagitty")


class _Parser(Parser):
    language, pattern = "dagitty", _TOKEN

    def __init__(self, text: str, builder: GraphBuilder) -> None:
        super().__init__(text, builder)
        self.links: list[Attributed] = []
        self.hidden: dict[str, int] = {}

    def block(self, depth: int) -> list[str]:
        """Read the statements between braces, and return the nodes that they mention."""
        self.builder.require_room(depth=depth)
        mentioned: dict[str, None] = {}
        self.expect("{")
        while not self.accept("}"):
            if not self.accept(";", ","):
                mentioned |= dict.fromkeys(self._statement(depth))
        return list(mentioned)

    def _statement(self, depth: int) -> list[str]:
        line = self.next.line
        groups = [self._group(depth)]
        if self.accept("="):
            self.name()
            return []
        marks = []
        while self.next.kind == "link":
            marks.append(self.take().text)
            groups.append(self._group(depth))
        values = self.attributes()
        nodes = [self.builder.node(node, line) for group in groups for node in group]
        if not marks and _HIDDEN & values.keys():
            self.hidden |= dict.fromkeys(nodes, line)
        # A path coefficient describes an arc that the author drew, however small it is.
        values.pop("beta", None)
        for left, mark, right in zip(groups, marks, groups[1:], strict=False):
            self.builder.require_room(links=len(self.links) + len(left) * len(right))
            kind = KIND_OF[mark]
            self.links += [Attributed(pair, kind, values, line) for pair in product(left, right)]
        return nodes

    def _group(self, depth: int) -> list[str]:
        return self.block(depth + 1) if self.next.text == "{" else [self.name()]
