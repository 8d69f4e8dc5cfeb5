"""How much work a batch is expected to leave in one component, as nodes are added to it."""

import numpy as np
from numpy.typing import NDArray

from orchestrator.planning.lookahead.draws import Draws, Flags

Values = NDArray[np.float64]


class Progress:
    """The work left is the sum over nodes of d / (d + 1), d being the node's open targets.

    That is the expected size of the cover of the targets that, in a random order of the nodes,
    spares only those that come before all their neighbours.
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
        """By node: the expected drop in work if it joins the growing experiment."""
        draws = self._draws
        count, size = draws.place.shape
        width = int(draws.ends.max()) + 1
        # A node orients a target if it is first into its interval, and spoils it if it is last.
        entered, filled = self._perturbed == 0, self._perturbed == draws.length - 1
        effect = (self._open * (entered.astype(np.float32) - filled)).ravel()
        left_open = self._left_open().astype(np.float32).ravel()
        # Mark each interval at its bottom and unmark it above its top; sums over subtrees then
        # give what every node would orient at once. Place ``size`` stands above the root.
        above = np.where(draws.top == 0, size, draws.parent[draws.rows, draws.top])
        oriented = np.zeros((size + 1, count, width), np.float32)
        degrees = np.zeros((count, width), np.float32)
        for end in draws.ends:
            cells = draws.rows * width + end
            np.add.at(degrees.ravel(), cells.ravel(), left_open)
            np.add.at(oriented.ravel(), (draws.bottom * degrees.size + cells).ravel(), effect)
            np.add.at(oriented.ravel(), (above * degrees.size + cells).ravel(), -effect)
        rows = draws.rows[:, 0]
        for place in range(size - 1, 0, -1):
            oriented[draws.parent[:, place], rows] += oriented[place]
        # The places already perturbed get no meaningful figure, so keep theirs from dividing by 0.
        drops = _work(degrees) - _work(np.maximum(degrees - oriented[:size], 0))
        return np.asarray(drops[draws.place, draws.rows].mean(axis=0))

    def _left_open(self) -> Flags:
        uncut = (self._perturbed == 0) | (self._perturbed == self._draws.length)
        return np.asarray(self._open & uncut)


def _work(degrees: NDArray[np.float32]) -> Values:
    return np.asarray((degrees / (degrees + 1)).sum(axis=-1, dtype=np.float64))
