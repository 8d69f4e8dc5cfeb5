"""Campaigns on small faulty graphs, without a database, and brute-force answers about them."""

import random
from copy import copy
from dataclasses import replace
from decimal import Decimal
from functools import cached_property
from itertools import permutations

from orchestrator.campaign.progress.problem import problem_of
from orchestrator.graphs.edge_state import EdgeState
from orchestrator.graphs.mixed import MixedGraph
from orchestrator.graphs.pdag import Pdag, edge_of
from orchestrator.graphs.repair.evidence import conclude
from orchestrator.planning.problem import Prices, Problem
from tests import oracle, repair_oracle


def states_of(graph, conclusions, doubted=frozenset()):
    """The state of each edge of an import, as a campaign would hold it."""
    reasons, states = conclusions.reasons, {}
    for edge in repair_oracle.skeleton_of(graph):
        stated = tuple(arc for arc in (edge, edge[::-1]) if arc in graph.arcs)
        marks = {(edge,): "a->b", (edge[::-1],): "b->a", (edge, edge[::-1]): "feedback"}
        mark = marks.get(stated, "bidirected" if edge in graph.bidirected else "open")
        state = EdgeState(*edge, mark, not doubted.isdisjoint(stated))
        for arc in {edge, edge[::-1]} & reasons.keys():
            state = state._replace(cause=arc[0], effect=arc[1], **reasons[arc]._asdict())
        states[edge] = state
    return states


class Repaired:
    """An import that may need repair, results that may override it, targets and limits."""

    def __init__(self, seed):
        self.rng = rng = random.Random(seed)
        self.graph = MixedGraph(*repair_oracle.faulty_graph(rng, rng.choice([4, 5, 5, 6])))
        self.skeleton = repair_oracle.skeleton_of(self.graph)
        nodes = self.graph.nodes
        self.truth = repair_oracle.dag_in_order(rng.sample(nodes, len(nodes)), self.skeleton)
        self.measured = set(self.some(sorted(self.truth), 0.15))
        self.known = [rng.choice([edge, edge[::-1]]) for edge in self.some(self.skeleton, 0.1)]
        self.doubted = frozenset(self.some(sorted(repair_oracle.one_way_arcs(self.graph)), 0.1))
        self.targets = set(self.some(self.skeleton, rng.choice([0.3, 1])))
        self.limits = Problem(
            Pdag(),
            frozenset(),
            max_size=rng.choice([1, 1, 2]),
            prices=Prices({node: Decimal(rng.choice([1, 2, 9])) for node in nodes}, Decimal(0)),
            forbidden=frozenset(self.some(nodes, 0.5)),
            unreadable=frozenset(self.some(list(permutations(nodes, 2)), 0.1)),
        )

    def renamed(self):
        """The same case with its names exchanged at random, and the old name for each new one."""
        nodes, graph, other = self.graph.nodes, self.graph, copy(self)
        new = dict(zip(nodes, self.rng.sample(nodes, len(nodes)), strict=True))

        def arcs(pairs):
            return tuple((new[a], new[b]) for a, b in pairs)

        def edges(pairs):
            return tuple(edge_of(*pair) for pair in arcs(pairs))

        other.graph = MixedGraph(
            nodes, arcs(graph.arcs), edges(graph.edges), edges(graph.bidirected)
        )
        other.skeleton, other.targets = edges(self.skeleton), set(edges(self.targets))
        other.measured, other.known = arcs(self.measured), arcs(self.known)
        other.doubted = frozenset(arcs(self.doubted))
        other.limits = replace(
            self.limits,
            forbidden=frozenset(map(new.get, self.limits.forbidden)),
            unreadable=frozenset(arcs(self.limits.unreadable)),
        )
        return other, {name: old for old, name in new.items()}

    def some(self, items, chance):
        return [item for item in items if self.rng.random() < chance]

    def concluded(self, results=()):
        return conclude(self.graph, self.known, [self.measured, results], self.doubted)

    def settled(self, results=()):
        reasons = self.concluded(results).reasons
        return {edge_of(*arc) for arc, reason in reasons.items() if not reason.assumed}

    def problem(self, results=(), **limits):
        conclusions = self.concluded(results)
        states = states_of(self.graph, conclusions, self.doubted)
        open_targets = {edge for edge in self.targets if not states[edge].is_settled(False)}
        limits = replace(self.limits, graph=conclusions.graph, **limits)
        return problem_of(states, self.known, open_targets, False, limits)

    def read(self, nodes, dag):
        pairs = (
            (arc, arc if arc[0] in nodes else arc[::-1]) for arc in oracle.revealed(dag, nodes)
        )
        return frozenset(arc for arc, pair in pairs if pair not in self.limits.unreadable)

    @cached_property
    def rivals(self):
        """Every smallest repair: any of them may be the truth."""
        return repair_oracle.smallest_repairs(self.graph, self.known, self.measured, self.doubted)[
            1
        ]

    def dags(self):
        """Every DAG on the skeleton that holds the measured arcs."""
        orders = permutations(self.graph.nodes)
        dags = {repair_oracle.dag_in_order(order, self.skeleton) for order in orders}
        return [dag for dag in dags if dag >= self.measured]

    def within_reach(self, nodes, dags, skip=()):
        """The edges that perturbing each of the nodes in turn settles in one of the DAGs."""
        read = (frozenset().union(*(self.read({node}, dag) for node in nodes)) for dag in dags)
        outcomes = {frozenset(arc for arc in arcs if edge_of(*arc) not in skip) for arcs in read}
        return set().union(*map(self.settled, outcomes))
