"""Which columns or attributes of a file say what its links are, and what each value means."""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from orchestrator.formats.graph.builder import GraphBuilder
from orchestrator.formats.graph.links import End, kind_between
from orchestrator.formats.graph.vocabulary import (
    DRAWN_MARKS,
    END_OF,
    MISSING,
    NEGATED,
    NO,
    YES,
    Claim,
    Meaning,
    by_word,
    graphviz_ends,
    is_relation,
    meaning_of,
    spelling,
)
from orchestrator.formats.graph.weights import holds_numbers, names_a_weight, typical
from orchestrator.formats.table.cells import heading, number_in
from orchestrator.formats.wording import quote
from orchestrator.graphs.pdag import Arc

_ROLES = by_word(
    {
        "direction": "direction dir directionality orientation mark edgemark arrow arrows "
        "edgedirection linkdirection causaldirection richtung richting dirección direzione "
        "direção sentido kierunek направление 方向",
        "igraph's arrow": "arrowmode",
        "relation": "type edgetype linktype arctype kind edgekind interaction interactiontype "
        "sharedinteraction relation relationtype relationship relationshiptype rel predicate "
        "metaedge",
        "sign": "sign effect mor mode modeofregulation regulation polarity action 6function",
        "directed": "directed isdirected oriented isoriented directional isdirectional",
        "undirected": "undirected isundirected symmetric issymmetric",
        "bidirected": "bidirected isbidirected bidirectional",
        "reversed": "reversed isreversed reverse flipped",
        "present": "flag present exists isedge edge adjacent significant issignificant stattest "
        "hasedge edgeexists connected pass passed keep kept included accepted status result "
        "decision sig significance",
        "constraint": "constraint",
        "absent": "absent independent isindependent removed forbidden excluded",
        "activates": "isstimulation isactivation",
        "inhibits": "isinhibition",
        "first acts": "aisacting",
        "assumed": "assumed",
    }
)
# The role of a column of yes and no, by a part of its heading. The first that fits counts.
_QUESTIONS = {
    "bidirected": re.compile("bidirect"),
    "undirected": re.compile("(?:un|non)(?:direct|orient)|(?<!a)symmetric|mutual$|reciprocal"),
    "directed": re.compile("directed|oriented|compelled|directionknown|(?:has|known)direction"),
    "present": re.compile(
        "^(?:is|has)?(?:sig|signif|significant|causal|link|arc)$|reject(?:null|h0)|truth|adjacency"
    ),
}
# What an answer of yes, and of no, says under each heading that asks a question.
_ANSWERS = {
    "directed": (Meaning("ordered"), Meaning("undirected")),
    "undirected": (Meaning("undirected"), Meaning("ordered")),
    "bidirected": (Meaning("bidirected"), Meaning()),
    # Nobody can tell whether such a pair is already written the other way round.
    "reversed": (Meaning("unreadable"), Meaning()),
    "first acts": (Meaning("directed"), Meaning("reversed")),
    "present": (Meaning(), Meaning("absent")),
    "absent": (Meaning("absent"), Meaning()),
    "activates": (Meaning(None, 1), Meaning()),
    "inhibits": (Meaning(None, -1), Meaning()),
}
_DIRECTIONS: dict[Claim, str] = {
    "directed": "to last",
    "reversed": "from first",
    "undirected": "none no false",
    "bidirected": "both mutual to,-from from,-to",
    "ordered": "yes true",
}
_DIRECTION_OF = by_word(_DIRECTIONS)
_IGRAPH_ARROWS = {"0": "--", "1": "<-", "2": "->", "3": "<->", "-": "--", "<>": "<->"}
_TURNED = {"directed": "<-", "acts": "<-", "reversed": "->", "acted-on": "->"}
_FAILED = re.compile(
    r"fail(?:ed)?|rejected|removed|dropped|absent|n\.?s|no-?(?:edge|link)"
    r"|(?:in|no[nt]-?)significant|forbidden|blacklist(?:ed)?"
)
_MARKS = frozenset(
    {"directed", "reversed", "undirected", "bidirected", "circle", "ordered", "unreadable"}
)
# These mark a kind of link only under a known heading; elsewhere they have other meanings.
_EVERYDAY = frozenset(
    {"unknown", "open", "line", "edge", "none", "absent", "complex", "forward", "reverse", "back"}
    | {"<", ">", "<=", "=>", "--", "---", "–", "—", "control", "expression", "arrow", "arc"}
    | {"reversible"}
)
_SHORT_MARKS = frozenset({"-", "–", "—", "<", ">", "<=", "=>"})
_ARROWS = DRAWN_MARKS - _EVERYDAY
_LINK_HEADINGS = ("edge", "link", "arc", "line", "connection", "connector")
# Free text holds many words for effects, so a remark must be no more than the relation itself.
_PLAIN_RELATION = re.compile(
    r"(?:\w+-)?\w+(?:s|ed-?by)|(?:activa|inhibi|stimula|phosphoryla)tion|repression"
)
_ABOUT_EVIDENCE = re.compile(
    r"evidence|method|assay|experiment|source|target|database|note|comment"
)
_MARK_HEADING = re.compile(
    r"(?:source|target|from|to|start|end|src|dst|left|right|tail|head|node[12])?"
    r"(?:endpoint|mark|arrow(?:shape|head|type)?)(?:source|target|from|to|[12ab])?"
)
_SIDES = (
    re.compile(r"source|from|start|src|left|tail|1|a$"),
    re.compile(r"target|^to|to$|^end(?!point|[12ab]$)|dst|right|head|2|b$"),
)

