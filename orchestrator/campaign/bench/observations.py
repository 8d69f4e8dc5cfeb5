"""Nodes that are no neighbours of the perturbed ones: checks on the experiment and on the graph."""

from collections.abc import Iterable, Mapping

from orchestrator.campaign.evidence.knowledge import RESPONSES, Knowledge
from orchestrator.campaign.evidence.models import model_of
from orchestrator.campaign.naming import experiment_id
from orchestrator.campaign.progress.fit import Share, looks_unspecific
from orchestrator.graphs.pdag import edge_of
from orchestrator.remedies import mention
from orchestrator.storage.records import ExperimentRow, ObservationRow
from orchestrator.wording import listed


def is_distant(knowledge: Knowledge, perturbed: tuple[str, ...], node: str) -> bool:
    return node not in perturbed and all(edge_of(a, node) not in knowledge.edges for a in perturbed)


def with_controls_marked(
    knowledge: Knowledge, rows: Iterable[ObservationRow], experiments: Mapping[int, ExperimentRow]
) -> list[ObservationRow]:
    """A distant node is a negative control if the starting graph has no path to it."""
    paths, marked = model_of(knowledge).paths(from_start=True), []
    reached: dict[int, set[str]] = {}
    for row in rows:
        perturbed = experiments[row.experiment].nodes
        if row.experiment not in reached:
            reached[row.experiment] = paths.downstream(perturbed)
        is_control = row.node not in reached[row.experiment]
        marked.append(
            row._replace(control=is_control and is_distant(knowledge, perturbed, row.node))
        )
    return marked


def cautions(
    knowledge: Knowledge, experiment: ExperimentRow, rows: list[ObservationRow]
) -> list[str]:
    """What the nodes say about the experiment itself. Distant ones need the whole graph."""
    name, perturbed = experiment_id(experiment.number), experiment.nodes
    warnings = [
        f"In {name}, {row.node} itself "
        f"{'did not move' if row.seen == 'no change' else 'did not clearly move'}. "
        "An inhibitor can work without changing its target's level, but if the perturbation "
        f"failed, no change elsewhere means nothing: withdraw it with {mention('retract', name)}."
        for row in rows
        if row.node in perturbed and row.seen not in RESPONSES
    ]
    reached = model_of(knowledge).paths().downstream(perturbed).union(perturbed)
    upstream = [row for row in rows if row.node not in reached and row.seen != "unclear"]
    moved = [row.node for row in upstream if row.seen in RESPONSES]
    if len(moved) > 1 and looks_unspecific(
        Share(len(moved), len(upstream)), knowledge.rules.rates.error
    ):
        warnings.append(
            f"{name} looks unspecific: {len(moved):,} of {len(upstream):,} nodes that cannot be "
            f"downstream moved too ({listed(moved)}). The graph has no path that could explain "
            "that, so its other responses may be off-target as well."
        )
    elif distant := [node for node in moved if is_distant(knowledge, perturbed, node)]:
        warnings.append(
            f"In {name}, {listed(distant)} responded, but the graph has no path from "
            f"{listed(perturbed)} that could explain it. It is kept. A link may be missing, or the "
            "effect may be off-target."
        )
    return warnings
