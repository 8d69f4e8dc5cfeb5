"""The rule that an arc needs a positive reason, applied to what a file says about each pair.

Every format hands in its links as the columns of a table, so that all are judged alike. The reasons
for an arc are an arrow mark, a relation in which one node acts on the other, a layout that puts
causes first, or the user's word. Doubt about the reason gives an open edge, no edge, or a refusal.
"""

from collections.abc import Mapping, Sequence
from itertools import compress

from orchestrator.formats.graph import weights
from orchestrator.formats.graph.builder import GraphBuilder
from orchestrator.formats.graph.fields import Field, take_fields
from orchestrator.formats.graph.links import Kind
from orchestrator.formats.graph.vocabulary import KIND_OF, NO, YES, Claim, spelling
from orchestrator.formats.table.excel_damage import Damaged
from orchestrator.formats.wording import quote
from orchestrator.graphs.pdag import Arc
from orchestrator.remedies import option
from orchestrator.wording import counted

_OUR_OWN = ("is_target", "basis", "reason", "tooltip", "probability")

# What a file says about one link: the kind that it is stored as, then its cell in each field.
_Row = tuple[str, ...]
# Each claim about a link, with the words that make it.
_Claims = dict[Claim, str]


def add_links(
    pairs: Sequence[Arc],
    stored: Sequence[Kind],
    places: Sequence[int],
    columns: Mapping[str, Sequence[str]],
    builder: GraphBuilder,
) -> list[str]:
    """Add the links that the columns state, and return the columns that were of no use.

    ``stored`` is what each pair would be on the strength of the file's layout alone.
    """
    is_ours = "basis" in columns or "is_target" in columns
    unused = {key: cells for key, cells in columns.items() if not (is_ours and key in _OUR_OWN)}
    fields = take_fields(unused, pairs, builder)
    for field in fields:
        for cell in field.meanings:
            if isinstance(cell, Damaged):
                raise builder.refusal(cell.problem, places[field.cells.index(cell)])
    rows = list(zip(stored, *(field.cells for field in fields), strict=True))
    claims = {row: _claims(fields, row) for row in set(rows)}
    if absent := {row for row in claims if row[0] == "absent" or "absent" in claims[row]}:
        present = [row not in absent for row in rows]
        builder.notes.append(f"Left out {counted(present.count(False), 'link')} marked as no edge.")
        pairs, places = list(compress(pairs, present)), list(compress(places, present))
        rows = list(compress(rows, present))
        unused = {key: list(compress(cells, present)) for key, cells in unused.items()}
    # P-values do not matter if a column says, with yes or no, which pairs are edges.
    flags = {spelling(cell) for f in fields if f.role == "present" for cell in f.meanings}
    if flags.isdisjoint(YES | NO):
        weights.refuse_failed_tests(unused, places, builder)
    title, numbers, strong = weights.weighed(unused, pairs, places, builder)
    is_signed = weights.gives_signs(title, list(compress(numbers, strong)))
    # Rows that say the same are judged once, at the first, so that a refusal points there.
    verdicts: dict[_Row, tuple[Kind, int | None, bool]] = {}
    links = zip(pairs, places, rows, numbers, strict=True)
    for pair, place, row, weight in compress(links, strong):
        if row not in verdicts:
            kind = _kind(row[0], claims[row], pair, place, builder)
            # Only our own exports say which direction of an open edge a sign is for.
            sign = _sign(fields, row) if is_ours or kind != "undirected" else None
            verdicts[row] = kind, sign, _is_assumed(fields, row)
        kind, sign, assumed = verdicts[row]
        if is_signed and sign is None and kind != "undirected":
            sign = (weight > 0) - (weight < 0) or None
        builder.link(pair[0], pair[1], kind, place, assumed=assumed, sign=sign, weight=weight)
    return [key for key in unused if key != title]


def _claims(fields: list[Field], row: _Row) -> _Claims:
    return {
        claim: f"{quote(cell)} under {quote(field.title)}"
        for field, cell in zip(fields, row[1:], strict=True)
        if (claim := field.meanings[cell].claim)
    }


def _sign(fields: list[Field], row: _Row) -> int | None:
    signs = {f.meanings[cell].sign for f, cell in zip(fields, row[1:], strict=True)} - {None}
    return 0 if len(signs) > 1 else next(iter(signs), None)


def _is_assumed(fields: list[Field], row: _Row) -> bool:
    cells = zip(fields, row[1:], strict=True)
    return any(field.role == "assumed" and cell.lower() in YES for field, cell in cells)


def _kind(stored: str, claims: _Claims, pair: Arc, place: int, builder: GraphBuilder) -> Kind:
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
            return _opened(claims.get("unreadable", "contrary directions"), builder)
        said = claims.get("unreadable") or f"{forward} with {backward}"
        raise builder.refusal(
            f"cannot tell the direction of {link} from {said}. Write ->, <- or undirected "
            f"there; or add {option('links_only', True)} to leave such links open.",
            place,
        )
    if stored == "undirected":
        if said := forward or claims.get("reversed") or claims.get("ordered", ""):
            raise builder.refusal(
                f"{link} is called directed ({said}), but is stored without a direction. "
                "Save the graph as a directed one.",
                place,
            )
        if "association" not in claims or builder.reading.directed:
            return "undirected"
    elif forward or backward or "acts" in claims:
        return "reversed" if backward else "directed"
    return _unmarked(stored, claims, link, place, builder)


def _unmarked(stored: str, claims: _Claims, link: str, place: int, builder: GraphBuilder) -> Kind:
    """Nothing says that one node acts on the other, unless it is the order of the two."""
    reading = builder.reading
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
        return _opened(said, builder)
    if reading.directed:
        builder.note_each("Read as arrows, first node to second, the links with", said)
        return "directed"
    raise builder.refusal(
        f"for {link}, {doubt}. Add {option('links_only', True)} if the file only says who "
        f"interacts, or {option('directed', True)} if the first of each pair acts on the second.",
        place,
    )


def _opened(said: str, builder: GraphBuilder) -> Kind:
    builder.note_each("Read as undirected the links with", said)
    return "undirected"
