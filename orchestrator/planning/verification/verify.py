"""Subset verification: the cheapest experiments that confirm the targets if a given DAG is true."""

from collections.abc import Iterable, Mapping, Set
from dataclasses import dataclass
from fractions import Fraction
from itertools import islice

from orchestrator.graphs.chordal import neighbours_of
from orchestrator.graphs.essential import essential_graph
from orchestrator.graphs.meek import learn
from orchestrator.graphs.pdag import Arc, Edge, Pdag, edge_of
from orchestrator.planning.cutting import cut_all
from orchestrator.planning.hasse import HasseForest, joined_forest
from orchestrator.planning.packing import merge, pack_stabbing
from orchestrator.planning.problem import NodeSet, Problem
from orchestrator.planning.reach.regions import Region, regions
from orchestrator.planning.reach.routes import measured_premises
from orchestrator.planning.verification import arguments
from orchestrator.planning.verification.fit import (
    directed,
    fitted_forest,
    new_colliders,
    refuted_arcs,
    target_components,
)
from orchestrator.planning.verification.hindsight import Bound, hindsight
from orchestrator.planning.verification.stabbing import stab, stabbable, whole_weights

__all__ = ["Bound", "Verification", "hindsight", "verify", "verifying_set"]

_COLLIDERS_SHOWN = 10


@dataclass(frozen=True)
class Verification:
    experiments: tuple[NodeSet, ...]
    unverifiable: frozenset[Edge]
    """Targets and edges to measure that no allowed experiment settles under the hypothesis."""
    refuted: tuple[Arc, ...]
    """Arcs of the hypothesis that the graph has the other way round."""
    new_colliders: tuple[tuple[str, str, str], ...]
    """Some colliders a → c ← b of the hypothesis, as (a, c, b), that the graph rules out."""
    optimal: bool
    """Whether the guarantees of `verifying_set` hold for the targets that can be verified."""


def verifying_set(
    dag_arcs: Iterable[Arc] | arguments.DiGraph,
    targets: Iterable[Edge] | None,
    max_size: int = 1,
    costs: Mapping[str, arguments.Amount] | None = None,
    setup_cost: arguments.Amount = 0,
) -> list[set[str]]:
    """The cheapest experiments that orient the targets, starting from the DAG's essential graph.

    For single nodes the answer is optimal, in cost and then in number. For larger experiments it
    costs at most two set-ups more than the optimum; without ``costs``, it has at most
    ceil(ν / max_size) + 1 experiments, where ν is the optimum for single nodes (Choo and
    Shiragur, AISTATS 2023).

    >>> verifying_set([("a", "b"), ("b", "c")], None, costs={"a": 1, "b": 5, "c": 1})
    [{'a'}]
    >>> verifying_set([("a", "c"), ("b", "c")], [("a", "c")])  # a collider shows by itself
    []

    Args:
        dag_arcs: ``(cause, effect)`` pairs, or a networkx ``DiGraph``.
        targets: Edges of the DAG, each in either order; None for all of them.
        max_size: The most nodes in one experiment.
        costs: What perturbing each node costs.
        setup_cost: Added once to each experiment.

    Returns:
        The nodes to perturb in each experiment. It is empty if observation orients every target.

    Raises:
        InputError: The arcs hold a cycle, a target is no edge, or a size or cost is unusable.
    """
    dag = arguments.checked_dag(dag_arcs)
    wanted = None if targets is None else arguments.checked_targets(targets, dag)
    graph = essential_graph(dag)
    problem = Problem(
        graph,
        frozenset(graph.edges() if wanted is None else (e for e in wanted if graph.is_open(*e))),
        max_size=arguments.checked_size(max_size),
        prices=arguments.checked_prices(costs, setup_cost, dag),
    )
    return [set(nodes) for nodes in verify(problem, dag).experiments]


