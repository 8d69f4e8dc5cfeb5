"""Prices, and what is spent, reserved and left."""

from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal

from orchestrator.planning.problem import Prices
from orchestrator.storage.records import ExperimentRow, NodeRow, Settings


@dataclass(frozen=True)
class Budget:
    limit: Decimal | None
    spent: Decimal
    reserved: Decimal
    left: Decimal | None
    """Negative once real spending has passed the limit."""


def budget_of(settings: Settings, spent: Decimal, pending: Iterable[ExperimentRow]) -> Budget:
    reserved = sum((experiment.cost for experiment in pending), Decimal(0))
    left = None if settings.budget is None else settings.budget - spent - reserved
    return Budget(settings.budget, spent, reserved, left)


def prices_of(settings: Settings, nodes: Iterable[NodeRow]) -> Prices:
    stated = {
        node.name: settings.default_cost if node.cost is None else node.cost for node in nodes
    }
    costs = {name: cost for name, cost in stated.items() if cost is not None}
    if not costs and settings.setup_cost is None:
        return Prices()
    return Prices(costs, settings.setup_cost or Decimal(0))


def unpriced(prices: Prices, nodes: Iterable[str]) -> list[str]:
    """The nodes without a cost, where others have one."""
    return [node for node in nodes if node not in prices.nodes] if prices.nodes else []
