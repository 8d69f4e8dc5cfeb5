"""Loading what a campaign knows from its tables, and putting the changes into an event."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cached_property

from orchestrator.campaign.evidence.knowledge import (
    Figures,
    Knowledge,
    Observation,
    Observed,
    Outside,
    Perturbations,
    Result,
    Rules,
    by_edge,
    by_key,
)
from orchestrator.campaign.state.draft import Draft
from orchestrator.graphs.pdag import Edge, sorted_pairs
from orchestrator.graphs.weighing import Belief, Rates
from orchestrator.storage.reader import Reader
from orchestrator.storage.records import (
    BackgroundRow,
    BeliefRow,
    ExperimentRow,
    ObservationRow,
    ReadoutRow,
    ReadoutState,
    Settings,
)


def rules_of(settings: Settings) -> Rules:
    rates = Rates(settings.error_rate, settings.silent_rate)
    return Rules(
        settings.confirm, settings.links_only, settings.confidence, rates, settings.calibrate
    )


class Stored:
    """The knowledge in the database. ``part`` leaves out what lies only downstream, to be quick.

    It includes the nodes ``around`` and their neighbours.
    """

    def __init__(self, reader: Reader, around: Iterable[str] = ()) -> None:
        self._reader, self._around = reader, around
        self.settings = reader.settings()

    @cached_property
    def part(self) -> Knowledge:
        if self.settings.calibrate:
            return self.whole
        reader, rest = self._reader, self._without_edges
        edges = by_edge(reader.changeable_edges(rest.rules.measures_every_target))
        nearby = [state.edge for state in reader.edges_at(self._around)]
        further = set().union(*nearby, *(edge for _, edge in rest.results)).difference(*edges)
        edges |= by_edge(reader.imported_above(further))
        return replace(rest, edges=edges, is_whole=False)

    @cached_property
    def whole(self) -> Knowledge:
        return replace(self._without_edges, edges=by_edge(self._reader.edges()))

    @cached_property
    def _without_edges(self) -> Knowledge:
        reader = self._reader
        rows = reader.results()
        experiments = reader.experiments_numbered({row.experiment for row in rows})
        overrides = reader.events_of_kind("overridden", {row.event for row in rows})
        figures = reader.figures_of_results()
        results = (
            result_of(row, experiments[row.experiment].nodes, row.event in overrides, figures)
            for row in rows
        )
        knowledge = Knowledge(
            rules_of(self.settings),
            edges={},
            known=frozenset(reader.known_arcs()),
            results=by_key(results),
            beliefs={(row.a, row.b): Belief(*row[2:]) for row in reader.beliefs()},
            revised=self.settings.revised,
            perturbations=Perturbations(self.settings.perturbation, reader.node_perturbations()),
        )
        return with_stored_observations(knowledge, reader)


def with_stored_observations(knowledge: Knowledge, reader: Reader) -> Knowledge:
    knowledge = replace(knowledge, observations={})
    if not knowledge.rules.calibrate:
        return knowledge
    rows = reader.standing_observations()
    experiments = reader.experiments_numbered({row.experiment for row in rows}).values()
    return observing(knowledge, experiments, rows, reader.backgrounds())


def observing(
    knowledge: Knowledge,
    experiments: Iterable[ExperimentRow],
    rows: Iterable[ObservationRow],
    backgrounds: Iterable[BackgroundRow] = (),
) -> Knowledge:
    """With these observations of these experiments put in or, if they are retracted, taken out."""
    if not knowledge.rules.calibrate:
        return knowledge
    observed, nodes = dict(knowledge.observations), dict[int, dict[str, Observation]]()
    outside = {row.experiment: Outside(row.ranks, row.distances) for row in backgrounds}
    for each in experiments:
        before = observed.get(each.number, Observed(each.nodes, {}))
        nodes[each.number] = dict(before.nodes)
        observed[each.number] = Observed(
            each.nodes, nodes[each.number], outside.get(each.number, before.outside)
        )
    for row in rows:
        nodes[row.experiment][row.node] = Observation(row.seen, row.figures)
        if row.retracted:
            del nodes[row.experiment][row.node]
    return replace(knowledge, observations={n: each for n, each in observed.items() if each.nodes})


def save(draft: Draft, before: Knowledge, after: Knowledge, settings: Settings) -> None:
    """Put all that differs into the draft. ``settings`` are those that are to hold."""
    changes = draft.changes
    changes.put(*(state for edge, state in after.edges.items() if state != before.edges.get(edge)))
    changes.drop(*(state for edge, state in before.edges.items() if edge not in after.edges))
    changed = sorted_pairs(
        e for e, belief in after.beliefs.items() if belief != before.beliefs.get(e)
    )
    changes.put(*(BeliefRow._make(edge + after.beliefs[edge]) for edge in changed))
    changes.drop(
        *(BeliefRow._make(e + b) for e, b in before.beliefs.items() if e not in after.beliefs)
    )
    changes.put(*(_row(r) for key, r in after.results.items() if r != before.results.get(key)))
    changes.drop(*(_row(r) for key, r in before.results.items() if key not in after.results))
    settings = settings._replace(revised=after.revised)
    if draft.number == 1 or settings != draft.writer.settings():
        changes.put(settings)


def ends_of(edge: Edge, perturbed: Iterable[str]) -> tuple[str, str]:
    """A cut edge as a read-out: its perturbed end, then its measured end."""
    return edge if edge[0] in perturbed else (edge[1], edge[0])


def result_of(
    row: ReadoutRow,
    perturbed: tuple[str, ...],
    overrides: bool,
    figures: Mapping[tuple[int, str], Figures],
) -> Result:
    source, measured = ends_of(row.edge, perturbed)
    moved = row.cause == source or row.outcome == "ambiguous"
    typed_as = "changed" if moved else "unclear" if row.outcome == "unclear" else "no change"
    held = row.outcome if row.outcome in ("ambiguous", "against", "failed") else None
    return Result(
        *(row.experiment, perturbed, source, measured, row.seen or typed_as, row.event),
        typed=row.seen is None,
        held=held,
        overrides=overrides,
        note=row.note,
        figures=figures.get((row.experiment, measured)) if row.seen else None,
    )


def _row(result: Result) -> ReadoutRow:
    arc = result.reading if result.is_clear else None
    outcome: ReadoutState = result.held or ("arc" if arc else "unclear")
    cause, seen = arc[0] if arc else None, None if result.typed else result.seen
    return ReadoutRow(
        result.experiment, *result.edge, outcome, cause, result.event, result.note, seen
    )
