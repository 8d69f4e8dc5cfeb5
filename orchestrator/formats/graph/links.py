"""The kinds of link between two nodes, and what an export says about each."""

from collections.abc import Iterator, Mapping
from typing import Literal, NamedTuple

from orchestrator.errors import InputError
from orchestrator.formats.wording import quote
from orchestrator.graphs.mixed import MixedGraph
from orchestrator.graphs.pdag import Edge, edge_of, sorted_pairs

Kind = Literal["directed", "reversed", "undirected", "bidirected", "circle", "absent", "unstated"]
"""A pair is "unstated" if it is listed in an order that may mean nothing."""

STORED_KINDS: tuple[Kind, ...] = ("directed", "undirected", "bidirected")

End = Literal["tail", "head", "bar", "circle", "absent"]
"""The mark at one end of a link. A bar is the head of an arc that inhibits."""


class EdgeNote(NamedTuple):
    """Why a link is as it is, whether it is a target, and whether its direction is a guess."""

    basis: str
    reason: str
    target: bool
    assumed: bool
    sign: int | None = None
    """1 if the arc as written activates, -1 if it inhibits; for an open edge (a, b), a → b."""
    probability: float | None = None
    """Of the arc as written; for an open edge (a, b), of a → b."""
    unseen: bool = False
    """Whether the arc counts although its effect was not seen."""

    def figures(self) -> dict[str, float]:
        """The sign and the probability, where there is one."""
        figures = {"sign": self.sign, "probability": self.probability}
        return {key: value for key, value in figures.items() if value is not None}

    def attributes(self) -> dict[str, str | float]:
        """All that it says. networkx's own exports use "target" for an edge's end."""
        flags = {"is_target": self.target, "assumed": self.assumed}
        return {"basis": self.basis, "reason": self.reason, **flags, **self.figures()}


Notes = Mapping[Edge, EdgeNote]
"""By sorted pair. Of two opposite arcs, the one that runs backwards can have a key of its own."""

_NO_NOTE = EdgeNote("", "", target=False, assumed=False)


def links_of(
    graph: MixedGraph, notes: Notes, *, both_ways: bool = False
) -> Iterator[tuple[str, str, Kind, EdgeNote]]:
    """Every link with its kind and note: arcs, then undirected edges, then bidirected ones.

    With ``both_ways``, a link that is no arc comes once from each end. A program that ignores
    the kind then still shows no false arc.
    """
    for kind, pairs in zip(STORED_KINDS, (graph.arcs, graph.edges, graph.bidirected), strict=True):
        for a, b in sorted_pairs(pairs):
            note = notes.get((a, b)) or notes.get(edge_of(a, b), _NO_NOTE)
            yield a, b, kind, note
            if both_ways and kind != "directed":
                rest = None if note.probability is None else round(1 - note.probability, 12)
                yield b, a, kind, note._replace(sign=None, probability=rest)


def figures_in(notes: Notes) -> list[str]:
    """Which of "sign" and "probability" an export needs a column for."""
    keys = ("sign", "probability")
    return [key for key in keys if any(getattr(note, key) is not None for note in notes.values())]


def kind_between(first: End, second: End) -> Kind:
    """The link that has these marks at its first and second node."""
    if "absent" in (first, second):
        return "absent"
    if "circle" in (first, second):
        return "circle"
    if first == "tail":
        return "undirected" if second == "tail" else "directed"
    return "reversed" if second == "tail" else "bidirected"


def cannot_hold(title: str, name: str, why: str) -> InputError:
    return InputError(
        f"{title} cannot hold the name {quote(name)}: {why}. Export as JSON or GraphML instead."
    )
