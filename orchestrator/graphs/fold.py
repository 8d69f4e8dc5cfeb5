"""Measurements applied batch by batch, with a repair whenever one disagrees."""

from collections.abc import Iterable, Sequence
from functools import partial

from orchestrator.graphs.beliefs import Beliefs
from orchestrator.graphs.essential import essential_graph
from orchestrator.graphs.meek import learn
from orchestrator.graphs.pdag import Arc, Pdag
from orchestrator.graphs.peeling import Claim
from orchestrator.graphs.repair import Repair, repair


class Fold:
    """The graph after each batch in turn, and the repair that it stems from."""

    def __init__(self, beliefs: Beliefs) -> None:
        self.beliefs = beliefs
        self.measured: set[Arc] = set()
        self.repair = Repair({}, frozenset(), frozenset(), frozenset())
        self.guesses: list[Arc] = []
        self._rebuild()

    def add(self, batch: Sequence[Arc]) -> None:
        self.measured.update(batch)
        if not self._learn(batch):
            self._rebuild()

    def contested(self) -> frozenset[Claim]:
        """The claims in dispute, given all measurements: one that agrees rules out rivals too."""
        contested = self.repair.contested
        if contested and len(self.measured) > self.measured_at_repair:
            contested = self._repair_again().contested
        return contested | self.repair.given_up

    def _learn(self, arcs: Iterable[Arc]) -> bool:
        """Learn the arcs that the graph allows, and tell whether it allowed all."""
        agrees = True
        for arc in arcs:
            # Singly, because only in a closed graph can each open edge go either way.
            learn(self.graph, [arc])
            agrees = agrees and self.graph.has_arc(*arc)
        return agrees

    def _repair_again(self) -> Repair:
        """Repair for all measurements so far, staying close to the last repair."""
        last = self.repair
        # Solving a spot afresh without proof could reshuffle it, however far from the news.
        forgone = (last.given_up & last.unproven) - self.measured
        claims = self.beliefs.claims([*self.measured, *self.guesses])
        price = partial(self.beliefs.price, given_up=last.given_up)
        new = repair(claims, self.measured, price, forgone)
        return new._replace(
            contested=new.contested | last.unproven, unproven=new.unproven | last.unproven
        )

    def _rebuild(self) -> None:
        beliefs = self.beliefs
        self.repair = self._repair_again()
        self.measured_at_repair = len(self.measured)
        position = self.repair.position
        dag = Pdag(
            position,
            ((a, b) for a in position for b in beliefs.adjacent[a] if position[a] < position[b]),
        )
        self.graph = essential_graph(dag)
        stated = beliefs.imported | beliefs.doubted | beliefs.known | self.measured
        self.guesses = [arc for arc in self.graph.arcs() if arc not in stated]
        learn(self.graph, (arc for arc in stated if dag.has_arc(*arc)))
