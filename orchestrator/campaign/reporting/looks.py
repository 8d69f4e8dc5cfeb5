"""How each edge and node is to look, given the campaign's tables at one moment."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import cast

from orchestrator.campaign.evidence.knowledge import Edges, Rules
from orchestrator.campaign.state.store import rules_of
from orchestrator.graphs.edge_state import EdgeState
from orchestrator.graphs.pdag import Edge
from orchestrator.report.view import EdgeLook, Kind, NodeLook, Picture, Span
from orchestrator.storage.reader import Reader
from orchestrator.storage.records import ExperimentRow, ReadoutRow


@dataclass
class Looks:
    """It works on rows, not on ``Knowledge``, so that a replay of the log can keep it current."""

    rows: Edges = field(default_factory=dict)
    nodes: set[str] = field(default_factory=set)
    rules: Rules = field(default_factory=Rules)
    readouts: dict[Edge, dict[int, ReadoutRow]] = field(default_factory=lambda: defaultdict(dict))
    experiments: dict[int, ExperimentRow] = field(default_factory=dict)
    _experiments_on: dict[tuple[str, str], set[int]] = field(
        default_factory=lambda: defaultdict(set)
    )

    @classmethod
    def at_present(cls, reader: Reader, rows: Edges) -> "Looks":
        looks = cls(rows, {node.name for node in reader.nodes()}, rules_of(reader.settings()))
        for readout in reader.results():
            looks.readouts[readout.edge][readout.experiment] = readout
        for experiment in reader.experiments():
            looks.note_experiment(experiment)
        return looks

    def note_experiment(self, experiment: ExperimentRow) -> None:
        self.experiments[experiment.number] = experiment
        for node in experiment.nodes:
            self._experiments_on[node, "pending"].discard(experiment.number)
            self._experiments_on[node, experiment.state].add(experiment.number)

    def kind(self, row: EdgeState) -> Kind:
        if row.cause is None:
            if self.rules.links_only and row.claims:
                return "stated"
            readouts = self.readouts.get(row.edge, {}).values()
            return "unclear" if any(r.outcome == "unclear" for r in readouts) else "open"
        if row.assumed:
            return "assumed"
        if row.basis not in ("measured", "weighed"):
            return cast(Kind, row.basis)
        responses = [moved for cause, moved in self._readings(row.edge) if cause == row.cause]
        if any(responses):
            return "measured"
        return "quiet" if responses and not row.premises else "derived"

    def of_edge(self, edge: Edge) -> EdgeLook | None:
        """None if the graph lacks the edge."""
        if (row := self.rows.get(edge)) is None:
            return None
        kind, confirm = self.kind(row), self.rules.measures_every_target
        if not (arcs := row.claims if kind == "stated" else [row.arc] if row.arc else []):
            return EdgeLook(kind, None, row.target)
        # Between mere links, only a lack of response speaks against an effect.
        opposed = any(
            not (moved and self.rules.links_only) and (cause != arcs[0][0] or len(arcs) > 1)
            for cause, moved in self._readings(edge)
        )
        unconfirmed = row.target and row.is_settled(False) and not row.is_settled(confirm)
        inhibits = tuple(row.sign_of(arc) == -1 for arc in arcs)
        return EdgeLook(kind, arcs[0], row.target, unconfirmed, opposed, inhibits)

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

    def _readings(self, edge: Edge) -> list[tuple[str, bool]]:
        """The cause that each clear read-out speaks for, and whether it was a response."""
        return [
            (row.cause, row.cause in self.experiments[number].nodes)
            for number, row in self.readouts.get(edge, {}).items()
            if row.cause
        ]
