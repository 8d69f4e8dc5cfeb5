"""Choosing what to draw: the whole graph if it can be read, else the targets' surroundings."""

from collections import defaultdict, deque
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from orchestrator.campaign.reporting.looks import Looks
from orchestrator.graphs.edge_state import EdgeState
from orchestrator.graphs.pdag import Edge, edge_of
from orchestrator.report.view import Kind

MOST_NODES = 120
MOST_EDGES = 360
# On a graph that is cut anyway, more than this is clutter.
_MOST_EDGES_OF_CONTEXT = 130
_BRANCHES_PER_NODE = 6
_NEIGHBOURS_PER_NODE = 2
# What the campaign found or still seeks comes before what it was given.
_INTEREST: tuple[Kind, ...] = (
    "measured",
    "unclear",
    "assumed",
    "derived",
    "open",
    "known",
    "imported",
)


@dataclass(frozen=True)
class Excerpt:
    nodes: list[str]
    edges: list[Edge]


def by_interest(looks: Looks, rows: Iterable[EdgeState]) -> list[Edge]:
    return [row.edge for row in sorted(rows, key=lambda row: _INTEREST.index(looks.kind(row)))]


def excerpt_of(looks: Looks, former: Sequence[Edge] = ()) -> Excerpt:
    """The part to draw. ``former`` edges, which have left the graph, get any room that remains."""
    choice = _Choice()
    if len(looks.rows) > MOST_EDGES or not all(map(choice.take, looks.rows)):
        choice = _around_targets(looks)
    elif len(choice.nodes | looks.nodes) <= MOST_NODES:
        choice.nodes |= looks.nodes
    for edge in former:
        choice.take(edge)
    return Excerpt(sorted(choice.nodes), sorted(choice.edges))


class _Choice:
    def __init__(self) -> None:
        self.nodes: set[str] = set()
        self.edges: set[Edge] = set()

    def take(self, edge: Edge, most_edges: int = MOST_EDGES) -> bool:
        """Add the edge if it is new and there is room."""
        if len(self.edges) >= most_edges or edge in self.edges:
            return False
        if len(self.nodes) + (edge[0] not in self.nodes) + (edge[1] not in self.nodes) > MOST_NODES:
            return False
        self.nodes.update(edge)
        self.edges.add(edge)
        return True


def _around_targets(looks: Looks) -> _Choice:
    edges = by_interest(looks, looks.rows.values())
    targets = [edge for edge in edges if looks.rows[edge].target]
    choice = _Choice()
    if len(targets) > MOST_EDGES or not all(map(choice.take, targets)):
        sought = [edge for edge in targets if looks.rows[edge].basis != "imported"]
        choice = _patches(sought or targets)
    centres = sorted(choice.nodes)
    waiting = deque(sorted(choice.edges))
    while waiting:
        premises = (edge_of(*arc) for arc in looks.rows[waiting.popleft()].premises or ())
        waiting.extend(edge for edge in premises if choice.take(edge, _MOST_EDGES_OF_CONTEXT))
    at = _edges_at(edge for edge in edges if edge not in choice.edges)
    for rank in range(_NEIGHBOURS_PER_NODE):
        for edge in (at[node][rank] for node in centres if rank < len(at[node])):
            choice.take(edge, _MOST_EDGES_OF_CONTEXT)
    for edge in edges:
        if choice.nodes.issuperset(edge):
            choice.take(edge, MOST_EDGES if looks.rows[edge].target else _MOST_EDGES_OF_CONTEXT)
    return choice


def _patches(edges: list[Edge]) -> _Choice:
    """Connected patches around the first edges, so that one hub cannot take all the room."""
    choice, at = _Choice(), _edges_at(edges)
    for seed in edges:
        waiting = deque(seed if choice.take(seed, _MOST_EDGES_OF_CONTEXT) else ())
        while waiting:
            for edge in at[waiting.popleft()][:_BRANCHES_PER_NODE]:
                new_ends = [end for end in edge if end not in choice.nodes]
                if choice.take(edge, _MOST_EDGES_OF_CONTEXT):
                    waiting.extend(new_ends)
    return choice


def _edges_at(edges: Iterable[Edge]) -> dict[str, list[Edge]]:
    at = defaultdict(list)
    for edge in edges:
        for end in edge:
            at[end].append(edge)
    return at
