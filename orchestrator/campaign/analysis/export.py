"""The present graph, with each arc's reason, for people and for other tools."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from orchestrator.campaign.state.provenance import Provenance, dissent
from orchestrator.formats.graph.registry import EdgeNote, graph_document, write_graph
from orchestrator.graphs.mixed import MixedGraph
from orchestrator.graphs.pdag import Arc, Edge
from orchestrator.storage.reader import Reader

if TYPE_CHECKING:
    import networkx


@dataclass(frozen=True)
class Graph:
    nodes: list[str]
    arcs: list[Arc]
    """``(cause, effect)`` pairs, the assumed ones included."""
    edges: list[Edge]
    """The pairs that have no direction yet."""
    assumed: list[Arc]
    _notes: dict[Edge, EdgeNote]

    def to_networkx(self) -> "networkx.DiGraph[str]":
        """A directed graph with reasons as edge attributes. An open edge is two opposite arcs."""
        from orchestrator.formats.graph.networkx_graphs import to_networkx

        return to_networkx(_mixed(self), self._notes)

    def to_bytes(self, format: str = "csv") -> bytes:
        """The content of a file: csv, json, graphml, dot, dagitty or tetrad."""
        return write_graph(_mixed(self), self._notes, format)


def _mixed(graph: Graph) -> MixedGraph:
    return MixedGraph(tuple(graph.nodes), tuple(graph.arcs), tuple(graph.edges))


def document_of(graph: Graph) -> dict[str, object]:
    return graph_document(_mixed(graph), graph._notes)


def present_graph(reader: Reader) -> Graph:
    rows = reader.edges()
    provenance = Provenance(reader, rows)
    notes = {
        row.edge: EdgeNote(
            row.basis or "open",
            provenance.sentence(row) if row.arc else dissent(row),
            row.target,
            row.assumed,
        )
        for row in rows
    }
    return Graph(
        [node.name for node in reader.nodes()],
        sorted(row.arc for row in rows if row.arc),
        [row.edge for row in rows if not row.arc],
        sorted(row.arc for row in rows if row.arc and row.assumed),
        notes,
    )
