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

# An edge is covered if only its own ends orient it. One node mostly cuts one or two such edges.
_NODES_PER_COVERED_EDGE = 0.6


class Outcomes:
    """Estimates for a batch as it is, and with each candidate added, all at once.

    With no later round, what is left is the number of links still open. With one, it is the price
    of a cover of them. With more, it is an estimate below that.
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
        self._covered = (self._draws.length.T == 2) * np.float32(_NODES_PER_COVERED_EDGE)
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
        self._low_price = sorted(map(problem.price_shared, candidates))[len(candidates) // 10]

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
        is_open[:, [at for at, name in enumerate(self.candidates) if name in growing]] = without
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
        return self._searching(shares, is_open, is_due, live, later_rounds)

    def _searching(
        self, shares: Values, is_open: Flags, is_due: Flags, live: Sequence[bool], rounds: int
    ) -> Values:
        """The price of finishing each open piece in two rounds or more, summed.

        A piece has a cover of w nodes, and needs v nodes for its covered links, which no rule
        orients. It is taken to need v (1 + m ((w/v)^(1/m) - 1)) nodes in m rounds, as if v searches
        each narrowed it by one factor a round. Only their last round has no choice of cheap nodes.
        """
        prices = self._prices
        sums = np.zeros((len(prices), 4, *shares.shape[1:]), np.float32)
        sums[:, 0], sums[:, 1] = shares, shares / prices[:, None, None]
        # Each node hands its sums to an earlier neighbour, so a piece's first node collects them.
        for edge, node, earlier in self._gathering:
            if live[edge]:
                sums[node, 2] += (covered := self._covered[edge] * is_due[edge])
                sums[node, 3] += covered * min(prices[node], prices[earlier])
                moved = sums[node] * is_open[edge]
                sums[node] -= moved
                sums[earlier] += moved
        cover_price, cover_size, covered, covered_price = sums.swapaxes(0, 1)
        size = np.maximum(cover_size, 1)
        searches = np.clip(covered, 1, size)
        needed = searches * (1 + rounds * ((size / searches) ** (1 / rounds) - 1))
        cheap = np.minimum(cover_price / size, self._low_price)
        price = cheap + (cover_price / size - cheap) / rounds
        estimate = covered_price + price * (needed - np.minimum(covered, searches))
        return np.asarray(np.minimum(estimate, cover_price).sum(axis=0))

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
        for node in nodes & self.nodes:
            held += self._holds(node)
        return held

    def _holds(self, node: str) -> Flags:
        if node not in self._holding:
            self._holding[node] = self._draws.holding(self._number[node]).T.copy()
        return self._holding[node]
