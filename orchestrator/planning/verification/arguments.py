"""Checks on what a caller hands to `verifying_set`."""

from collections.abc import Iterable, Mapping
from decimal import Decimal
from graphlib import CycleError, TopologicalSorter
from numbers import Integral, Real
from typing import Any, Protocol, runtime_checkable

from orchestrator.errors import InputError
from orchestrator.graphs.pdag import Arc, Edge, Pdag, edge_of
from orchestrator.planning.problem import Prices
from orchestrator.wording import listed

Amount = int | float | Decimal


@runtime_checkable
class DiGraph(Protocol):
    """As much of a networkx graph as is needed, so that networkx need not be loaded."""

    @property
    def edges(self) -> Any: ...

    def is_directed(self) -> bool: ...


def checked_dag(arcs: Iterable[Arc] | DiGraph) -> Pdag:
    if isinstance(arcs, DiGraph):
        if not arcs.is_directed():
            raise InputError("The graph is undirected. Give a DiGraph, or (cause, effect) pairs.")
        return checked_dag(arcs.edges())
    dag = Pdag(arcs=_pairs(arcs, "arc"))
    if len({isinstance(node, str) for node in dag.adjacent}) > 1:
        raise InputError("Some nodes are named by text and some are not. Name them all alike.")
    try:
        TopologicalSorter({node: sorted(dag.parents[node]) for node in dag.nodes()}).prepare()
    except CycleError as error:
        cycle = " → ".join(map(str, error.args[1]))
        raise InputError(f"The arcs hold a cycle, {cycle}. Give a DAG.") from None
    return dag


def checked_targets(targets: Iterable[Edge], dag: Pdag) -> set[Edge]:
    pairs = _pairs(targets, "target")
    for a, b in pairs:
        if b not in dag.adjacent.get(a, ()):
            raise InputError(f"The target {a} – {b} is not an edge of the DAG. Check its names.")
    return {edge_of(a, b) for a, b in pairs}


def checked_size(max_size: object) -> int:
    if not isinstance(max_size, Integral) or int(max_size) < 1:
        raise InputError(f"max_size must be a whole number of at least 1, not {max_size!r}.")
    return int(max_size)


def checked_prices(costs: Mapping[str, Amount] | None, setup_cost: Amount, dag: Pdag) -> Prices:
    setup = _amount(setup_cost, "setup_cost")
    if costs is None:
        return Prices(setup=setup)
    if missing := [str(node) for node in dag.nodes() if node not in costs]:
        raise InputError(f"There is no cost for {listed(missing, 5)}. Give every node one.")
    return Prices(
        {node: _amount(costs[node], f"The cost of {node}") for node in dag.nodes()}, setup
    )


def _pairs(pairs: Iterable[object], kind: str) -> list[Arc]:
    checked = []
    for pair in pairs:
        # Text is ruled out, or two letters would pass for two nodes.
        ends = tuple(pair) if isinstance(pair, Iterable) and not isinstance(pair, str) else ()
        if len(ends) != 2:
            raise InputError(f"Each {kind} must be a pair of nodes, not {pair!r}.")
        checked.append((ends[0], ends[1]))
    return checked


def _amount(value: object, name: str) -> Decimal:
    if isinstance(value, Real | Decimal) and not isinstance(value, bool):
        # Through text, 0.1 stays one tenth.
        amount = Decimal(str(value if isinstance(value, Integral | Decimal) else float(value)))
        if amount.is_finite() and amount >= 0:
            return amount
    raise InputError(f"{name} must be a number of at least 0, not {value!r}.")
