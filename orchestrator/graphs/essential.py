"""The essential graph of a DAG: the arcs that observation alone determines."""

from orchestrator.graphs.chordal import Neighbours
from orchestrator.graphs.cycles import causes_first
from orchestrator.graphs.pdag import Pdag


def essential_graph(dag: Pdag) -> Pdag:
    """Keep the arcs shared by all DAGs with this skeleton and these colliders; open the rest."""
    compelled = compelled_parents(dag.parents)
    if compelled is None:
        raise ValueError("the graph has a cycle")
    arcs = ((cause, node) for node, causes in compelled.items() for cause in causes)
    edges = ((other, node) for node in compelled for other in dag.parents[node] - compelled[node])
    return Pdag(dag.nodes(), arcs, edges)


def compelled_parents(parents: Neighbours) -> Neighbours | None:
    """The parents that each node keeps in the essential graph, or None if there is a cycle.

    One pass in causal order (Chickering, UAI 1995), with no Meek closure.
    """
    order = causes_first(parents)
    if len(order) != len(parents):
        return None
    position = {node: index for index, node in enumerate(order)}
    compelled: dict[str, set[str]] = {}
    for node in order:
        compelled[node] = causes = parents[node]
        if causes:
            last = max(causes, key=position.__getitem__)
            if compelled[last] <= causes and causes - parents[last] == {last}:
                compelled[node] = compelled[last]
    return compelled
