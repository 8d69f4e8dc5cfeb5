"""Tables of measurements: which nodes responded to an experiment, and which graph fits samples."""

from orchestrator.formats.measurements.calls import call_responses
from orchestrator.formats.measurements.rule import Call, Calls
from orchestrator.formats.measurements.scales import SCALES

__all__ = ["SCALES", "Call", "Calls", "call_responses"]
