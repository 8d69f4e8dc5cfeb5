"""What a correction did to the graph and to the work under way."""

from dataclasses import dataclass

from orchestrator.campaign.state.graph_change import GraphChange
from orchestrator.campaign.state.situation import Situation
from orchestrator.campaign.state.status import Status
from orchestrator.storage.reader import Reader


@dataclass(frozen=True)
class Outcome:
    summary: list[str]
    change: GraphChange
    affected: list[str]
    """Pending experiments that have gained read-outs."""
    warnings: list[str]
    status: Status


class PendingWatch:
    """Remembers what pending work was to read out before a change."""

    def __init__(self, reader: Reader) -> None:
        self._wanted = {}
        if reader.experiments("pending"):
            situation = Situation(reader)
            for experiment in map(situation.describe, situation.pending):
                self._wanted[experiment.id] = set(experiment.edges) - set(experiment.settled)

    def gained_readouts(self, after: Status) -> list[str]:
        return [
            experiment.id
            for experiment in after.experiments
            if set(experiment.edges) - set(experiment.settled) - self._wanted[experiment.id]
        ]
