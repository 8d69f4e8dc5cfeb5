"""A picture, laid out: the graph, and under it the legend and the caption."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from orchestrator.errors import OrchestratorError
from orchestrator.graphs.pdag import Edge
from orchestrator.report.geometry import Box, Curve
from orchestrator.report.layout import narrowed, place
from orchestrator.report.lettering import text_width, wrapped
from orchestrator.report.routing import route
from orchestrator.report.strokes import PENS, Key, Stroke, legend, stroke
from orchestrator.report.view import EdgeStyle, Picture, Span

KEY_SIZE = 12
_KEY_HEIGHT = 24
_SAMPLE_WIDTH = 60
_GAP_AFTER_KEY = 16
_MARGIN = 24
_NARROWEST = 620
_LINE_HEIGHT = 17
# A phone shrinks a drawing of this width to fit, and its labels are then still 10 pixels high.
_PHONE_WIDTH = 440
_MOST_NODES_ON_A_PHONE = 40


class LayoutError(OrchestratorError):
    """The nodes could not be placed."""


class DrawnEdge(NamedTuple):
    number: int
    ends: Edge
    course: str
    spans: list[tuple[Span[EdgeStyle], Stroke]]


@dataclass(frozen=True)
class Drawing:
    picture: Picture
    width: int
    height: int
    graph_offset: complex
    boxes: dict[str, Box]
    edges: list[DrawnEdge]
    legend_corner: complex
    keys: list[tuple[complex, Key]]
    """Each with its corner."""
    caption: list[tuple[float, str]]
    """Each line, after its distance below the legend's corner."""


def drawing_for_phones(drawing: Drawing) -> Drawing | None:
    """A tall and narrow one. None if this one fits, or has too many nodes to be squeezed."""
    if drawing.width <= _PHONE_WIDTH or len(drawing.boxes) > _MOST_NODES_ON_A_PHONE:
        return None
    boxes = narrowed(drawing.boxes, list(drawing.picture.edges), _PHONE_WIDTH - 2 * _MARGIN)
    return _drawn(drawing.picture, boxes, captioned=False)


def drawing_of(picture: Picture, *, captioned: bool) -> Drawing:
    """Unless ``captioned``, it leaves no room for legend and caption: a page sets them itself."""
    latest = [spans[-1] for spans in picture.edges.values()]
    arcs = [span.style.arc for span in latest if span.style.arc and span.last == picture.present]
    try:
        boxes = place(picture.nodes, list(picture.edges), arcs)
    # Graphviz runs as native code, and what stops it differs from one machine to the next.
    except Exception as error:
        cause = str(error).partition("\n")[0] or type(error).__name__
        raise LayoutError(
            f"The graph could not be drawn on this machine ({cause}). The campaign is unharmed. "
            "Try with more memory or on another machine, or export the graph to another program."
        ) from error
    return _drawn(picture, boxes, captioned=captioned)


def _drawn(picture: Picture, boxes: dict[str, Box], *, captioned: bool) -> Drawing:
    curves = route(boxes, picture.edges)
    corner, size = _bounds(list(boxes.values()), list(curves.values()))
    width = max(size.real + 2 * _MARGIN, _NARROWEST if captioned else 0)

    styles = {span.style for spans in picture.edges.values() for span in spans}
    # Bands under every edge would tell nothing apart; the caption says that all are targets.
    banded = not all(style.target for style in styles)
    shown = {style: style._replace(target=style.target and banded) for style in styles}
    edges = [
        DrawnEdge(
            number,
            edge,
            curves[edge].path(),
            [(span, _stroke(edge, curves[edge], shown[span.style])) for span in spans],
        )
        for number, (edge, spans) in enumerate(picture.edges.items())
    ]
    # Findings are painted last, so that they lie on top.
    edges.sort(key=lambda edge: -list(PENS).index(edge.spans[-1][0].style.kind))

    node_styles = {span.style for spans in picture.nodes.values() for span in spans}
    keys = _in_rows(legend(set(shown.values()), node_styles), width - 2 * _MARGIN)
    legend_height = keys[-1][0].imag + _KEY_HEIGHT if keys else 0
    text = f"{picture.title}. {' '.join(picture.caption)}" if captioned else ""
    lines = wrapped(text, KEY_SIZE, width - 2 * _MARGIN)
    legend_top = size.imag + 2 * _MARGIN
    below = legend_height + len(lines) * _LINE_HEIGHT + _MARGIN * 0.7 if captioned else 0
    return Drawing(
        picture=picture,
        width=round(width),
        height=round(legend_top + below),
        graph_offset=complex((width - size.real) / 2, _MARGIN) - corner,
        boxes=boxes,
        edges=edges,
        legend_corner=complex(_MARGIN, legend_top),
        keys=keys,
        caption=[(legend_height + row * _LINE_HEIGHT, line) for row, line in enumerate(lines, 1)],
    )


def _in_rows(keys: Iterable[Key], width: float) -> list[tuple[complex, Key]]:
    placed, corner = [], 0j
    for key in keys:
        room = _SAMPLE_WIDTH + text_width(key.text, KEY_SIZE)
        if corner.real + room > width:
            corner = complex(0, corner.imag + _KEY_HEIGHT)
        placed.append((corner, key))
        corner += room + _GAP_AFTER_KEY
    return placed


def _stroke(edge: Edge, curve: Curve, style: EdgeStyle) -> Stroke:
    return stroke(curve.reversed() if style.arc == edge[::-1] else curve, style)


def _bounds(boxes: list[Box], curves: list[Curve]) -> tuple[complex, complex]:
    """The top left corner and the size of all that is drawn."""
    points = [point for box in boxes for point in (box.corner, 2 * box.centre - box.corner)]
    points += [curve.at(share) for curve in curves for share in (0.25, 0.5, 0.75)]
    xs, ys = [p.real for p in points], [p.imag for p in points]
    return complex(min(xs), min(ys)), complex(max(xs) - min(xs), max(ys) - min(ys))
