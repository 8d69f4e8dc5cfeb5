"""What a picture or a page shows. Texts are plain: the templates escape them."""

from dataclasses import dataclass
from decimal import Decimal
from typing import Generic, Literal, NamedTuple, TypeVar

from orchestrator.graphs.pdag import Arc, Edge
from orchestrator.remedies import Step

T = TypeVar("T")
Kind = Literal[
    "measured", "quiet", "derived", "known", "imported", "assumed", "stated", "open", "unclear"
]
"""A quiet arc is read from no change alone. A stated one is a claim, under links_only."""
NodeLook = Literal["plain", "perturbed", "pending"]


class EdgeLook(NamedTuple):
    kind: Kind
    arc: Arc | None
    target: bool
    unconfirmed: bool = False
    opposed: bool = False
    """Whether a read-out speaks against the arc."""
    inhibits: tuple[bool, ...] = (False,)
    """For the arc and then, if that is stated too, for its reverse."""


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


class Answer(NamedTuple):
    """A target's row."""

    edge: Edge
    look: EdgeLook | None
    name: str
    sureness: str
    grounds: str
    remarks: list[str]


class Story(NamedTuple):
    """What a click on an edge shows."""

    name: str
    look: EdgeLook | None
    """None for an edge that has left the graph."""
    sentences: list[str]
    lists: dict[str, list[str]]
    """By their headings."""
    further: Step | None = None
    """How to see the rest, if a list is cut short."""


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


class ExperimentLine(NamedTuple):
    experiment: str
    nodes: str
    readouts: str
    cost: Decimal
    remark: str


class Interval(NamedTuple):
    """One node's call, from measurements."""

    node: str
    role: str
    seen: str
    effect: float | None
    low: float | None
    high: float | None
    samples: str
    """Empty if all nodes have the counts that the measurement's source gives."""


class Measurement(NamedTuple):
    """The calls that were made from one table."""

    title: str
    source: str
    rule: str
    unit: str
    min_effect: float
    intervals: "Listing[Interval]"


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
    warning: str
    """Empty unless the results fit badly."""
    verdict: str
    figures: list[Figure]
    remarks: list[str]
    next: list[Step]


@dataclass(frozen=True)
class Appraisal:
    """How far the answers can be trusted."""

    support: list[str]
    offer: Step | None
    claims: list[str]
    uncertain: list[str]
    against: list[str]
    check: Step | None
    assumptions: list[str]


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
    targets: Listing[Answer]
    appraisal: Appraisal
    picture: Picture
    stories: list[Story]
    """One for each edge of the picture, in its order."""
    stages: list[Stage]
    progress: Progress | None
    pending: Listing[ExperimentLine]
    experiments: Listing[ExperimentLine]
    measurements: Listing[Measurement]
    hindsight: str
    rules: list[str]
    ledger: Listing[LedgerLine]
    history: Listing[HistoryLine]
