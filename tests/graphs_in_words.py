"""A short way to write small graphs."""

from orchestrator.graphs.mixed import MixedGraph


def graph_of(arcs="", edges="", bidirected=""):
    """A graph on one-letter nodes: ``"ab bc"`` is a to b and b to c."""
    links = [pairs(text) for text in (arcs, edges, bidirected)]
    return MixedGraph(tuple(sorted(set(arcs + edges + bidirected) - {" "})), *links)


def pairs(text):
    return tuple(tuple(word) for word in text.split())
