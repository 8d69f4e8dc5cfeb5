"""Nodes that are no neighbours of the perturbed ones: checks on the experiment and on the graph."""

from collections.abc import Collection, Iterable, Mapping
from functools import cache

from orchestrator.campaign.evidence.knowledge import RESPONSES, Knowledge
from orchestrator.campaign.evidence.models import model_of
from orchestrator.campaign.naming import experiment_id
from orchestrator.campaign.progress.fit import Share, looks_unspecific
from orchestrator.campaign.progress.learnt import Learnt, doubts
from orchestrator.graphs.pdag import edge_of
from orchestrator.remedies import mention
from orchestrator.storage.records import ExperimentRow, ObservationRow
from orchestrator.wording import listed

_FEW = 3
_IF_IT_FAILED = (
    "An inhibitor can work without changing a protein's level, but if the perturbation failed, "
    "no change elsewhere means nothing:"
)
_MISSING_LINK = "A link may be missing, or the effect may be off-target."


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
    knowledge: Knowledge,
    seen: Mapping[ExperimentRow, Collection[ObservationRow]],
    learnt: Learnt | None,
) -> list[str]:
    """What the nodes say about the experiments themselves. Distant ones need the whole graph."""
    idle, broad, stray = {}, {}, {}
    paths = cache(model_of(knowledge).paths)
    for experiment, rows in seen.items():
        name, perturbed = experiment_id(experiment.number), experiment.nodes
        if own := [row for row in rows if row.node in perturbed and row.seen not in RESPONSES]:
            clearly = "" if all(row.seen == "no change" for row in own) else "clearly "
            idle[name] = (
                f"In {name}, {listed(row.node for row in own)} itself did not {clearly}move. "
                f"{_IF_IT_FAILED} withdraw it with {mention('retract', name)}."
            )
        if learnt and not any(is_distant(knowledge, perturbed, row.node) for row in rows):
            continue
        reached = paths().downstream(perturbed).union(perturbed)
        upstream = [row for row in rows if row.node not in reached and row.seen != "unclear"]
        moved = [row.node for row in upstream if row.seen in RESPONSES]
        share, error = Share(len(moved), len(upstream)), knowledge.rules.rates.error
        if (
            name in learnt.unspecific
            if learnt
            else len(moved) > 1 and looks_unspecific(share, error)
        ):
            broad[name] = (
                f"{name} looks unspecific: {share} nodes that cannot be downstream moved too "
                f"({listed(moved)}). The graph has no path that could explain that, so its other "
                "responses may be off-target as well."
            )
        elif distant := [node for node in moved if is_distant(knowledge, perturbed, node)]:
            stray[name] = (
                f"In {name}, {listed(distant)} responded, but the graph has no path from "
                f"{listed(perturbed)} that could explain it. It is kept. {_MISSING_LINK}"
            )
    unexplained = _summed_up(
        stray, f"Nodes that the graph has no path to responded in {{}}. {_MISSING_LINK}"
    )
    if learnt:
        # The campaign has judged the reagents itself, and allows for them.
        nodes = {experiment_id(experiment.number): experiment.nodes for experiment in seen}
        return doubts(learnt.unspecific, learnt.failed_nodes, nodes) + unexplained
    return [
        *_summed_up(
            idle,
            f"The perturbed node itself did not clearly move in {{}}. {_IF_IT_FAILED} retract it.",
        ),
        *_summed_up(
            broad, "Many nodes that cannot be downstream moved in {}, so these look unspecific."
        ),
        *unexplained,
    ]


def _summed_up(warnings: dict[str, str], summary: str) -> list[str]:
    """A few experiments get a warning each, and a screen gets one for them all."""
    return [summary.format(listed(warnings))] if len(warnings) > _FEW else list(warnings.values())
