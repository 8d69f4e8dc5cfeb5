"""The model code of dagitty.net and its R package."""

import re
from itertools import product

from orchestrator.formats.graph.attributes import GRAPHVIZ_LAYOUT, Attributed, add_attributed
from orchestrator.formats.graph.builder import GraphBuilder
from orchestrator.formats.graph.links import Notes, cannot_hold, links_of
from orchestrator.formats.graph.syntax import STRING, Tokens, in_double_quotes, quoted_name
from orchestrator.formats.graph.vocabulary import KIND_OF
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
    tokens = Tokens(_TOKEN, text, builder, "dagitty")
    is_ancestral = tokens.next.text.lower() in ("mag", "pag")
    tokens.accept("dag", "pdag", "mag", "pag", "graph", "digraph")
    if tokens.at_name():
        tokens.name()
    parser = _Parser(tokens, builder)
    parser.block(1)
    tokens.expect_end()
    if parser.hidden:
        raise builder.latent(list(parser.hidden), min(parser.hidden.values()))
    add_attributed(parser.links, builder, GRAPHVIZ_LAYOUT)
    if is_ancestral:
        builder.notes.append(
            "A mag or pag allows for hidden variables. This method assumes that there are none."
        )


def write(graph: MixedGraph, notes: Notes) -> bytes:
    lines = ["pdag {" if graph.edges else "dag {", *map(_spelt, sorted(graph.nodes))]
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


class _Parser:
    def __init__(self, tokens: Tokens, builder: GraphBuilder) -> None:
        self._tokens = tokens
        self._builder = builder
        self.links: list[Attributed] = []
        self.hidden: dict[str, int] = {}

    def block(self, depth: int) -> list[str]:
        """Read the statements between braces, and return the nodes that they mention."""
        self._builder.require_room(depth=depth)
        mentioned: dict[str, None] = {}
        self._tokens.expect("{")
        while not self._tokens.accept("}"):
            if not self._tokens.accept(";", ","):
                mentioned |= dict.fromkeys(self._statement(depth))
        return list(mentioned)

    def _statement(self, depth: int) -> list[str]:
        tokens = self._tokens
        line = tokens.next.line
        groups = [self._group(depth)]
        if tokens.accept("="):
            tokens.name()
            return []
        marks = []
        while tokens.next.kind == "link":
            marks.append(tokens.take().text)
            groups.append(self._group(depth))
        values = tokens.attributes()
        nodes = [self._builder.node(node, line) for group in groups for node in group]
        if not marks and _HIDDEN & values.keys():
            self.hidden |= dict.fromkeys(nodes, line)
        # A path coefficient describes an arc that the author drew, however small it is.
        values.pop("beta", None)
        for left, mark, right in zip(groups, marks, groups[1:], strict=False):
            self._builder.require_room(links=len(self.links) + len(left) * len(right))
            kind = KIND_OF[mark]
            self.links += [Attributed(pair, kind, values, line) for pair in product(left, right)]
        return nodes

    def _group(self, depth: int) -> list[str]:
        return self.block(depth + 1) if self._tokens.next.text == "{" else [self._tokens.name()]