_Columns = dict[str, Sequence[str]]


class Field(NamedTuple):
    """A column, or a pair of columns of end marks, and what each of its values means."""

    title: str
    role: str
    cells: Sequence[str]
    meanings: Mapping[str, Meaning]


def take_fields(columns: _Columns, pairs: Sequence[Arc], builder: GraphBuilder) -> list[Field]:
    """Take out of ``columns`` those that say what kind of link each pair is."""
    columns |= {title: _without_names(cells, pairs) for title, cells in columns.items()}
    return [*_mark_fields(columns, builder), *_word_fields(columns)]


def names_the_kind(title: str) -> bool:
    return _ROLES.get(heading(title)) in ("relation", "direction")


def _without_names(cells: Sequence[str], pairs: Sequence[Arc]) -> Sequence[str]:
    """Just the marks, if a field spells out each link, as "A -- B" or "B -> A"."""
    marks = []
    for cell, (a, b) in zip(cells, pairs, strict=True):
        first, last = (a, b) if cell.startswith(a) and cell.endswith(b) else (b, a)
        mark = cell[len(first) : -len(last)].strip(" ()")
        if cell and not (cell.startswith(first) and cell.endswith(last) and is_relation(mark)):
            return cells
        marks.append(mark if first == a else _TURNED.get(meaning_of(mark).claim or "", mark))
    return marks


def _joined(
    columns: _Columns, keys: Sequence[str], title: str, read: Callable[[str], Meaning]
) -> Field:
    """Take out several columns as one field, whose cells are like "tail/arrow"."""
    blank = [""] * len(next(iter(columns.values())))
    cells = list(map("/".join, zip(*(columns.pop(key, blank) for key in keys), strict=True)))
    return Field(title, "marks", cells, {cell: read(cell) for cell in set(cells)})


def _meaning_of_ends(ends: tuple[End | None, End | None] | None) -> Meaning:
    if not (ends and ends[0] and ends[1]):
        return Meaning("unreadable")
    return Meaning(kind_between(ends[0], ends[1]), -1 if "bar" in ends else None)


def _mark_fields(columns: _Columns, builder: GraphBuilder) -> list[Field]:
    """Take out the fields that give the mark at each end."""
    if "arrowhead" in columns or "arrowtail" in columns:
        return [_joined(columns, ("dir", "arrowtail", "arrowhead"), "the arrow", _as_drawn)]
    sides = ["", ""]
    for key, cells in columns.items():
        word = heading(key)
        words = {spelling(cell) for cell in set(cells[:1000])} - {""}
        are_marks = bool(words) and words <= END_OF.keys()
        matched = [index for index, side in enumerate(_SIDES) if side.search(word)]
        is_plain = are_marks and words & {"tail", "arrow", "arrowhead", "circle"}
        if len(matched) == 1 and word not in _ROLES and (is_plain or _MARK_HEADING.fullmatch(word)):
            sides[matched[0]] = sides[matched[0]] or key
        elif are_marks and words & {"tail", "arrowhead"}:
            raise builder.refusal(
                f"{quote(key)} holds the marks at one end of each link, but does not say which "
                "end. Head such columns from_mark and to_mark."
            )
    title = "/".join(filter(None, sides))
    return [_joined(columns, sides, title, _as_marked)] if title else []


def _as_drawn(cell: str) -> Meaning:
    """Graphviz's attributes, outside DOT. Naming both ends without dir is Tetrad's habit."""
    direction, tail, head = cell.lower().split("/", 2)
    ends = graphviz_ends(direction or ("both" if tail else "forward"), tail, head)
    return Meaning() if cell == "//" else _meaning_of_ends(ends)


def _as_marked(cell: str) -> Meaning:
    first, second = (END_OF.get(spelling(mark) or "tail") for mark in cell.split("/", 1))
    return _meaning_of_ends((first, second))


def _word_fields(columns: _Columns) -> list[Field]:
    """Take out the fields whose heading or values show that they say what a link is."""
    fields = []
    for title, cells in list(columns.items()):
        word = heading(title)
        role = _ROLES.get(word, "")
        if role not in ("direction", "igraph's arrow", "relation"):
            role = _role_of_marks(word, cells) or _role_by_values(word, role, cells)
        if role:
            values = set(cells)
            words = {spelling(value) for value in values}
            meanings = {value: _meaning(role, spelling(value), words) for value in values}
            fields.append(Field(title, role, columns.pop(title), meanings))
    return fields


