"""The least that a finished campaign could have spent, had it known the answer."""

from dataclasses import dataclass
from decimal import Decimal

from orchestrator.campaign.state.knowledge import by_edge, graph_of, rework
from orchestrator.campaign.state.situation import Situation
from orchestrator.planning.problem import Problem
from orchestrator.planning.verification.hindsight import hindsight
from orchestrator.storage.reader import Reader


@dataclass(frozen=True)
class Hindsight:
    """What the campaign used, beside the least that would have done had the answer been known."""

    experiments: int
    cost: Decimal
    least_experiments: int
    least_cost: Decimal
    exact: bool
    """If false, even hindsight may need somewhat more."""


def hindsight_of(reader: Reader, situation: Situation) -> Hindsight | None:
    """None where the arcs found do not determine it, or the import proved wrong."""
    settings, experiments = situation.settings, reader.experiments_run()
    if settings.revised or settings.confirm or not experiments:
        return None
    rows = by_edge(reader.edges())
    start = rework(rows, reader.known_arcs(), ()).rows
    problem = Problem(
        graph=graph_of(start.values()),
        targets=frozenset(edge for edge, row in start.items() if row.target and not row.arc),
        max_size=settings.max_size,
        prices=situation.prices,
        forbidden=situation.forbidden,
    )
    bound = hindsight(problem, graph_of(rows.values()))
    spent = situation.budget.spent
    # Work done outside today's limits or prices can beat a bound that respects them.
    if bound is None or bound.experiments > experiments or bound.cost > spent:
        return None
    return Hindsight(experiments, spent, bound.experiments, bound.cost, bound.exact)
