"""Brute force over all DAGs of a small graph. It shares no code with the package."""

from itertools import combinations


def colliders(arcs, skeleton):
    """Each a -> c <- b with a and b not joined, as (a, c, b)."""
    joined = {frozenset(pair) for pair in skeleton}
    return {
        (a, c, b)
        for (a, c), (b, d) in combinations(sorted(arcs), 2)
        if c == d and frozenset((a, b)) not in joined
    }


def is_acyclic(arcs):
    left = set(arcs)
    while left:
        effects = {effect for _, effect in left}
        from_sources = {arc for arc in left if arc[0] not in effects}
        if not from_sources:
            return False
        left -= from_sources
    return True


def orientations(arcs, edges, allowed=None):
    """Every DAG that keeps the arcs and directs the edges, with only the allowed colliders."""
    skeleton = [*arcs, *edges]

    def fits(partial):
        return is_acyclic(partial) and (allowed is None or colliders(partial, skeleton) <= allowed)

    dags = [frozenset(arcs)] if fits(arcs) else []
    for a, b in edges:
        dags = [dag | {arc} for dag in dags for arc in ((a, b), (b, a)) if fits(dag | {arc})]
    return dags


def fitting_dags(arcs, edges):
    """Every DAG with this skeleton, these arcs and no new collider."""
    return orientations(arcs, edges, colliders(arcs, [*arcs, *edges]))


def equivalent_dags(dag):
    """Every DAG with the skeleton and colliders of this one."""
    fixed = {(end, c) for a, c, b in colliders(dag, dag) for end in (a, b)}
    return fitting_dags(fixed, sorted(set(dag) - fixed))


def common_arcs(dags, given=()):
    """The arcs shared by all of the DAGs that have the given arcs."""
    return set(frozenset.intersection(*(dag for dag in dags if dag >= set(given))))


def revealed(dag, nodes):
    """The arcs that an experiment on the nodes measures."""
    return sorted((a, b) for a, b in dag if (a in nodes) != (b in nodes))


def random_dag(rng, size, density=0.5, colliders_allowed=True):
    """A sorted list of arcs. Names are shuffled, so they say nothing of the causal order."""
    names = [f"n{index}" for index in range(size)]
    rng.shuffle(names)
    parents = {b: {a for a in range(b) if rng.random() < density} for b in range(size)}
    if not colliders_allowed:
        for node in reversed(range(size)):
            if parents[node]:
                last = max(parents[node])
                parents[last] |= parents[node] - {last}
    return sorted((names[a], names[b]) for b in parents for a in parents[b])
