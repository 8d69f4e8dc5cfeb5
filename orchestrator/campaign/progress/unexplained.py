"""Responses to which the graph has no path, and which may so reveal a link that it lacks."""

from collections import defaultdict
from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import cache
from typing import Any

from orchestrator.campaign.evidence.knowledge import distance_moved
from orchestrator.campaign.evidence.paths import Paths
from orchestrator.campaign.naming import calls_in, experiment_id
from orchestrator.campaign.progress.planners import Planner
from orchestrator.campaign.state.store import Stored
from orchestrator.graphs.edge_state import EdgeState
from orchestrator.graphs.pdag import edge_of
from orchestrator.remedies import Step, suggest
from orchestrator.storage.reader import Reader
from orchestrator.storage.records import ObservationRow
from orchestrator.wording import seen_text

_MOST_LISTED = 6
_MOST_OF_ONE_EXPERIMENT = 3
# An experiment is unspecific if more than two such nodes moved, and this share of all it measured.
_UNSPECIFIC = 0.15


@dataclass(frozen=True)
class Unexplained:
    experiment: str
    perturbed: str
    measured: str
    seen: str
    effect: float | None
    text: str
    next: Step


def unexplained(reader: Reader, planner: Planner, unspecific: Collection[str]) -> list[Unexplained]:
    """The strongest, from experiments on one node that look specific."""
    knowledge, rows = planner.knowledge, reader.standing_responses()
    experiments = reader.experiments_numbered({row.experiment for row in rows})
    distant: defaultdict[int, list[ObservationRow]] = defaultdict(list)
    for row in rows:
        source, *others = experiments[row.experiment].nodes
        is_near = row.node == source or edge_of(source, row.node) in knowledge.edges
        if not (others or is_near) and planner.snapshot.nodes.keys() >= {source, row.node}:
            distant[row.experiment].append(row)
    if not distant:
        return []
    edges = knowledge.edges if knowledge.is_whole else Stored(reader).whole.edges
    paths, measured, found = (
        Paths(map(_as_believed, edges.values()), lambda _: True),
        reader.observation_counts(),
        [],
    )
    for number, rows in distant.items():
        (source,) = experiments[number].nodes
        reached = paths.downstream([source])
        rows = [r for r in rows if r.node not in reached and edge_of(source, r.node) not in edges]
        is_broad = len(rows) > max(2, _UNSPECIFIC * measured[number])
        if not (is_broad or experiment_id(number) in unspecific):
            found += sorted(rows, key=_weakness)[:_MOST_OF_ONE_EXPERIMENT]
    found.sort(key=_weakness)
    details = cache(reader.details_of)
    return [
        _described(row, experiments[row.experiment].nodes[0], details)
        for row in found[:_MOST_LISTED]
    ]


def _weakness(row: ObservationRow) -> float:
    return -(distance_moved(row.seen, row.figures) or 0)


def _as_believed(state: EdgeState) -> EdgeState:
    """A stated arc that is still open counts as stated, and one that was turned goes both ways."""
    if (stated := state.imported_arc) is None or state.arc == stated:
        return state
    return state.opened() if state.arc else state._replace(cause=stated[0], effect=stated[1])


def _described(
    row: ObservationRow, source: str, details: Callable[[int], dict[str, Any]]
) -> Unexplained:
    name, effect = experiment_id(row.experiment), row.figures[0] if row.figures else None
    size = (
        ""
        if effect is None
        else f" ({effect:+.3g} {calls_in(details(row.event), row.experiment)['unit']})"
    )
    step = suggest(
        f"If {source} does act on {row.node}, add that link. The result then counts for it:",
        "amend",
        add_edges=[(source, row.node)],
        reason=f"{row.node} responded in {name}",
    )
    text = f"In {name} (perturbing {source}), {seen_text(row.node, row.seen)}{size}."
    return Unexplained(name, source, row.node, row.seen, effect, text, step)
