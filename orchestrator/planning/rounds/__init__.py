"""Planning to a deadline: finishing within a number of rounds, whatever the true DAG.

The last round cuts every open target: some two DAGs differ in that edge alone, so no rule can spare
one. Earlier rounds add nodes while one saves its price over drawn DAGs, then try swapping or
dropping each; what would be left is priced by its vertex cover, or by an estimate.
"""

from orchestrator.planning.rounds.last_round import finishing
from orchestrator.planning.rounds.limits import Shortfall, shortfall
from orchestrator.planning.rounds.strategy import plan

__all__ = ["Shortfall", "finishing", "plan", "shortfall"]
