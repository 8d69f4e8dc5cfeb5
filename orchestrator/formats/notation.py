"""How edges, results and groups of nodes are written in one cell, and read from it."""

import csv
import re
from collections.abc import Iterable
from typing import Literal, get_args

from orchestrator.errors import InputError
from orchestrator.formats.names import NameIndex, in_quotes
from orchestrator.formats.table.excel_damage import Damaged
from orchestrator.formats.text import half_width
from orchestrator.formats.wording import quote
from orchestrator.graphs.pdag import Arc, Edge

Change = Literal["up", "down", "changed", "no change"]
"""What the measured node did."""
Entry = Literal["blank", "arc", "unclear", "failed", Change]

CHANGES: tuple[Change, ...] = get_args(Change)
RESULTS: tuple[Entry, ...] = (*CHANGES, "unclear", "failed")

# Left out on purpose, since labs mean different things by them: yes, no, none, +, -, 0,
# positive, negative, n.s., NC, activated and inhibited.
_WAYS_TO_SAY: dict[Entry, str] = {
    "blank": "pending, not yet",
    "up": "up, went up, increase, increased, increases, higher, elevated, rose, upregulated, "
    "↑, ⬆, ⇧, ▲",
    "down": "down, went down, decrease, decreased, decreases, lower, reduced, fell, "
    "downregulated, ↓, ⬇, ⇩, ▼",
    "changed": "changed, change, changes, response, responded, responds, affected, altered",
    "no change": "no change, no changes, unchanged, not changed, did not change, no response, "
    "did not respond, no effect, no difference, unaffected, not affected, same",
    "unclear": "unclear, inconclusive, ambiguous",
    "failed": "failed, fail",
}
# Between two words, and at the end: "Up-regulated", "no_change", "Failed.", an emoji's selector.
_PADDING = re.compile(r"\s|(?<=\w)[-_](?=\w)|[.。\ufe0f]$")
_WORDS = {
    _PADDING.sub("", way): entry for entry, ways in _WAYS_TO_SAY.items() for way in ways.split(",")
}
# Word and Excel replace typed arrows and dashes with these; East Asian keyboards type wide ones.
_SHAFT = r"(?:[-－]{1,2}|[–—−―ー]|——|[=＝]{1,2})"
_FORWARD = rf"{_SHAFT}[>＞》]|[→⟶⇒➔➜￫\uf0e0]|(?<=\s)causes(?=\s)"
_BACKWARD = rf"[<＜《]{_SHAFT}|[←⟵⇐￩\uf0df]|(?<=\s)(?:is )?caused by(?=\s)"
_ARROW = re.compile(f"{_FORWARD}|{_BACKWARD}", re.IGNORECASE)
_BOTH_WAYS = re.compile(rf"[<＜《]{_SHAFT}?[>＞》]|[↔⇄⇔]")
_JOINT = re.compile(rf"[-－]{{2,3}}|[–—,，、]|(?<=\s)[-－](?=\s)|{_ARROW.pattern}", re.IGNORECASE)
_CONFUSING = re.compile(rf'^ \'|["<>]|{_JOINT.pattern}', re.IGNORECASE)


def edge_cell(edge: Edge) -> str:
    return " -- ".join(map(_spelt, edge))


def arc_cell(arc: Arc) -> str:
    """An arc in plain ASCII, which survives being saved in any code page."""
    return " -> ".join(map(_spelt, arc))


def group_cell(nodes: Iterable[str]) -> str:
    return ", ".join(in_quotes(node) if re.search("^'|[,\"]", node) else node for node in nodes)


def read_edge(text: str, names: NameIndex) -> tuple[str, str]:
    """The two ends of an edge, in the order written."""
    parts = names.split(text, _JOINT)
    if parts is None:
        raise InputError(f"{quote(text)} is not a link. Write it as A -- B.")
    return parts[0], parts[2]


def word_in(text: str) -> Entry | None:
    """The result that a cell gives in words, if it does."""
    text = half_width(text).strip().lower()
    return _WORDS.get(_PADDING.sub("", text)) if text else "blank"


def read_result(text: str, names: NameIndex, edge: Edge | None) -> tuple[Entry, Arc | None]:
    """What a result cell says. Only an arrow or "causes" between two nodes gives a direction."""
    if outcome := word_in(text):
        return outcome, None
    choices = (
        f"Enter {', '.join(RESULTS[:-1])} or {RESULTS[-1]}, or a direction such as "
        f"{arc_cell(edge or ('A', 'B'))}, or leave it empty."
    )
    try:
        parts = names.split(text, _ARROW)
    except InputError as error:
        if _BOTH_WAYS.search(text):
            raise InputError(f"{quote(text)} points both ways. {choices}") from error
        raise
    if parts is None:
        raise InputError(f"{quote(text)} is not a result. {choices}")
    left, arrow, right = parts
    backward = re.search(_BACKWARD, f" {arrow} ", re.IGNORECASE)
    return "arc", (right, left) if backward else (left, right)


def read_group(text: str, names: NameIndex) -> tuple[str, ...]:
    """The nodes of a "perturb" cell.

    They only cross-check the experiment's id, so a name that Excel turned into a date or number
    on opening our own CSV is taken back.
    """
    try:
        listed = next(csv.reader([" ".join(text.splitlines())], skipinitialspace=True))
    except csv.Error:
        listed = [text]
    for parts in (listed, [text], re.split(r"[,;+，；、\n]|\sand\s", text), text.split()):
        nodes = [node for part in parts if (node := names.find(part))]
        if len(nodes) == len(parts):
            return tuple(nodes)
    if len(originals := names.before_excel(text)) == 1:
        return tuple(originals)
    return tuple(map(names.resolve, [text] if isinstance(text, Damaged) else listed))


def _spelt(name: str) -> str:
    return in_quotes(name) if _CONFUSING.search(f" {name} ") else name
