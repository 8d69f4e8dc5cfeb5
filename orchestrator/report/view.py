"""What a picture or a page shows. Texts are plain: the templates escape them."""

from dataclasses import dataclass
from decimal import Decimal
from typing import Generic, Literal, NamedTuple, TypeVar

from orchestrator.graphs.pdag import Arc, Edge
from orchestrator.remedies import Step

T = TypeVar("T")
Kind = Literal["measured", "derived", "known", "imported", "assumed", "open", "unclear"]
NodeLook = Literal["plain", "perturbed", "pending"]


class EdgeLook(NamedTuple):
    kind: Kind
    arc: Arc | None
    target: bool
    unconfirmed: bool = False


@dataclass(frozen=True)
class Span(Generic[T]):
    """How something looks from one stage of the campaign to another, both included."""

    first: int
    last: int
    look: T


@dataclass(frozen=True)
class Picture:
    title: str
    caption: list[str]
    nodes: dict[str, list[Span[NodeLook]]]
    edges: dict[Edge, list[Span[EdgeLook]]]
    present: int = 0
    """The stage that shows without scripts: the last."""


@dataclass(frozen=True)
class Stage:
    """A stretch of the history, such as a round."""

    title: str
    standing: str
    happened: list[str]


@dataclass(frozen=True)
class Evidence:
    edge: Edge
    look: EdgeLook | None
    """None for an edge that has left the graph."""
    name: str
    sentence: str
    remarks: list[str]


@dataclass(frozen=True)
class Story:
    """What a click on an edge shows."""

    evidence: Evidence
    premises: list[str]
    changes: list[str]
    further: Step | None
    """How to see the rest, if the premises are cut short."""


class Point(NamedTuple):
    spent: Decimal
    oriented: int


@dataclass(frozen=True)
class Progress:
    points: list[Point]
    targets: int
    reserved: Decimal
    budget: Decimal | None
    earlier_budgets: list[Decimal]


class PendingLine(NamedTuple):
    experiment: str
    nodes: str
    readouts: str
    cost: Decimal
    caution: str


class LedgerLine(NamedTuple):
    event: int
    experiment: str
    nodes: str
    action: str
    reserved: Decimal
    spent: Decimal
    total_spent: Decimal


class HistoryLine(NamedTuple):
    event: int
    at: str
    person: str
    kind: str
    summary: str
    reason: str
    is_correction: bool


@dataclass(frozen=True)
class Listing(Generic[T]):
    rows: list[T]
    rest: Step | None = None
    """What was left out, and how to get it."""


class Figure(NamedTuple):
    value: str
    label: str


@dataclass(frozen=True)
class Summary:
    name: str
    as_of: str
    verdict: str
    figures: list[Figure]
    remarks: list[str]
    next: list[Step]


@dataclass(frozen=True)
class Integrity:
    head: str | None
    """Set only if the chain and the tables were checked and found intact."""
    faults: list[str]
    next: Step


@dataclass(frozen=True)
class Report:
    campaign_id: str
    software: str
    summary: Summary
    integrity: Integrity
    targets: Listing[Evidence]
    picture: Picture
    stories: list[Story]
    """One for each edge of the picture, in its order."""
    stages: list[Stage]
    progress: Progress | None
    pending: Listing[PendingLine]
    ledger: Listing[LedgerLine]
    history: Listing[HistoryLine]
