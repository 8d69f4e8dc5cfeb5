"""What a bench sheet says, whether it is saved as a workbook or as CSV."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal

from orchestrator.formats.money import format_money
from orchestrator.formats.notation import edge_cell, group_cell
from orchestrator.formats.text import printable
from orchestrator.graphs.pdag import Edge

# Format 3. Scripts fill sheets by position, so the columns to fill stay where they always were,
# and a new column goes at the end. Sheets are read by their headings, whatever the format.
HEADINGS = (
    "Experiment",
    "Perturb",
    "Edge",
    "Target",
    "Measure",
    "Result",
    "Actual cost",
    "Notes",
    "Campaign",
    "Planned cost",
    "Reagent",
    "Caution",
)
_ONLY_IF_FILLED = ("Reagent", "Caution")
INSTRUCTIONS = (
    "Under Result say what the node under Measure did, compared with the control: up, down, "
    "changed (neither simply up nor down), no change, unclear (measured, but you cannot tell) or "
    "failed (the experiment did not work). Empty means not yet, and a check may stay empty. For "
    "another node that you measured, add a row with Experiment, Measure and Result. If the actual "
    "cost differs from the plan, enter it once per experiment."
)
OWN_CHECK, CONTROL_CHECK = "check: the perturbed node", "check: off-target effects"
_AMBIGUOUS = (
    "Ambiguous: a response could come from another perturbed node. "
    "No change still tells the direction."
)


@dataclass(frozen=True)
class SheetExperiment:
    """An experiment to run, the edges to read out, and what the Target column says of each."""

    id: str
    nodes: tuple[str, ...]
    cost: Decimal
    edges: tuple[Edge, ...]
    marks: Mapping[Edge, str]
    reagents: Mapping[str, str] = field(default_factory=dict)
    """By perturbed node."""
    ambiguous: Collection[Edge] = ()
    """The read-outs where a response could come from another perturbed node."""
    checks: Sequence[str] = ()
    """Nodes to measure that show whether the reagent worked, and is specific."""


Line = dict[str, str]
"""One read-out's cells, by heading. Those for the lab to fill are absent."""


def stamp(campaign_id: str) -> str:
    """The campaign's mark. It is in every row, so it survives sorting, deleting and copying."""
    return "campaign#" + re.sub(r"[^\w-]", "-", campaign_id)


def measured_end(edge: Edge, perturbed: Collection[str]) -> str | None:
    """The end that is not perturbed, if there is just one."""
    ends = [end for end in edge if end not in perturbed]
    return ends[0] if len(ends) == 1 else None


def lines_of(campaign_id: str, experiments: Sequence[SheetExperiment]) -> list[Line]:
    lines = []
    for experiment in experiments:
        shared = {
            "Experiment": experiment.id,
            "Perturb": group_cell(experiment.nodes),
            "Campaign": stamp(campaign_id),
            "Reagent": _reagent_cell(experiment),
        }
        for position, edge in enumerate(experiment.edges):
            own = {
                "Edge": edge_cell(edge),
                "Target": experiment.marks.get(edge, ""),
                "Planned cost": "" if position else format_money(experiment.cost),
                "Measure": measured_end(edge, experiment.nodes) or "",
                "Caution": _AMBIGUOUS if edge in experiment.ambiguous else "",
            }
            lines.append(shared | own)
        for node in experiment.checks:
            mark = OWN_CHECK if node in experiment.nodes else CONTROL_CHECK
            lines.append(shared | {"Target": mark, "Measure": node})
    return lines


def headings_of(lines: Sequence[Line]) -> list[str]:
    return [h for h in HEADINGS if h not in _ONLY_IF_FILLED or any(x.get(h) for x in lines)]


def _reagent_cell(experiment: SheetExperiment) -> str:
    named = len(experiment.nodes) > 1
    return "; ".join(
        f"{node}: {reagent}" if named else reagent
        for node in experiment.nodes
        if (reagent := printable(experiment.reagents.get(node, "")))
    )
