"""Where every graph reader puts what it finds, so that all formats are judged alike."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from orchestrator.errors import InputError
from orchestrator.formats.graph.links import KIND_OF, NO, YES, Kind, spelling
from orchestrator.formats.limits import MAX_LINKS, MAX_NODES
from orchestrator.formats.names import check_name, fold
from orchestrator.formats.wording import quote, refusal, some
from orchestrator.graphs.mixed import MixedGraph
from orchestrator.graphs.pdag import Arc, Edge, edge_of
from orchestrator.wording import counted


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

    def __init__(self, file: str, unit: str = "line") -> None:
        self.file = file
        self.unit = unit
        self.feedback = False
        self.notes: list[str] = []
        self.nodes: dict[str, int] = {}
        self._arcs: dict[Arc, int] = {}
        self._edges: dict[Edge, int] = {}
        self._bidirected: set[Edge] = set()
        self._assumed: set[Arc] = set()
        self._signs: dict[Arc, set[int]] = {}
        self._loops: dict[str, int] = {}

    def where(self, place: int) -> str:
        return f"{self.file}, {self.unit} {place}" if place else self.file

    def refusal(self, place: int, problem: str) -> InputError:
        return refusal(self.where(place), problem)

    def node(self, name: str, place: int = 0) -> str:
        if name not in self.nodes:
            name = str(check_name(name, self.where(place)))
            self.nodes.setdefault(name, place)
            if len(self.nodes) > MAX_NODES:
                raise self._past_limit(f"{MAX_NODES:,} nodes")
        return name

    def link(
        self,
        a: str,
        b: str,
        kind: Kind,
        place: int = 0,
        *,
        assumed: bool = False,
        sign: int | None = None,
    ) -> None:
        if a not in self.nodes:
            a = self.node(a, place)
        if b not in self.nodes:
            b = self.node(b, place)
        if kind == "absent":
            return
        if a == b:
            self._loops.setdefault(a, place)
        elif kind in ("directed", "reversed"):
            arc = (a, b) if kind == "directed" else (b, a)
            self._arcs[arc] = place
            if sign:
                self._signs.setdefault(arc, set()).add(sign)
            if assumed:
                self._assumed.add(arc)
        elif kind == "undirected":
            self._edges[edge_of(a, b)] = place
        elif kind == "bidirected":
            self._bidirected.add(edge_of(a, b))
        else:
            raise self._circle(a, b, place) if kind == "circle" else self._binding(a, b, place)
        if len(self._arcs) + len(self._edges) + len(self._bidirected) > MAX_LINKS:
            raise self.too_many_links()

    def link_with(
        self, a: str, b: str, attributes: Mapping[str, object], *, directed: bool, place: int = 0
    ) -> None:
        """Add a link from a format whose edges carry named values, which may state its kind."""
        kind: Kind = "directed" if directed else "undirected"
        if str(attributes.get("directed")).lower() in NO:
            kind = "undirected"
        for key in ("type", "edge_type", "kind", "interaction"):
            if key in attributes and (stated := KIND_OF.get(spelling(str(attributes[key])))):
                if stated in ("directed", "reversed") and kind == "undirected":
                    raise self.refusal(
                        place,
                        f"the edge between {quote(a)} and {quote(b)} is called directed, but is "
                        "stored without a direction. Save the graph as a directed one.",
                    )
                # Some programs call every link an edge.
                if attributes[key] != "edge":
                    kind, self.feedback = stated, True
                    break
        self.link(a, b, kind, place, assumed=str(attributes.get("assumed")).lower() in YES)

    def latent(self, names: list[str], place: int = 0) -> InputError:
        return self.refusal(
            place,
            f"the graph has latent (unmeasured) or selection nodes: {some(names)}. These cannot be "
            "perturbed or read out, and this method assumes that no hidden variable links the "
            "others. Remove the mark if you can measure them, or else remove those nodes.",
        )

    def too_many_links(self) -> InputError:
        return self._past_limit(f"{MAX_LINKS:,} edges")

    def finish(self, format: str) -> GraphFile:
        if self._loops:
            raise self._self_loops()
        if not self.nodes:
            raise self.refusal(0, "the graph has no nodes. Check that it is the right file.")
        self._settle_repeated_pairs()
        self._merge_opposite_arcs()
        self._note_similar_names()
        # No name holds a NUL, so this is the pairs' own order, found faster.
        arcs, edges, bidirected = (
            tuple(sorted(pairs, key="\0".join))
            for pairs in (self._arcs, self._edges, self._bidirected)
        )
        graph = MixedGraph(tuple(sorted(self.nodes)), arcs, edges, bidirected)
        assumed = frozenset(arc for arc in self._assumed if arc in self._arcs)
        signs = {a: min(s) for a, s in self._signs.items() if len(s) == 1 and a in self._arcs}
        return GraphFile(graph, format, tuple(self.notes), assumed, signs)

    def _settle_repeated_pairs(self) -> None:
        for (a, b), place in self._edges.items():
            if (a, b) in self._arcs or (b, a) in self._arcs:
                raise self.refusal(
                    place,
                    f"{quote(a)} and {quote(b)} are joined both by an arrow and by an undirected "
                    "edge. Keep the one that you believe.",
                )
        doubled = []
        for a, b in sorted(self._bidirected):
            others = self._arcs.pop((a, b), None), self._arcs.pop((b, a), None)
            if self._edges.pop((a, b), None) is not None or others != (None, None):
                doubled.append(f"{a} <-> {b}")
        if doubled:
            self.notes.append(
                f"Kept only the bidirected edge where a pair had two: {some(doubled)}."
            )

    def _merge_opposite_arcs(self) -> None:
        arcs = self._arcs
        pairs = sorted((a, b) for a, b in arcs if a < b and (b, a) in arcs)
        if not pairs:
            return
        found = f"Read {counted(len(pairs), 'pair')} of opposite arcs"
        example = f"{pairs[0][0]} and {pairs[0][1]}"
        if self.feedback or self._edges:
            self.notes.append(f"{found} as feedback (such as between {example}).")
            return
        self.notes.append(f"{found} as undirected edges (such as between {example}).")
        for a, b in pairs:
            del arcs[b, a]
            self._edges[a, b] = arcs.pop((a, b))

    def _note_similar_names(self) -> None:
        first: dict[str, str] = {}
        twins = [
            f"{first[key]} / {name}"
            for name in sorted(self.nodes)
            if first.setdefault(key := fold(name), name) != name
        ]
        if twins:
            self.notes.append(
                f"Kept names that differ only in case or accent coding as separate nodes: "
                f"{some(twins)}. If they are the same thing, correct the file and start again."
            )

    def _self_loops(self) -> InputError:
        return self.refusal(
            next(iter(self._loops.values())),
            f"the graph has {counted(len(self._loops), 'self-loop')}, at "
            f"{some(list(self._loops))}. "
            "A self-loop says that a node regulates itself, which is feedback; this method needs "
            "a graph without it. Remove the self-loops: no experiment is needed to orient them.",
        )

    def _circle(self, a: str, b: str, place: int) -> InputError:
        return self.refusal(
            place,
            f"the edge between {quote(a)} and {quote(b)} has a circle mark, so this is a PAG, as "
            "FCI and its relatives give. A circle allows for a hidden common cause, while this "
            "method assumes that one end of each edge causes the other. "
            "Use the output of PC, GES or another search that gives a CPDAG.",
        )

    def _binding(self, a: str, b: str, place: int) -> InputError:
        return self.refusal(
            place,
            f"{quote(a)} and {quote(b)} are listed as binding (a protein-protein interaction). "
            "Binding is not causal: it does not say that either one acts on the other. Remove "
            'such lines, or change the relation to "undirected" where one does.',
        )

    def _past_limit(self, limit: str) -> InputError:
        return self.refusal(0, f"the graph is past the limit of {limit}. Use a part of it.")
