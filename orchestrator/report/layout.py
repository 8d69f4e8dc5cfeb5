"""Where the nodes go. Graphviz places them, seeing only numbers and sizes, and we space them."""

import random
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from graphlib import TopologicalSorter
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from orchestrator.graphs.pdag import Arc, Edge
from orchestrator.report.geometry import Box, lines_cross
from orchestrator.report.lettering import shortened, text_width

Points = NDArray[np.complex128]

LABEL_SIZE = 13
_NODE_HEIGHT = 26
_POINTS_PER_INCH = 72
# Layers put causes above effects, but grow far too wide on more than a small graph.
_MOST_NODES_IN_LAYERS = 30
_MOST_EDGES_IN_LAYERS = 50
_LARGEST_IN_LAYERS = 1000
_LARGEST_BY_SPRINGS = 1050
_MOST_TRIES = 12
_LAYERS = "nodesep=0.55 ranksep=0.8"
_SPRINGS = "start=1 pack=20 edge [len=1.25]"
# Labels, screens and slides are all wider than tall.
_STRETCH = 1.25
_GAP = 20
_GAP_ALONG_EDGE = 44
_GAP_BESIDE_EDGE = 12
_GAP_PER_EDGE = 1.2
_MOST_EDGES_COUNTED = 20
# A dense graph has no place that is clear of all edges, so that effort fades out.
_NUDGES_OFF_EDGES = 80
_MOST_NUDGES = 500
_TINY = 1e-9


def place(nodes: Iterable[str], edges: Sequence[Edge], arcs: Sequence[Arc]) -> dict[str, Box]:
    """A box for each node. ``arcs`` are those of the edges that have a direction."""
    order = _causes_first(nodes, edges, arcs)
    if len(order) <= _MOST_NODES_IN_LAYERS and len(edges) <= _MOST_EDGES_IN_LAYERS:
        boxes = _in_layers(order, edges)
        if _extent(boxes) <= _LARGEST_IN_LAYERS:
            return boxes
    boxes = _run("neato", _SPRINGS, order, edges)
    # Springs pull a long chain straight, until its labels would be too small to read.
    shrink = min(1, _LARGEST_BY_SPRINGS / _extent(boxes))
    for node, box in boxes.items():
        stretched = complex(box.centre.real * _STRETCH, box.centre.imag)
        boxes[node] = box._replace(centre=shrink * stretched)
    return _spaced(boxes, edges)


def narrowed(boxes: Mapping[str, Box], edges: Sequence[Edge], width: float) -> dict[str, Box]:
    """The same layout with its longer side upright, squeezed to the width given."""
    centres = np.array([box.centre for box in boxes.values()])
    centres -= centres.mean()
    if np.ptp(centres.real) > np.ptp(centres.imag):
        centres = 1j * centres.conj()
    across = centres.real - (centres.real.max() + centres.real.min()) / 2
    squeeze = min(1, 0.85 * width / (np.ptp(across) + _TINY))
    moved = squeeze * across + 1j * centres.imag / np.sqrt(squeeze)
    placed = zip(boxes.items(), moved, strict=True)
    return _spaced({name: box._replace(centre=at) for (name, box), at in placed}, edges, width)


def _in_layers(order: list[str], edges: Sequence[Edge]) -> dict[str, Box]:
    """The tidiest of several tries: Graphviz's result depends on the order of its input."""
    rng = random.Random(0)

    def untidiness(boxes: dict[str, Box]) -> tuple[int, float]:
        lines = [(boxes[a].centre, boxes[b].centre) for a, b in edges]
        crossings = sum(lines_cross(*one, *other) for one, other in combinations(lines, 2))
        return crossings, sum(abs(end - start) for start, end in lines)

    shuffles = (rng.sample(edges, len(edges)) for _ in range(min(len(edges) or 1, _MOST_TRIES)))
    return min((_run("dot", _LAYERS, order, shuffle) for shuffle in shuffles), key=untidiness)


def _extent(boxes: dict[str, Box]) -> float:
    """The longer side of a layout, which Graphviz starts at the origin."""
    return max(max(box.centre.real, -box.centre.imag) for box in boxes.values())


def _causes_first(nodes: Iterable[str], edges: Sequence[Edge], arcs: Sequence[Arc]) -> list[str]:
    degree = Counter(end for edge in edges for end in edge)
    hubs_first = sorted(nodes, key=lambda node: -degree[node])
    sorter = TopologicalSorter[str](dict.fromkeys(hubs_first, ()))
    effects = {node: [b for a, b in arcs if a == node] for node in hubs_first}
    visited = set[str]()

    def descend(path: list[str]) -> None:
        visited.add(path[-1])
        # An arc back to the path closes a feedback loop, and is the one that points upwards.
        for effect in (node for node in effects[path[-1]] if node not in path):
            sorter.add(effect, path[-1])
            if effect not in visited:
                descend([*path, effect])

    for node in sorted(hubs_first, key={effect for _, effect in arcs}.__contains__):
        if node not in visited:
            descend([node])
    return list(sorter.static_order())


def _run(engine: str, options: str, nodes: list[str], edges: Sequence[Edge]) -> dict[str, Box]:
    # Imported here, so that a machine where it cannot load still gets the rest of a report.
    from orchestrator.report.graphviz import laid_out

    widths = [max(text_width(shortened(node), LABEL_SIZE) + 18, 36) for node in nodes]
    number = {node: index for index, node in enumerate(nodes)}
    lines = [
        f"splines=false {options}",
        f'node [shape=box fixedsize=true label="" height={_NODE_HEIGHT / _POINTS_PER_INCH:.3f}]',
        *("{} -> {}".format(*sorted((number[a], number[b]))) for a, b in edges),
        *(f"{index} [width={width / _POINTS_PER_INCH:.3f}]" for index, width in enumerate(widths)),
    ]
    boxes = {}
    for node in laid_out(f"digraph {{ {' '.join(lines)} }}", engine).get("objects", ()):
        if "pos" in node:
            index, (x, y) = int(node["name"]), map(float, node["pos"].split(","))
            boxes[nodes[index]] = Box(complex(x, -y), widths[index], _NODE_HEIGHT)
    return boxes


def _spaced(
    boxes: Mapping[str, Box], edges: Sequence[Edge], width: float = np.inf
) -> dict[str, Box]:
    """Nudge nodes apart, and off edges that are not theirs.

    This build of Graphviz removes overlaps only by spreading a picture to several times its area.
    """
    index = {name: number for number, name in enumerate(boxes)}
    ends = np.array([(index[a], index[b]) for a, b in edges], dtype=int).reshape(-1, 2)
    radius = np.array([box.height / 2 for box in boxes.values()])
    # Half the length of the straight part between a label's round ends.
    straight = np.array([box.width / 2 for box in boxes.values()]) - radius
    wanted, room = _wanted_distances(radius, ends), width / 2 - straight - radius
    # The slight scatter gives nodes on one spot, or in one line, a way to part.
    centres = np.array([box.centre for box in boxes.values()]) + np.exp(1j * np.arange(len(boxes)))
    for nudge in range(_MOST_NUDGES):
        if (effort := 1 - nudge / _NUDGES_OFF_EDGES) > 0:
            centres += effort * _off_edges(centres, ends, radius, straight)
        centres.real = centres.real.clip(-room, room)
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
