"""The course of each edge: straight, or bowed just enough to miss what is in its way.

Graphviz's own routing takes seconds on a hundred nodes.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from itertools import product

from orchestrator.graphs.pdag import Edge
from orchestrator.report.geometry import Box, Curve

_BOWS = (0, 12, -12, 24, -24, 38, -38, 54, -54, 72, -72)
_CLEARANCE = 7
_GAP_AT_NODE = 2
_ARROWHEAD_WIDTH = 10
_PROBE_SPACING = 9
_CELL = 40
# Running under a node looks like ending there, which is far worse than passing close.
_COST_UNDER_NODE = 4
_COST_OF_SHARED_END = 1.5
_COST_PER_BOW = 1 / 30


def route(boxes: Mapping[str, Box], edges: Iterable[Edge]) -> dict[Edge, Curve]:
    """Each curve runs from the rim of the edge's first node to the rim of its second."""
    router = _Router(boxes.values())
    shortest_first = sorted(edges, key=lambda e: abs(boxes[e[0]].centre - boxes[e[1]].centre))
    return {(a, b): router.connect(boxes[a], boxes[b]) for a, b in shortest_first}


class _Router:
    def __init__(self, boxes: Iterable[Box]) -> None:
        self._ends_at: dict[Box, list[complex]] = defaultdict(list)
        self._in_cell: dict[tuple[int, int], list[Box]] = defaultdict(list)
        for box in boxes:
            reach = complex(box.width / 2 + _CLEARANCE, box.height / 2 + _CLEARANCE)
            (left, top), (right, bottom) = _cell(box.centre - reach), _cell(box.centre + reach)
            for cell in product(range(left, right + 1), range(top, bottom + 1)):
                self._in_cell[cell].append(box)

    def connect(self, start: Box, end: Box) -> Curve:
        costs = {}
        for bow in (bow for bow in _BOWS if abs(bow) <= abs(end.centre - start.centre) / 3):
            curve = Curve.bowed(start.centre, end.centre, bow).until(end, _GAP_AT_NODE)
            curve = curve.reversed().until(start, _GAP_AT_NODE).reversed()
            trouble = self._trouble(curve, start, end)
            costs[curve] = trouble + abs(bow) * _COST_PER_BOW
            if not trouble:
                break
        best = min(costs, key=costs.__getitem__)
        self._ends_at[start].append(best.start)
        self._ends_at[end].append(best.end)
        return best

    def _trouble(self, curve: Curve, start: Box, end: Box) -> float:
        probes = int(abs(curve.end - curve.start) / _PROBE_SPACING) + 1
        in_the_way = sum(
            _COST_UNDER_NODE if box.holds(point, 1) else 1
            for point in (curve.at(step / probes) for step in range(probes))
            for box in self._in_cell.get(_cell(point), ())
            if box is not start and box is not end and box.holds(point, _CLEARANCE)
        )
        shared_ends = sum(
            any(abs(point - taken) < _ARROWHEAD_WIDTH for taken in self._ends_at[box])
            for box, point in ((start, curve.start), (end, curve.end))
        )
        return in_the_way + _COST_OF_SHARED_END * shared_ends


def _cell(point: complex) -> tuple[int, int]:
    return int(point.real // _CELL), int(point.imag // _CELL)
