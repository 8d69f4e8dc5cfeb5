"""How each kind of edge and node is drawn, and the legend. Shapes differ, not just colours."""

from collections.abc import Iterator, Set
from typing import Literal, NamedTuple

from orchestrator.report.geometry import Box, Curve, coordinates, unit
from orchestrator.report.view import EdgeLook, Kind, NodeLook

_GAP_AT_BAR = 4


class Pen(NamedTuple):
    meaning: str
    colour: str
    width: float
    dashes: str = "none"
    head: Literal["filled", "hollow", "barbed"] = "filled"
    badge: str = ""


class Outline(NamedTuple):
    meaning: str
    fill: str
    ink: str
    width: float


PENS: dict[Kind, Pen] = {
    "measured": Pen("measured response", "#0b5394", 2.8),
    "quiet": Pen("read from no change alone", "#3d85c6", 1.7, head="hollow"),
    "derived": Pen("derived from other arcs", "#00785a", 1.7, "7 4"),
    "known": Pen("known beforehand", "#6b3fa0", 1.7, badge="K"),
    "imported": Pen("imported", "#66707c", 1.1, head="barbed"),
    "assumed": Pen("only assumed", "#b84a00", 1.7, "10 4 1 4", "hollow"),
    "stated": Pen("stated, not confirmed", "#66707c", 1.1, "3 3", "barbed"),
    "open": Pen("open", "#39424e", 1.9, "0.1 4.5"),
    "unclear": Pen("open, read-out unclear", "#39424e", 1.9, "0.1 4.5", badge="?"),
}
OUTLINES: dict[NodeLook, Outline] = {
    "plain": Outline("", "#ffffff", "#18212c", 1),
    "perturbed": Outline("perturbed", "#26374a", "#ffffff", 1),
    "pending": Outline("in pending work", "#e4ebf3", "#18212c", 3),
}


class Stroke(NamedTuple):
    """An edge, ready for the template."""

    pen: Pen
    line: str
    band: str
    """The path of a target's band, if it has one."""
    heads: list[str]
    bars: list[str]
    badge: str
    middle: complex


class Key(NamedTuple):
    text: str
    stroke: Stroke | None = None
    outline: Outline | None = None


def stroke(curve: Curve, look: EdgeLook) -> Stroke:
    """The look along a curve that runs from cause to effect."""
    pen, line, heads, bars = PENS[look.kind], curve, [], []
    length = 7 + 1.6 * pen.width
    for inhibits in look.inhibits if look.arc else ():
        shaft = line.until(Box(line.end, 0, 0), _GAP_AT_BAR if inhibits else length)
        back = unit(shaft.end - line.end)
        if inhibits:
            bars.append("M" + coordinates(*(shaft.end + side * back for side in (7j, -7j))))
        else:
            corners = (line.end + length * back * turn for turn in (1 + 0.42j, 0, 1 - 0.42j))
            heads.append("M" + coordinates(*corners) + ("" if pen.head == "barbed" else "Z"))
        line = (shaft if inhibits or pen.head != "barbed" else line).reversed()
    badge = pen.badge + "!" * look.unconfirmed + "×" * look.opposed
    band = curve.path() if look.target else ""
    return Stroke(pen, line.path(), band, heads, bars, badge, line.at(0.5))


def sample(look: EdgeLook) -> Stroke:
    """A short level stroke, for legends and tables."""
    return stroke(Curve.bowed(5 + 9j, 51 + 9j, 0), look)


def legend(edges: Set[EdgeLook], nodes: Set[NodeLook]) -> Iterator[Key]:
    """Only what the picture uses."""
    arc_of = {look.kind: look.arc for look in edges}
    for kind, pen in PENS.items():
        if kind in arc_of:
            yield Key(pen.meaning, sample(EdgeLook(kind, arc_of[kind], target=False)))
    if any(True in look.inhibits for look in edges):
        bar = EdgeLook("imported", ("", ""), target=False, inhibits=(True,))
        yield Key("inhibits, by the graph file", sample(bar))
    mark = sample(EdgeLook("open", None, target=True))._replace(line="")
    if any(look.target for look in edges):
        yield Key("target", mark)
    if any(look.unconfirmed for look in edges):
        yield Key("to be confirmed by measurement", mark._replace(band="", badge="!"))
    if any(look.opposed for look in edges):
        yield Key("a read-out speaks against it", mark._replace(band="", badge="×"))
    for look, outline in OUTLINES.items():
        if look in nodes and outline.meaning:
            yield Key(outline.meaning, outline=outline)
