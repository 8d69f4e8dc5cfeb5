"""Replaying the log: how the picture, the count of targets and the money changed."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from itertools import chain
from typing import NamedTuple, TypeVar

from orchestrator.campaign.evidence.knowledge import Edges, Perturbations
from orchestrator.campaign.progress.status import Status
from orchestrator.campaign.reporting.excerpt import Excerpt
from orchestrator.campaign.reporting.styles import Styles
from orchestrator.campaign.state.store import rules_of
from orchestrator.graphs.edge_state import EdgeState
from orchestrator.graphs.pdag import Edge
from orchestrator.graphs.weighing import Belief
from orchestrator.report.rendering import amount_text
from orchestrator.report.strokes import meanings
from orchestrator.report.view import EdgeStyle, NodeStyle, Picture, Point, Progress, Span, Stage
from orchestrator.storage import tables
from orchestrator.storage.changes import Key, Row, changes_of
from orchestrator.storage.events import Event
from orchestrator.storage.records import ExperimentRow, NodeRow, ReadoutRow, Settings
from orchestrator.wording import arc_text, counted

T = TypeVar("T")
MOST_STAGES = 200
_MOST_POINTS = 600
_MOST_EARLIER_BUDGETS = 6
_MOST_CHANGES_TOLD = 6


class Stretch(NamedTuple):
    title: str
    events: list[Event]


def former_edges(log: Sequence[Event], rows: Edges) -> list[Edge]:
    """The edges that an amendment took out of the graph."""
    return [
        (a, b)
        for event in log
        if event.kind == "amended"
        for table, _, dropped in changes_of(event)
        if table is tables.edges
        for a, b in dropped
        if (a, b) not in rows
    ]


class Timeline:
    def __init__(
        self,
        log: Sequence[Event],
        excerpt: Excerpt,
        corrections: Mapping[int, str],
        present: Styles,
    ) -> None:
        self.stages: list[Stage] = []
        self._styles, self._by_node = Styles(), dict[str, str]()
        self._targets: set[Edge] = set()
        # Without and with confirm, which an amendment can switch.
        self._settled = {False: set[Edge](), True: set[Edge]()}
        self._spent = Decimal(0)
        # Each experiment is charged once, at its final cost, so a mistyped one leaves no trace.
        self._uncharged = {
            number: row.cost
            for number, row in present.experiments.items()
            if row.state in ("completed", "failed")
        }
        self._points: list[Point] = []
        self._budgets: dict[Decimal, None] = {}
        self._changes: dict[Edge, list[tuple[Event, EdgeStyle | None]]] = defaultdict(list)
        self._edges: dict[Edge, list[Span[EdgeStyle]]] = {edge: [] for edge in excerpt.edges}
        self._nodes: dict[str, list[Span[NodeStyle]]] = {node: [] for node in excerpt.nodes}
        for title, events in _stretches(log, corrections):
            for event in events:
                self._apply(event)
            self._close_stage(title, events)

    def picture(self, title: str, caption: list[str]) -> Picture:
        # What came and went within one stage is never seen.
        nodes = {node: spans for node, spans in self._nodes.items() if spans}
        edges = {edge: spans for edge, spans in self._edges.items() if spans}
        return Picture(title, caption, nodes, edges, len(self.stages) - 1)

    def progress(self, status: Status) -> Progress:
        budget, stride = status.budget, len(self._points) // _MOST_POINTS + 1
        earlier = [amount for amount in self._budgets if amount != budget.limit]
        return Progress(
            points=[*self._points[:-1:stride], self._points[-1]],
            targets=status.targets.total,
            reserved=budget.reserved,
            budget=budget.limit,
            earlier_budgets=earlier[-_MOST_EARLIER_BUDGETS:],
        )

    def changes_to(self, edge: Edge) -> list[str]:
        """Who changed a drawn edge, and when; nothing if it is as it began."""
        changes = self._changes[edge]
        if all(event.kind == "created" for event, _ in changes):
            return []
        told = [
            f"Event {event.number} ({event.person}, {event.at[:10]}): {_style_text(style)}."
            for event, style in changes[-_MOST_CHANGES_TOLD:]
        ]
        untold = len(changes) - len(told)
        return [f"{counted(untold, 'earlier change')}, then:", *told] if untold else told

    def _apply(self, event: Event) -> None:
        styles, touched = self._styles, set[Edge]()
        for table, put, dropped in changes_of(event):
            if table is tables.edges:
                touched.update(self._change_edges(put, dropped))
            elif table is tables.readouts:
                # Those still awaited change no drawing, and pile up as experiments fail.
                for readout in (r for r in map(ReadoutRow._make, put) if r.outcome != "awaited"):
                    styles.readouts[readout.edge][readout.experiment] = readout
                    touched.add(readout.edge)
                for number, a, b in dropped:
                    styles.readouts[a, b].pop(number, None)
                    touched.add((a, b))
            elif table is tables.beliefs:
                beliefs = {(a, b): Belief(*rest) for a, b, *rest in put if (a, b) in self._edges}
                styles.beliefs.update(beliefs)
                for edge in dropped:
                    styles.beliefs.pop(edge, None)
                touched.update(beliefs, dropped)
            elif table is tables.experiments:
                for experiment in map(ExperimentRow._make, put):
                    styles.note_experiment(experiment)
                    if experiment.state in ("completed", "failed"):
                        self._spent += self._uncharged.pop(experiment.number, 0)
            elif table is tables.nodes:
                nodes = [NodeRow(*row) for row in put]
                styles.nodes.difference_update(node.name for node in nodes)
                styles.nodes.update(node.name for node in nodes if node.present)
                for node in nodes:
                    self._by_node.pop(node.name, None)
                self._by_node.update((n.name, n.perturbation) for n in nodes if n.perturbation)
                touched.update(self._edges)
            elif table is tables.settings:
                settings = Settings._make(put[-1])
                styles.rules = rules_of(settings)
                styles.perturbations = Perturbations(settings.perturbation, self._by_node)
                touched.update(self._edges)
                if settings.budget is not None:
                    self._budgets[Decimal(settings.budget)] = None
        for edge in touched & self._edges.keys():
            changes, style = self._changes[edge], styles.of_edge(edge)
            if style != (changes[-1][1] if changes else None):
                changes.append((event, style))
        point = Point(self._spent, len(self._settled[styles.rules.measures_every_target]))
        if [point] != self._points[-1:]:
            self._points.append(point)

    def _change_edges(self, put: list[Row], dropped: list[Key]) -> set[Edge]:
        """Return those of them that are drawn."""
        drawn = set(dropped)
        for edge in dropped:
            self._styles.rows.pop(edge, None)
            self._count(EdgeState(edge[0], edge[1], "open"))
        # Each row is let go as it is read, since the first event holds the whole graph.
        while put:
            state = EdgeState._make(put.pop())
            self._count(state)
            if state.edge in self._edges:
                self._styles.rows[state.edge] = state
                drawn.add(state.edge)
        return drawn

    def _count(self, state: EdgeState) -> None:
        (self._targets.add if state.target else self._targets.discard)(state.edge)
        for confirm, edges in self._settled.items():
            (edges.add if state.target and state.is_settled(confirm) else edges.discard)(state.edge)

    def _close_stage(self, title: str, events: list[Event]) -> None:
        for edge, edge_spans in self._edges.items():
            changes = self._changes[edge]
            _extend(edge_spans, len(self.stages), changes[-1][1] if changes else None)
        for node, node_spans in self._nodes.items():
            _extend(node_spans, len(self.stages), self._styles.of_node(node))
        standing = (
            f"{self._points[-1].oriented:,} of {counted(len(self._targets), 'link')} with a "
            f"direction and {amount_text(self._spent)} spent by event {events[-1].number}, "
            f"{events[-1].at[:10]}."
        )
        self.stages.append(Stage(title, standing))


def _stretches(log: Sequence[Event], corrections: Mapping[int, str]) -> list[Stretch]:
    """The start, then each round and each correction. Too many are joined with their neighbours."""
    stretches: list[Stretch] = []
    rounds, is_closed = 0, True
    for event in log:
        title = "Start" if event.kind == "created" else corrections.get(event.number)
        if event.kind == "proposed":
            rounds += 1
            stretches.append(Stretch(f"Round {rounds:,}", []))
        elif title or is_closed:
            resumed = f"Round {rounds:,}, continued" if rounds else "Unplanned work"
            stretches.append(Stretch(title or resumed, []))
        stretches[-1].events.append(event)
        is_closed = title is not None
    if len(stretches) <= MOST_STAGES:
        return stretches
    size = len(stretches) // (MOST_STAGES - 1) + 1
    starts = range(1, len(stretches), size)
    return [stretches[0], *(_joined(stretches[start : start + size]) for start in starts)]


def _joined(stretches: list[Stretch]) -> Stretch:
    if len(stretches) == 1:
        return stretches[0]
    events = list(chain.from_iterable(stretch.events for stretch in stretches))
    return Stretch(f"Events {events[0].number:,} to {events[-1].number:,}", events)


def _extend(spans: list[Span[T]], stage: int, style: T | None) -> None:
    if spans and spans[-1].last == stage - 1 and spans[-1].style == style:
        spans[-1] = replace(spans[-1], last=stage)
    elif style is not None:
        spans.append(Span(stage, stage, style))


def _style_text(style: EdgeStyle | None) -> str:
    if style is None:
        return "taken out of the graph"
    text = (f"{arc_text(style.arc)}, " if style.arc else "") + meanings(style)
    return text if style.target else f"{text}, not a link to settle"
