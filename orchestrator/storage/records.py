"""Plain snapshots of rows. Fields have the names and order of their table's columns.

A new field goes last and has a default, which the rows of older events take. So a default that
has been released must never change.
"""

from decimal import Decimal
from typing import Literal, NamedTuple

from orchestrator.graphs.edge_state import EdgeState
from orchestrator.graphs.pdag import Arc, Edge

ExperimentState = Literal["pending", "completed", "failed", "cancelled"]
ReadoutState = Literal["awaited", "arc", "unclear", "ambiguous", "against", "failed"]


class Settings(NamedTuple):
    id: str
    name: str
    strategy: str = "subset-search"
    max_size: int = 1
    batch_size: int | None = None
    default_cost: Decimal | None = None
    setup_cost: Decimal | None = None
    budget: Decimal | None = None
    seed: int = 0
    confirm: bool = False
    from_dag: bool = False
    repair: bool = False
    # How targets were chosen, so that the edges of a later graph are chosen alike.
    all_targets: bool = True
    among: tuple[str, ...] = ()
    around: tuple[str, ...] = ()
    hops: int = 1
    # Whether the graph departs from the import, after a repair or an override.
    revised: bool = False
    confidence: float | None = None
    error_rate: float = 0.02
    silent_rate: float = 0.2
    repeats: int = 3
    rounds: int | None = None
    links_only: bool = False
    # None allows every node that is not forbidden.
    allowed: tuple[str, ...] | None = None
    # The event that set confidence. Later results were weighed, so they may contradict each other.
    weighed_since: int | None = None
    calibrate: bool = False
    # Pairs of another name and the node that it stands for.
    aliases: tuple[tuple[str, str], ...] = ()
    perturbation: str | None = None


class NodeRow(NamedTuple):
    name: str
    cost: Decimal | None = None
    forbidden: bool = False
    # A node that a later graph lacks keeps its cost and ban, in case it returns.
    present: bool = True
    unmeasurable: bool = False
    reagent: str | None = None
    perturbation: str | None = None


class BeliefRow(NamedTuple):
    a: str
    b: str
    # Both are for a → b: given the results, and before any.
    probability: float
    prior: float
    exact: bool
    # Whether only the edge's own read-outs bear on it.
    alone: bool
    # For b → a, under links_only, where that is a question of its own.
    backward: float | None = None


class KnownRow(NamedTuple):
    cause: str
    effect: str
    event: int


class RoundRow(NamedTuple):
    number: int
    event: int
    planner: str
    carried: tuple[tuple[str, ...], ...]


class ExperimentRow(NamedTuple):
    number: int
    state: ExperimentState
    nodes: tuple[str, ...]
    cost: Decimal
    # None for work that was never proposed.
    round: int | None


class ReadoutRow(NamedTuple):
    experiment: int
    a: str
    b: str
    outcome: ReadoutState
    cause: str | None
    event: int
    note: str = ""
    # What the measured end did, if the result was not typed as an arc.
    seen: str | None = None

    @property
    def edge(self) -> Edge:
        return (self.a, self.b)

    @property
    def arc(self) -> Arc | None:
        return _from_cause(self.cause, self.edge)


class ObservationRow(NamedTuple):
    """What one node did in one experiment."""

    experiment: int
    node: str
    seen: str
    event: int
    note: str = ""
    # Whether the graph has no path to the node from those perturbed: a negative control.
    control: bool = False
    # From measurements: the effect, its interval, and the counts of treated and control samples.
    figures: tuple[float | None, ...] | None = None
    # The event that withdrew it.
    retracted: int | None = None


class BackgroundRow(NamedTuple):
    """How far an experiment moved the variables that are no nodes, at some places in the order."""

    experiment: int
    ranks: tuple[int, ...]
    distances: tuple[float, ...]


class RetractionRow(NamedTuple):
    event: int
    a: str
    b: str
    experiment: int
    # None for an unclear read-out.
    cause: str | None

    @property
    def edge(self) -> Edge:
        return (self.a, self.b)

    @property
    def arc(self) -> Arc | None:
        return _from_cause(self.cause, self.edge)


def _from_cause(cause: str | None, edge: Edge) -> Arc | None:
    if cause is None:
        return None
    return edge if cause == edge[0] else edge[::-1]


class LedgerRow(NamedTuple):
    number: int
    event: int
    experiment: int
    action: str
    reserved: Decimal
    spent: Decimal
    total_spent: Decimal


Record = (
    Settings
    | NodeRow
    | EdgeState
    | BeliefRow
    | KnownRow
    | RoundRow
    | ExperimentRow
    | ReadoutRow
    | ObservationRow
    | BackgroundRow
    | RetractionRow
    | LedgerRow
)


class StoredFile(NamedTuple):
    sha256: str
    content: bytes
