"""Nudging nodes apart, and off edges that are not theirs.

This build of Graphviz removes overlaps only by spreading a picture to several times its area.
"""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from orchestrator.graphs.pdag import Edge
from orchestrator.report.geometry import Box

Points = NDArray[np.complex128]

_GAP = 20
_GAP_ALONG_EDGE = 44
_GAP_BESIDE_EDGE = 12
_GAP_PER_EDGE = 1.2
_MOST_EDGES_COUNTED = 20
# A dense graph has no place that is clear of all edges, so that effort fades out.
_NUDGES_OFF_EDGES = 80
_MOST_NUDGES = 500
_TINY = 1e-9


def spaced(boxes: Mapping[str, Box], edges: Sequence[Edge]) -> dict[str, Box]:
    index = {name: number for number, name in enumerate(boxes)}
    ends = np.array([(index[a], index[b]) for a, b in edges], dtype=int).reshape(-1, 2)
    radius = np.array([box.height / 2 for box in boxes.values()])
    # Half the length of the straight part between a label's round ends.
    straight = np.array([box.width / 2 for box in boxes.values()]) - radius
    wanted = _wanted_distances(radius, ends)
    # The slight scatter gives nodes on one spot, or in one line, a way to part.
    centres = np.array([box.centre for box in boxes.values()]) + np.exp(1j * np.arange(len(boxes)))
    for nudge in range(_MOST_NUDGES):
        if (effort := 1 - nudge / _NUDGES_OFF_EDGES) > 0:
            centres += effort * _off_edges(centres, ends, radius, straight)
        offset = np.subtract.outer(centres, centres)
        across = np.maximum(abs(offset.real) - np.add.outer(straight, straight), 0)
        lacking = np.maximum(wanted - np.hypot(across, offset.imag), 0)
        if effort <= 0 and lacking.max(initial=0) < 2:
            break
        centres += 0.4 * (lacking * offset / (abs(offset) + _TINY)).sum(axis=1)
    return {name: box._replace(centre=complex(centres[index[name]])) for name, box in boxes.items()}


def _wanted_distances(radius: NDArray[np.float64], ends: NDArray[np.int_]) -> NDArray[np.float64]:
    joined = np.zeros((len(radius), len(radius)), dtype=bool)
    joined[ends[:, 0], ends[:, 1]] = joined[ends[:, 1], ends[:, 0]] = True
    # Around a hub, many edges need to get in.
    reach = radius + _GAP_PER_EDGE * np.minimum(joined.sum(axis=0), _MOST_EDGES_COUNTED)
    gaps = np.where(joined, _GAP_ALONG_EDGE, _GAP)
    wanted: NDArray[np.float64] = np.add.outer(reach, reach) + gaps
    np.fill_diagonal(wanted, 0)
    return wanted


def _off_edges(
    centres: Points,
    ends: NDArray[np.int_],
    radius: NDArray[np.float64],
    straight: NDArray[np.float64],
) -> Points:
    """A move for each node, sideways from the edges that cross it. Their ends give way too."""
    start, span = centres[ends[:, 0]], centres[ends[:, 1]] - centres[ends[:, 0]]
    length = abs(span) + _TINY
    direction = span / length
    # Each node as each edge sees it: real is along the edge, imaginary is beside it.
    seen = np.subtract.outer(centres, start) * direction.conj()
    room = np.outer(straight, abs(direction.imag)) + radius[:, None] + _GAP_BESIDE_EDGE
    alongside = (seen.real > 1) & (seen.real < length - 1)
    lacking = alongside * np.maximum(room - abs(seen.imag), 0)
    pushes = lacking * np.sign(seen.imag) * 1j * direction
    moves: Points = pushes.sum(axis=1)
    np.subtract.at(moves, ends, pushes.sum(axis=0)[:, None] / 2)
    limited: Points = moves / np.maximum(abs(moves) / _GAP_BESIDE_EDGE, 2)
    return limited
