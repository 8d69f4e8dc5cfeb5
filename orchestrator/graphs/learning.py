"""The essential graph that best fits the correlations of some samples.

The search is FLOP (Wienöbst, Henckel and Weichwald, 2025, arXiv:2510.04970), from flopsearch. It
assumes linear effects, no feedback and no unmeasured common cause. It takes no seed.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, NamedTuple

from orchestrator.graphs.chordal import search_order
from orchestrator.graphs.pdag import Edge, Pdag, edge_of

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

_SEARCHES = 4
_MOST_RESTARTS = 100
# A restart takes time in proportion to nodes × edges². This much, for each search, keeps 300
# variables well within 90 import times (benchmarks/learning.py).
_WORK = 500_000_000


class Search(NamedTuple):
    graph: Pdag
    score: float
    """The log-likelihood less the penalties; higher is better."""
    penalty: float
    """What an arc costs that score, in multiples of log(samples)."""
    starts: int
    unsteady: list[Edge]
    """The pairs on which the searches disagreed, in link or in direction."""


def best_graph(
    names: Sequence[str],
    correlations: NDArray[np.float64],
    samples: int,
    progress: Callable[[int, int], None],
) -> Search:
    """The best of a few searches by the extended BIC (Foygel and Drton, NeurIPS 2010).

    The library cannot report or be interrupted during a search, hence several short ones.
    """
    import numpy as np
    from flopsearch import flop

    # Among more variables more pairs agree by chance, so an arc must explain more.
    cost = max(math.log(samples) / 2 + 2 * math.log(len(names)), math.log(samples))
    # The library wants samples and copies them. These few rows have the same correlations, and
    # with the penalty scaled to their number they rank all graphs alike.
    factor = np.linalg.cholesky(correlations).T
    rows = np.vstack([factor, -factor])
    scaled_penalty = 2 * cost / samples * len(rows) / math.log(len(rows))

    def search(restarts: int) -> Pdag:
        marks = flop(rows, scaled_penalty, restarts=restarts)
        arcs, edges = ([(names[a], names[b]) for a, b in np.argwhere(marks == m)] for m in (1, 2))
        return Pdag(names, arcs, edges)

    def score(graph: Pdag) -> float:
        # Directing the open edges along this order gives a DAG of the class, and all score alike.
        rank = {node: place for place, node in enumerate(search_order(graph.undirected))}
        column, total = {name: index for index, name in enumerate(names)}, 0.0
        for node in names:
            earlier = {other for other in graph.undirected[node] if rank[other] < rank[node]}
            family = [column[each] for each in (*sorted(graph.parents[node] | earlier), node)]
            spread = np.linalg.cholesky(correlations[np.ix_(family, family)])[-1, -1]
            total -= samples * (0.5 + math.log(spread)) + cost * (len(family) - 1)
        return total

    # The first search has no restarts, and shows how many the others can afford.
    progress(0, _SEARCHES)
    found = [search(0)]
    size = max(len(names), len(found[0].arcs()) + len(found[0].edges()))
    affordable = _WORK / (len(names) * size**2)
    restarts = min(max(round(affordable) - 1, 0), _MOST_RESTARTS)
    searches = _SEARCHES if affordable > 0.5 else 2
    while len(found) < searches:
        progress(len(found), searches)
        found.append(search(restarts))
    progress(searches, searches)
    best = max(found, key=score)
    compared = [best, *found[1 if restarts else 0 :]]
    marks = [{*g.arcs(), *((*edge, "open") for edge in g.edges())} for g in compared]
    unsteady = {edge_of(*mark[:2]) for mark in set.union(*marks) - set.intersection(*marks)}
    starts = 1 + (searches - 1) * (restarts + 1)
    return Search(best, score(best), cost / math.log(samples), starts, sorted(unsteady))
