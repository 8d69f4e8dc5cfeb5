"""The present graph, with each arc's reason, for people and for other tools."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from orchestrator.campaign.evidence.models import model_of
from orchestrator.campaign.progress.provenance import (
    Provenance,
    claims_text,
    detour_text,
    odds_text,
)
from orchestrator.campaign.state.store import Stored
from orchestrator.formats.graph.links import EdgeNote
from orchestrator.formats.graph.registry import write_graph
from orchestrator.graphs.mixed import MixedGraph
from orchestrator.graphs.pdag import Arc, Edge, sorted_pairs
from orchestrator.storage.reader import Reader

if TYPE_CHECKING:
    import networkx


@dataclass(frozen=True)
class Graph:
    nodes: list[str]
    arcs: list[Arc]
    """``(cause, effect)`` pairs, the assumed ones included. Of weighed edges, those that count."""
    edges: list[Edge]
    """The pairs that have no direction yet."""
    assumed: list[Arc]
    _notes: dict[Edge, EdgeNote]
    confidence: dict[Arc, float] = field(default_factory=dict)
    """Under confidence, the probability of the likelier direction of every edge that was open."""
    approximate: list[Edge] = field(default_factory=list)
    """The edges whose probability is an estimate, past the work limit."""

    def to_networkx(self) -> "networkx.DiGraph[str]":
        """A directed graph with reasons as edge attributes. An open edge is two opposite arcs.

        >>> from orchestrator import Campaign, Protocol
        >>> graph = Campaign.create(":memory:", Protocol(edges=[("a", "b")])).graph()
        >>> sorted(graph.to_networkx().edges)
        [('a', 'b'), ('b', 'a')]
        """
        from orchestrator.formats.graph.networkx_graphs import to_networkx

        return to_networkx(_mixed(self), self._notes)

    def to_bytes(self, format: str = "csv") -> bytes:
        """The content of a file.

        Args:
            format: csv, json, graphml, dot, dagitty or tetrad.

        Raises:
            OrchestratorError: There is no such format, or it cannot hold some node's name.

        >>> from orchestrator import Campaign, Protocol
        >>> graph = Campaign.create(":memory:", Protocol(edges=[("a", "b")])).graph()
        >>> b"a --- b" in graph.to_bytes("tetrad")
        True
        """
        return write_graph(_mixed(self), self._notes, format)


def _mixed(graph: Graph) -> MixedGraph:
    return MixedGraph(tuple(graph.nodes), tuple(graph.arcs), tuple(graph.edges))


def present_graph(reader: Reader) -> Graph:
    knowledge, notes = Stored(reader).whole, {}
    states, beliefs = knowledge.edges.values(), knowledge.beliefs
    provenance, model = Provenance(reader, knowledge, states), model_of(knowledge)
    for edge, state in knowledge.edges.items():
        arc = state.arc
        reason = provenance.sentence(state) if arc else provenance.dissent(state)
        sign = state.sign_of(arc or state.imported_arc or edge) if state.signs else None
        if state.signs and not arc:
            sign = sign or state.sign_of(edge[::-1])
        # Most edges of a genome are imported arcs, of which there is no more to say.
        if not arc or edge in knowledge.results_on:
            verdict = model.verdict(edge)
            if not arc and (odds := odds_text(verdict)):
                reason = f"{'' if verdict.finding else 'It does not count yet.'} {odds} {reason}"
            reason = f"{reason.strip()} {claims_text(verdict)}".strip()
            if arc and (path := model.detour(arc)):
                reason += f" {detour_text(path)}"
            if arc and verdict.sign:
                sign, reason = verdict.sign, f"{reason} The sign is as measured."
        probability = knowledge.probability_of(arc or edge) if beliefs else None
        unseen = bool(arc and state.basis == "weighed" and knowledge.footing(arc) != "seen")
        notes[edge] = EdgeNote(
            state.basis or "open", reason, state.target, state.assumed, sign, probability, unseen
        )
    return Graph(
        [node.name for node in reader.nodes()],
        sorted_pairs(arc for state in states if (arc := state.arc)),
        [state.edge for state in states if not state.cause],
        sorted(arc for state in states if state.assumed and (arc := state.arc)),
        notes,
        dict(map(knowledge.likelier, beliefs)),
        [edge for edge, belief in beliefs.items() if not belief.exact],
    )
