"""Telling a graph file's format from what it holds."""

import re

from orchestrator.formats.graph import bayesian_networks, gml, sif, tetrad
from orchestrator.formats.wording import refusal

_COMMENTS = re.compile(r"(?:\s++|//[^\n]*+|#[^\n]*+|/\*.*?\*/)*+", re.DOTALL)
_TITLE = r'\s*+(?:(?:"[^"]*+"|[\w.]++)\s*+)?\{'
_OPENINGS = {
    "graphml": re.compile(r"<(?:\?xml|!--|!DOCTYPE|(?:\w+:)?graph)"),
    "json": re.compile(r'\{\s*["}]|\[\s*[\[{"]'),
    "dot": re.compile(rf"(?:strict\s+)?(?:di)?graph\b(?! dagitty \{{){_TITLE}", re.IGNORECASE),
    "dagitty": re.compile(rf"(?:p?dag|mag|pag|digraph)\b{_TITLE}", re.IGNORECASE),
    "bif": re.compile(rf'(?:network|variable)\b(?:{_TITLE}|[^\n,;\t{{"]*+\s*+\{{\s)'),
}
_XML = r"\A(?=<)[^\0]*?<(?:\w+:)?"
# Files that are mistaken for graphs that we read, each by a line or tag near its start.
_KNOWLEDGE = re.compile(
    r"^\s*(?:/knowledge|addtemporal|(?:forbid|require)direct|forbiddengroup|requiredgroup"
    r"|(?:forbidden|required|blacklist|whitelist)(?: (?:edges|arcs))?:?)[ \t,;]*$",
    re.MULTILINE | re.IGNORECASE,
)
_NOT_READ = {
    "a Hugin network": r"^\s*(?:net\s*\{|(?:class|(?:\w+ )?node) \w+\s*\{|potential\s*\()",
    "a Netica network": r"~->\[DNET|^bnet \w+ \{",
    "a network in DSC": r'^belief network "',
    "a network in UAI": r"\A(?:BAYES|MARKOV)\s+[0-9]",
    "a Pajek network": r"(?i)^\*(?:vertices|network|arcs|edges)\b",
    "a UCINET DL file": r"(?i)\Adl[\s,]+n\s*=",
    "a LEDA graph": r"^LEDA\.GRAPH",
    "a GDF file": r"^nodedef>",
    "a Matrix Market file": r"\A%%MatrixMarket",
    "Trivial Graph Format": r"\A[0-9]+\b.*\n(?:[0-9]+\b.*\n)*+#\n[0-9]+ [0-9]",
    "a Mermaid diagram": r"^(?:graph|flowchart) (?:TD|TB|BT|LR|RL)\b(?!\s*\{)",
    "a lavaan model or R formulas": r"^[\w.]+[ \t]*(?:=~|~~?)[ \t]*[\w.]",
    "a BoolNet model": r"(?i)\Atargets,\s*factors",
    "PSI-MITAB": r'\tpsi-mi:"?MI:[0-9]{4}',
    "Tigramite's links between time series": r"(?i)\A[^\n]*time lag of",
    "Cytoscape's CX": r'\A\[\s*\{\s*"(?:CXVersion|numberVerification|metaData)"',
    "GEXF": _XML + r"gexf\b",
    "XGMML": r"\A<[^\0]*?cs\.rpi\.edu/XGMML",
    "a KEGG pathway (KGML)": _XML + r"pathway\b",
    "SBML": _XML + r"sbml\b",
    "BioPAX or other RDF": _XML + r"RDF\b",
    "XMLBIF": _XML + r"BIF\b",
    "a GeNIe network (XDSL)": _XML + r"smile\b",
}
_SAMPLE_CHARACTERS = 4000


def detect(file: str, text: str) -> str | None:
    """The format of a text; None for a table, which may hold edges or a matrix."""
    comments = _COMMENTS.match(text)
    start = comments.end() if comments else 0
    format = _by_signature(text, start)
    if format in (None, "json") or (format == "graphml" and "graphml" not in text[:100_000]):
        _refuse_other_formats(file, text.lstrip()[:_SAMPLE_CHARACTERS])
    return format or ("sif" if sif.is_sif(file, text) else None)


def _by_signature(text: str, start: int) -> str | None:
    for format, opening in _OPENINGS.items():
        if opening.match(text, start):
            return format
    if tetrad.NODES_HEADER.search(text, 0, 1_000_000):
        return "tetrad"
    if gml.START.search(text, 0, start + 1000):
        return "gml"
    return "bnlearn" if bayesian_networks.is_model_string(text) else None


def _refuse_other_formats(file: str, sample: str) -> None:
    if _KNOWLEDGE.search(sample):
        raise refusal(
            file,
            "this is a knowledge file: it lists what a search must or must not find, and is not a "
            "graph. Give the graph that the search found.",
        )
    for name, signature in _NOT_READ.items():
        if re.search(signature, sample, re.MULTILINE):
            raise refusal(
                file,
                f"this looks like {name}, which cannot be read here. Save the graph as GraphML, "
                "BIF or DOT, or as a table with the columns from, to and type.",
            )
