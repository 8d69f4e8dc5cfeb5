"""Measurements applied batch by batch, with a repair whenever one disagrees."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import chain

from orchestrator.graphs.essential import essential_graph
from orchestrator.graphs.meek import learn
from orchestrator.graphs.pdag import Arc, Pdag
from orchestrator.graphs.repair.beliefs import Beliefs
from orchestrator.graphs.repair.ordering import RepairSearch
from orchestrator.graphs.repair.peeling import Claim


@dataclass(frozen=True)
class Dispute:
    """The claims that a repair no larger than the chosen one may give up.

    Where the search gave no proof, that is every claim within the ``region``.
    """

    claims: frozenset[Claim] = frozenset()
    region: frozenset[str] = frozenset()

    def __contains__(self, claim: Claim) -> bool:
        return claim in self.claims or self.region.issuperset(claim)


class Fold:
    """The consistent, closed ``graph`` after each batch in turn, and the claims ``given_up``."""

    def __init__(self, beliefs: Beliefs) -> None:
        self._beliefs = beliefs
        self._measured: set[Arc] = set()
        self._unproven: frozenset[Claim] = frozenset()
        self.given_up: frozenset[Claim] = frozenset()
        self._repair(unstated=())

    def add(self, batch: Sequence[Arc]) -> None:
        self._measured.update(batch)
        for arc in batch:
            # Singly, because only in a closed graph can each open edge go either way.
            learn(self.graph, [arc])
            if not self.graph.has_arc(*arc):
                self._repair(self._unstated)
                return

    def dispute(self) -> Dispute:
        """What is in dispute now: a measurement that agrees still rules out rival repairs."""
        if not self.given_up:
            return Dispute()
        search = self._search(unstated=())
        region = frozenset(chain(*self._unproven, *search.best.unproven))
        return Dispute(search.contested() | self.given_up, region)

    def _search(self, unstated: Iterable[Arc]) -> RepairSearch:
        # Solving an unproven spot afresh could reshuffle it, however far it is from the news.
        forgone = (self.given_up & self._unproven) - self._measured
        claims = self._beliefs.claims([*self._measured, *unstated])
        price = partial(self._beliefs.price, given_up=self.given_up)
        return RepairSearch(claims, self._measured, price, forgone)

    def _repair(self, unstated: Iterable[Arc]) -> None:
        """Start again from the beliefs, keeping the last repair's ``unstated`` arcs if free."""
        beliefs = self._beliefs
        order, self.given_up, unproven = self._search(unstated).best
        self._unproven |= unproven
        place = {node: index for index, node in enumerate(order)}
        dag = Pdag(
            order, ((a, b) for a in order for b in beliefs.adjacent[a] if place[a] < place[b])
        )
        self.graph = essential_graph(dag)
        stated = beliefs.imported | beliefs.doubted | beliefs.known | self._measured
        self._unstated: list[Arc] = [arc for arc in self.graph.arcs() if arc not in stated]
        learn(self.graph, (arc for arc in stated if dag.has_arc(*arc)))
