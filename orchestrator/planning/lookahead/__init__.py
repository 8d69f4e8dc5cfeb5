"""The strategy that picks experiments by their expected progress over the possible DAGs.

The work left in a drawn DAG is the sum over nodes of d / (d + 1), for d open targets at the node.
Each component offers the node with the largest expected drop per cost, and an experiment grows by
the best offer. Cost counts at the power 0.75, since a cheap node that gains little often only puts
off a dear one. Small components are solved exactly. Ties go by a seeded hash of the names. Work is
counted, not timed (`scope`), so a slower machine makes the same proposal.
"""

from orchestrator.planning.lookahead.strategy import plan

__all__ = ["plan"]
