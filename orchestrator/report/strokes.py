"""How each kind of edge and node is drawn, and the legend. Shapes differ, not just colours."""

from collections.abc import Iterator, Set
from typing import Literal, NamedTuple

from orchestrator.report.geometry import Box, Curve, coordinates, unit
from orchestrator.report.view import EdgeStyle, Kind, NodeStyle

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
    "mutual": Pen("each end moves the other", "#0b5394", 1.7),
    "quiet": Pen("read from no change the other way", "#3d85c6", 1.7, head="hollow"),
    "derived": Pen("follows from other results", "#00785a", 1.7, "7 4", "hollow"),
    "known": Pen("known, on the lab's word", "#6b3fa0", 1.7, head="hollow", badge="K"),
    "imported": Pen("from the starting graph", "#66707c", 1.1, head="barbed"),
    "assumed": Pen("only assumed", "#b84a00", 1.7, "10 4 1 4", "hollow"),
    "stated": Pen("stated, not confirmed", "#66707c", 1.1, "3 3", "barbed"),
    "open": Pen("open", "#39424e", 1.9, "0.1 4.5"),
    "unclear": Pen("open, read-out unclear", "#39424e", 1.9, "0.1 4.5", badge="?"),
}
BADGES = {
    "+": "activates, as measured",
    "−": "inhibits, as measured",
    "≠": "the starting graph has the opposite sign",
    "R": "the starting graph has the reverse",
    "!": "to be confirmed by measurement",
    "×": "a read-out speaks against it",
}
OUTLINES: dict[NodeStyle, Outline] = {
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


def stroke(curve: Curve, style: EdgeStyle) -> Stroke:
    """The style along a curve that runs from cause to effect."""
    pen, line, heads, bars = PENS[style.kind], curve, [], []
    length = 7 + 1.6 * pen.width
    for inhibits in style.inhibits if style.arc else ():
        shaft = line.until(Box(line.end, 0, 0), _GAP_AT_BAR if inhibits else length)
        back = unit(shaft.end - line.end)
        if inhibits:
            bars.append("M" + coordinates(*(shaft.end + side * back for side in (7j, -7j))))
        else:
            corners = (line.end + length * back * turn for turn in (1 + 0.42j, 0, 1 - 0.42j))
            heads.append("M" + coordinates(*corners) + ("" if pen.head == "barbed" else "Z"))
        line = (shaft if inhibits or pen.head != "barbed" else line).reversed()
    band = curve.path() if style.target else ""
    return Stroke(pen, line.path(), band, heads, bars, pen.badge + style.badges, line.at(0.5))


def meanings(style: EdgeStyle) -> str:
    stated = ["inhibits"] if style.inhibits == (True,) and "−" not in style.badges else []
    return ", ".join([PENS[style.kind].meaning, *stated, *(BADGES[b] for b in style.badges)])


def sample(style: EdgeStyle) -> Stroke:
    """A short level stroke, for legends and tables."""
    return stroke(Curve.bowed(5 + 9j, 51 + 9j, 0), style)


def legend(edges: Set[EdgeStyle], nodes: Set[NodeStyle]) -> Iterator[Key]:
    """Only what the picture uses."""
    arc_of = {style.kind: style.arc for style in edges}
    for kind, pen in PENS.items():
        if kind in arc_of:
            heads = (False, False) if kind == "mutual" else (False,)
            yield Key(pen.meaning, sample(EdgeStyle(kind, arc_of[kind], False, inhibits=heads)))
    if any(True in style.inhibits for style in edges):
        bar = EdgeStyle("imported", ("", ""), target=False, inhibits=(True,))
        yield Key("inhibits", sample(bar))
    mark = sample(EdgeStyle("open", None, target=True))._replace(line="")
    if any(style.target for style in edges):
        yield Key("link to settle", mark)
    for badge, meaning in BADGES.items():
        if any(badge in style.badges for style in edges):
            yield Key(meaning, mark._replace(band="", badge=badge))
    for style, outline in OUTLINES.items():
        if style in nodes and outline.meaning:
            yield Key(outline.meaning, outline=outline)
