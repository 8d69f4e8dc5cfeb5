"""Random DAGs of a component, each reduced to what it takes to orient each target.

Hang every node of a collider-free DAG below its last parent: that is its Hasse tree. Each arc then
has a downward path in the tree, its *interval* (Choo and Shiragur, AISTATS 2023), and an experiment
orients the arc exactly when it perturbs some of the interval but not all of it. With known arcs it
may orient more.
"""

import random
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from orchestrator.graphs.sampling import CliquePicker
from orchestrator.planning.lookahead.shape import Shape

Indices = NDArray[np.intp]
Flags = NDArray[np.bool_]


class Draws:
    """Arrays with one row for each drawn DAG. A *place* is an index into its causal order."""

    def __init__(self, shape: Shape, count: int, seed: int) -> None:
        picker = CliquePicker(shape.adjacent, shape.known_parents)
        # Not the bare seed: a simulation may have drawn its hidden truth with that.
        rng = random.Random(f"lookahead {seed}")
        order = np.array([picker.draw(rng) for _ in range(count)])
        self.uniform = picker.exact
        self.rows = rows = np.arange(count)[:, None]
        self.place: Indices = order.argsort(axis=1)
        """By node."""
        ends = np.array(np.triu(_matrix(shape.targets)).nonzero())
        self.ends: Indices = (np.cumsum(list(map(bool, shape.targets))) - 1)[ends]
        """The two ends of each target, in a numbering that skips the nodes without targets."""
        parent, first_link = _hasse_trees(_matrix(shape.adjacent), order)
        self.parent: Indices = parent
        """By place. The root, at place 0, is its own parent."""

        cause, effect = np.sort(self.place[:, ends], axis=1).transpose(1, 0, 2)
        second = first_link[rows, effect, cause].astype(np.intp)
        top, bottom = parent[rows, second], effect
        if any(shape.unreadable):
            # An end of an interval is no use if its link to the rest cannot be read from it.
            unreadable, above = _matrix(shape.unreadable), order[rows, parent]
            top = np.where(unreadable[above, order][rows, second], second, top)
            lost = unreadable[order, above][rows, bottom]
            bottom = np.where(lost & (bottom > top), parent[rows, bottom], bottom)
        self.top: Indices = top
        self.bottom: Indices = bottom
        """By target: the places at which its interval begins and ends."""
        depth = self._sums_from_root(np.ones_like(parent))
        self.length: Indices = depth[rows, bottom] - depth[rows, top] + 1

    def holding(self, node: int) -> Flags:
        """By target: whether its interval holds the node."""
        place = self.place[:, [node]]
        below = self._sums_from_root((np.arange(self.place.shape[1]) == place).astype(np.intp))
        return np.asarray((below[self.rows, self.bottom] > 0) & (self.top <= place))

    def _sums_from_root(self, values: Indices) -> Indices:
        """For each place, the sum over it and its ancestors, by pointer doubling."""
        sums, jump = values.copy(), self.parent
        sums[:, 0] = 0
        while jump.any():
            sums, jump = sums + sums[self.rows, jump], jump[self.rows, jump]
        return sums + values[:, :1]


def _matrix(neighbours: Sequence[int]) -> Flags:
    size = len(neighbours)
    packed = b"".join(bits.to_bytes(size // 8 + 1, "little") for bits in neighbours)
    rows = np.frombuffer(packed, np.uint8).reshape(size, -1)
    return np.unpackbits(rows, axis=1, count=size, bitorder="little").view(np.bool_)


def _hasse_trees(adjacent: Flags, order: Indices) -> tuple[Indices, NDArray[np.int16]]:
    """Each place's parent, and by (effect, cause) the second place of that arc's interval.

    The tree link p → v is oriented when it is cut, or by Meek's first rule from h → p, h being the
    highest parent of p that is not joined to v. Any other arc follows from any link beneath it.
    """
    count, size = order.shape
    rows = np.arange(count)
    parent = np.zeros_like(order)
    joined = np.zeros((count, size, size), np.bool_)
    first_link = np.full((count, size, size), size, np.int16)
    for place in range(1, size):
        causes = joined[:, place, :place] = adjacent[order[:, [place]], order[:, :place]]
        last = parent[:, place] = place - 1 - causes[:, ::-1].argmax(axis=1)
        inherited = first_link[rows, last, :place]
        unshared = joined[rows, last, :place] & ~causes
        own = inherited.min(axis=1, where=unshared, initial=place, keepdims=True)
        first_link[:, place, :place] = np.minimum(inherited, own)
    return parent, first_link
