"""What the words and marks in graph files say about a link."""

import re
from collections.abc import Mapping
from functools import lru_cache
from typing import Literal, NamedTuple, TypeVar

from orchestrator.formats.graph.links import End, Kind, kind_between
from orchestrator.formats.text import half_width

Claim = Kind | Literal["acts", "acted-on", "association", "ordered", "unknown", "unreadable"]
"""What one cell or attribute says of the pair (a, b). Besides a kind, drawn as a mark:

- acts, acted-on: a relation such as "inhibits", or "inhibited by";
- association: a relation such as "binds", in which neither acts on the other;
- ordered: the bare word "directed", which some programs put on every link;
- unknown, unreadable: a relation, or a direction, that we do not know.
"""

_Key = TypeVar("_Key")


class Meaning(NamedTuple):
    claim: Claim | None = None
    sign: int | None = None
    """0 for a link that is said to both activate and inhibit."""


def by_word(words: Mapping[_Key, str]) -> dict[str, _Key]:
    """Turn lists of words round, to look up what each one stands for."""
    return {word: key for key, listed in words.items() for word in listed.split()}


YES = frozenset({"true", "yes", "1", "1.0", "t", "y", "wahr", "vrai", "ja", "oui"})
NO = frozenset({"false", "no", "0", "0.0", "f", "n", "falsch", "faux", "nein", "non"})
MISSING = frozenset({"", "na", "n/a", "nan", "null"})

_KINDS: dict[Kind, str] = {
    "directed": "-> --> ---> => ==> → ⟶ ⇒ > -| --| ⊣ forward forwards",
    "reversed": "<- <-- <--- <= <== ← ⟵ ⇐ < |- |-- reversed reverse back backward backwards",
    "undirected": "-- --- – — undirected unoriented unresolved unknown open line edge "
    "nondirected non-directed not-directed nondirectional non-directional "
    "reversible ungerichtet non-orienté no-dirigido 无向 無向",
    "bidirected": "<-> <--> <=> ↔ ⇄ |-| <-| |-> bidirected bidirectional two-way confounded",
    "circle": "o-> <-o o-o o-- --o @-> <-@ @-@ @-- --@",
    "absent": "absent none no-edge noedge no-link no-effect not-significant non-significant",
}
_ORDERED = "directed arc arrow oriented compelled one-way gerichtet orienté dirigido 有向"
KIND_OF = by_word(_KINDS)
DRAWN_MARKS = frozenset(mark for mark in KIND_OF if not re.search("[a-z]{2}", mark))
_ENDS: dict[End, str] = {
    "tail": "tail none line -",
    "head": "arrow arrowhead head > < normal standard delta white-delta plain concave convex short "
    "vee triangle",
    "bar": "tee t t-shape |",
    "circle": "circle o odot transparent-circle",
    "absent": "null",
}
END_OF = by_word(_ENDS)

_SIGNS = by_word(
    {
        1: "+ 1 +1 1.0 positive pos up activator",
        -1: "- -1 -1.0 negative neg down inhibitor repressor",
        0: "+- -+ +/- ± dual",
    }
)
_ASSOCIATION = re.compile(
    r"^(?:pp|ppi|gi|gg)$|bind|bound|interact|complex|neighbou?r|associat|correlat|similar|physical"
    r"|\bco-?(?:express|occur|locali|regulat|cit|mention|abund)|reacts?-?with|adjacent|homolog"
    r"|(?:linked|connected|related)-?(?:to|with)|synthetic-?lethal|partner"
)
_DOWN = (
    r"inhibit|repress|suppress|down-?regulat|decreas|reduc|block|(?:in|de)activat"
    r"|negative(?:ly)?-?regulat"
)
_UP = r"activat|stimulat|up-?regulat|increas|induc|promot|enhanc|positive(?:ly)?-?regulat"
_ACTION = re.compile(
    rf"^(?:pd|gerel)$|{_DOWN}|{_UP}|caus|regulat|control|affect|influenc|modulat|cataly|degrad|cleav"
    r"|ylat|ubiquitin|express|transcri|produc|upstream|downstream|^targets$|target-?of$|parent-?of$"
    r"|^(?:drives|triggers|mediates|determines|recruits|(?:de)?stabili[sz]es|(?:leads|signals)-?to)$"
)
_PASSIVE = re.compile(r"ed-?by$|downstream|target-?of$")
NEGATED = re.compile(r"\b(?:not?|non|never|cannot)\b|n't|doesnot|^un(?:affect|regulat|relat)")
_ODD_MARK = re.compile(
    r"[<>|ox*?+@]?[-=?]+[<>|ox*?+@]|[<>|ox*?+@][-=]+|.?[←→↔].?|\w-*(?:->|<-|--)-*\w"
)
_GRAPHVIZ_SHAPE = re.compile(
    r"(?:e?o?[lr]?(?:box|crow|i?curve|diamond|dot|inv|none|normal|tee|vee)|(?:half)?open|empty)+"
)


def spelling(text: str) -> str:
    """A word as this module lists it: in lower case, with hyphens for spaces."""
    plain = half_width(text[:200]).replace("−", "-").strip('" ').lower()
    return "-".join(plain.replace("_", " ").rstrip(".").split())


@lru_cache(maxsize=4096)
def meaning_of(text: str) -> Meaning:
    """What a mark, a relation or a sign says. A sign alone gives no direction."""
    word = spelling(text)
    if word in KIND_OF:
        return Meaning(KIND_OF[word], -1 if word in ("-|", "--|", "⊣", "|-", "|--") else None)
    if word in _ORDERED.split():
        return Meaning("ordered")
    if word in _SIGNS or word in MISSING or word == "?":
        return Meaning(None, _SIGNS.get(word))
    if len(marks := re.findall(r"\b(?:tail|arrow|circle)\b", word)) == 2:
        return Meaning(kind_between(END_OF[marks[0]], END_OF[marks[1]]))
    if _ODD_MARK.fullmatch(word):
        return Meaning("unreadable")
    if NEGATED.search(word):
        return Meaning("unknown")
    down, up = re.search(_DOWN, word), re.search(_UP, re.sub(_DOWN, "", word))
    if _ASSOCIATION.search(word) and not (down or up or word.startswith("controls")):
        return Meaning("association")
    if _ACTION.search(word):
        sign = bool(up) - bool(down) if up or down else None
        return Meaning("acted-on" if _PASSIVE.search(word) else "acts", sign)
    return Meaning("unknown")


def is_relation(text: str) -> bool:
    """Whether we know the text as a mark, a relation or a sign."""
    return text == "?" or meaning_of(text) not in (Meaning(), Meaning("unknown"))


def graphviz_ends(direction: str, tail: str, head: str) -> tuple[End, End] | None:
    """The marks drawn for an edge's dir, arrowtail and arrowhead; None if one is not DOT."""
    first = _graphviz_end(tail or "normal") if direction in ("back", "both") else "tail"
    second = _graphviz_end(head or "normal") if direction in ("forward", "both") else "tail"
    if first and second and direction in ("forward", "back", "both", "none"):
        return first, second
    return None


def _graphviz_end(shape: str) -> End | None:
    if shape == "xdot":  # Tetrad's mark on a pair that is no edge.
        return "absent"
    if not _GRAPHVIZ_SHAPE.fullmatch(shape):
        return None
    # Shapes can be strung together, and "none" among them is a gap.
    drawn = shape.replace("none", "")
    return END_OF.get(drawn, "head") if drawn else "tail"
