"""A graph as a discovery tool wrote it, before anyone has checked that a DAG fits it."""

from dataclasses import dataclass

from orchestrator.graphs.pdag import Arc, Edge


@dataclass(frozen=True)
class MixedGraph:
    """Nodes and their links, without self-loops or repeats.

    ``nodes`` holds every end of a link, and isolated nodes too. A pair of nodes appears in at
    most one of the other three fields; two opposite ``arcs`` are a feedback loop.
    """

    nodes: tuple[str, ...]
    arcs: tuple[Arc, ...] = ()
    edges: tuple[Edge, ...] = ()
    bidirected: tuple[Edge, ...] = ()
