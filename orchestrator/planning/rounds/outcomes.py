"""What a batch would leave to do in one component, in each of some drawn DAGs."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from orchestrator.graphs.chordal import Neighbours, neighbours_of, search_order
from orchestrator.graphs.pdag import Edge
from orchestrator.planning.lookahead.draws import Draws, Flags
from orchestrator.planning.lookahead.shape import shape_of, shuffled
from orchestrator.planning.problem import NodeSet, Problem

Values = NDArray[np.float32]


class Outcomes:
    """Estimates for a batch as it is, and with each candidate added, all at once.

    With no later round, what is left is the number of links still open. With one, it is the price
    of a cover of them. With m, a piece whose cover has w nodes is taken to need 1 + m (w^(1/m) - 1)
    of them, as if each round cut it into equal parts of which one stays open.
    """

    def __init__(
        self,
        nodes: Iterable[str],
        links: Neighbours,
        candidates: Sequence[str],
        draw_count: int,
        problem: Problem,
    ) -> None:
        graph = problem.graph
        names = shuffled(nodes, problem.seed)
        self.nodes, self.candidates = frozenset(names), candidates
        self._number = number = {name: index for index, name in enumerate(names)}
        unreadable = {
            n: graph.undirected[n] - problem.readable(n, graph.undirected[n]) for n in names
        }
        shape = shape_of(names, graph, graph.undirected, unreadable)
        self._draws = Draws(shape, draw_count, problem.seed)
        self._holding: dict[str, Flags] = {}
        self._joining = np.stack(
            [*map(self._holds, candidates), np.zeros_like(self._holds(names[0]))], axis=1
        )
        """By edge, candidate and draw: whether the interval holds it. The last one is nobody."""
        self.work = self._joining.size + 3000 * len(self._joining)
        """What one call of ``left`` takes, in array cells."""
        self._pending = [nodes & self.nodes for nodes in problem.pending if nodes & self.nodes]
        self.awaits_results = bool(self._pending)

        edges = [(names[a], names[b]) for a, b in self._draws.ends.T.tolist()]
        wanted = [b in links.get(a, ()) for a, b in edges]
        targeted = [(a, b) in problem.targets or (b, a) in problem.targets for a, b in edges]
        self._wanted = np.array(wanted)
        self._stand_ins = self._wanted & ~np.array(targeted)
        self._blocked = np.array(targeted) & ~np.array([problem.can_cut(edge) for edge in edges])
        readers = [
            problem.readers(edge) if due else [] for edge, due in zip(edges, wanted, strict=True)
        ]
        self._forced = [(at, number[ends[0]]) for at, ends in enumerate(readers) if len(ends) == 1]
        free = {at: edges[at] for at, ends in enumerate(readers) if len(ends) == 2}
        self._covering = self._backwards(free, neighbours_of(free.values()))
        skeleton = {name: graph.adjacent[name] & self.nodes for name in names}
        self._gathering = self._backwards(dict(enumerate(edges)), skeleton)
        self._prices = np.array([problem.price_shared(name) for name in names], np.float32)

    def left(self, others: Iterable[NodeSet], growing: NodeSet, later_rounds: int) -> Values:
        """By candidate and draw: what is left if it joins ``growing``. The last row adds nobody."""
        length = self._draws.length.T
        still_open = np.ones(length.shape, np.bool_)
        for nodes in (*self._pending, *others):
            held = self._held(nodes)
            still_open &= (held == 0) | (held == length)
        # An experiment orients an edge if it holds some of the interval, but not all of it.
        held = self._held(growing)
        without = (still_open & ((held == 0) | (held == length)))[:, None]
        differs = without ^ (still_open & (held + 1 == length))[:, None]
        is_open = without ^ (differs & self._joining)
        is_due = is_open
        if self._stand_ins.any():
            is_due = is_open.copy()
            is_due[self._stand_ins] &= is_open[self._blocked].any(axis=0)
        if not later_rounds:
            return np.asarray(is_due[self._wanted].sum(axis=0, dtype=np.float32))
        live = np.asarray(still_open.any(axis=1)).tolist()
        shares = self._cover_shares(is_due, live)
        if later_rounds == 1:
            return np.asarray(shares.sum(axis=0))
        pieces = np.stack([shares, shares / self._prices[:, None, None]], axis=1)
        for edge, node, earlier in self._gathering:
            if live[edge]:
                moved = pieces[node] * is_open[edge]
                pieces[node] -= moved
                pieces[earlier] += moved
        size = np.maximum(pieces[:, 1], 1)
        needed = 1 + later_rounds * (size ** (1 / later_rounds) - 1)
        return np.asarray((pieces[:, 0] * needed / size).sum(axis=0))

    def _cover_shares(self, is_due: Flags, live: Sequence[bool]) -> Values:
        """By node: its share in the price of a cover, exact on chordal links (Frank, 1975)."""
        prices = self._prices[:, None, None]
        unpaid = np.broadcast_to(prices, (len(prices), *is_due.shape[1:])).copy()
        for edge, node in self._forced:
            unpaid[node] *= ~is_due[edge]
        last = None
        for edge, node, earlier in self._covering:
            if live[edge]:
                if node != last:
                    np.maximum(unpaid[node], 0, out=unpaid[last := node])
                unpaid[earlier] -= unpaid[node] * is_due[edge]
        return np.asarray(prices - np.maximum(unpaid, 0))

    def _backwards(
        self, edges: Mapping[int, Edge], graph: Neighbours
    ) -> list[tuple[int, int, int]]:
        """Each (edge, later end, earlier end), from the end of the graph's search order."""
        place = {name: at for at, name in enumerate(search_order(graph))}
        ends = {at: sorted(edge, key=place.__getitem__) for at, edge in edges.items()}
        order = sorted(ends, key=lambda at: -place[ends[at][1]])
        return [(at, self._number[ends[at][1]], self._number[ends[at][0]]) for at in order]

    def _held(self, nodes: NodeSet) -> NDArray[np.int16]:
        """By edge and draw: how many of the nodes its interval holds."""
        held = np.zeros(self._draws.length.T.shape, np.int16)
        for node in nodes:
            held += self._holds(node)
        return held

    def _holds(self, node: str) -> Flags:
        if node not in self._holding:
            self._holding[node] = self._draws.holding(self._number[node]).T.copy()
        return self._holding[node]
