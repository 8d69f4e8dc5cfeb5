"""The essential graph of a DAG: the arcs that observation alone determines."""

from orchestrator.graphs.cycles import causes_first
from orchestrator.graphs.pdag import Arc, Edge, Pdag


def causal_order(graph: Pdag) -> list[str] | None:
    """The nodes with every cause before its effects, or None if the arcs hold a cycle."""
    order = causes_first(graph.parents)
    return order if len(order) == len(graph.parents) else None


def essential_graph(dag: Pdag) -> Pdag:
    """Keep the arcs shared by all DAGs with this skeleton and these colliders; open the rest.

    One pass in causal order (Chickering, UAI 1995), with no Meek closure.
    """
    order = causal_order(dag)
    if order is None:
        raise ValueError("the graph has a cycle")
    position = {node: index for index, node in enumerate(order)}
    compelled: dict[str, set[str]] = {}
    arcs: list[Arc] = []
    edges: list[Edge] = []
    for node in order:
        parents = dag.parents[node]
        compelled[node] = parents
        if parents:
            last = max(parents, key=position.__getitem__)
            if compelled[last] <= parents and parents - dag.parents[last] == {last}:
                compelled[node] = compelled[last]
        arcs.extend((parent, node) for parent in compelled[node])
        edges.extend((parent, node) for parent in parents - compelled[node])
    return Pdag(dag.nodes(), arcs, edges)
