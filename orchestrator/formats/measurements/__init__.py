"""Tables of measurements: which nodes responded to an experiment, and which graph fits samples.

This package loads numpy and scipy, so other modules import it only once they have a table to read.
"""

from orchestrator.formats.measurements.calls import Measurements, call_responses
from orchestrator.formats.measurements.discovery import Learnt, learn_graph
from orchestrator.formats.measurements.rule import Call, Calls
from orchestrator.formats.measurements.scales import SCALES

__all__ = ["SCALES", "Call", "Calls", "Learnt", "Measurements", "call_responses", "learn_graph"]
