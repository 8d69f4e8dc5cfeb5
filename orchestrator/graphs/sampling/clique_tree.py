"""The clique tree of a connected chordal graph on numbered nodes."""

from collections.abc import Iterator, Sequence

from orchestrator.graphs.bitsets import members
from orchestrator.graphs.chordal import search_order


class CliqueTree:
    """Maximal cliques, linked so that those holding any one node form a subtree.

    Clique 0 is the root, and a clique's number is higher than its parent's. Built by maximum
    cardinality search (Tarjan and Yannakakis, 1984).
    """

    def __init__(self, adjacent: Sequence[int]) -> None:
        self.cliques = [0]
        self.separators = [0]
        """What each clique shares with its parent."""
        self.links: list[list[tuple[int, int]]] = [[]]
        """For each clique, its neighbours in the tree and what it shares with them."""
        home = [0] * len(adjacent)
        visited = 0
        neighbours = {node: set(members(others)) for node, others in enumerate(adjacent)}
        for node in search_order(neighbours, highest_first=True):
            earlier = adjacent[node] & visited
            if earlier != self.cliques[-1]:
                parent = max(home[other] for other in members(earlier))
                self.links[parent].append((len(self.cliques), earlier))
                self.links.append([(parent, earlier)])
                self.separators.append(earlier)
                self.cliques.append(earlier)
            self.cliques[-1] |= 1 << node
            home[node] = len(self.cliques) - 1
            visited |= 1 << node

    def walk(self, start: int, base: int) -> Iterator[tuple[int, int, int]]:
        """The steps (from, to, separator) away from a clique, over separators larger than base."""
        waiting = [(start, start)]
        for previous, clique in waiting:
            for other, separator in self.links[clique]:
                if separator & base == base and separator != base and other != previous:
                    waiting.append((clique, other))
                    yield clique, other, separator
