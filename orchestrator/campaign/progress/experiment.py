"""An experiment as the bench needs it: what to perturb, and what to measure."""

from dataclasses import dataclass, field
from decimal import Decimal

from orchestrator.campaign.naming import experiment_id
from orchestrator.campaign.progress.planners import Planner
from orchestrator.graphs.pdag import Edge, edge_of
from orchestrator.storage.records import ExperimentRow
from orchestrator.wording import listed


@dataclass(frozen=True)
class Experiment:
    id: str
    nodes: list[str]
    """What to perturb, all at once."""
    cost: Decimal
    edges: list[Edge]
    """What to read out."""
    targets: list[Edge]
    """The read-outs that are open targets."""
    settled: list[Edge]
    """The read-outs that other results have made needless since this was proposed."""
    needed: bool
    """Whether it can still bring a target closer."""
    forbidden: list[str]
    """Its nodes that have been forbidden since."""
    measure: list[str] = field(default_factory=list)
    """The nodes to measure: the other ends of the read-outs that are still wanted."""
    ambiguous: list[Edge] = field(default_factory=list)
    """The read-outs whose response could come from another of the perturbed nodes."""
    reagents: dict[str, str] = field(default_factory=dict)
    controls: list[str] = field(default_factory=list)
    """Under calibrate, nodes that should not move, and so show whether the reagent is specific."""
    checks: list[str] = field(default_factory=list)
    """Under calibrate, the perturbed nodes that can be measured, and then the controls."""

    @property
    def caution(self) -> str:
        """Why not to run it after all, if there is a reason."""
        if self.forbidden:
            return f"DO NOT RUN: {listed(self.forbidden)} can no longer be perturbed"
        return "" if self.needed else "no longer needed"

    def measured_for(self, edges: list[Edge]) -> list[str]:
        """The nodes to measure for some of the read-outs."""
        return sorted({end for edge in edges for end in edge}.difference(self.nodes))


def describe(planner: Planner, row: ExperimentRow) -> Experiment:
    snapshot, readouts = planner.snapshot, planner.readouts(row.nodes)
    wanted = {edge_of(*readout) for readout in readouts}
    proposed = snapshot.proposed.get(row.number, set())
    nodes = [snapshot.nodes[name] for name in row.nodes if name in snapshot.nodes]
    own, controls = [n.name for n in nodes if not n.unmeasurable], planner.controls(row.nodes)
    return Experiment(
        id=experiment_id(row.number),
        nodes=list(row.nodes),
        cost=row.cost,
        edges=sorted(wanted | proposed),
        targets=sorted(
            {edge_of(*r) for r in readouts if planner.helps(r)} & snapshot.knowledge.open_targets
        ),
        settled=sorted(proposed - wanted),
        needed=planner.is_needed(row.nodes),
        forbidden=sorted(snapshot.forbidden.intersection(row.nodes)),
        measure=sorted({measured for _, measured in readouts}),
        ambiguous=sorted(edge_of(*readout) for readout in planner.ambiguous(row.nodes)),
        reagents={node.name: node.reagent for node in nodes if node.reagent},
        controls=controls,
        checks=own + controls if snapshot.settings.calibrate else [],
    )
