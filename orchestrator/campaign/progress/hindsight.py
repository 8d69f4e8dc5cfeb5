"""The least that a finished campaign could have spent, had it known the answer."""

from dataclasses import dataclass, replace
from decimal import Decimal

from orchestrator.campaign.evidence.inference import concluded
from orchestrator.campaign.evidence.knowledge import Knowledge, graph_of
from orchestrator.campaign.progress.snapshot import Snapshot
from orchestrator.graphs.pdag import edge_of
from orchestrator.planning.problem import Problem
from orchestrator.planning.verification.hindsight import hindsight


@dataclass(frozen=True)
class Hindsight:
    """What the campaign used, beside the least that would have done had the answer been known."""

    experiments: int
    cost: Decimal
    least_experiments: int
    least_cost: Decimal
    exact: bool
    """If false, even hindsight may need somewhat more."""


def hindsight_of(snapshot: Snapshot, whole: Knowledge, experiments: int) -> Hindsight | None:
    """None where the arcs found do not determine it, or the import proved wrong."""
    rules = whole.rules
    if whole.revised or rules.confirm or not rules.takes_facts or not experiments:
        return None
    # A known arc that was overridden would have been no help.
    held = frozenset(arc for arc in whole.known if whole.edges[edge_of(*arc)].arc == arc)
    start = concluded(replace(whole, known=held), ())
    problem = Problem(
        graph=graph_of(start.edges.values()),
        targets=frozenset(start.open_targets),
        max_size=snapshot.settings.max_size,
        prices=snapshot.prices,
        forbidden=snapshot.forbidden,
    )
    bound, spent = hindsight(problem, graph_of(whole.edges.values())), snapshot.spent
    # Work done outside today's limits or prices can beat a bound that respects them.
    if bound is None or bound.experiments > experiments or bound.cost > spent:
        return None
    exact = bound.exact and not any(node.unmeasurable for node in snapshot.nodes.values())
    return Hindsight(experiments, spent, bound.experiments, bound.cost, exact)
