"""Planning to a deadline: finishing within a number of rounds, whatever the true DAG."""

from orchestrator.planning.rounds.last_round import finishing
from orchestrator.planning.rounds.limits import Shortfall, shortfall
from orchestrator.planning.rounds.strategy import plan

__all__ = ["Shortfall", "finishing", "plan", "shortfall"]
