"""The rule that an arc needs a positive reason, applied to what a file says about each pair.

The attributes of DOT, dagitty, GraphML, GML, JSON and networkx edges are laid out as the columns of
a table, so that every format is judged alike. The reasons for an arc are an arrow mark, a relation
in which one node acts on the other, a layout that puts causes first, or the user's word. Whatever
throws doubt on the reason gives an open edge, no edge, or a refusal.
"""

from collections.abc import Iterable, Mapping, Sequence
from itertools import compress
from typing import TypeVar

from orchestrator.formats.graph import weights
from orchestrator.formats.graph.builder import GraphBuilder
from orchestrator.formats.graph.fields import Field, take_fields
from orchestrator.formats.graph.links import Kind
from orchestrator.formats.graph.vocabulary import KIND_OF, YES, Claim
from orchestrator.formats.table.excel_damage import Damaged
from orchestrator.formats.wording import quote
from orchestrator.graphs.pdag import Arc
from orchestrator.remedies import option
from orchestrator.wording import counted

_Item = TypeVar("_Item")

_OUR_OWN = ("is_target", "basis", "reason", "tooltip", "probability")


def add_links(
    pairs: Sequence[Arc],
    stored: Sequence[Kind],
    places: Sequence[int],
    columns: Mapping[str, Sequence[str]],
    builder: GraphBuilder,
) -> list[str]:
    """Add the links that the columns state, and return the columns that were of no use.

    The pairs' nodes must be in the builder. ``stored`` is what each pair would be on the strength
    of the file's layout alone.
    """
    if not columns and set(stored) == {"directed"}:
        builder.add_arcs(pairs, places, ())  # The usual large file has nothing to judge.
        return []
    is_ours = "basis" in columns or "is_target" in columns
    unused = {key: cells for key, cells in columns.items() if not (is_ours and key in _OUR_OWN)}
    fields = take_fields(unused, pairs, builder)
    for field in fields:
        for cell in field.meanings:
            if isinstance(cell, Damaged):
                raise builder.refusal(places[field.cells.index(cell)], cell.problem)
    judge = _Judge(fields, builder, signs_open_edges=is_ours)
    said = list(zip(stored, *(field.cells for field in fields), strict=True))
    if absent_rows := set(filter(judge.is_absent, set(said))):
        present = [row not in absent_rows for row in said]
        absent = present.count(False)
        builder.notes.append(f"Left out {counted(absent, 'link')} marked as no edge.")
        pairs, places, said = (_kept(pairs, present), _kept(places, present), _kept(said, present))
        unused = {key: _kept(cells, present) for key, cells in unused.items()}
    if not any(field.flags_edges() for field in fields):
        weights.refuse_failed_tests(unused, places, builder)
    title, numbers, strong = weights.weighed(unused, pairs, places, builder)
    if not all(strong):
        pairs, places, said = _kept(pairs, strong), _kept(places, strong), _kept(said, strong)
        numbers = _kept(numbers, strong)
    judge.add(pairs, places, said, numbers, is_signed=weights.gives_signs(title, numbers))
    return [key for key in unused if key != title]


def _kept(items: Iterable[_Item], flags: Iterable[bool]) -> list[_Item]:
    return list(compress(items, flags))


