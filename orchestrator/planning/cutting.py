"""Experiments of bounded size that between them cut a given set of edges, the links."""

import heapq
from collections.abc import Iterable, Sequence
from decimal import Decimal

from orchestrator.graphs.chordal import Neighbours
from orchestrator.planning.cover import vertex_cover
from orchestrator.planning.problem import NodeSet, Problem


def cut_all(links: Neighbours, problem: Problem) -> list[NodeSet]:
    """Cheap experiments that cut every link, the most links for the price first."""
    cover = sorted(
        vertex_cover(links, problem),
        key=lambda node: (problem.price_shared(node) / len(links[node]), node),
    )
    options = [_kept_apart(cover, links, problem.max_size)]
    if problem.max_size > 1 and len(options[0]) > 1:
        options.append(_largest_cuts(links, problem))
    return min(options, key=lambda option: expense(option, problem))


def cut_around(nodes: Sequence[str], links: Neighbours, problem: Problem) -> list[NodeSet]:
    """Experiments on these nodes that cut every link at them. Earlier nodes are used first."""
    options = [_kept_apart(nodes, links, problem.max_size)]
    if problem.max_size > 1 and len(options[0]) > 1:
        options.insert(0, _without_repeats(labelled(nodes, problem.max_size), links))
    return min(options, key=lambda option: expense(option, problem))


def surely_dearer(links: Neighbours, limit: tuple[Decimal, int], problem: Problem) -> bool:
    """Whether cutting all links must exceed the limit: disjoint links need a node each."""
    prices = problem.prices
    matched: set[str] = set()
    node_costs = Decimal(0)
    for node, others in links.items():
        if node not in matched and (other := next(iter(others - matched), None)) is not None:
            matched |= {node, other}
            node_costs += min(prices.of_node(node), prices.of_node(other))
            experiments = -(-len(matched) // (2 * problem.max_size))
            if (node_costs + experiments * prices.setup, experiments) > limit:
                return True
    return False


def expense(experiments: Sequence[NodeSet], problem: Problem) -> tuple[Decimal, int]:
    """What to compare ways of doing one job by: cost, then the number of experiments."""
    return problem.prices.of_batch(experiments), len(experiments)


def labelled(nodes: Sequence[str], max_size: int) -> list[list[str]]:
    """Groups such that any two nodes are parted by one (Shanmugam et al., NeurIPS 2015).

    Each node gets its own word, and each group holds the nodes with one letter in one place. The
    words are the nodes' numbers, with the last digit added to the others to even out the letters.
    """
    letters = max(2, -(-len(nodes) // max_size))
    # Where all fit at once, that comes first: its results often make the rest needless.
    groups = [list(nodes)] if len(nodes) <= max_size else []
    groups += [list(nodes[letter::letters]) for letter in range(letters)]
    place = letters
    while place < len(nodes):
        by_letter: list[list[str]] = [[] for _ in range(letters)]
        for number, node in enumerate(nodes):
            by_letter[(number // place + number) % letters].append(node)
        groups += by_letter
        place *= letters
    return groups


def _without_repeats(groups: Sequence[Sequence[str]], links: Neighbours) -> list[NodeSet]:
    """Drop each node, and so each group, that cuts only what earlier groups have cut."""
    uncut = {node: set(links[node]) for group in groups for node in group}
    experiments = []
    for group in groups:
        members = set(group)
        for node in reversed(group):
            if uncut[node] <= members:
                members.remove(node)
        for node in members:
            for other in (uncut[node] - members) & uncut.keys():
                uncut[other].remove(node)
            uncut[node] &= members
        if members:
            experiments.append(frozenset(members))
    return experiments


def _kept_apart(nodes: Iterable[str], links: Neighbours, max_size: int) -> list[NodeSet]:
    """Use each node once, in the first experiment that has room and holds no neighbour of it."""
    groups: list[set[str]] = []
    with_room: list[set[str]] = []
    for node in nodes:
        group = next((group for group in with_room if links[node].isdisjoint(group)), None)
        if group is None:
            groups.append(group := set())
            with_room.append(group)
        group.add(node)
        if len(group) == max_size:
            with_room.remove(group)
    return [frozenset(group) for group in groups]


def _largest_cuts(links: Neighbours, problem: Problem) -> list[NodeSet]:
    """Grow each experiment by the node that adds most to its cut, using nodes again if need be."""
    uncut = {node: set(problem.readable(node, others)) for node, others in links.items()}
    prices = {node: problem.price_shared(node) for node in links if node not in problem.forbidden}
    gains: dict[str, int] = {}
    queue: list[tuple[float, str, int]] = []

    def offer(node: str, gain: int) -> None:
        gains[node] = gain
        if gain > 0 and node in prices:
            heapq.heappush(queue, (prices[node] / gain, node, gain))

    experiments: list[NodeSet] = []
    changed = set(links)
    while True:
        for node in changed:
            offer(node, len(uncut[node]))
        members: set[str] = set()
        while queue and len(members) < problem.max_size:
            _, node, gain = heapq.heappop(queue)
            if gain == gains[node] and node not in members:
                members.add(node)
                for other in links[node]:
                    if lost := (other in uncut[node]) + (node in uncut[other]):
                        offer(other, gains[other] - lost)
        if not members:
            return experiments
        experiments.append(frozenset(members))
        changed = members.union(*(links[node] for node in members))
        for node in members:
            for other in uncut[node] - members:
                uncut[other].discard(node)
            uncut[node] &= members
