"""Reading and writing graph files of every format."""

from pathlib import Path
from typing import Literal

from orchestrator.formats import edge_table, json_graph
from orchestrator.formats.builder import GraphBuilder, GraphFile
from orchestrator.formats.json_graph import graph_document
from orchestrator.formats.links import EdgeNote, Notes
from orchestrator.formats.source import Source
from orchestrator.formats.table import read_table
from orchestrator.graphs.mixed import MixedGraph

__all__ = [
    "READ_FORMATS",
    "WRITE_FORMATS",
    "EdgeNote",
    "GraphFile",
    "format_for",
    "graph_document",
    "read_graph",
    "write_graph",
]

READ_FORMATS = ("csv",)
WRITE_FORMATS = ("csv", "json")


def read_graph(
    source: Source,
    *,
    format: str | None = None,
    direction: Literal["row-to-column", "column-to-row"] | None = None,
    names: Source | None = None,
) -> GraphFile:
    builder = GraphBuilder(source.name, "row")
    table = read_table(source, edge_table.COLUMNS, edge_table.NEEDS)
    return builder.finish(edge_table.read(table, builder, format))


def write_graph(graph: MixedGraph, notes: Notes, format: str) -> bytes:
    return (json_graph if format == "json" else edge_table).write(graph, notes)


def format_for(path: Path) -> str | None:
    return {".csv": "csv", ".json": "json"}.get(path.suffix.lower())
