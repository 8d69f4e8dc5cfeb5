"""Small faulty graphs, and their smallest repairs by brute force over all causal orders."""

from itertools import combinations, permutations

from tests.oracle import colliders


def faulty_graph(rng, size, two_headed=True):
    """The nodes, arcs, open edges and bidirected edges of a graph marked at random."""
    nodes = [f"n{index}" for index in range(size)]
    density, directed = rng.uniform(0.35, 0.8), rng.random()
    arcs, edges, bidirected = [], [], []
    for a, b in combinations(nodes, 2):
        if rng.random() > density:
            continue
        if two_headed and rng.random() < 0.04:
            bidirected.append((a, b))
        elif two_headed and rng.random() < 0.04:
            arcs += [(a, b), (b, a)]
        elif rng.random() < directed:
            arcs.append(rng.choice([(a, b), (b, a)]))
        else:
            edges.append((a, b))
    return tuple(nodes), tuple(arcs), tuple(edges), tuple(bidirected)


def skeleton_of(graph):
    return sorted({tuple(sorted(pair)) for pair in graph.arcs + graph.edges + graph.bidirected})


def dag_in_order(order, skeleton):
    return frozenset((a, b) if order.index(a) < order.index(b) else (b, a) for a, b in skeleton)


def one_way_arcs(graph):
    return {(a, b) for a, b in graph.arcs if (b, a) not in graph.arcs}


def imported_colliders(graph):
    arrows = {*graph.arcs, *graph.bidirected, *((b, a) for a, b in graph.bidirected)}
    return colliders(arrows, skeleton_of(graph))


def repair_size(graph, known, doubted, arcs):
    """The known arcs given up, then the imported arcs given up plus the colliders added."""
    added = colliders(arcs, skeleton_of(graph)) - imported_colliders(graph)
    return len(set(known) - arcs), len(one_way_arcs(graph) - doubted - arcs) + len(added)


def smallest_repairs(graph, known, measured, doubted):
    """The smallest size, and all DAGs of that size that hold the measured arcs."""
    skeleton = skeleton_of(graph)
    dags = {dag_in_order(order, skeleton) for order in permutations(graph.nodes)}
    sizes = {dag: repair_size(graph, known, doubted, dag) for dag in dags if dag >= measured}
    least = min(sizes.values())
    return least, [dag for dag, size in sizes.items() if size == least]
