"""The strategy that picks experiments by their expected progress over the possible DAGs."""

from orchestrator.planning.lookahead.strategy import plan

__all__ = ["plan"]
