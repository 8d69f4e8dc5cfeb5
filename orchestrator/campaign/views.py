"""All that a front end needs beside `Campaign`: the types of its results, and their sentences."""

from typing import TYPE_CHECKING

from orchestrator.campaign.bench.propose import Batch
from orchestrator.campaign.bench.record import Recorded
from orchestrator.campaign.log.audit import Audit
from orchestrator.campaign.log.backups import Copy
from orchestrator.campaign.log.history import HistoryEvent, history_file
from orchestrator.campaign.state.advice import weighing_the_results
from orchestrator.campaign.state.experiment import Experiment
from orchestrator.campaign.state.fit import warning_of
from orchestrator.campaign.state.hindsight import Hindsight
from orchestrator.campaign.state.money import Budget
from orchestrator.campaign.state.outcome import GraphChange, Outcome
from orchestrator.campaign.state.status import Occasion, Status, conditions_of
from orchestrator.campaign.state.support import support_sentences

# For annotations only, as their modules are slow to load.
if TYPE_CHECKING:
    from orchestrator.campaign.analysis.explain import Explanation, NodeSummary
    from orchestrator.campaign.analysis.forecast import Forecast
    from orchestrator.campaign.analysis.verify import Test, Verification
    from orchestrator.campaign.setup.check import Diagnosis
    from orchestrator.campaign.simulation import SimulatedRound, Simulation
    from orchestrator.planning.forecast import Estimate, Spread

__all__ = [
    "Audit",
    "Batch",
    "Budget",
    "Copy",
    "Diagnosis",
    "Estimate",
    "Experiment",
    "Explanation",
    "Forecast",
    "GraphChange",
    "Hindsight",
    "HistoryEvent",
    "NodeSummary",
    "Occasion",
    "Outcome",
    "Recorded",
    "SimulatedRound",
    "Simulation",
    "Spread",
    "Status",
    "Test",
    "Verification",
    "conditions_of",
    "history_file",
    "support_sentences",
    "warning_of",
    "weighing_the_results",
]
