"""SubsetSearch (Choo and Shiragur, AISTATS 2023), with the savings that keep its guarantees.

Each round perturbs a half-clique separator of every component, which halves the number of target
nodes that any component holds. A round's nodes are carried from plan to plan until they have done
that, and are only ever exchanged for work that achieves as much and costs no more.
"""

from collections.abc import Iterable, Mapping

from orchestrator.graphs.chordal import Neighbours, connected_groups
from orchestrator.planning.component import Component, components_with_targets, uncut_links
from orchestrator.planning.cutting import cut_all, cut_around, expense, surely_dearer
from orchestrator.planning.packing import share, within_limits
from orchestrator.planning.problem import AHEAD_OF_RESULTS, NodeSet, Plan, Problem
from orchestrator.planning.subset_search.separator import fresh_separator, trimmed


def plan(problem: Problem) -> Plan:
    """The rest of the round in progress, or the next round, for targets that can be cut."""
    problem = problem.within(problem.available)
    links = uncut_links(problem.graph.undirected, problem)
    components = components_with_targets(links, problem)
    carried = frozenset().union(*problem.carried)
    notes: tuple[str, ...] = ()
    if problem.pending and components:
        ready = _ready(components, carried, problem)
        components, notes = (ready, ()) if ready else (components, (AHEAD_OF_RESULTS,))

    worth = {node: value for each in components for node, value in _worth(each).items()}
    rounds = [_round(component, carried, worth, problem) for component in components]

    def price_for_worth(nodes: NodeSet) -> float:
        return sum(sorted(map(problem.price_shared, nodes))) / sum(worth[node] for node in nodes)

    batch = within_limits(share(rounds, problem.max_size, price_for_worth), links, problem)
    batch = _topped_up(batch, components, links, worth, problem)
    # Pending work stays in the round, so that it comes back if it fails.
    unplanned = (carried - worth.keys()) & _awaiting_results(problem)
    in_progress = (*(frozenset().union(*round_) for round_ in rounds), unplanned)
    return Plan(tuple(batch), tuple(filter(None, in_progress)), notes)


def _awaiting_results(problem: Problem) -> set[str]:
    """The nodes of the open components that pending experiments perturb."""
    undirected = problem.graph.undirected
    perturbed = [node for nodes in problem.pending for node in nodes if undirected.get(node)]
    return set().union(*connected_groups(undirected, perturbed))


def _ready(components: Iterable[Component], carried: NodeSet, problem: Problem) -> list[Component]:
    """The components that have a round to finish, or no results to wait for."""
    awaiting = _awaiting_results(problem)
    return [
        component
        for component in components
        if awaiting.isdisjoint(component.links) or not carried.isdisjoint(component.links)
    ]


def _worth(component: Component) -> dict[str, int]:
    """A rough count of what perturbing each node would tell about the targets."""
    links, targets = component.links, component.targets
    weighted = set(targets)
    return {
        node: len(others) + len(others & weighted) + len(targets.get(node, ()))
        for node, others in links.items()
    }


def _round(
    component: Component, carried: NodeSet, worth: Mapping[str, int], problem: Problem
) -> list[NodeSet]:
    """The cheapest way to finish the component or to halve it, in the order to run it."""
    links, targets = component.links, component.targets

    def rank(node: str) -> tuple[float, str]:
        return problem.price_shared(node) / worth[node], node

    def around(nodes: Iterable[str], edges: Neighbours) -> list[NodeSet]:
        return cut_around(sorted(nodes, key=rank), edges, problem)

    unfinished = {node for node in links if node in carried} - problem.forbidden
    options = [around(fresh_separator(component, problem, rank), links)]
    if all(node in unfinished or others <= unfinished for node, others in targets.items()):
        options.insert(0, around(unfinished & targets.keys(), targets))
    elif unfinished:
        options.append(around(trimmed(unfinished, component, problem, rank), links))
    best = min(filter(None, options), key=lambda option: expense(option, problem), default=[])
    if best and surely_dearer(targets, expense(best, problem), problem):
        return best
    cover = cut_all(targets, problem)
    return best if best and expense(best, problem) < expense(cover, problem) else cover


def _topped_up(
    batch: list[NodeSet],
    components: Iterable[Component],
    links: Neighbours,
    worth: Mapping[str, int],
    problem: Problem,
) -> list[NodeSet]:
    """Fill spare places with nodes that cut further targets and cost little beside the set-up."""
    if all(len(nodes) == problem.max_size for nodes in batch):
        return batch
    prices = problem.prices
    targets = {node: others for each in components for node, others in each.targets.items()}
    used = set().union(*batch)
    candidates = sorted(
        (
            node
            for node in targets.keys() - used - problem.forbidden
            if prices.of_node(node) * problem.max_size <= prices.setup
        ),
        key=lambda node: (worth[node] / problem.price_shared(node), node),
    )
    left = None if problem.available is None else problem.available - prices.of_batch(batch)
    filled = []
    for nodes in batch:
        members = set(nodes)
        while candidates and len(members) < problem.max_size:
            node = candidates.pop()
            affordable = left is None or prices.of_node(node) <= left
            if affordable and links[node].isdisjoint(members) and not targets[node] <= used:
                members.add(node)
                used.add(node)
                left = None if left is None else left - prices.of_node(node)
        filled.append(frozenset(members))
    return filled
