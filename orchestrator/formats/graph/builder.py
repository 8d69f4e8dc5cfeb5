"""Where every graph reader puts its nodes and links, to be checked and made into one graph."""

from collections import defaultdict
from collections.abc import Container, Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from orchestrator.errors import InputError
from orchestrator.formats.graph.links import Kind
from orchestrator.formats.limits import MAX_CELLS, MAX_LINKS, MAX_NESTING, MAX_NODES
from orchestrator.formats.names import check_name, fold
from orchestrator.formats.wording import quote, refusal, some
from orchestrator.graphs.mixed import MixedGraph
from orchestrator.graphs.pdag import Arc, Edge, edge_of, sorted_pairs
from orchestrator.remedies import option
from orchestrator.wording import counted, listed

# Opposite rows stand for one open edge only if neither weighs this many times the other.
_VERY_UNEQUAL = 3


@dataclass(frozen=True)
class Reading:
    """The user's answers to what a file leaves open. All but the last are keys of the protocol."""

    header: bool | None = None
    directed: bool = False
    min_weight: float | None = None
    links_only: bool = False
    names_in_use: Container[str] = ()
    """What the campaign or the protocol calls its nodes, for a file that names them in two ways."""


@dataclass(frozen=True)
class GraphFile:
    """A graph as read, what the user should know about the reading, and its guessed arcs."""

    graph: MixedGraph
    format: str
    notes: tuple[str, ...] = ()
    assumed: frozenset[Arc] = frozenset()
    signs: Mapping[Arc, int] = field(default_factory=dict)
    """1 activates and -1 inhibits. An arc is absent if its sign is unknown or contradictory."""


