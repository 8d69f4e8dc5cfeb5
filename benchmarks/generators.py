"""Seeded random DAGs, targets and prices. Names are shuffled, so they hide the causal order."""

import random
from collections.abc import Iterable
from decimal import Decimal

import networkx as nx

from orchestrator.graphs.pdag import Edge, Pdag, edge_of


def paper_dag(rng: random.Random, size: int, density: float) -> Pdag:
    """A random tree plus random edges, as Choo and Shiragur (AISTATS 2023) describe it."""
    extra = nx.fast_gnp_random_graph(size, density, seed=rng)
    return without_colliders(
        rng, size, [*nx.random_labeled_tree(size, seed=rng).edges, *extra.edges]
    )


def sparse_dag(rng: random.Random, size: int, density: float) -> Pdag:
    """Each earlier node is a parent with the given probability, and at least one is."""
    pairs = []
    for node in range(1, size):
        parents = [other for other in range(node) if rng.random() < density]
        pairs += [(parent, node) for parent in parents or [rng.randrange(node)]]
    return without_colliders(rng, size, pairs)


def tree_like_dag(rng: random.Random, size: int, extra_edges: int, branching: int = 4) -> Pdag:
    """A complete tree plus a few random edges."""
    pairs = [((node - 1) // branching, node) for node in range(1, size)]
    for _ in range(extra_edges):
        a, b = rng.sample(range(size), 2)
        pairs.append((a, b))
    return without_colliders(rng, size, pairs)


def without_colliders(rng: random.Random, size: int, pairs: Iterable[tuple[int, int]]) -> Pdag:
    """Direct each pair from its lower number, join all co-parents, and name the nodes at random."""
    parents: list[set[int]] = [set() for _ in range(size)]
    for pair in pairs:
        parents[max(pair)].add(min(pair))
    for causes in reversed(parents):
        if causes:
            last = max(causes)
            parents[last] |= causes - {last}
    names = [f"g{number:05}" for number in range(size)]
    rng.shuffle(names)
    return Pdag(names, [(names[a], names[b]) for b in range(size) for a in parents[b]])


def all_edges(dag: Pdag) -> frozenset[Edge]:
    return frozenset(edge_of(*arc) for arc in dag.arcs())


def scattered_edges(rng: random.Random, dag: Pdag, count: int) -> frozenset[Edge]:
    return frozenset(edge_of(*arc) for arc in rng.sample(dag.arcs(), count))


def local_edges(rng: random.Random, dag: Pdag, hops: int) -> frozenset[Edge]:
    """The edges among the nodes within some hops of a random node."""
    near = {rng.choice(dag.nodes())}
    for _ in range(hops):
        near = near.union(*(dag.adjacent[node] for node in near))
    return all_edges(dag.induced(near))


def uneven_costs(rng: random.Random, dag: Pdag) -> dict[str, Decimal]:
    """About a tenth of the nodes cost 100, and the others 1 to 10."""
    return {n: Decimal(100 if rng.random() < 0.1 else rng.randint(1, 10)) for n in dag.nodes()}
