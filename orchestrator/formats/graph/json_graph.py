"""Graphs in JSON: our own, networkx's node-link form, pgmpy's, Tetrad's and Cytoscape's."""

import json
import re
from typing import Any, TypeVar

from orchestrator.formats.graph.attributes import Attributed, add_attributed
from orchestrator.formats.graph.builder import GraphBuilder
from orchestrator.formats.graph.links import STORED_KINDS, Kind, Notes, kind_between, links_of
from orchestrator.formats.graph.node_names import names_by_id
from orchestrator.formats.graph.syntax import check_nesting
from orchestrator.formats.graph.tetrad import unless_rare
from orchestrator.formats.graph.vocabulary import END_OF, KIND_OF
from orchestrator.formats.wording import quote
from orchestrator.graphs.mixed import MixedGraph

_Value = TypeVar("_Value")

# Tetrad writes a node's type as a word, or in some releases as its place in a list.
_TETRAD_HIDDEN = ("LATENT", "SELECTION", {"ordinal": "1"})
_ENDS = (("source", "target"), ("from", "to"), ("cause", "effect"), ("parent", "child"))
_OTHER_LISTS = re.compile(
    r"(?P<undirected>undirected|unoriented|lines$)|(?P<bidirected>bidirected)"
    r"|(?P<directed>directed|oriented|arrows$)"
)
_PAIR_LISTS = dict(zip(("arcs", "edges", "bidirected"), STORED_KINDS, strict=True))


def graph_document(graph: MixedGraph, notes: Notes) -> dict[str, Any]:
    """The graph as plain lists, with the reason for each link that has a note."""
    links = list(links_of(graph, notes))
    document: dict[str, Any] = {"nodes": sorted(graph.nodes)}
    for key, wanted in _PAIR_LISTS.items():
        pairs = [[a, b] for a, b, kind, _ in links if kind == wanted]
        if pairs or key != "bidirected":
            document[key] = pairs
    document["assumed"] = [[a, b] for a, b, k, note in links if note.assumed and k == "directed"]
    document["reasons"] = [
        {"from": a, "to": b, "type": kind}
        | {key: value for key, value in note._asdict().items() if value is not None}
        for a, b, kind, note in links
        if note.basis or note.reason or note.target or note.assumed or note.figures()
    ]
    return document


def write(graph: MixedGraph, notes: Notes) -> bytes:
    # One item per line: short enough to read, and it compares well between exports.
    encode = json.JSONEncoder(ensure_ascii=False).encode
    parts = [
        f' "{key}": [' + ",".join(f"\n  {encode(item)}" for item in items) + "\n ]"
        for key, items in graph_document(graph, notes).items()
    ]
    return ("{\n" + ",\n".join(parts) + "\n}\n").encode("utf-8", "replace")


def read(text: str, builder: GraphBuilder) -> None:
    check_nesting(text, builder)
    try:
        # Numbers stay as written, because here they can only be names.
        document = json.loads(text, parse_int=str, parse_float=str)
    except json.JSONDecodeError as error:
        raise builder.refusal(
            f"this is not valid JSON ({error.msg}). Save the graph again.", error.lineno
        ) from None
    try:
        _read_document(document, builder)
    except (AttributeError, KeyError, TypeError, ValueError):
        raise builder.refusal(
            'this JSON is not a graph that we know. It needs "nodes", with "arcs" and "edges" as '
            'pairs of names, or with "edges" that each have a "source" and a "target".'
        ) from None


def _read_document(document: Any, builder: GraphBuilder) -> None:
    if "edgesSet" in document:
        _read_tetrad(document, builder)
    elif "elements" in document:
        parts = {key: [e["data"] for e in document["elements"][key]] for key in ("nodes", "edges")}
        _read_node_link(document | parts, builder)
    elif "links" in document or any(
        isinstance(item, dict) for key in ("nodes", "edges") for item in document.get(key, ())
    ):
        _read_node_link(document, builder)
    else:
        _read_pairs(document, builder)


