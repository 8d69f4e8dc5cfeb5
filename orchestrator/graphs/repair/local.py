"""Changes of results that can be followed up where they happen, without ``conclude``.

Both ways give the arcs, bases and assumed marks that ``conclude`` would, provided that its search
is exact. A derived arc may get other premises, which are as valid.
"""

from collections import defaultdict
from collections.abc import Collection, Container, Iterable, Mapping

from orchestrator.graphs.chordal import connected_groups, neighbours_of
from orchestrator.graphs.cycles import shortest_path
from orchestrator.graphs.edge_state import EdgeState
from orchestrator.graphs.meek import close
from orchestrator.graphs.pdag import Arc, Edge, Pdag, edge_of


def rules_suffice(
    unsettled: Collection[EdgeState], measured: Iterable[Arc], new: Collection[Arc]
) -> bool:
    """Whether Meek's rules alone follow up new results that agree with a repaired graph.

    ``unsettled`` holds every open and assumed edge, and ``measured`` the earlier results. An open
    component that no guess touches looks the same in every smallest repair, so results in it
    favour none of them.
    """
    open_edges = [state for state in unsettled if state.arc is None]
    assumed = [state for state in unsettled if state.assumed]
    if any(state.doubted for state in assumed):
        return False
    links = neighbours_of(state.edge for state in (*open_edges, *assumed))
    touched = set().union(*connected_groups(links, (a for a, b in new if b in links.get(a, ()))))
    if any(s.a in touched for s in (*assumed, *(s for s in open_edges if s.imported != "open"))):
        return False
    # Even a result on a settled edge can complete the measured path that overturns an imported arc.
    turned = [state.arc for state in assumed if state.arc and state.arc[::-1] == state.imported_arc]
    effects = Pdag(arcs=[*measured, *new]).children if turned else {}
    return not any(shortest_path(effects, *arc) for arc in turned)


def resting_on(derived: Iterable[EdgeState], arcs: Iterable[Arc]) -> set[Edge]:
    """The edges of these arcs, and of all the derived arcs that have one among their grounds."""
    conclusions: defaultdict[Edge, set[Edge]] = defaultdict(set)
    for state in derived:
        for premise in state.premises or ():
            conclusions[edge_of(*premise)].add(state.edge)
    return set().union(*connected_groups(conclusions, (edge_of(*arc) for arc in arcs)))


def withdrawn(
    edges: Mapping[Edge, EdgeState], known: Container[Arc], affected: Collection[Edge]
) -> dict[Edge, EdgeState]:
    """The affected edges once the results under them are gone, in a graph that needed no repair.

    ``affected`` is what ``resting_on`` gives for arcs that are no longer measured. ``edges`` must
    hold all edges among their ends and the ancestors of those.
    """
    after = {edge: edges[edge].opened() for edge in affected}
    for edge in affected:
        old = edges[edge]
        if old.arc and (old.arc in known or old.arc == old.imported_arc):
            after[edge] = old._replace(basis="known" if old.arc in known else "imported")
    ends = set().union(*affected)
    near = ends.union(*(edge for edge in edges if not ends.isdisjoint(edge)))
    states = [after.get(edge, state) for edge, state in edges.items() if near.issuperset(edge)]
    arcs = [arc for state in states if (arc := state.arc)]
    graph = Pdag(arcs=arcs, edges=(state.edge for state in states if state.cause is None))
    for (cause, effect), (rule, premises) in close(graph, sorted(arcs)).items():
        edge = edge_of(cause, effect)
        after[edge] = after[edge]._replace(
            cause=cause, effect=effect, basis="derived", rule=rule, premises=premises
        )
    return after
