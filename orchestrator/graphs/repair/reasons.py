"""Why each arc is there, and whether it is a finding or rests on a guess."""

from collections.abc import Iterable, Sequence
from typing import Literal, NamedTuple

from orchestrator.graphs.essential import causal_order
from orchestrator.graphs.meek import Derivation, close
from orchestrator.graphs.pdag import Arc
from orchestrator.graphs.repair.beliefs import Beliefs
from orchestrator.graphs.repair.fold import Dispute
from orchestrator.graphs.repair.peeling import non_collider


class Reason(NamedTuple):
    """The ground for an arc. ``rule`` and ``premises`` are set if it is derived.

    An arc is ``assumed`` if it is guessed, imported but given up by an equally small repair, or
    derived from an assumed premise.
    """

    basis: Literal["imported", "known", "measured", "derived", "guessed"]
    rule: int | None = None
    premises: tuple[Arc, ...] = ()
    assumed: bool = False


_IMPORTED, _KNOWN, _MEASURED = Reason("imported"), Reason("known"), Reason("measured")
_GUESSED, _KEPT_BY_CHANCE = Reason("guessed", assumed=True), Reason("imported", assumed=True)


class Argument:
    """A graph built up from its skeleton, with a reason for each arc.

    It starts with the findings: the measurements, the uncontested arcs, and what the rules draw
    from them through uncontested non-colliders. All that holds in every smallest repair.
    """

    def __init__(
        self,
        beliefs: Beliefs,
        measured: Sequence[Sequence[Arc]],
        contested: Dispute,
    ) -> None:
        self._beliefs = beliefs
        self._contested = contested
        self.graph = beliefs.skeleton()
        self.reasons: dict[Arc, Reason] = {}
        for arcs, reason in ((beliefs.imported, _IMPORTED), (beliefs.known, _KNOWN)):
            self._state(sorted(arc for arc in arcs if arc not in contested), reason)
        self._derive(self.graph.arcs(), assumed=False)
        for batch in measured:
            self._derive(self._state(batch, _MEASURED), assumed=False)

    def extend(self, chosen: Iterable[Arc]) -> None:
        """Account for the arcs that a repair kept or chose, and for all that follows from them."""
        beliefs, repaired = self._beliefs, self.graph.copy()
        for arc in chosen:
            if repaired.is_open(*arc):
                repaired.orient(*arc)
        close(repaired, repaired.arcs())
        for arcs, reason in ((beliefs.imported, _IMPORTED), (beliefs.known, _KNOWN)):
            kept = (arc for arc in arcs if arc in self._contested and repaired.has_arc(*arc))
            for arc in sorted(kept):
                if reason == _IMPORTED and arc not in self.reasons:
                    # To keep this one and give up a rival was a pick too.
                    self._state([arc], _KEPT_BY_CHANCE)
                elif self.reasons.get(arc) not in (_MEASURED, _KNOWN):
                    self._state([arc], reason)
        self._guess(sorted(arc for arc in beliefs.doubted if repaired.has_arc(*arc)))
        # In this order premises tend to come before what they imply, so few arcs are guesses.
        position = {node: index for index, node in enumerate(causal_order(repaired) or ())}
        for effect in position:
            causes = repaired.parents[effect] & self.graph.undirected[effect]
            for cause in sorted(causes, key=position.__getitem__, reverse=True):
                self._guess([(cause, effect)])

    def _guess(self, arcs: list[Arc]) -> None:
        unexplained = [arc for arc in arcs if arc not in self.reasons]
        self._derive(self._state(unexplained, _GUESSED), assumed=True)

    def _state(self, arcs: Iterable[Arc], reason: Reason) -> list[Arc]:
        """Give the arcs this reason, and return those that were open."""
        new_arcs = []
        for arc in arcs:
            self.reasons[arc] = reason
            if self.graph.is_open(*arc):
                self.graph.orient(*arc)
                new_arcs.append(arc)
        return new_arcs

    def _derive(self, new_arcs: list[Arc], assumed: bool) -> None:
        for arc, (rule, premises) in close(self.graph, new_arcs, self._is_sound).items():
            self.reasons[arc] = Reason("derived", rule, premises, assumed)

    def _is_sound(self, arc: Arc, derivation: Derivation) -> bool:
        """Whether this use of a rule relies on nothing that is in dispute."""
        rule, premises = derivation
        # The file marks this arc as a guess although its other arcs imply it: only news can help.
        if arc in self._beliefs.doubted and _MEASURED not in map(self.reasons.get, premises):
            return False
        # An imported arc turns for certain only if measured arcs alone would close a loop with it.
        if arc[::-1] in self._beliefs.imported:
            return rule == 2 and all(self.reasons.get(premise) == _MEASURED for premise in premises)
        if rule == 2:
            return True
        middle, one_end = arc[0], premises[0][0]
        other_end = premises[1][0] if rule == 3 else arc[1]
        colliding = self._beliefs.colliding[middle]
        if one_end in colliding and other_end in colliding:
            return False
        return non_collider(one_end, middle, other_end) not in self._contested
