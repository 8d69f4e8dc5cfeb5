"""The pattern of a graph: its skeleton and its colliders."""

from orchestrator.graphs.mixed import MixedGraph
from orchestrator.graphs.pdag import edge_of
from orchestrator.graphs.repair.beliefs import Beliefs


def pattern(graph: MixedGraph) -> MixedGraph:
    """Keep the arcs that are part of a collider and open the rest; cycles are allowed.

    Feedback pairs and bidirected edges stay, so that they are still seen as faults.
    """
    beliefs = Beliefs(graph)
    opened = {
        (cause, effect)
        for cause, effect in beliefs.imported
        if all(
            other == cause or other in beliefs.adjacent[cause]
            for other in beliefs.colliding[effect]
        )
    }
    return MixedGraph(
        graph.nodes,
        tuple(arc for arc in graph.arcs if arc not in opened),
        tuple(sorted([*graph.edges, *(edge_of(*arc) for arc in opened)])),
        graph.bidirected,
    )
