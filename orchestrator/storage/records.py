"""Plain snapshots of rows. Fields have the names and order of their table's columns."""

from decimal import Decimal
from typing import Literal, NamedTuple

from orchestrator.graphs.pdag import Arc, Edge

ImportedMark = Literal["a->b", "b->a", "open", "bidirected", "feedback"]
ExperimentState = Literal["pending", "completed", "failed", "cancelled"]
ReadoutState = Literal["awaited", "arc", "unclear"]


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


class NodeRow(NamedTuple):
    name: str
    cost: Decimal | None = None
    forbidden: bool = False
    # A node that a later graph lacks keeps its cost and ban, in case it returns.
    present: bool = True


class EdgeRow(NamedTuple):
    a: str
    b: str
    imported: ImportedMark
    # Whether the imported file itself marks this arc as a guess.
    doubted: bool = False
    target: bool = False
    cause: str | None = None
    effect: str | None = None
    basis: str | None = None
    rule: int | None = None
    premises: tuple[Arc, ...] | None = None
    assumed: bool = False

    @property
    def edge(self) -> Edge:
        return (self.a, self.b)

    @property
    def arc(self) -> Arc | None:
        return None if self.cause is None or self.effect is None else (self.cause, self.effect)

    @property
    def imported_arc(self) -> Arc | None:
        if self.imported == "a->b":
            return (self.a, self.b)
        return (self.b, self.a) if self.imported == "b->a" else None

    def opened(self) -> "EdgeRow":
        """The same edge without a direction."""
        return EdgeRow(self.a, self.b, self.imported, self.doubted, self.target)

    def is_settled(self, confirm: bool) -> bool:
        """Whether the edge would count as a finished target."""
        if confirm:
            return self.basis == "measured"
        return self.cause is not None and not self.assumed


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

    @property
    def edge(self) -> Edge:
        return (self.a, self.b)

    @property
    def arc(self) -> Arc | None:
        return _from_cause(self.cause, self.edge)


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
    | EdgeRow
    | KnownRow
    | RoundRow
    | ExperimentRow
    | ReadoutRow
    | RetractionRow
    | LedgerRow
)


class StoredFile(NamedTuple):
    sha256: str
    content: bytes
