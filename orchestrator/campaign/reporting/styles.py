"""How each edge and node is drawn, given the campaign's tables at one moment."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import cast

from orchestrator.campaign.evidence.knowledge import Edges, Knowledge, Perturbations, Rules, by_key
from orchestrator.campaign.evidence.model import Verdict
from orchestrator.campaign.evidence.models import model_of
from orchestrator.campaign.state.store import result_of, rules_of
from orchestrator.graphs.pdag import Edge
from orchestrator.graphs.weighing import Belief
from orchestrator.report.view import EdgeStyle, Kind, NodeStyle, Picture, Span
from orchestrator.storage.reader import Reader
from orchestrator.storage.records import ExperimentRow, ReadoutRow

_FAILED = {"no effect seen", "refuted"}


@dataclass
class Styles:
    """It keeps rows, which a replay of the log can update, and asks for verdicts edge by edge."""

    rows: Edges = field(default_factory=dict)
    nodes: set[str] = field(default_factory=set)
    beliefs: dict[Edge, Belief] = field(default_factory=dict)
    rules: Rules = field(default_factory=Rules)
    perturbations: Perturbations = field(default_factory=Perturbations)
    readouts: dict[Edge, dict[int, ReadoutRow]] = field(default_factory=lambda: defaultdict(dict))
    experiments: dict[int, ExperimentRow] = field(default_factory=dict)
    _experiments_on: dict[tuple[str, str], set[int]] = field(
        default_factory=lambda: defaultdict(set)
    )

    @classmethod
    def at_present(cls, reader: Reader, rows: Edges) -> "Styles":
        settings, nodes = reader.settings(), {node.name for node in reader.nodes()}
        beliefs = {(row.a, row.b): Belief(*row[2:]) for row in reader.beliefs()}
        perturbations = Perturbations(settings.perturbation, reader.node_perturbations())
        styles = cls(rows, nodes, beliefs, rules_of(settings), perturbations)
        for readout in reader.results():
            styles.readouts[readout.edge][readout.experiment] = readout
        for experiment in reader.experiments():
            styles.note_experiment(experiment)
        return styles

    def note_experiment(self, experiment: ExperimentRow) -> None:
        self.experiments[experiment.number] = experiment
        for node in experiment.nodes:
            self._experiments_on[node, "pending"].discard(experiment.number)
            self._experiments_on[node, experiment.state].add(experiment.number)

    def of_edge(self, edge: Edge) -> EdgeStyle | None:
        """None if the graph lacks the edge."""
        if (row := self.rows.get(edge)) is None:
            return None
        readouts = self.readouts.get(edge, {}).values()
        results = [result_of(r, self.experiments[r.experiment].nodes, False, {}) for r in readouts]
        beliefs = {edge: self.beliefs[edge]} if edge in self.beliefs else {}
        alone = Knowledge(self.rules, {edge: row}, results=by_key(results), beliefs=beliefs)
        model = model_of(replace(alone, perturbations=self.perturbations))
        verdict = model.verdict(edge)
        arcs = [row.arc] if row.arc else list(verdict.claims)
        kind = self._kind(verdict)
        if kind == "open" and any(result.seen == "unclear" for result in results):
            kind = "unclear"
        arcs = [edge, edge[::-1]] if kind == "mutual" else arcs
        measured = [model.sign_of(arc) if kind in ("measured", "mutual") else None for arc in arcs]
        signs = list(zip(measured, map(row.sign_of, arcs), strict=True))
        badges = {
            "+": measured == [1],
            "−": measured == [-1],
            "≠": any({*pair} == {1, -1} for pair in signs),
            "R": model.reversed_arcs(),
            "!": row.arc and not (row.assumed or verdict.settled),
            "×": verdict.opposing if row.arc else _FAILED.intersection(verdict.claims.values()),
        }
        return EdgeStyle(
            kind,
            arcs[0] if arcs else None,
            row.target,
            "".join(badge for badge, applies in badges.items() if applies),
            tuple((seen or stated) == -1 for seen, stated in signs),
        )

    def of_node(self, node: str) -> NodeStyle | None:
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
            {edge: [Span(0, 0, style)] for edge in edges if (style := self.of_edge(edge))},
        )

    def _kind(self, verdict: Verdict) -> Kind:
        row = verdict.state
        if row.arc is None:
            if verdict.finding == "both ways":
                return "mutual"
            return "stated" if verdict.claims else "open"
        if row.assumed or verdict.footing == "seen":
            return "assumed" if row.assumed else "measured"
        if row.basis not in ("measured", "weighed"):
            return cast(Kind, row.basis)
        if verdict.supporting and not row.premises:
            # Between mere links no change gives no direction, so the lab must have typed this one.
            return "known" if self.rules.links_only else "quiet"
        return "imported" if verdict.rests_on_graph else "derived"
