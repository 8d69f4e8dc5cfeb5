"""Choosing experiments when results are weighed: the surest targets for the least money."""

from orchestrator.planning.weighed.batch import plan
from orchestrator.planning.weighed.gains import cheapest, useful
from orchestrator.planning.weighed.state import LinkWeighing, Weighing

__all__ = ["LinkWeighing", "Weighing", "cheapest", "plan", "useful"]