class GraphBuilder:
    """Collects nodes and links. A ``place`` is a line or row number, or 0 if there is none.

    Two opposite arcs are one undirected edge, unless the reader sets ``feedback`` or the file
    shows that it has another way to write undirected edges.
    """

    def __init__(self, file: str, reading: Reading) -> None:
        self.file = file
        self.reading = reading
        self.unit = "line"
        self.feedback = reading.links_only
        self.notes: list[str] = []
        self.nodes: dict[str, None] = {}
        self._arcs: dict[Arc, int] = {}
        self._edges: dict[Edge, int] = {}
        self._bidirected: set[Edge] = set()
        self._assumed: set[Arc] = set()
        self._signs: dict[Arc, int] = {}
        self._weights: dict[Arc, float] = {}
        self._loops: dict[str, int] = {}
        self._examples: dict[str, dict[str, None]] = defaultdict(dict)
        self._has_weights = False

    def where(self, place: int) -> str:
        return f"{self.file}, {self.unit} {place}" if place else self.file

    def refusal(self, problem: str, place: int = 0) -> InputError:
        return refusal(self.where(place), problem)

    def note_each(self, lead: str, example: str) -> None:
        """Add to the examples of a note that is made only once."""
        self._examples[lead][example] = None

    def threshold(self) -> float | None:
        """The user's min_weight, for a reader that has found weights to hold against it."""
        self._has_weights = True
        return self.reading.min_weight

    def node(self, name: str, place: int = 0) -> str:
        if name not in self.nodes:
            name = str(check_name(name, self.where(place)))
            self.add_nodes([name])
        return name

    def add_nodes(self, checked: Iterable[str]) -> None:
        self.nodes.update(dict.fromkeys(checked))
        if len(self.nodes) > MAX_NODES:
            raise self._past_limit(f"{MAX_NODES:,} nodes")

    def link(
        self,
        a: str,
        b: str,
        kind: Kind,
        place: int = 0,
        *,
        assumed: bool = False,
        sign: int | None = None,
        weight: float = 0,
    ) -> None:
        """Add a link whose kind the file states. A ``sign`` of 0 says that it has both signs."""
        if a not in self.nodes or b not in self.nodes:
            a, b = self.node(a, place), self.node(b, place)
        if kind == "absent":
            return
        pair = (b, a) if kind == "reversed" else (a, b)
        if a == b:
            self._loops.setdefault(a, place)
        elif kind in ("directed", "reversed"):
            self._arcs[pair] = place
            if assumed:
                self._assumed.add(pair)
            if weight:
                self._weights[pair] = weight
        elif kind == "undirected":
            self._edges[edge_of(a, b)] = place
        elif self.reading.links_only:
            self._edges[edge_of(a, b)] = place
            self.note_each("Read links with two arrowheads or a circle as undirected", f"{a} – {b}")
            return
        elif kind == "bidirected":
            self._bidirected.add(edge_of(a, b))
        else:
            raise self.refusal(
                f"the edge between {quote(a)} and {quote(b)} has a circle mark, so this is a PAG, "
                "as FCI and its relatives give. A circle allows for a hidden common cause, while "
                "this method assumes that one end of each edge causes the other. "
                "Use the output of PC, GES or another search that gives a CPDAG.",
                place,
            )
        if sign is not None and self._signs.setdefault(pair, sign) != sign:
            self._signs[pair] = 0
        if len(self._arcs) + len(self._edges) + len(self._bidirected) > MAX_LINKS:
            raise self._past_limit(f"{MAX_LINKS:,} edges")

    def rename(self, names: Mapping[str, str]) -> None:
        """Give every node another name, once all links are in."""

        def renamed(pair: Arc) -> Arc:
            return names[pair[0]], names[pair[1]]

        self.nodes = dict.fromkeys(names[node] for node in self.nodes)
        self._loops = {names[node]: place for node, place in self._loops.items()}
        self._arcs = {renamed(arc): place for arc, place in self._arcs.items()}
        self._edges = {edge_of(*renamed(edge)): place for edge, place in self._edges.items()}
        self._bidirected = {edge_of(*renamed(edge)) for edge in self._bidirected}
        self._assumed = set(map(renamed, self._assumed))
        self._signs = {renamed(arc): sign for arc, sign in self._signs.items()}
        self._weights = {renamed(arc): weight for arc, weight in self._weights.items()}

    def latent(self, names: list[str], place: int = 0) -> InputError:
        return self.refusal(
            f"the graph has latent (unmeasured) or selection nodes: {some(names)}. These cannot be "
            "perturbed or read out, and this method assumes that no hidden variable links the "
            "others. Remove the mark if you can measure them, or else remove those nodes.",
            place,
        )

    def require_room(self, *, links: int = 0, values: int = 0, depth: int = 0) -> None:
        """Refuse a file as soon as it is seen to be past a limit."""
        if links > MAX_LINKS:
            raise self._past_limit(f"{MAX_LINKS:,} edges")
        if values > MAX_CELLS:
            raise self._past_limit(f"{MAX_CELLS:,} attributes of edges")
        if depth > MAX_NESTING:
            raise self.refusal(
                f"it is nested past the limit of {MAX_NESTING} levels. "
                "Save the graph as a CSV of edges."
            )

    def finish(self, format: str) -> GraphFile:
        if not self.nodes:
            raise self.refusal("the graph has no nodes. Check that it is the right file.")
        if self.reading.min_weight is not None and not self._has_weights:
            raise self.refusal(
                f"found no weights in it. Omit {option('min_weight')}, or give the weights the "
                "heading or attribute name weight."
            )
        self.notes += [f"{lead}: {listed(found, 5)}." for lead, found in self._examples.items()]
        if self._loops:
            self._settle_self_loops()
        self._settle_repeated_pairs()
        self._merge_opposite_arcs()
        links = (self._arcs, self._edges, self._bidirected)
        graph = MixedGraph(tuple(sorted(self.nodes)), *(tuple(sorted_pairs(p)) for p in links))
        self._note_similar_names(graph.nodes)
        assumed = frozenset(arc for arc in self._assumed if arc in self._arcs)
        signs = {
            arc: sign
            for arc, sign in self._signs.items()
            if sign and (arc in self._arcs or edge_of(*arc) in self._edges)
        }
        return GraphFile(graph, format, tuple(self.notes), assumed, signs)

    def _settle_self_loops(self) -> None:
        if not self.reading.links_only:
            raise self.refusal(
                f"the graph has {counted(len(self._loops), 'self-loop')}, at "
                f"{some(list(self._loops))}. A self-loop says that a node regulates itself, which "
                "is feedback; this method needs a graph without it. Remove the self-loops, or add "
                f"{option('links_only', True)} if this is a network from the literature.",
                next(iter(self._loops.values())),
            )
        self.notes.append(self_loops_note(list(self._loops)))

    def _settle_repeated_pairs(self) -> None:
        arcs = self._arcs
        for a, b in [(a, b) for a, b in self._edges if (a, b) in arcs or (b, a) in arcs]:
            place = self._edges.pop((a, b))
            if not self.reading.links_only:
                raise self.refusal(
                    f"{quote(a)} and {quote(b)} are joined both by an arrow and by an undirected "
                    "edge. Keep the one that you believe.",
                    place,
                )
        doubled = []
        for a, b in sorted(self._bidirected):
            others = arcs.pop((a, b), None), arcs.pop((b, a), None)
            if self._edges.pop((a, b), None) is not None or others != (None, None):
                doubled.append(f"{a} <-> {b}")
        if doubled:
            self.notes.append(
                f"Kept only the two-headed link where a pair had two: {some(doubled)}."
            )

    def _merge_opposite_arcs(self) -> None:
        arcs = self._arcs
        pairs = sorted((a, b) for a, b in arcs if a < b and (b, a) in arcs)
        merged = [] if self.feedback or self._edges else list(filter(self._weigh_alike, pairs))
        for a, b in merged:
            del arcs[b, a]
            self._edges[a, b] = arcs.pop((a, b))
            self._signs |= {(a, b): 0, (b, a): 0}
        kept = [pair for pair in pairs if pair in arcs]
        for found, meaning in ((merged, "undirected links"), (kept, "feedback")):
            if found:
                self.notes.append(
                    f"Read {counted(len(found), 'pair')} of opposite arrows as {meaning} "
                    f"(such as between {found[0][0]} and {found[0][1]})."
                )

    def _weigh_alike(self, pair: Edge) -> bool:
        a, b = pair
        there, back = (abs(self._weights.get(arc, 0)) for arc in ((a, b), (b, a)))
        if not 0 < min(there, back) * _VERY_UNEQUAL < max(there, back):
            return True
        if self.reading.min_weight is None:
            raise self.refusal(
                f"{quote(a)} and {quote(b)} are linked both ways, with the weights {there:g} and "
                f"{back:g}. These are too unequal to stand for one undirected edge. Give "
                f"{option('min_weight')} the smallest weight that counts as an edge.",
                self._arcs[a, b],
            )
        return False

    def _note_similar_names(self, nodes: Iterable[str]) -> None:
        first: dict[str, str] = {}
        spellings = ((first.setdefault(fold(name).rstrip("."), name), name) for name in nodes)
        if twins := [f"{usual} / {name}" for usual, name in spellings if usual != name]:
            self.notes.append(
                "Kept names that differ only in case, accent coding or a final dot as separate "
                f"nodes: {some(twins)}. If they are the same thing, correct the file and start "
                "again."
            )

    def _past_limit(self, limit: str) -> InputError:
        return self.refusal(f"the graph is past the limit of {limit}. Use a part of it.")


def self_loops_note(nodes: Sequence[str]) -> str:
    return (
        f"Left out {counted(len(nodes), 'self-loop')}, at {some(nodes)}: perturbing a node cannot "
        "show whether it acts on itself."
    )
