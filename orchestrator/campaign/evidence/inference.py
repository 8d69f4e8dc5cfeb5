"""What follows from arcs that are taken as certain, by Meek's rules or by a repair."""

from collections.abc import Collection, Iterable
from dataclasses import replace
from typing import Literal, NamedTuple

from orchestrator.campaign.evidence.knowledge import Edges, Knowledge, directed, graph_of, import_of
from orchestrator.graphs.cycles import shortest_cycle
from orchestrator.graphs.edge_state import EdgeState
from orchestrator.graphs.meek import learn
from orchestrator.graphs.pdag import Arc, Edge, Pdag, edge_of
from orchestrator.graphs.repair.evidence import Reason, conclude
from orchestrator.graphs.repair.local import resting_on, rules_suffice, withdrawn

MEASURED = Reason("measured")


class Clash(NamedTuple):
    """A new arc, and the arcs that it cannot stand beside."""

    arc: Arc
    kind: Literal["loop", "graph", "firm arcs"]
    """It closes a loop of measured arcs, the graph has its reverse, or it replaces an assumed arc
    but would take firm ones along."""
    facts: list[EdgeState]


class ContradictionError(Exception):
    def __init__(self, clashes: list[Clash]) -> None:
        self.clashes = clashes


def concluded(knowledge: Knowledge, measured: Collection[Arc]) -> Knowledge:
    """Every edge's direction and reason, from nothing but the import, the known arcs and these."""
    states = knowledge.edges
    doubted = frozenset(arc for s in states.values() if s.doubted and (arc := s.imported_arc))
    found = conclude(import_of(states), sorted(knowledge.known), [sorted(measured)], doubted)
    reasons = {edge_of(*arc): (arc, reason) for arc, reason in found.reasons.items()}
    edges = {
        edge: directed(state, *reasons[edge]) if edge in reasons else state.opened()
        for edge, state in states.items()
    }
    revised = bool(found.new_colliders) or any(
        s.assumed or (s.imported != "open" and (s.cause is None or s.arc != s.imported_arc))
        for s in edges.values()
    )
    return replace(knowledge, edges=edges, revised=revised, colliders=found.new_colliders)


def as_imported(knowledge: Knowledge) -> Knowledge:
    """What ``concluded`` gives for an import that is consistent and closed, and nothing else."""
    reason = Reason("imported")
    edges = {
        edge: directed(state, arc, reason) if (arc := state.imported_arc) else state
        for edge, state in knowledge.edges.items()
    }
    return replace(knowledge, edges=edges)


def extended(knowledge: Knowledge, arcs: Collection[Arc]) -> Knowledge | None:
    """The quick way to add measured arcs. None if that takes a repair."""
    if knowledge.revised and not rules_suffice(
        knowledge.unsettled, knowledge.measured_arcs(), arcs
    ):
        return None
    edges = dict(knowledge.edges)
    clashes = extend(edges, knowledge.open_part(), arcs, MEASURED)
    return None if clashes else replace(knowledge, edges=edges)


def reduced(knowledge: Knowledge, arcs: Collection[Arc]) -> Knowledge | None:
    """The quick way to take out arcs that are no longer measured. None if it would not be exact."""
    edges = knowledge.edges
    kept_known = (
        edges.get(edge_of(*arc), EdgeState(*arc, "open")).arc == arc for arc in knowledge.known
    )
    if knowledge.revised or not all(kept_known):
        return None
    affected = resting_on(edges.values(), arcs)
    if any(edges[edge].doubted for edge in affected):
        return None
    return replace(knowledge, edges=edges | withdrawn(edges, knowledge.known, affected))


def repaired(knowledge: Knowledge, arcs: list[Arc], *, override: bool) -> Knowledge:
    """Add measured arcs, and conclude all afresh. Only an override may turn an arc that is firm."""
    standing, trial = knowledge.measured_arcs(), dict(knowledge.edges)
    turning = extend(trial, graph_of(trial.values()), arcs, MEASURED)
    clashes = loops(knowledge.edges, standing, arcs) if turning else []
    in_loops = {edge_of(*clash.arc) for clash in clashes}
    if not override:
        clashes += [
            against(trial, arc)
            for arc in turning
            if not trial[edge_of(*arc)].assumed and edge_of(*arc) not in in_loops
        ]
    if clashes:
        raise ContradictionError(clashes)
    after = concluded(knowledge, standing.union(arcs))
    if turning and not override:
        firm = (state for state in knowledge.edges.values() if state.arc and not state.assumed)
        if lost := [state for state in firm if after.edges[state.edge].arc != state.arc]:
            raise ContradictionError([Clash(turning[0], "firm arcs", lost)])
    return after


def extend(edges: Edges, graph: Pdag, arcs: Iterable[Arc], reason: Reason) -> list[Arc]:
    """Add arcs and their consequences to both. Return those that met their reverse."""
    turning = []
    has_guesses = reason.assumed or any(state.assumed for state in edges.values())
    for arc in arcs:
        edge = edge_of(*arc)
        if edges[edge].arc == arc[::-1]:
            turning.append(arc)
            continue
        if edges[edge].basis != "measured":
            edges[edge] = directed(edges[edge], arc, reason)
        for derived, (rule, premises) in learn(graph, [arc]).items():
            assumed = has_guesses and any(edges[edge_of(*each)].assumed for each in premises)
            edge = edge_of(*derived)
            edges[edge] = directed(edges[edge], derived, Reason("derived", rule, premises, assumed))
    return turning


def against(edges: Edges, arc: Arc) -> Clash:
    """``edges`` hold the arc's reverse."""
    # A long chain is cut short when shown, so its evidence goes first.
    chain = sorted(chain_to(edges, edge_of(*arc)), key=lambda state: bool(state.premises))
    return Clash(arc, "graph", chain)


def loops(edges: Edges, standing: Collection[Arc], new: Iterable[Arc]) -> list[Clash]:
    """The new arcs that close a loop of measured arcs, which no override settles."""
    clashes = []
    fresh = set(new).difference(standing)
    while fresh and (cycle := shortest_cycle(sorted({*standing, *fresh}))):
        arc = min(fresh.intersection(cycle))
        fresh.remove(arc)
        others = [directed(edges[edge_of(*o)], o, MEASURED) for o in cycle if o != arc]
        clashes.append(Clash(arc, "loop", others))
    return clashes


def chain_to(edges: Edges, edge: Edge) -> list[EdgeState]:
    """The arc on this edge and all that it rests on, each after its premises."""
    chain: Edges = {}
    stack, expanded = [edge], set()
    while stack:
        state = edges[stack[-1]]
        waiting = [e for premise in state.premises or () if (e := edge_of(*premise)) not in chain]
        # Once only, so that premises edited into a circle cannot keep this going.
        if waiting and state.edge not in expanded:
            expanded.add(state.edge)
            stack.extend(reversed(waiting))
        else:
            chain[stack.pop()] = state
    return list(chain.values())
