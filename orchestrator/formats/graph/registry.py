"""Reading and writing graph files of every format."""

from collections.abc import Callable
from pathlib import Path

from orchestrator.errors import InputError
from orchestrator.formats.graph import (
    bayesian_networks,
    dagitty,
    dot,
    edge_headings,
    edge_table,
    gml,
    graphml,
    json_graph,
    matrix,
    sif,
    tetrad,
)
from orchestrator.formats.graph.builder import GraphBuilder, GraphFile, Reading
from orchestrator.formats.graph.detection import detect
from orchestrator.formats.graph.links import Notes
from orchestrator.formats.graph.matrix import Direction
from orchestrator.formats.graph.node_names import rename_numbered
from orchestrator.formats.names import check_name
from orchestrator.formats.source import Source
from orchestrator.formats.table.reader import read_table
from orchestrator.formats.table.workbook import is_workbook
from orchestrator.formats.text import code_page_is_guessed
from orchestrator.formats.wording import quote, some
from orchestrator.graphs.mixed import MixedGraph
from orchestrator.remedies import option

_EDGE_TABLES = ("csv", "dream")
_MATRICES = ("matrix", "weights", "causal-learn")
_TEXT_READERS: dict[str, Callable[[str, GraphBuilder], None]] = {
    "tetrad": tetrad.read,
    "dot": dot.read,
    "dagitty": dagitty.read,
    "graphml": graphml.read,
    "gml": gml.read,
    "json": json_graph.read,
    "sif": sif.read,
    "bif": bayesian_networks.read_bif,
    "bnlearn": bayesian_networks.read_model_string,
}
_WRITERS: dict[str, Callable[[MixedGraph, Notes], bytes]] = {
    "csv": edge_table.write,
    "json": json_graph.write,
    "graphml": graphml.write,
    "dot": dot.write,
    "dagitty": dagitty.write,
    "tetrad": tetrad.write,
}
_SUFFIXES = {f".{format}": format for format in _WRITERS} | {".gv": "dot", ".txt": "tetrad"}
_SYNONYMS = {"tsv": "csv", "xlsx": "csv"}

READ_FORMATS = (*_EDGE_TABLES, *_MATRICES, *_TEXT_READERS)
WRITE_FORMATS = tuple(_WRITERS)


def read_graph(
    source: Source,
    *,
    format: str | None = None,
    direction: Direction | None = None,
    names: Source | None = None,
    reading: Reading | None = None,
) -> GraphFile:
    """Read a graph, telling its format from the content unless ``format`` is given.

    ``direction`` is for matrices, and ``names`` for nodes that the file only numbers. Cycles and
    bidirected edges are returned as they are. Latent nodes are refused, and so are circle marks,
    self-loops and associations, unless ``reading`` asks for links only.
    """
    if format is not None:
        format = _known(_SYNONYMS.get(format.lower(), format), READ_FORMATS, "read")
    if direction not in (None, "row-to-column", "column-to-row"):
        raise InputError(
            f"{quote(str(direction))} is not a direction. Use row-to-column or column-to-row."
        )
    builder = GraphBuilder(source.name, reading or Reading())
    # causal-learn writes both a matrix and Tetrad text.
    if format in _TEXT_READERS or (format in (None, "causal-learn") and not is_workbook(source)):
        text = graphml.text_of(source)
        format = format if format in _TEXT_READERS else detect(source.name, text) or format
    if format in _TEXT_READERS:
        _TEXT_READERS[format](text, builder)
    else:
        format = _read_tabular(source, builder, format, direction, names)
    if format not in _MATRICES:
        if direction:
            raise builder.refusal(
                f"{option('direction')} is only for a matrix, and this is not one. Omit it."
            )
        if names:
            rename_numbered(names, builder)
    accented = [node for node in builder.nodes if not node.isascii()]
    texts = (file for file in (source, names) if file and not is_workbook(file))
    if accented and any(map(code_page_is_guessed, texts)):
        builder.notes.append(
            f"The file is not in UTF-8, so it was read as Western European: {some(accented)}. "
            f"If these names look wrong, start again and give {option('encoding')} its code page."
        )
    return builder.finish(format)


def write_graph(graph: MixedGraph, notes: Notes, format: str) -> bytes:
    """The graph as a file that `read_graph` reads back unchanged."""
    write = _WRITERS[_known(format, WRITE_FORMATS, "write")]
    for node in graph.nodes:
        if check_name(node, "") != node:
            raise InputError(f"No graph file keeps the spaces in {quote(node)}. Remove them.")
    return write(graph, notes)


def format_for(path: Path) -> str | None:
    """The export format that a file's suffix asks for."""
    return _SUFFIXES.get(path.suffix.lower())


def _known(format: str, formats: tuple[str, ...], verb: str) -> str:
    if format.lower() not in formats:
        raise InputError(
            f"Cannot {verb} the format {quote(format)}. Choose from {', '.join(formats)}."
        )
    return format.lower()


def _read_tabular(
    source: Source,
    builder: GraphBuilder,
    format: str | None,
    direction: Direction | None,
    names: Source | None,
) -> str:
    builder.unit = "row"
    table = read_table(source, edge_headings.VOCABULARY, edge_headings.ENDS)
    square = None if format in _EDGE_TABLES else matrix.find_square(table)
    if square and not (format or direction or names):
        has_header = table.header(edge_headings.ENDS, edge_headings.ENDS) is not None
        square = None if matrix.could_be_edges(square, has_edge_header=has_header) else square
    if square:
        return matrix.read(square, builder, format, direction, names)
    if format in _MATRICES:
        raise builder.refusal(
            "this is not a square matrix of numbers. It needs as many rows as columns, apart from "
            "one row and one column of names."
        )
    return edge_table.read(table, builder, format)
