"""Where the nodes go. Graphviz decides; it sees only numbers and sizes, never a name."""

import random
from collections import Counter
from collections.abc import Iterable, Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import combinations

from orchestrator.graphs.pdag import Arc, Edge
from orchestrator.report.geometry import Box, lines_cross
from orchestrator.report.lettering import shortened, text_width
from orchestrator.report.spacing import spaced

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
    return spaced(boxes, edges)


def _in_layers(order: list[str], edges: Sequence[Edge]) -> dict[str, Box]:
    """The tidiest of several tries: Graphviz's result depends on the order of its input."""
    rng = random.Random(0)

    def untidiness(boxes: dict[str, Box]) -> tuple[int, float]:
        lines = [(boxes[a].centre, boxes[b].centre) for a, b in edges]
        crossings = sum(lines_cross(*one, *other) for one, other in combinations(lines, 2))
        return crossings, sum(abs(end - start) for start, end in lines)

    shuffles = (rng.sample(edges, len(edges)) for _ in range(min(len(edges), _MOST_TRIES)))
    return min((_run("dot", _LAYERS, order, shuffle) for shuffle in shuffles), key=untidiness)


def _extent(boxes: dict[str, Box]) -> float:
    """The longer side of a layout, which Graphviz starts at the origin."""
    return max(max(box.centre.real, -box.centre.imag) for box in boxes.values())


def _causes_first(nodes: Iterable[str], edges: Sequence[Edge], arcs: Sequence[Arc]) -> list[str]:
    degree = Counter(end for edge in edges for end in edge)
    hubs_first = sorted(nodes, key=lambda node: -degree[node])
    sorter = TopologicalSorter[str](dict.fromkeys(hubs_first, ()))
    for cause, effect in arcs:
        sorter.add(effect, cause)
    try:
        return list(sorter.static_order())
    except CycleError:
        # Arcs that were measured one by one, with nothing inferred, can form a loop.
        return hubs_first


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
