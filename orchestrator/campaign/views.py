"""All that a front end needs beside `Campaign`: the types of its results, and their sentences."""

from typing import TYPE_CHECKING

from orchestrator.campaign.bench.propose import Batch
from orchestrator.campaign.bench.record import Recorded
from orchestrator.campaign.log.audit import Audit
from orchestrator.campaign.log.backups import Copy
from orchestrator.campaign.log.history import HistoryEvent, history_file
from orchestrator.campaign.progress.advice import weighing_the_results
from orchestrator.campaign.progress.experiment import Experiment
from orchestrator.campaign.progress.fit import warning_of
from orchestrator.campaign.progress.hindsight import Hindsight
from orchestrator.campaign.progress.outcome import GraphChange, Outcome
from orchestrator.campaign.progress.status import Occasion, Status, conditions_of
from orchestrator.campaign.progress.support import support_sentences
from orchestrator.campaign.state.money import Budget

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
