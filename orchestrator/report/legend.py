"""The key under a picture. It lists only what the picture uses."""

from collections.abc import Iterator, Set
from typing import NamedTuple

from orchestrator.report.lettering import text_width
from orchestrator.report.strokes import OUTLINES, PENS, Outline, Stroke, sample
from orchestrator.report.view import EdgeLook, NodeLook

KEY_SIZE = 12
ROW_HEIGHT = 24
_SAMPLE_WIDTH = 60
_GAP = 16


class Key(NamedTuple):
    corner: complex
    text: str
    stroke: Stroke | None
    outline: Outline | None


def legend(edges: Set[EdgeLook], nodes: Set[NodeLook], width: float) -> list[Key]:
    """The keys, flowing into rows no wider than ``width``."""
    keys, corner = [], 0j
    for key in _keys(edges, nodes):
        room = _SAMPLE_WIDTH + text_width(key.text, KEY_SIZE)
        if corner.real + room > width:
            corner = complex(0, corner.imag + ROW_HEIGHT)
        keys.append(key._replace(corner=corner))
        corner += room + _GAP
    return keys


def _keys(edges: Set[EdgeLook], nodes: Set[NodeLook]) -> Iterator[Key]:
    arc_of = {look.kind: look.arc for look in edges}
    for kind, pen in PENS.items():
        if kind in arc_of:
            yield Key(0j, pen.meaning, sample(EdgeLook(kind, arc_of[kind], target=False)), None)
    mark = sample(EdgeLook("open", None, target=True))._replace(line="")
    if any(look.target for look in edges):
        yield Key(0j, "target", mark, None)
    if any(look.unconfirmed for look in edges):
        yield Key(0j, "to be confirmed by measurement", mark._replace(band="", badge="!"), None)
    for look, outline in OUTLINES.items():
        if look in nodes and outline.meaning:
            yield Key(0j, outline.meaning, None, outline)
