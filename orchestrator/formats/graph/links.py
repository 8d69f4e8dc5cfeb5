"""The kinds of link between two nodes, and what an export says about each."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Literal

from orchestrator.errors import InputError
from orchestrator.formats.wording import quote
from orchestrator.graphs.mixed import MixedGraph
from orchestrator.graphs.pdag import Edge, edge_of

Kind = Literal["directed", "reversed", "undirected", "bidirected", "circle", "binding", "absent"]
End = Literal["tail", "head", "circle"]

_SPELLINGS: dict[Kind, str] = {
    "directed": "directed arc arrow forward -> --> → > causes",
    "reversed": "reversed reverse back backward <- <-- ← <",
    "undirected": "undirected unoriented unresolved unknown open line edge -- --- – —",
    "bidirected": "bidirected confounded <-> <--> ↔",
    "circle": "o-> <-o o-o o-- --o @-> <-@ @-@ @-- --@",
    "binding": "pp binds binding interacts interacts-with in-complex-with complex",
    "absent": "absent none no-edge",
}
KIND_OF: dict[str, Kind] = {
    word: kind for kind, words in _SPELLINGS.items() for word in words.split()
}
# What a regulator does to its target. Each is an arc, whatever its sign.
_EFFECTS = (
    "+ - +- -+ +/- ? 1 +1 -1 pd -| activation activates activate inhibition inhibits inhibit "
    "repression represses stimulation stimulates regulation regulates phosphorylation "
    "phosphorylates positive negative"
)
EFFECTS = frozenset(_EFFECTS.split())
SIGN_OF = dict.fromkeys(("+", "1", "+1", "activates", "activation"), 1)
SIGN_OF |= dict.fromkeys(("-", "-1", "-|", "inhibits", "inhibition"), -1)
YES = frozenset({"true", "yes", "1", "t", "y", "wahr", "vrai"})
NO = frozenset({"false", "no", "0", "f", "n", "falsch", "faux"})


@dataclass(frozen=True)
class EdgeNote:
    """Why a link is as it is, whether it is a target, and whether its direction is a guess."""

    basis: str
    reason: str
    target: bool
    assumed: bool
    sign: int | None = None
    probability: float | None = None
    """Of the arc as written; for an open edge (a, b), of a → b."""


Notes = Mapping[Edge, EdgeNote]

_NO_NOTE = EdgeNote("", "", target=False, assumed=False)


def links_of(graph: MixedGraph, notes: Notes) -> Iterator[tuple[str, str, Kind, EdgeNote]]:
    """Every link with its kind and note: arcs, then undirected edges, then bidirected ones."""
    groups: dict[Kind, tuple[Edge, ...]] = {
        "directed": graph.arcs,
        "undirected": graph.edges,
        "bidirected": graph.bidirected,
    }
    for kind, pairs in groups.items():
        for a, b in sorted(pairs):
            yield a, b, kind, notes.get(edge_of(a, b), _NO_NOTE)


def kind_between(first: End, second: End) -> Kind:
    """The link that has these marks at its first and second node."""
    if "circle" in (first, second):
        return "circle"
    if first == second:
        return "undirected" if first == "tail" else "bidirected"
    return "directed" if second == "head" else "reversed"


def spelling(text: str) -> str:
    """A cell as it would be listed in `KIND_OF` or `EFFECTS`."""
    return "-".join(text.lower().replace("_", " ").rstrip(".").split())


def cannot_hold(title: str, name: str, why: str) -> InputError:
    return InputError(
        f"{title} cannot hold the name {quote(name)}: {why}. Export as JSON or GraphML instead."
    )
