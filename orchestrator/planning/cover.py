"""Cheap vertex covers: nodes that between them touch every edge."""

import heapq
from collections.abc import Mapping

from orchestrator.graphs.chordal import Neighbours, search_order
from orchestrator.planning.problem import Problem


def vertex_cover(links: Neighbours, problem: Problem) -> set[str]:
    """A cover by allowed nodes; the cheapest there is if the links are chordal, as forests are.

    Each link is covered at an end from which it can be read, and must have one.
    """
    barred = problem.forbidden.intersection(links)
    forced = {other for node in barred for other in links[node]}
    forced.update(b for a, b in problem.unreadable if b in links.get(a, ()))
    rest = {node: left for node in links if node not in forced and (left := links[node] - forced)}
    prices = {node: problem.price_shared(node) for node in rest}
    covers = [
        _without_spare_nodes(cover, rest, prices)
        for cover in (_by_elimination(rest, prices), _by_greed(rest, prices))
    ]
    return forced | min(covers, key=lambda cover: sum(sorted(prices[node] for node in cover)))


def _by_elimination(links: Neighbours, prices: Mapping[str, float]) -> set[str]:
    """All but a heavy independent set, which is the heaviest on a chordal graph (Frank, 1975)."""
    left = dict(prices)
    candidates = []
    for node in reversed(search_order(links)):
        if (price := left[node]) > 0:
            candidates.append(node)
            for other in links[node]:
                left[other] -= price
    spared: set[str] = set()
    for node in reversed(candidates):
        if spared.isdisjoint(links[node]):
            spared.add(node)
    return links.keys() - spared


def _by_greed(links: Neighbours, prices: Mapping[str, float]) -> set[str]:
    """Take the node with the most untouched links for its price, until none is left."""
    untouched = {node: len(others) for node, others in links.items()}
    queue = sorted((prices[node] / count, node, count) for node, count in untouched.items())
    cover = set()
    while queue:
        _, node, count = heapq.heappop(queue)
        if count == untouched[node]:
            cover.add(node)
            for other in links[node]:
                untouched[other] -= 1
        elif count := untouched[node]:
            heapq.heappush(queue, (prices[node] / count, node, count))
    return cover


def _without_spare_nodes(
    cover: set[str], links: Neighbours, prices: Mapping[str, float]
) -> set[str]:
    for node in sorted(cover, key=lambda node: (-prices[node], len(links[node]), node)):
        if links[node] <= cover:
            cover.remove(node)
    return cover
