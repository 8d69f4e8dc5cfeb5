"""Telling a graph file's format from what it holds."""

import re

from orchestrator.formats.graph import gml, model_string, sif, tetrad

_COMMENTS = re.compile(r"(?:\s++|//[^\n]*+|#[^\n]*+|/\*.*?\*/)*+", re.DOTALL)
_TITLE = r'\s*+(?:(?:"[^"]*+"|[\w.]++)\s*+)?\{'
_OPENINGS = {
    "graphml": re.compile(r"<(?:\?xml|!--|!DOCTYPE|(?:\w+:)?graph)"),
    "json": re.compile(r'\{\s*["}]|\[\s*[\[{"]'),
    "dot": re.compile(rf"(?:strict\s+)?(?:di)?graph\b{_TITLE}", re.IGNORECASE),
    "dagitty": re.compile(rf"(?:p?dag|mag|pag)\b{_TITLE}", re.IGNORECASE),
    "bif": re.compile(rf'(?:network|variable)\b(?:{_TITLE}|[^\n,;\t{{"]*+\s*+\{{\s)'),
}


def detect(file: str, text: str) -> str | None:
    """The format of a text; None for a table, which may hold edges or a matrix."""
    comments = _COMMENTS.match(text)
    start = comments.end() if comments else 0
    for format, opening in _OPENINGS.items():
        if opening.match(text, start):
            return format
    if tetrad.NODES_HEADER.search(text, 0, 1_000_000):
        return "tetrad"
    if gml.START.search(text, 0, start + 1000):
        return "gml"
    if model_string.is_model_string(text):
        return "bnlearn"
    # SIF has no signature, and its relations are free text, so here the file's name counts.
    if file.lower().endswith(".sif") or sif.is_sif(text):
        return "sif"
    return None
