"""How each edge and node is to look, given the campaign's tables at one moment."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import cast

from orchestrator.campaign.state.knowledge import Edges
from orchestrator.graphs.edge_state import EdgeState
from orchestrator.graphs.pdag import Edge
from orchestrator.report.view import EdgeLook, Kind, NodeLook, Picture, Span
from orchestrator.storage.reader import Reader
from orchestrator.storage.records import ExperimentRow, ReadoutRow


@dataclass
class Looks:
    rows: Edges = field(default_factory=dict)
    nodes: set[str] = field(default_factory=set)
    confirm: bool = False
    _unclear_in: dict[Edge, set[int]] = field(default_factory=lambda: defaultdict(set))
    _experiments_on: dict[tuple[str, str], set[int]] = field(
        default_factory=lambda: defaultdict(set)
    )

    @classmethod
    def at_present(cls, reader: Reader, rows: Edges) -> "Looks":
        looks = cls(rows, {node.name for node in reader.nodes()}, reader.settings().confirm)
        for readout in reader.results():
            looks.note_readout(readout)
        for experiment in reader.experiments():
            looks.note_experiment(experiment)
        return looks

    def note_readout(self, readout: ReadoutRow) -> None:
        if readout.outcome == "unclear":
            self._unclear_in[readout.edge].add(readout.experiment)
        elif readout.edge in self._unclear_in:
            self._unclear_in[readout.edge].discard(readout.experiment)

    def note_experiment(self, experiment: ExperimentRow) -> None:
        for node in experiment.nodes:
            self._experiments_on[node, "pending"].discard(experiment.number)
            self._experiments_on[node, experiment.state].add(experiment.number)

    def kind(self, row: EdgeState) -> Kind:
        if row.cause is None:
            return "unclear" if self._unclear_in.get(row.edge) else "open"
        return (
            "assumed"
            if row.assumed
            else cast(Kind, "measured" if row.basis == "weighed" else row.basis)
        )

    def of_edge(self, edge: Edge) -> EdgeLook | None:
        """None if the graph lacks the edge."""
        if (row := self.rows.get(edge)) is None:
            return None
        unconfirmed = row.target and row.is_settled(False) and not row.is_settled(self.confirm)
        return EdgeLook(self.kind(row), row.arc, row.target, unconfirmed)

    def of_node(self, node: str) -> NodeLook | None:
        """None if the graph lacks the node."""
        if node not in self.nodes:
            return None
        if self._experiments_on.get((node, "pending")):
            return "pending"
        return "perturbed" if self._experiments_on.get((node, "completed")) else "plain"

    def picture(
        self, title: str, caption: list[str], nodes: Iterable[str], edges: Iterable[Edge]
    ) -> Picture:
        """The picture of this one moment."""
        return Picture(
            title,
            caption,
            {node: [Span(0, 0, self.of_node(node) or "plain")] for node in nodes},
            {edge: [Span(0, 0, look)] for edge in edges if (look := self.of_edge(edge))},
        )
