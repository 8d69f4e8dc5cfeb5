"""What a bench sheet says, whether it is saved as a workbook or as CSV."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal

from orchestrator.formats.money import format_money
from orchestrator.formats.notation import arc_cell, edge_cell, group_cell
from orchestrator.graphs.pdag import Edge

HEADINGS = (
    "Experiment",
    "Perturb",
    "Edge",
    "Target",
    "Planned cost",
    "Result",
    "Actual cost",
    "Notes",
    "Campaign",
)
INSTRUCTIONS = (
    "Under Result enter cause -> effect, unclear (measured, but no direction) or failed (the "
    "experiment did not work). Empty means not yet. If the actual cost differs from the plan, "
    "enter it once per experiment."
)


@dataclass(frozen=True)
class SheetExperiment:
    """An experiment to run, the edges to read out, and what the Target column says of each."""

    id: str
    nodes: tuple[str, ...]
    cost: Decimal
    edges: tuple[Edge, ...]
    marks: Mapping[Edge, str]


@dataclass(frozen=True)
class Line:
    """One read-out: a cell for each heading, and the results to choose from."""

    cells: tuple[str, ...]
    choices: tuple[str, ...]
    starts_experiment: bool


def stamp(campaign_id: str) -> str:
    """The campaign's mark. It is in every row, so it survives sorting, deleting and copying."""
    return "campaign#" + re.sub(r"[^\w-]", "-", campaign_id)


def lines_of(campaign_id: str, experiments: Sequence[SheetExperiment]) -> list[Line]:
    mark = stamp(campaign_id)
    lines = []
    for experiment in experiments:
        perturb = group_cell(experiment.nodes)
        for position, edge in enumerate(experiment.edges):
            target = experiment.marks.get(edge, "")
            planned = "" if position else format_money(experiment.cost)
            cells = (experiment.id, perturb, edge_cell(edge), target, planned, "", "", "", mark)
            choices = (arc_cell(edge), arc_cell((edge[1], edge[0])), "unclear", "failed")
            lines.append(Line(cells, choices, position == 0))
    return lines
