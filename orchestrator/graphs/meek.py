"""Meek's four orientation rules (Meek, UAI 1995), applied outwards from new arcs."""

from collections import deque
from collections.abc import Iterable, Iterator
from itertools import combinations
from typing import NamedTuple

from orchestrator.graphs.pdag import Arc, Pdag


class Derivation(NamedTuple):
    """Why the rules direct an edge a → b.

    ====  ============  ===========================================
    rule  premises      provided that
    ====  ============  ===========================================
    1     c → a         c and b are not joined
    2     a → c, c → b
    3     c → b, d → b  a is joined to c and d, which are not joined
    4     d → c, c → b  a is joined to c and d; d and b are not joined
    ====  ============  ===========================================
    """

    rule: int
    premises: tuple[Arc, ...]


def close(graph: Pdag, new_arcs: Iterable[Arc]) -> dict[Arc, Derivation]:
    """Apply the rules in place until none fits, and return what followed, in order.

    ``new_arcs`` are the arcs already in the graph whose consequences are not yet drawn. The graph
    must be consistent. The result then holds exactly the arcs common to all DAGs that fit, so
    each edge left open can still go either way.
    """
    derived: dict[Arc, Derivation] = {}
    # Breadth first, so that explanations are short.
    queue = deque(new_arcs)
    while queue:
        for arc, derivation in consequences(graph, *queue.popleft()):
            if graph.is_open(*arc):
                graph.orient(*arc)
                derived[arc] = derivation
                queue.append(arc)
    return derived


def possible_premises(graph: Pdag) -> list[Arc]:
    """The arcs into an end of an open edge. Every use of a rule has one of them as a premise."""
    ends = (node for node, others in graph.undirected.items() if others)
    return sorted((cause, end) for end in ends for cause in graph.parents[end])


def learn(graph: Pdag, arcs: Iterable[Arc]) -> dict[Arc, Derivation]:
    """Add arcs that one fitting DAG has to a closed graph, and return what followed."""
    new_arcs = [arc for arc in dict.fromkeys(arcs) if graph.is_open(*arc)]
    for arc in new_arcs:
        graph.orient(*arc)
    return close(graph, new_arcs)


def consequences(graph: Pdag, x: str, y: str) -> Iterator[tuple[Arc, Derivation]]:
    """Each use of a rule that has x → y as a premise and directs an open edge."""
    adjacent, undirected = graph.adjacent, graph.undirected
    if undirected[y]:
        for b in sorted(undirected[y] - adjacent[x]):
            yield (y, b), Derivation(1, ((x, y),))
        for a in sorted(undirected[y] & graph.parents[x]):
            yield (a, y), Derivation(2, ((a, x), (x, y)))
        if co_parents := graph.parents[y] - adjacent[x] - {x}:
            for a in sorted(undirected[y] & undirected[x]):
                if found := co_parents & undirected[a]:
                    yield (a, y), Derivation(3, ((x, y), (min(found), y)))
        if grandparents := graph.parents[x] - adjacent[y]:
            for a in sorted(undirected[y] & adjacent[x]):
                if found := grandparents & undirected[a]:
                    yield (a, y), Derivation(4, ((min(found), x), (x, y)))
    if undirected[x]:
        for b in sorted(undirected[x] & graph.children[y]):
            yield (x, b), Derivation(2, ((x, y), (y, b)))
        beside = undirected[x] & adjacent[y]
        if beside and (grandchildren := graph.children[y] - adjacent[x]):
            for a in sorted(beside):
                for b in sorted(grandchildren & undirected[a]):
                    yield (a, b), Derivation(4, ((x, y), (y, b)))


def derivations_of(graph: Pdag, a: str, b: str) -> Iterator[Derivation]:
    """Each use of a rule that gives a → b from other arcs of the graph, the simplest first."""
    adjacent, parents = graph.adjacent, graph.parents
    for c in sorted(parents[a] - adjacent[b]):
        yield Derivation(1, ((c, a),))
    for c in sorted(parents[b] & graph.children[a]):
        yield Derivation(2, ((a, c), (c, b)))
    beside = sorted(parents[b] & adjacent[a])
    for c, d in combinations(beside, 2):
        if d not in adjacent[c]:
            yield Derivation(3, ((c, b), (d, b)))
    for c in beside:
        for d in sorted((parents[c] & adjacent[a]) - adjacent[b]):
            yield Derivation(4, ((d, c), (c, b)))
