"""What a picture or a page shows. Texts are plain: the templates escape them."""

from dataclasses import dataclass
from decimal import Decimal
from typing import Generic, Literal, NamedTuple, TypeVar

from orchestrator.graphs.pdag import Arc, Edge
from orchestrator.remedies import Step

T = TypeVar("T")
Kind = Literal[
    "measured",
    "mutual",
    "quiet",
    "derived",
    "known",
    "imported",
    "assumed",
    "stated",
    "open",
    "unclear",
]
"""How an edge is drawn. ``strokes.PENS`` says what each means."""
Role = Literal["self", "link", "back", ""]
"""How a measured node stands to a perturbed one. A link "back" points at the perturbed node."""
NodeStyle = Literal["plain", "perturbed", "pending"]


class EdgeStyle(NamedTuple):
    kind: Kind
    arc: Arc | None
    target: bool
    badges: str = ""
    """Keys of ``strokes.BADGES``."""
    inhibits: tuple[bool, ...] = (False,)
    """For the arc and then, if that is stated too, for its reverse."""


@dataclass(frozen=True)
class Span(Generic[T]):
    """How something is drawn from one stage of the campaign to another, both included."""

    first: int
    last: int
    style: T


@dataclass(frozen=True)
class Picture:
    title: str
    caption: list[str]
    nodes: dict[str, list[Span[NodeStyle]]]
    edges: dict[Edge, list[Span[EdgeStyle]]]
    present: int = 0
    """The stage that shows without scripts: the last."""


@dataclass(frozen=True)
class Stage:
    """A stretch of the history, such as a round."""

    title: str
    standing: str


class Effect(NamedTuple):
    experiment: str
    size: float
    low: float | None
    high: float | None
    unit: str


class Answer(NamedTuple):
    """A target's row."""

    edge: Edge
    name: str
    sureness: str
    footing: str
    effect: Effect | None
    notes: list[tuple[str, str]]
    """Each is a term, which the page explains once, and what it refers to."""


class EdgeDetails(NamedTuple):
    """What a click on an edge shows."""

    name: str
    style: EdgeStyle | None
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


class Cell(NamedTuple):
    seen: str
    """Empty if the node was not measured."""
    role: Role
    effect: Effect | None


class HeatRow(NamedTuple):
    experiment: str
    perturbed: str
    doubt: str
    cells: list[Cell]


class HeatMap(NamedTuple):
    nodes: list[str]
    rows: list[HeatRow]
    rules: dict[str, str]
    """Each rule for calling a response, with the experiments that it was used for."""
    left_out: str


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
    learnt: list[str]
    next: list[Step]


@dataclass(frozen=True)
class Uncertainty:
    """How far the answers can be trusted."""

    offer: Step | None
    claims: str
    surprises: list[str]
    unexplained: list[Step]
    uncertain: list[str]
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
    uncertainty: Uncertainty
    picture: Picture
    details: list[EdgeDetails]
    """One for each edge of the picture, in its order."""
    stages: list[Stage]
    progress: Progress | None
    pending: Listing[ExperimentLine]
    experiments: Listing[ExperimentLine]
    heat_map: HeatMap | None
    hindsight: str
    rules: list[str]
    ledger: Listing[LedgerLine]
    history: Listing[HistoryLine]
