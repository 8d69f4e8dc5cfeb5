"""One batch that settles everything, whatever the true DAG.

It must cut every target that can be cut. An open edge goes one way in one DAG and the other way in
another, and a chain of single reversals leads from the first to the second (Chickering, UAI 1995).
So two DAGs differ in that edge alone, and only its own read-out tells them apart.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from orchestrator.graphs.chordal import Neighbours, connected_groups
from orchestrator.graphs.pdag import Edge, edge_of
from orchestrator.planning.component import direct_links, uncut_links
from orchestrator.planning.cutting import cut_all
from orchestrator.planning.packing import within_limits
from orchestrator.planning.problem import NodeSet, Problem
from orchestrator.planning.reach.regions import regions
from orchestrator.planning.reach.routes import routes

Batch = tuple[NodeSet, ...]


def finishing(problem: Problem) -> Batch:
    """The cheapest batch found that settles all that the allowed experiments can, in every DAG.

    It comes on top of the pending work, and ignores the budget and the batch size. For single nodes
    it is the cheapest there is if the targets can all be cut and form a chordal graph.
    """
    return tuple(cut_all(links_to_cut(problem), problem))


def links_to_cut(problem: Problem) -> dict[str, set[str]]:
    """The edges that a last round has to read out, beyond those that pending work does."""
    blocked = {edge for edge in problem.to_orient() if not problem.can_cut(edge)}
    around: set[Edge] = set()
    for region in regions(problem):
        blocked -= region.targets
        # Near a guess any result can change the repair, so the rules do not tell which ones matter.
        if region.within_reach - region.readable:
            around |= region.readable
    reachable = [target for target, _ in routes(blocked, problem)] if blocked else []
    undirected = problem.graph.undirected
    around |= {edge_of(a, b) for a in _upstream(reachable, problem) for b in undirected[a]}
    return direct_links(problem.targets | problem.to_measure | around, problem)


def _upstream(targets: Sequence[Edge], problem: Problem) -> set[str]:
    """The nodes whose edges, all read out, tell as much about these uncuttable targets as any do.

    Forbidden nodes alone pass a result on only by Meek's first rule. Around known arcs and
    unreadable edges, any edge that cannot be cut may pass it on.
    """
    graph = problem.graph
    hampered = problem.hampered()
    tangled: set[str] = set()
    for nodes in map(set, connected_groups(graph.undirected, (a for a, _ in targets))):
        if nodes & hampered or any(graph.parents[node] & nodes for node in nodes):
            tangled |= nodes
    trail = [*targets, *((b, a) for a, b in targets)]
    unused: dict[str, set[str]] = {}
    for cause, effect in trail:
        if cause not in unused:
            unused[cause] = {n for n in graph.undirected[cause] if not problem.can_cut((n, cause))}
        earlier = unused[cause] - (set() if cause in tangled else graph.adjacent[effect] | {effect})
        unused[cause] -= earlier
        trail += [(node, cause) for node in earlier]
    return set(unused)


def trimmed(experiments: Iterable[NodeSet], links: Neighbours, problem: Problem) -> Batch:
    """The experiments without the nodes that cut no further link."""
    unlimited = replace(problem, batch_size=None, available=None)
    return tuple(within_limits(experiments, links, unlimited))


def cuts_all(experiments: Batch, links: Neighbours, problem: Problem) -> bool:
    return not uncut_links(links, replace(problem, pending=experiments))