def _role_of_marks(title: str, cells: Sequence[str]) -> str:
    """The role of a field that holds drawn marks, which count whatever its heading is."""
    values = set(cells)
    marks = {spelling(value) for value in values if len(value) < 7 and not value.isalnum()}
    # A lone dash or bracket is a mark only under a heading that names the link.
    if marks & _ARROWS or (title in _LINK_HEADINGS and marks & _SHORT_MARKS):
        return "relation"
    lines = {mark for mark in marks if re.fullmatch("-{2,}", mark)}
    if not lines:
        return ""
    others = set(map(spelling, values)) - lines - MISSING
    # Among numbers, signs or remarks, dashes stand for a missing value or a strong inhibition.
    is_filler = _ABOUT_EVIDENCE.search(title) or holds_numbers(cells) or others & {"+", "++"}
    if others and is_filler and title not in _LINK_HEADINGS:
        return ""
    return "relation" if others else "direction"


def _role_by_values(title: str, role: str, cells: Sequence[str]) -> str:
    """The role of a field whose heading is unknown, or is used for several things."""
    values = typical(cells)
    if not role and (YES | NO).issuperset(map(spelling, values - {""})) and any(values):
        role = next((asked for asked, part in _QUESTIONS.items() if part.search(title)), "")
    if holds_numbers(cells):
        numbers = {number_in(value) for value in values} - {None}
        if title == "label" and numbers <= {0, 1}:
            return "present"
        if 0 in numbers and names_a_weight(title):
            return ""  # An effect of 0 is no edge, while a sign of 0 may be an unknown one.
        # Under "effect" there may be weights instead, and under "edge" serial numbers.
        return role if numbers <= {-1, 0, 1} or title in ("flag", "present") else ""
    words = {spelling(value) for value in values} - MISSING
    if not words:
        return role
    if words <= YES | NO:
        return "present" if names_a_weight(title) else role
    if words <= {"ta", "at", "tt", "aa"}:
        return "direction"  # Tetrad's codes for tail and arrow.
    telling = words - _EVERYDAY
    claims = [meaning_of(word).claim for word in telling if len(word) < 30]
    has_marks = not _MARKS.isdisjoint(claims)
    if has_marks or (len(words) > 1 and _MARKS.issuperset(meaning_of(w).claim for w in words)):
        return "relation"
    relations = sum(claim in ("acts", "acted-on", "association", "absent") for claim in claims)
    is_remark = 2 * relations > len(telling) and not _ABOUT_EVIDENCE.search(title)
    return role or ("remark" if is_remark or title == "label" else "")


def _meaning(role: str, word: str, column: set[str]) -> Meaning:
    """What a word says under a heading of this role, among the column's other words."""
    if role in _ANSWERS:
        return _as_answer(role, word)
    if role in ("sign", "remark"):
        return _as_remark(role, word)
    if role in ("assumed", "constraint"):
        # Graphviz's constraint=false is about layout, so only a word such as "forbidden" counts.
        return Meaning("absent" if role == "constraint" and _FAILED.fullmatch(word) else None)
    if role == "igraph's arrow":
        return meaning_of(_IGRAPH_ARROWS.get(word.removesuffix(".0"), word))
    if word == "-":
        return _as_dash(column)
    return _as_direction(word, column) if role == "direction" else meaning_of(word)


def _as_answer(role: str, word: str) -> Meaning:
    yes, no = _ANSWERS[role]
    if word in YES:
        return yes
    if word in NO or number_in(word) == 0 or (role == "present" and _FAILED.fullmatch(word)):
        return no
    if role in ("directed", "undirected") and word:
        return Meaning("unreadable")
    return Meaning("unstated") if role == "directed" else Meaning()


def _as_remark(role: str, word: str) -> Meaning:
    """These fields need not be about the link's kind, so a word that we do not know is no fault."""
    meaning = meaning_of(word)
    if meaning.claim == "unknown":
        return meaning if role == "sign" and NEGATED.search(word) else Meaning()
    is_vague = meaning.claim in ("acts", "acted-on") and not _PLAIN_RELATION.fullmatch(word)
    return Meaning() if word in _EVERYDAY or (role == "remark" and is_vague) else meaning


def _as_dash(column: set[str]) -> Meaning:
    """A dash is a minus among signs, a line among arrows, and a complex among Reactome's bars."""
    if column & {"-|", "|-"}:
        return Meaning("association")
    others = [meaning_of(word) for word in column - {"-"}]
    if any(other.sign is not None for other in others):
        return meaning_of("-")
    has_arrows = any(other.claim in ("directed", "reversed") for other in others)
    return Meaning("undirected" if has_arrows else "unreadable")


def _as_direction(word: str, column: set[str]) -> Meaning:
    if word in _DIRECTION_OF:
        return Meaning(_DIRECTION_OF[word])
    if word in MISSING or word == "?":
        return Meaning("unstated") if column - MISSING else Meaning()
    if number_in(word) == 1:
        return Meaning()
    # A direction of -1 can mean "inhibits" or "backwards".
    is_unknown = meaning_of(word).claim == "unknown" or number_in(word) is not None
    return Meaning("unreadable") if is_unknown else meaning_of(word)
