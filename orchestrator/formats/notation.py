"""How edges, results and groups of nodes are written in one cell, and read from it."""

import csv
import re
from collections.abc import Iterable
from typing import Literal

from orchestrator.errors import InputError
from orchestrator.formats.names import NameIndex, in_quotes
from orchestrator.formats.wording import quote
from orchestrator.graphs.pdag import Arc, Edge

Entry = Literal["blank", "arc", "unclear", "failed"]

_WORDS: dict[str, Entry] = {
    "": "blank",
    "pending": "blank",
    "not yet": "blank",
    "unclear": "unclear",
    "inconclusive": "unclear",
    "ambiguous": "unclear",
    "failed": "failed",
    "fail": "failed",
}
# Word and Excel replace typed arrows and dashes with these.
_FORWARD = r"(?:--?|[–—−]|==?)>|[→⟶⇒➔➜\uf0e0]|(?<=\s)causes(?=\s)"
_BACKWARD = r"<(?:--?|[–—−]|==?)|[←⟵⇐\uf0df]|(?<=\s)(?:is )?caused by(?=\s)"
_ARROW = re.compile(f"{_FORWARD}|{_BACKWARD}", re.IGNORECASE)
_BOTH_WAYS = re.compile(r"<[-–—=]*>|[↔⇄⇔]")
_JOINT = re.compile(rf"---?|[–—,]|(?<=\s)-(?=\s)|{_ARROW.pattern}", re.IGNORECASE)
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
        raise InputError(f"{quote(text)} is not an edge. Write it as A -- B.")
    return parts[0], parts[2]


def read_result(text: str, names: NameIndex, edge: Edge | None) -> tuple[Entry, Arc | None]:
    """What a result cell says. Only an arrow or "causes" between two nodes gives a direction."""
    if outcome := _WORDS.get(" ".join(text.lower().split())):
        return outcome, None
    a, b = edge or ("A", "B")
    choices = f"Enter {arc_cell((a, b))}, {arc_cell((b, a))}, unclear or failed, or leave it empty."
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
    for parts in (listed, [text], re.split(r"[,;+\n]|\sand\s", text), text.split()):
        nodes = [node for part in parts if (node := names.find(part))]
        if len(nodes) == len(parts):
            return tuple(nodes)
    originals = names.before_excel(text)
    return tuple(originals if len(originals) == 1 else map(names.resolve, listed))


def _spelt(name: str) -> str:
    return in_quotes(name) if _CONFUSING.search(f" {name} ") else name
