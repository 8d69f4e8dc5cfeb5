"""Graphs to and from networkx, where an undirected edge is a pair of opposite arcs."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from orchestrator.errors import InputError
from orchestrator.formats.graph.attributes import LAYOUT, Attributed, add_attributed
from orchestrator.formats.graph.builder import GraphBuilder, GraphFile, Reading
from orchestrator.formats.graph.links import Kind, Notes, links_of
from orchestrator.graphs.mixed import MixedGraph

if TYPE_CHECKING:
    import networkx as nx

# causal-learn's to_nx_graph tells the kinds of edge apart by colour alone.
_COLOURS: dict[str, Kind] = {"b": "directed", "g": "undirected", "r": "bidirected"}


def read_networkx(graph: nx.Graph[Any], reading: Reading) -> GraphFile:
    """The graph with its nodes as text. An edge's ``type`` attribute can state its kind."""
    import networkx as nx

    if not isinstance(graph, nx.Graph):
        raise InputError(f"Expected a networkx graph, not {type(graph).__name__}.")
    builder = GraphBuilder("The networkx graph", reading)
    if hidden := sorted(map(str, getattr(graph, "latents", ()))):
        raise builder.latent(hidden)
    names = {node: builder.node(str(node)) for node in graph}
    if len(builder.nodes) < len(names):
        raise builder.refusal("two nodes have the same name as text. Rename one.")
    edges = list(graph.edges(data=True))
    stored: Kind = "directed" if graph.is_directed() else "undirected"
    is_numbered = stored == "directed" and all(isinstance(node, int) for node in graph)
    coloured = is_numbered and all(
        values.keys() == {"color"} and str(values["color"]) in _COLOURS for _, _, values in edges
    )
    links = [
        Attributed((names[a], names[b]), _COLOURS[values["color"]] if coloured else stored, values)
        for a, b, values in edges
    ]
    # Its drawing functions take style="--" for a dashed line.
    add_attributed(links, builder, {*LAYOUT, "style"})
    return builder.finish("networkx")


def to_networkx(graph: MixedGraph, notes: Notes) -> nx.DiGraph[str]:
    """A DiGraph whose arcs carry ``type``, ``basis``, ``reason``, ``is_target`` and ``assumed``.

    Those that have a ``sign`` or a ``probability`` carry that too.
    """
    import networkx as nx

    result: nx.DiGraph[str] = nx.DiGraph()
    result.add_nodes_from(graph.nodes)
    for a, b, kind, note in links_of(graph, notes, both_ways=True):
        result.add_edge(a, b, type=kind, **note.attributes())
    return result
