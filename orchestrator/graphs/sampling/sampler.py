"""The DAGs that fit a whole graph: one independent choice for each open component."""

import math
import random

from orchestrator.graphs.bitsets import numbered
from orchestrator.graphs.pdag import Pdag
from orchestrator.graphs.sampling.clique_picking import CliquePicker


class DagSampler:
    """Counts the DAGs that fit a consistent, closed graph, and draws among them.

    Both are exact unless known arcs tangle a large clique, where counting is #P-hard. Then
    ``count`` is an upper bound and draws, which still fit, are only roughly uniform. The count can
    have more digits than ``str`` or ``float`` accept; ``math.log10`` takes any size.

    >>> DagSampler(Pdag(edges=[("a", "b"), ("b", "c")])).count
    3
    """

    def __init__(self, graph: Pdag) -> None:
        self._graph = graph.copy()
        self._components = [
            (names, CliquePicker(numbered(names, graph.adjacent), numbered(names, graph.parents)))
            for names in graph.open_components()
        ]
        self.count: int = math.prod(int(picker.count) for _, picker in self._components)
        self.count_is_exact: bool = all(picker.exact for _, picker in self._components)
        self.uniform: bool = self.count_is_exact

    def draw(self, rng: random.Random) -> Pdag:
        """A DAG on all nodes of the graph, with its arcs and no new collider."""
        dag = self._graph.copy()
        for names, picker in self._components:
            for number in picker.draw(rng):
                cause = names[number]
                for effect in tuple(dag.undirected[cause]):
                    dag.orient(cause, effect)
        return dag
