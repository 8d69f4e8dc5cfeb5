"""Putting work together into experiments, and experiments into a batch."""

import heapq
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence, Set

from orchestrator.graphs.chordal import Neighbours
from orchestrator.planning.hasse import HasseForest
from orchestrator.planning.problem import NodeSet, Problem

# An experiment counts as full once this many candidates did not fit. That keeps packing linear.
_PATIENCE = 16


def share(
    queues: Sequence[Sequence[NodeSet]], max_size: int, rank: Callable[[NodeSet], float]
) -> list[NodeSet]:
    """Let independent components share experiments, lowest rank first.

    Each queue holds one component's experiments, which stay apart and in their order.
    """
    heads = sorted((rank(queue[0]), index, 0) for index, queue in enumerate(queues) if queue)
    experiments = []
    while heads:
        members: set[str] = set()
        waiting = []
        misfits = 0
        while heads and len(members) < max_size and misfits < _PATIENCE:
            _, index, step = head = heapq.heappop(heads)
            queue = queues[index]
            if len(members) + len(queue[step]) > max_size:
                misfits += 1
                waiting.append(head)
                continue
            members |= queue[step]
            if step + 1 < len(queue):
                waiting.append((rank(queue[step + 1]), index, step + 1))
        for head in waiting:
            heapq.heappush(heads, head)
        experiments.append(frozenset(members))
    return experiments


def merge(experiments: Iterable[NodeSet], links: Neighbours, max_size: int) -> list[NodeSet]:
    """Join experiments where they fit and have no link between them, so that no cut is lost."""
    merged: list[NodeSet] = []
    with_room: list[int] = []
    for nodes in experiments:
        near = nodes.union(*(links.get(node, ()) for node in nodes))
        for index in with_room[-_PATIENCE:]:
            if len(merged[index]) + len(nodes) <= max_size and near.isdisjoint(merged[index]):
                merged[index] |= nodes
                break
        else:
            with_room.append(index := len(merged))
            merged.append(nodes)
        if len(merged[index]) == max_size:
            with_room.remove(index)
    return merged


def within_limits(
    experiments: Iterable[NodeSet], links: Neighbours, problem: Problem
) -> list[NodeSet]:
    """The first experiments that the batch size and the budget allow, each cutting a new link.

    An experiment that is too dear is cut down to the cheapest of its nodes.
    """
    left = problem.available
    batch: list[NodeSet] = []
    cut: defaultdict[str, set[str]] = defaultdict(set)
    for nodes in experiments:
        if len(batch) == problem.batch_size:
            break
        kept = sorted(nodes & links.keys(), key=lambda node: (problem.prices.of_node(node), node))
        price = problem.prices.of_experiment(kept)
        while kept and left is not None and price > left:
            price -= problem.prices.of_node(kept.pop())
        members = set(kept)
        for node in reversed(kept):
            if problem.readable(node, links[node] - cut[node]) <= members:
                members.remove(node)
        for node in members:
            for other in problem.readable(node, links[node] - members):
                cut[node].add(other)
                cut[other].add(node)
        if members:
            batch.append(frozenset(members))
            if left is not None:
                left -= problem.prices.of_experiment(members)
    return batch


def pack_stabbing(nodes: Set[str], forest: HasseForest, max_size: int) -> list[NodeSet]:
    """At most ceil(n / max_size) + 1 experiments that orient all that the nodes do one by one.

    Nothing is lost as long as no experiment holds both ends of a tree edge, and nodes of equal
    depth parity never do. Nodes that clash with none go between the two parities, so that the one
    experiment that may span both seldom has to be split.
    """
    pairs = [
        (node, above)
        for node in nodes
        if (above := forest.above[node]) is not None and above in nodes
    ]
    clashing = {node for pair in pairs for node in pair}
    even = sorted(node for node in clashing if forest.depth[node] % 2 == 0)
    odd = sorted(clashing.difference(even))
    first = even + sorted(nodes - clashing)
    experiments = _chunks(first + odd, max_size)
    place = {node: index for index, members in enumerate(experiments) for node in members}
    if any(place[node] == place[above] for node, above in pairs):
        return _chunks(first, max_size) + _chunks(odd, max_size)
    return experiments


def _chunks(nodes: Sequence[str], size: int) -> list[NodeSet]:
    return [frozenset(nodes[start : start + size]) for start in range(0, len(nodes), size)]