def _as(wanted: type[_Value], value: object) -> _Value:
    if not isinstance(value, wanted):
        raise TypeError(value)
    return value


def _read_pairs(document: Any, builder: GraphBuilder) -> None:
    lists, others = _PAIR_LISTS, _other_lists(document)
    edges = document.get("edges", []) if others or "arcs" in document else document["edges"]
    if "arcs" not in document and _as(list, edges):
        if not isinstance(document.get("directed"), bool):
            raise builder.refusal(
                'it does not say whether its "edges" have a direction. Rename them "arcs" if each '
                'pair is cause and effect, or add "arcs": [] if they are undirected.'
            )
        if document["directed"]:
            lists = _PAIR_LISTS | {"edges": "directed"}
    builder.feedback |= "arcs" in document and "edges" in document
    for node in _as(list, document.get("nodes", [])):
        builder.node(_as(str, node))
    assumed = {tuple(pair) for pair in document.get("assumed", [])}
    signs = {
        (reason["from"], reason["to"]): int(reason["sign"])
        for reason in document.get("reasons", [])
        if reason.get("sign") in ("1", "-1")
    }
    for key, kind in (lists | others).items():
        for pair in _as(list, document.get(key, [])):
            a, b = (_as(str, end) for end in _as(list, pair))
            builder.link(a, b, kind, assumed=(a, b) in assumed, sign=signs.get((a, b)))


def _other_lists(document: Any) -> dict[str, Kind]:
    """Lists of links under keys such as "undirected_edges", with the kind that each key names."""
    return {
        key: KIND_OF.get(named.lastgroup or "", "directed")
        for key, items in document.items()
        if isinstance(items, list) and key not in _PAIR_LISTS and (named := _OTHER_LISTS.match(key))
    }


def _read_node_link(document: Any, builder: GraphBuilder) -> None:
    nodes = [n if isinstance(n, dict) else {"id": n} for n in _as(list, document.get("nodes", []))]
    ids = {_as(str, node.get("id", str(position))): node for position, node in enumerate(nodes)}
    names = names_by_id(ids, builder)
    directed = document.get("directed", document.get("options", {}).get("type") != "undirected")
    if _as(bool, directed) and "directed" not in document:
        builder.notes.append("Read each link as an arrow from its source to its target.")
    kind: Kind = "directed" if directed else "undirected"
    lists = {"links" if "links" in document else "edges": kind} | _other_lists(document)
    links = []
    for key, stored in lists.items():
        for edge in _as(list, document[key]):
            ends = next((ends for ends in _ENDS if ends[0] in edge), _ENDS[0])
            a, b = (_as(str, edge.pop(end)) for end in ends)
            for end in (a, b):
                if names and end not in names:
                    raise builder.refusal(f"an edge ends at {quote(end)}, which is not in nodes.")
            links.append(Attributed((names.get(a, a), names.get(b, b)), stored, edge))
    add_attributed(links, builder)


def _read_tetrad(document: Any, builder: GraphBuilder) -> None:
    builder.feedback = True
    nodes = _as(list, document["nodes"])
    if hidden := [_as(str, n["name"]) for n in nodes if n.get("nodeType") in _TETRAD_HIDDEN]:
        raise builder.latent(hidden)
    for node in nodes:
        builder.node(_as(str, node["name"]))
    for edge in _as(list, document["edgesSet"]):
        kind = kind_between(END_OF[edge["endpoint1"].lower()], END_OF[edge["endpoint2"].lower()])
        pair = _as(str, edge["node1"]["name"]), _as(str, edge["node2"]["name"])
        runs = edge.get("edgeTypeProbabilities")
        absent = sum(float(run["probability"]) for run in runs or () if run["edgeType"] == "nil")
        share = round(1 - absent, 10) if runs else None
        builder.link(*pair, unless_rare(kind, pair, share, builder))
