"""Small random problems, named graphs, and brute-force answers about them."""

import random
from decimal import Decimal
from itertools import combinations

from orchestrator.graphs.pdag import Pdag, edge_of
from orchestrator.planning.problem import Prices, Problem
from tests import oracle

# The running example of Choo and Shiragur (AISTATS 2023).
WORKED_EXAMPLE = [tuple(arc) for arc in ("ae", "af", "bc", "bd", "eb", "ec", "ed", "ef", "fc")]


class Scenario:
    """A true DAG and a problem about it, with a chance for each complication."""

    def __init__(self, seed, *, known=0.0, forbidden=0.0, unreadable=0.0, to_measure=0.0, **limits):
        self.rng = rng = random.Random(seed)
        self.truth = []
        while not 0 < len(self.truth) <= 11:
            self.truth = oracle.random_dag(
                rng, rng.randint(4, 7), rng.uniform(0.25, 0.55), rng.random() < 0.2
            )
        self.nodes = sorted({node for arc in self.truth for node in arc})
        given = set(self.some(self.truth, known))
        self.dags = [dag for dag in oracle.equivalent_dags(self.truth) if dag >= given]
        arcs = oracle.common_arcs(self.dags)
        self.open = [edge_of(*arc) for arc in self.truth if arc not in arcs]
        costs = {node: Decimal(rng.choice(["0", "1", "2.5", "4", "30"])) for node in self.nodes}
        self.problem = Problem(
            Pdag(self.nodes, arcs, self.open),
            frozenset(self.some(self.open, rng.choice([0.3, 0.6, 1]))),
            to_measure=frozenset(edge_of(*arc) for arc in self.some(self.truth, to_measure)),
            forbidden=frozenset(self.some(self.nodes, forbidden)),
            unreadable=frozenset(
                pair
                for arc in self.some(self.truth, unreadable)
                for pair in rng.choice([[arc], [arc[::-1]], [arc, arc[::-1]]])
            ),
            prices=Prices(costs, Decimal(rng.choice([0, 1, 9]))) if seed % 2 else Prices(),
            **limits,
        )
        self.allowed = [node for node in self.nodes if node not in self.problem.forbidden]
        self.singles = [{node} for node in self.allowed]
        self.wanted = self.problem.targets | self.problem.to_measure

    def some(self, items, chance):
        return [item for item in items if self.rng.random() < chance]

    def settled(self, experiments, dag=None):
        """The targets and edges to measure that these experiments settle in one DAG."""
        problem = self.problem
        results = {
            arc
            for nodes in experiments
            for arc in oracle.revealed(dag or self.truth, nodes)
            if (arc if arc[0] in nodes else arc[::-1]) not in problem.unreadable
        }
        oriented = {tuple(sorted(arc)) for arc in oracle.common_arcs(self.dags, results)}
        measured = {tuple(sorted(arc)) for arc in results}
        return ((problem.targets & oriented) - problem.to_measure) | (problem.to_measure & measured)

    def settled_in_some_dag(self, experiments):
        return set().union(*(self.settled(experiments, dag) for dag in self.dags))

    def optima(self, dag=None):
        """The fewest experiments, and the least cost, that settle all that can be settled."""
        problem = self.problem
        goal = self.settled(self.singles, dag)
        gains = [
            (self.settled([set(nodes)], dag), problem.prices.of_experiment(nodes))
            for size in range(1, problem.max_size + 1)
            for nodes in combinations(self.allowed, size)
        ]
        # What experiments settle together is the union of what they settle apart, if all is read.
        assert not problem.unreadable
        fewest, cheapest = {frozenset(): 0}, {frozenset(): 0}
        for gain, price in gains:
            for best, step in ((fewest, 1), (cheapest, price)):
                for done, spent in list(best.items()):
                    best[done | gain] = min(spent + step, best.get(done | gain, spent + step))
        return fewest[frozenset(goal)], cheapest[frozenset(goal)]


def shuffled_names(rng, count):
    names = [f"n{index}" for index in range(count)]
    rng.shuffle(names)
    return names


def lower_bound_graph(rng, size):
    """A clique in causal order with a leaf on each node, as (arcs, the arcs to the leaves)."""
    names = shuffled_names(rng, 2 * size)
    pendants = list(zip(names[:size], names[size:], strict=True))
    return [*combinations(names[:size], 2), *pendants], pendants


def chordal_dag(rng, size, width):
    """A connected DAG without colliders, in which no node has more than ``width`` parents."""
    names = shuffled_names(rng, size)
    parents = [[]]
    for index in range(1, size):
        last = rng.randrange(index)
        parents.append([last, *rng.sample(parents[last], min(len(parents[last]), width - 1))])
    return [(names[cause], names[index]) for index in range(size) for cause in parents[index]]


def open_problem(arcs, targets=None, **settings):
    """The problem of a DAG without colliders: every edge is open."""
    edges = [edge_of(*arc) for arc in arcs]
    wanted = edges if targets is None else [edge_of(*target) for target in targets]
    return Problem(Pdag(edges=edges), frozenset(wanted), **settings)


def priced(setup=0, **costs):
    return Prices({node: Decimal(cost) for node, cost in costs.items()}, Decimal(setup))