class _Judge:
    """Decides what a link is from the stored kind and a value of each field."""

    def __init__(self, fields: list[Field], builder: GraphBuilder, *, signs_open_edges: bool):
        self._fields = fields
        self._builder = builder
        self._signs_open_edges = signs_open_edges

    def is_absent(self, row: tuple[str, ...]) -> bool:
        return row[0] == "absent" or "absent" in self._claims(row)

    def add(
        self,
        pairs: Sequence[Arc],
        places: Sequence[int],
        said: Sequence[tuple[str, ...]],
        numbers: Sequence[float],
        *,
        is_signed: bool,
    ) -> None:
        """Link each pair as its row says. ``numbers`` are their weights, if they have any."""
        # A case is decided at its first row, so that a refusal points there.
        first_rows = dict(zip(reversed(said), range(len(said) - 1, -1, -1), strict=True))
        verdicts = {
            said[i]: self._decide(said[i], pairs[i], places[i]) for i in sorted(first_rows.values())
        }
        # Links that are no more than their kind go in together, which is faster.
        bare = {
            row: "" if sign is not None or assumed or is_signed else kind
            for row, (kind, sign, assumed) in verdicts.items()
        }
        kinds = list(map(bare.__getitem__, said))
        arcs, edges = ([kind == wanted for kind in kinds] for wanted in ("directed", "undirected"))
        self._builder.add_arcs(_kept(pairs, arcs), _kept(places, arcs), _kept(numbers, arcs))
        self._builder.add_edges(_kept(pairs, edges), _kept(places, edges))
        for index in (i for i, kind in enumerate(kinds) if kind not in ("directed", "undirected")):
            kind, sign, assumed = verdicts[said[index]]
            weight = numbers[index] if numbers else None
            if is_signed and weight and sign is None and kind != "undirected":
                sign = (weight > 0) - (weight < 0) or None
            self._builder.link(
                *pairs[index], kind, places[index], assumed=assumed, sign=sign, weight=weight
            )

    def _decide(self, row: tuple[str, ...], pair: Arc, place: int) -> tuple[Kind, int | None, bool]:
        cells = list(zip(self._fields, row[1:], strict=True))
        kind = self._kind(row[0], self._claims(row), pair, place)
        signs = {field.meanings[cell].sign for field, cell in cells} - {None}
        sign = 0 if len(signs) > 1 else next(iter(signs), None)
        if kind == "undirected" and not self._signs_open_edges:
            sign = None
        assumed = any(field.role == "assumed" and cell.lower() in YES for field, cell in cells)
        return kind, sign, assumed

    def _claims(self, row: tuple[str, ...]) -> dict[Claim, str]:
        """Each claim about a link, with the words that make it."""
        return {
            claim: f"{quote(cell)} under {quote(field.title)}"
            for field, cell in zip(self._fields, row[1:], strict=True)
            if (claim := field.meanings[cell].claim)
        }

    def _kind(self, stored: str, claims: dict[Claim, str], pair: Arc, place: int) -> Kind:
        builder = self._builder
        link = f"the link between {quote(pair[0])} and {quote(pair[1])}"
        # A file that spells out what its links are has a way to write an undirected one.
        builder.feedback |= bool(claims.keys() & {*KIND_OF.values(), "acts", "acted-on", "ordered"})
        for kind in ("circle", "bidirected"):
            if kind in claims or kind == stored:
                return kind
        if "undirected" in claims:
            return "undirected"
        forward = claims.get("directed")
        backward = claims.get("reversed") or claims.get("acted-on")
        if "unreadable" in claims or (forward and backward):
            if builder.reading.links_only:
                return self._opened(claims.get("unreadable", "contrary directions"))
            said = claims.get("unreadable") or f"{forward} with {backward}"
            raise builder.refusal(
                place,
                f"cannot tell the direction of {link} from {said}. Write ->, <- or undirected "
                f"there; or add {option('links_only', True)} to leave such links open.",
            )
        if stored == "undirected":
            if said := forward or claims.get("reversed") or claims.get("ordered", ""):
                raise builder.refusal(
                    place,
                    f"{link} is called directed ({said}), but is stored without a direction. "
                    "Save the graph as a directed one.",
                )
            if "association" not in claims or builder.reading.directed:
                return "undirected"
        elif forward or backward or "acts" in claims:
            return "reversed" if backward else "directed"
        return self._without_a_mark(stored, claims, link, place)

    def _without_a_mark(self, stored: str, claims: dict[Claim, str], link: str, place: int) -> Kind:
        """Nothing says that one node acts on the other, unless it is the order of the two."""
        reading = self._builder.reading
        if said := claims.get("association"):
            doubt = f"{said} is an association, not causal: it does not say which acts on which"
        elif "ordered" in claims:
            return "directed"
        elif said := claims.get("unknown"):
            doubt = f"{said} is not a type of link that we know to have a direction"
        elif said := claims.get("unstated"):
            doubt = f"{said} gives it no direction"
        elif stored == "unstated":
            said = "no stated direction"
            doubt = "nothing says which is the cause, so it may be a mere association"
        else:
            return "directed"
        if reading.links_only and ("association" in claims or not reading.directed):
            return self._opened(said)
        if reading.directed:
            self._builder.note_each("Read as arcs, first node to second, the links with", said)
            return "directed"
        raise self._builder.refusal(
            place,
            f"for {link}, {doubt}. Add {option('links_only', True)} if the file only says who "
            f"interacts, or {option('directed', True)} if the first of each pair acts on the "
            "second.",
        )

    def _opened(self, said: str) -> Kind:
        self._builder.note_each("Read as open edges the links with", said)
        return "undirected"