def verify(problem: Problem, hypothesis: Pdag) -> Verification:
    """What is left to do if the hypothesis holds, whatever the budget and the batch size.

    The hypothesis has the graph's skeleton. Each open component that it fits is planned for.
    """
    graph = problem.graph
    to_cut = set(filter(problem.can_cut, problem.to_measure))
    unverifiable = set(problem.to_measure - to_cut)
    for region in regions(problem):
        if stuck := region.targets & unverifiable:
            edges, settled_there = _confirming(region, stuck, hypothesis)
            to_cut |= edges
            unverifiable -= settled_there
    unclear = problem.hampered()
    forests = []
    arcs: list[Arc] = []
    for nodes, targets in target_components(problem):
        forest = fitted_forest(nodes, graph, hypothesis)
        wanted = directed(targets, hypothesis)
        if forest is None:
            settled = []
        elif nodes.isdisjoint(unclear):
            settled = stabbable(forest, wanted, problem.forbidden)
            forests.append(forest)
            arcs += settled
        else:
            settled, premises = _despite_unreadable(wanted, forest, problem, hypothesis)
            to_cut.update(edge_of(*arc) for arc in premises)
        if len(settled) < len(wanted):
            unverifiable.update(edge_of(*arc) for arc in set(wanted).difference(settled))

    forest = joined_forest(forests)
    if to_cut:
        experiments = _with_measurements(to_cut, arcs, forest, problem)
    else:
        experiments = pack_stabbing(
            _cheapest_nodes(arcs, forest, problem), forest, problem.max_size
        )
    colliders = islice(new_colliders(graph, hypothesis), _COLLIDERS_SHOWN)
    return Verification(
        experiments=tuple(experiments),
        unverifiable=frozenset(unverifiable),
        refuted=tuple(refuted_arcs(graph, hypothesis)),
        new_colliders=tuple(colliders),
        optimal=not to_cut,
    )


def _confirming(region: Region, stuck: Set[Edge], hypothesis: Pdag) -> tuple[Set[Edge], Set[Edge]]:
    """What to measure for assumed targets that cannot be cut, and which of them that settles."""
    best: tuple[Set[Edge], Set[Edge]] = set(), set()
    if settled_by := region.problem.settled_by:
        for edges in dict.fromkeys([region.nearest_readable(), region.readable]):
            settled = stuck & settled_by(directed(edges, hypothesis))
            if len(settled) > len(best[1]):
                best = edges, settled
    return best


def _cheapest_nodes(arcs: Iterable[Arc], forest: HasseForest, problem: Problem) -> set[str]:
    share_of_setup = Fraction(problem.prices.setup) / problem.max_size
    return stab(forest, arcs, whole_weights(forest.above, problem, share_of_setup))


def _with_measurements(
    to_cut: Set[Edge], arcs: Iterable[Arc], forest: HasseForest, problem: Problem
) -> list[NodeSet]:
    """Cut the edges that must be cut, then verify the arcs that this leaves open."""
    links = neighbours_of(to_cut)
    measuring = cut_all(links, problem)
    perturbed: dict[str, set[int]] = {}
    for index, experiment in enumerate(measuring):
        for node in experiment:
            perturbed.setdefault(node, set()).add(index)
    graph = problem.graph.induced(forest.above)
    results = [
        (cause, effect)
        for effect, causes in forest.tops.items()
        for cause in causes
        if perturbed.get(cause) != perturbed.get(effect)
    ]
    learn(graph, results)
    nodes = _cheapest_nodes((arc for arc in arcs if graph.is_open(*arc)), forest, problem)
    # Joining neighbours could lose a cut that one of the two parts counts on.
    for node in problem.graph.undirected.keys() & (perturbed.keys() | nodes):
        links.setdefault(node, set()).update(problem.graph.undirected[node])
    stabbing = pack_stabbing(nodes, forest, problem.max_size)
    return merge([*measuring, *stabbing], links, problem.max_size)


def _despite_unreadable(
    wanted: list[Arc], forest: HasseForest, problem: Problem, hypothesis: Pdag
) -> tuple[list[Arc], set[Arc]]:
    """The arcs that can still be settled where intervals no longer tell, and what to measure.

    The nodes that would be best if every edge were readable are tried first.
    """
    graph = problem.graph.induced(forest.above)
    readable = directed(filter(problem.can_cut, graph.edges()), hypothesis)
    best = _cheapest_nodes(stabbable(forest, wanted, problem.forbidden), forest, problem)
    premises: set[Arc] = set()
    for results in (
        {arc for arc in readable if not best.isdisjoint(problem.readers(arc))},
        set(readable),
    ):
        still_open = {arc for arc in wanted if graph.is_open(*arc)}
        needed = measured_premises(
            still_open, {arc for arc in results if graph.is_open(*arc)}, graph
        )
        learn(graph, sorted(needed))
        premises |= needed
    return [arc for arc in wanted if graph.has_arc(*arc)], premises
