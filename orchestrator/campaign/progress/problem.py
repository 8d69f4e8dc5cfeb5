"""From what a campaign knows to the problem that the planners are given."""

from collections.abc import Callable, Collection, Mapping, Set
from dataclasses import replace
from functools import partial

from orchestrator.campaign.evidence.knowledge import import_of
from orchestrator.graphs.chordal import connected_groups
from orchestrator.graphs.cycles import shortest_cycle
from orchestrator.graphs.edge_state import EdgeState
from orchestrator.graphs.meek import derivations_of
from orchestrator.graphs.pdag import Arc, Edge, Pdag, edge_of
from orchestrator.graphs.repair.evidence import conclude
from orchestrator.planning.problem import Problem
from orchestrator.planning.reach.regions import regions


def problem_of(
    edges: Mapping[Edge, EdgeState],
    known: Collection[Arc],
    open_targets: Set[Edge],
    confirm: bool,
    limits: Problem,
) -> Problem:
    """``limits`` has the graph, the prices and all that restricts experiments, but no targets.

    That graph and ``edges`` hold the open part and, if any arc is assumed, all that a repair needs.
    The lab must be asked for all of ``Problem.assumed``, settled or not.
    """
    if confirm:
        return replace(limits, to_measure=frozenset(open_targets))
    assumed = {edge for edge, state in edges.items() if state.assumed}
    to_measure = frozenset(assumed & open_targets)
    if assumed:
        assumed |= _confirming(assumed, edges, limits.within(limits.available))
    return replace(
        limits,
        targets=frozenset(open_targets - to_measure),
        to_measure=to_measure,
        assumed=frozenset(assumed),
        settled_by=partial(_settled_by, edges, known) if assumed else None,
    )


def usefulness(problem: Problem) -> Callable[[Arc], bool]:
    """The test of whether a read-out, as (perturbed, measured), could bring a target closer."""
    near = set().union(*connected_groups(problem.graph.undirected, (a for a, _ in problem.targets)))
    worth_testing = (region.edges for region in regions(problem) if region.within_reach)
    wanted = problem.to_measure.union(*worth_testing)

    def helps(readout: Arc) -> bool:
        if readout in problem.unreadable:
            return False
        in_play = problem.graph.is_open(*readout) and readout[0] in near
        return in_play or edge_of(*readout) in wanted

    return helps


def _settled_by(
    edges: Mapping[Edge, EdgeState], known: Collection[Arc], results: Collection[Arc]
) -> set[Edge]:
    """Nothing, if the results would be refused: if they close a loop or overturn a finding."""
    findings = [(s.arc, s.basis) for s in edges.values() if s.arc and not s.assumed]
    measured = [*results, *(arc for arc, basis in findings if basis == "measured")]
    if shortest_cycle(measured):
        return set()
    guessed = frozenset(s.imported_arc for s in edges.values() if s.doubted and s.imported_arc)
    reasons = conclude(import_of(dict(edges)), known, [measured], guessed).reasons
    if any(arc not in reasons for arc, _ in findings):
        return set()
    return {edge_of(*arc) for arc, reason in reasons.items() if not reason.assumed}


def _confirming(assumed: Set[Edge], edges: Mapping[Edge, EdgeState], limits: Problem) -> set[Edge]:
    """The further edges whose read-outs could settle an assumed arc that cannot be cut.

    An arc that goes against the import, or that the file calls a guess, follows only from measured
    arcs. So for its sake even a settled arc can be worth measuring.
    """
    stuck = [
        (arc, edges[edge].doubted)
        for edge in assumed
        if (arc := edges[edge].imported_arc) and not limits.can_cut(edge)
    ]
    if not stuck:
        return set()
    measured = {edge for edge, state in edges.items() if state.basis == "measured"}
    either_way = (arc for a, b in [*limits.graph.edges(), *assumed] for arc in ((a, b), (b, a)))
    possible = Pdag(arcs=[*limits.graph.arcs(), *either_way])
    measurable = (
        arc for arc in possible.arcs() if limits.can_cut(arc) or edge_of(*arc) in measured
    )
    paths = Pdag(possible.adjacent, measurable)
    found: set[Arc] = set()
    for arc, is_guess in stuck:
        cause, effect = arc if is_guess else arc[::-1]
        (below,) = connected_groups(paths.children, [cause])
        (above,) = connected_groups(paths.parents, [effect])
        between = set(below).intersection(above)
        found.update((a, b) for a in between for b in paths.children[a] & between)
        if is_guess:
            found.update(*(each.premises for each in derivations_of(possible, cause, effect)))
    return {edge_of(*arc) for arc in found if limits.can_cut(arc)} - measured
