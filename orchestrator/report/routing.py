"""The course of each edge: straight, or bowed just enough to miss the nodes in its way.

Graphviz's own routing takes many seconds on a hundred nodes.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from itertools import product

from orchestrator.graphs.pdag import Edge
from orchestrator.report.geometry import Box, Curve

_BOWS = (0, 12, -12, 24, -24, 38, -38, 54, -54, 72, -72)
_CLEARANCE = 7
_GAP_AT_NODE = 2
_PROBE_SPACING = 9
_CELL = 40


def route(boxes: Mapping[str, Box], edges: Iterable[Edge]) -> dict[Edge, Curve]:
    """Each curve runs from the rim of the edge's first node to the rim of its second."""
    obstacles = _Obstacles(boxes.values())
    curves = {}
    for a, b in edges:
        curve = obstacles.clearest_curve(boxes[a], boxes[b]).until(boxes[b], _GAP_AT_NODE)
        curves[a, b] = curve.reversed().until(boxes[a], _GAP_AT_NODE).reversed()
    return curves


class _Obstacles:
    def __init__(self, boxes: Iterable[Box]) -> None:
        self._in_cell: dict[tuple[int, int], list[Box]] = defaultdict(list)
        for box in boxes:
            reach = complex(box.width / 2 + _CLEARANCE, box.height / 2 + _CLEARANCE)
            (left, top), (right, bottom) = _cell(box.centre - reach), _cell(box.centre + reach)
            for cell in product(range(left, right + 1), range(top, bottom + 1)):
                self._in_cell[cell].append(box)

    def clearest_curve(self, start: Box, end: Box) -> Curve:
        length = abs(end.centre - start.centre)
        probes = int(length / _PROBE_SPACING) + 1
        tried = {}
        for bow in (bow for bow in _BOWS if abs(bow) <= length / 3):
            curve = Curve.bowed(start.centre, end.centre, bow)
            points = (curve.at(step / probes) for step in range(probes))
            tried[curve] = sum(
                # Running under a node looks like ending there, which is worse than passing close.
                4 if box.holds(point, 1) else 1
                for point in points
                for box in self._in_cell.get(_cell(point), ())
                if box is not start and box is not end and box.holds(point, _CLEARANCE)
            )
            if not tried[curve]:
                break
        return min(tried, key=tried.__getitem__)


def _cell(point: complex) -> tuple[int, int]:
    return int(point.real // _CELL), int(point.imag // _CELL)
