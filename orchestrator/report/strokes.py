"""How each kind of edge and node is drawn. Dashes, heads and badges differ, not just colours."""

from typing import Literal, NamedTuple

from orchestrator.report.geometry import Box, Curve, coordinates, unit
from orchestrator.report.view import EdgeLook, Kind, NodeLook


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
    "measured": Pen("measured", "#0b5394", 2.8),
    "derived": Pen("derived from other arcs", "#00785a", 1.7, "7 4"),
    "known": Pen("known beforehand", "#6b3fa0", 1.7, badge="K"),
    "imported": Pen("imported", "#66707c", 1.1, head="barbed"),
    "assumed": Pen("only assumed", "#b84a00", 1.7, "10 4 1 4", "hollow"),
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
    head: str
    badge: str
    middle: complex


def stroke(curve: Curve, look: EdgeLook) -> Stroke:
    """The look along a curve that runs from cause to effect."""
    pen, line, head = PENS[look.kind], curve, ""
    if look.arc:
        length = 7 + 1.6 * pen.width
        shaft = curve.until(Box(curve.end, 0, 0), length)
        back = length * unit(shaft.end - curve.end)
        head = "M" + coordinates(*(curve.end + back * turn for turn in (1 + 0.42j, 0, 1 - 0.42j)))
        if pen.head != "barbed":
            line, head = shaft, head + "Z"
    badge = pen.badge + ("!" if look.unconfirmed else "")
    return Stroke(pen, line.path(), curve.path() if look.target else "", head, badge, line.at(0.5))


def sample(look: EdgeLook) -> Stroke:
    """A short level stroke, for legends and tables."""
    return stroke(Curve.bowed(5 + 9j, 51 + 9j, 0), look)
