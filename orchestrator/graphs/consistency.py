"""Whether any DAG fits a partially directed graph."""

from orchestrator.graphs.pdag import Pdag
from orchestrator.graphs.peeling import Claims, Peeling


def is_consistent(graph: Pdag) -> bool:
    """Whether some DAG has this skeleton, these arcs and no new collider.

    >>> is_consistent(Pdag(arcs=[("a", "b"), ("d", "c")], edges=[("b", "c")]))
    False
    """
    claims = Claims(graph.adjacent, graph.children, graph.parents)
    return not Peeling(claims, graph.adjacent).left
