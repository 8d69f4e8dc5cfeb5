"""Tetrad's text format, which is also what causal-learn prints."""

import re

from orchestrator.formats.graph.builder import GraphBuilder
from orchestrator.formats.graph.links import Kind, Notes, cannot_hold, kind_between, links_of
from orchestrator.formats.graph.vocabulary import END_OF
from orchestrator.formats.wording import quote
from orchestrator.graphs.mixed import MixedGraph
from orchestrator.graphs.pdag import Arc

NODES_HEADER = re.compile(r"^[ \t]*Graph Nodes:[ \t]*$", re.MULTILINE | re.IGNORECASE)

_NUMBER = re.compile(r"\d+\.\s+")
_MARK = re.compile(r"\s(?:([<o-])-([>o-])|\.\.\.)\s")
_SECTION = re.compile(
    r"Graph (?:\w+ )?Attributes:|(?:Ambiguous|Underline|Dotted underline) triples"
)
_AFTER_EDGE = re.compile(r"(?:\s+(?:dd|pd|nl|pl))*(?:\s+(?:\[|(?:nil|[tac]{2}):).*)?")
_SHARE = re.compile(r"(\[no edge\]|\bnil|\[edge\]):\s*([01](?:[.,][0-9]+)?(?:[eE]-[0-9]+)?)")
_HIDDEN = re.compile(r"\(.+\)|\[.+\]")
_MARKS = {"directed": "-->", "undirected": "---", "bidirected": "<->"}
_SIGNS = {1: "Activates", -1: "Inhibits"}


def read(text: str, builder: GraphBuilder) -> None:
    builder.feedback = True
    lines = [(n, line.strip()) for n, line in enumerate(text.split("\n"), 1) if line.strip()]
    starts = [i for i, (_, line) in enumerate(lines) if line.lower() == "graph nodes:"]
    stops = [i for i, (_, line) in enumerate(lines) if line.lower() == "graph edges:"]
    if len(starts) > 1:
        raise builder.refusal("a second graph starts here. Keep only one.", lines[starts[1]][0])
    if len(starts) != 1 or len(stops) != 1 or stops[0] < starts[0]:
        raise builder.refusal(
            'Tetrad text needs the lines "Graph Nodes:" and "Graph Edges:". Save it again.'
        )
    _read_nodes(lines[starts[0] + 1 : stops[0]], builder)
    rest = lines[stops[0] + 1 :]
    _read_edges(rest, builder)
    if any(line.startswith("Ambiguous triples") for _, line in rest):
        builder.notes.append(
            "The search left some triples ambiguous. Each is taken not to converge, which "
            "may be wrong; experiments will show."
        )


def write(graph: MixedGraph, notes: Notes) -> bytes:
    for node in graph.nodes:
        if re.search(r"[\s;,]", node):
            raise cannot_hold("Tetrad text", node, "it splits names at spaces, commas and ;")
        if _HIDDEN.fullmatch(node) or _MARK.match(f" {node} "):
            raise cannot_hold("Tetrad text", node, "it would be read as a mark")
    links = [(f"{a} {_MARKS[kind]} {b}", note) for a, b, kind, note in links_of(graph, notes)]
    lines = ["Graph Nodes:", ";".join(sorted(graph.nodes)), "", "Graph Edges:"]
    lines += [f"{number}. {link}" for number, (link, _) in enumerate(links, 1)]
    attributes = [f"Assumed: {link}" for link, note in links if note.assumed]
    attributes += [f"{_SIGNS[note.sign]}: {link}" for link, note in links if note.sign]
    attributes += [
        f"Probability of {link}: {note.probability}"
        for link, note in links
        if note.probability is not None
    ]
    if attributes:
        lines += ["", "Graph Attributes:", *attributes]
    return ("\n".join(lines) + "\n").encode()


def share_of_runs(remarks: str) -> float | None:
    """The share of bootstrap runs that found an edge, if Tetrad's remarks on it say."""
    found = _SHARE.search(remarks)
    if not found:
        return None
    share = float(found[2].replace(",", "."))
    return share if found[1] == "[edge]" else round(1 - share, 10)


def unless_rare(kind: Kind, pair: Arc, share: float | None, builder: GraphBuilder) -> Kind:
    """The kind of a bootstrapped link, which is no edge if too few of the runs found it."""
    if share is None:
        return kind
    least = builder.threshold()
    least = 0.5 if least is None else least
    if kind == "absent" or (share >= least and share > 0):
        return kind
    lead = f"Left out the edges that fewer than {least:.0%} of the bootstrap runs found"
    builder.note_each(lead, f"{pair[0]} – {pair[1]} ({share:.0%})")
    return "absent"


def _read_nodes(lines: list[tuple[int, str]], builder: GraphBuilder) -> None:
    for number, line in lines:
        names = [name.strip() for name in line.split(";" if ";" in line else ",") if name.strip()]
        if hidden := [name[1:-1] for name in names if _HIDDEN.fullmatch(name)]:
            raise builder.latent(hidden, number)
        for name in names:
            builder.node(name, number)


def _read_edges(lines: list[tuple[int, str]], builder: GraphBuilder) -> None:
    attributes = {line for _, line in lines}
    from_pag_search = False
    previous = 0
    ended = False
    for number, line in lines:
        if _SECTION.match(line):
            break
        numbered = _NUMBER.match(line)
        link = line[numbered.end() :] if numbered else line
        mark = _MARK.search(link)
        # Log lines may follow the edges, but only after a blank line.
        ended = ended or (not mark and not numbered and number > previous + 1)
        previous = number
        if ended and not (mark and numbered):
            continue
        if not mark:
            raise builder.refusal(f"{quote(line)} is not an edge such as 1. A --> B.", number)
        a = link[: mark.start()].strip()
        b, remarks = _second_node(link[mark.end() :].strip(), builder)
        for name in (a, b):
            if name not in builder.nodes:
                raise builder.refusal(
                    f'{quote(name)} is not under "Graph Nodes:". Correct it, or add it there.',
                    number,
                )
        from_pag_search |= remarks.startswith(("dd", "pd", "nl", "pl"))
        kind = kind_between(END_OF[mark[1]], END_OF[mark[2]]) if mark[1] else "absent"
        kind = unless_rare(kind, (a, b), share_of_runs(remarks), builder)
        sign = next((n for n, word in _SIGNS.items() if f"{word}: {link}" in attributes), None)
        builder.link(a, b, kind, number, assumed=f"Assumed: {link}" in attributes, sign=sign)
    if from_pag_search:
        builder.notes.append(
            "Edges marked dd, pd, nl or pl come from a search that allows hidden common causes. "
            "This method assumes that there are none."
        )


def _second_node(text: str, builder: GraphBuilder) -> tuple[str, str]:
    """The node that starts the text, and the remarks after it. causal-learn allows spaces."""
    if text not in builder.nodes:
        for gap in re.finditer(r"\s+", text[:2000]):
            if text[: gap.start()] in builder.nodes and _AFTER_EDGE.fullmatch(text, gap.start()):
                return text[: gap.start()], text[gap.end() :]
    return text, ""
