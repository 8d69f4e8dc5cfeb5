"""Choosing what to draw, and the caption that says what was left out."""

from collections import defaultdict, deque
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import zip_longest

from orchestrator.campaign.evidence.knowledge import RESPONSES
from orchestrator.campaign.progress.status import Status
from orchestrator.campaign.reporting.styles import Styles
from orchestrator.graphs.pdag import Edge, edge_of
from orchestrator.wording import counted, listed

# Past this, the targets would be lost among the other edges.
MOST_NODES_DRAWN_WHOLE = 30
MOST_NODES = 120
MOST_EDGES = 360
# On a graph that is cut anyway, more than this is clutter.
_MOST_EDGES_OF_CONTEXT = 130
_MOST_EDGES_OF_A_SCREEN = 50
_BRANCHES_PER_NODE = 6
_NEIGHBOURS_PER_NODE = 2


@dataclass(frozen=True)
class Excerpt:
    nodes: list[str]
    edges: list[Edge]
    around: Sequence[str]
    targets: list[Edge]
    """All of them, those drawn and then the most interesting first."""


def excerpt_of(styles: Styles, around: Sequence[str], former: Sequence[Edge] = ()) -> Excerpt:
    """The part to draw. ``former`` edges, which have left the graph, get any room that remains."""
    rows, choice = styles.rows, _Choice()
    edges = sorted(rows, key=lambda edge: _dullness(styles, edge))
    targets = [edge for edge in edges if rows[edge].target]
    is_small = len(styles.nodes) <= MOST_NODES_DRAWN_WHOLE and len(edges) <= MOST_EDGES
    if around:
        choice = _around_nodes(sorted(edges, key=lambda edge: not rows[edge].target), around)
    elif is_small:
        choice.nodes, choice.edges = set(styles.nodes), set(edges)
    else:
        choice = _around_targets(styles, edges, targets)
    for edge in former:
        if (is_small and not around) or choice.nodes.issuperset(edge):
            choice.take(edge)
    targets.sort(key=lambda edge: edge not in choice.edges)
    return Excerpt(sorted(choice.nodes), sorted(choice.edges), around, targets)


def caption_of(status: Status, excerpt: Excerpt, styles: Styles) -> list[str]:
    """What the picture shows, and what it leaves out."""
    targets, rows = status.targets, styles.rows
    drawn = [rows[edge] for edge in excerpt.edges if edge in rows]
    drawn_targets = sum(row.target for row in drawn)
    sentences = ["Arrows point from cause to effect."]
    drawn_styles = [style for row in drawn if (style := styles.of_edge(row.edge))]
    if any({"+", "−"}.intersection(style.badges) for style in drawn_styles):
        sentences.append("Only + and − are measured signs.")
    elif not any(row.signs for row in drawn):
        sentences.append("They do not tell activation from inhibition.")
    if any(style.kind in ("quiet", "derived", "imported") for style in drawn_styles):
        sentences.append("An arrow whose effect was not seen holds only if its link is real.")
    if not status.fit.ok:
        sentences.insert(0, "Warning: the results fit badly, so any of these arrows may be wrong.")
    if drawn and drawn_targets == len(drawn):
        sentences.append("Every link shown is one to settle.")
    nodes_left_out = status.graph.nodes - len(styles.nodes.intersection(excerpt.nodes))
    if len(drawn) < len(rows):
        among = f"{targets.total - drawn_targets:,} to settle"
        centre = listed(excerpt.around) or f"{counted(drawn_targets, 'link')} to settle"
        sentences.append(
            f"This shows the surroundings of {centre}. Left out: {nodes_left_out:,} of "
            f"{status.graph.nodes:,} nodes and {len(rows) - len(drawn):,} of {len(rows):,} links"
            + (
                f", among them {among}."
                if drawn_targets < targets.total
                else ", but none to settle."
            )
        )
        nodes = set(excerpt.nodes)
        if unseen := sum(map(nodes.issuperset, rows)) - len(drawn):
            sentences.append(f"That includes {counted(unseen, 'link')} between nodes shown.")
    elif nodes_left_out:
        sentences.append(f"Left out: {counted(nodes_left_out, 'node')} without any link.")
    return sentences


def _dullness(styles: Styles, edge: Edge) -> int:
    """What the campaign found or still seeks comes before what it was given."""
    row, readouts = styles.rows[edge], styles.readouts.get(edge)
    if readouts:
        return 0 if row.arc else 1 if any(r.seen in RESPONSES for r in readouts.values()) else 3
    return 2 if row.assumed else {None: 4, "known": 5, "imported": 6}.get(row.basis, 2)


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


def _around_nodes(edges: list[Edge], nodes: Sequence[str]) -> _Choice:
    """The nodes take turns, so that a hub cannot crowd out the others."""
    choice, at = _Choice(), _edges_at(edges)
    choice.nodes.update(nodes[:MOST_NODES])
    for turn in zip_longest(*(at[node] for node in nodes)):
        for edge in filter(None, turn):
            choice.take(edge)
    for edge in filter(choice.nodes.issuperset, edges):
        choice.take(edge)
    return choice


def _around_targets(styles: Styles, edges: list[Edge], targets: list[Edge]) -> _Choice:
    if len(targets) > _MOST_EDGES_OF_CONTEXT:
        targets = [edge for edge in targets if styles.rows[edge].basis != "imported"] or targets
    # Of a screen, the answers would be lost among the links that showed nothing.
    found = [edge for edge in targets if styles.rows[edge].arc and styles.readouts.get(edge)]
    is_screen = len(targets) > MOST_EDGES and bool(found)
    targets, room = (
        (found, _MOST_EDGES_OF_A_SCREEN) if is_screen else (targets, _MOST_EDGES_OF_CONTEXT)
    )
    choice, sought = _Choice(), set(targets)
    if len(targets) > MOST_EDGES or not all(map(choice.take, targets)):
        choice = _patches(targets)
    centres = sorted(choice.nodes)
    waiting = deque(sorted(choice.edges))
    while waiting:
        premises = (edge_of(*arc) for arc in styles.rows[waiting.popleft()].premises or ())
        waiting.extend(edge for edge in premises if choice.take(edge, room))
    near = [edge for edge in edges if not choice.nodes.isdisjoint(edge)]
    at = _edges_at(edge for edge in near if edge not in choice.edges)
    for rank in range(_NEIGHBOURS_PER_NODE):
        for edge in (at[node][rank] for node in centres if rank < len(at[node])):
            choice.take(edge, room)
    for edge in filter(choice.nodes.issuperset, edges):
        choice.take(edge, MOST_EDGES if edge in sought else room)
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
