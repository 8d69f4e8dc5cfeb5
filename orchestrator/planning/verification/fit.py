"""How a hypothesised DAG fits a campaign's graph, and what experiments would show if it held."""

from collections.abc import Iterable, Iterator, Set

from orchestrator.graphs.chordal import connected_groups
from orchestrator.graphs.pdag import Arc, Edge, Pdag
from orchestrator.planning.hasse import HasseForest, hasse_forest
from orchestrator.planning.problem import Problem


def target_components(problem: Problem) -> list[tuple[set[str], list[Edge]]]:
    """The nodes and the targets of each open component that has any."""
    edges = problem.to_orient()
    groups = connected_groups(problem.graph.undirected, sorted({a for a, _ in edges}))
    components: list[tuple[set[str], list[Edge]]] = [(set(group), []) for group in groups]
    targets_at = {node: targets for nodes, targets in components for node in nodes}
    for edge in edges:
        targets_at[edge[0]].append(edge)
    return components


def fitted_forest(nodes: Set[str], graph: Pdag, dag: Pdag) -> HasseForest | None:
    """The DAG's Hasse tree on an open component, or None if that is no way to orient it.

    Arcs already known inside the component change no interval. An experiment leaves independent
    parts, each of them closed under the rules already, so it adds just what it would have anyway.
    """
    parents = {node: dag.parents[node] & nodes for node in nodes}
    for node, causes in parents.items():
        if not causes.isdisjoint(graph.children[node]) or not nodes.isdisjoint(
            dag.undirected[node]
        ):
            return None
    return hasse_forest(parents)


def directed(edges: Iterable[Edge], dag: Pdag) -> list[Arc]:
    """These edges as the DAG directs them."""
    return [(a, b) if b in dag.children[a] else (b, a) for a, b in edges]


def refuted_arcs(graph: Pdag, dag: Pdag) -> list[Arc]:
    """The DAG's arcs that the graph has the other way round."""
    return sorted((a, b) for a, causes in graph.parents.items() for b in causes & dag.children[a])


def new_colliders(graph: Pdag, dag: Pdag) -> Iterator[tuple[str, str, str]]:
    """One a → c ← b of the DAG for each node c at which it makes a collider of open edges."""
    for node in graph.nodes():
        causes = dag.parents[node] & graph.undirected[node]
        for a in sorted(causes):
            if apart := causes - graph.adjacent[a] - {a}:
                yield a, node, min(apart)
                break
