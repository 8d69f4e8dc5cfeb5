"""How much work a batch is expected to leave in one component, as nodes are added to it."""

import numpy as np
from numpy.typing import NDArray

from orchestrator.planning.lookahead.draws import Draws, Flags

Values = NDArray[np.float64]


class Progress:
    """The work left is the sum over nodes of d / (d + 1), d being the node's open targets.

    That is the size of the vertex cover found by picking nodes in random order (Caro and Wei).
    """

    def __init__(self, draws: Draws) -> None:
        self._draws = draws
        self._open: Flags = np.ones(draws.top.shape, np.bool_)
        """By draw and target: whether the closed experiments leave it open."""
        self._perturbed = np.zeros_like(draws.length)
        """By draw and target: how much of its interval the growing experiment holds."""

    def add(self, node: int) -> None:
        self._perturbed += self._draws.holding(node)

    def close_experiment(self) -> None:
        self._open = self._left_open()
        self._perturbed[:] = 0

    def gains(self) -> Values:
        """By draw and node: the drop in work if the node joins the growing experiment."""
        draws = self._draws
        count, size = draws.place.shape
        touched, ends = np.unique(draws.ends, return_inverse=True)
        ends = ends.reshape(2, -1)
        width = len(touched)
        # A node orients the targets whose intervals it enters first, and spoils those it fills.
        effect = self._open * (
            (self._perturbed == 0).astype(float) - (self._perturbed == draws.length - 1)
        )
        # Mark each interval at its bottom and unmark it above its top; sums over subtrees then
        # give what every node would orient at once. Place ``size`` stands above the root.
        above = np.where(draws.top == 0, size, draws.parent[draws.rows, draws.top])
        marks = np.zeros((size + 1) * count * width, np.float32)
        degree = np.zeros(count * width, np.float32)
        left_open = self._left_open().astype(np.float32).ravel()
        effect = effect.astype(np.float32).ravel()
        for end in ends:
            cell = draws.rows * width + end
            np.add.at(marks, (draws.bottom * count * width + cell).ravel(), effect)
            np.add.at(marks, (above * count * width + cell).ravel(), -effect)
            np.add.at(degree, cell.ravel(), left_open)
        oriented = marks.reshape(size + 1, count, width)
        rows = draws.rows[:, 0]
        for place in range(size - 1, 0, -1):
            oriented[draws.parent[:, place], rows] += oriented[place]
        before = degree.reshape(count, width)
        drops = _work(before) - _work(np.maximum(before - oriented[:size], 0))
        return drops[draws.place, draws.rows]

    def _left_open(self) -> Flags:
        uncut = (self._perturbed == 0) | (self._perturbed == self._draws.length)
        return np.asarray(self._open & uncut)


def _work(degrees: NDArray[np.float32]) -> Values:
    return np.asarray((degrees / (degrees + 1)).sum(axis=-1), np.float64)
