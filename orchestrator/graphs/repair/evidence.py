"""From an imported graph, known arcs and measurements to one consistent graph with reasons."""

from collections.abc import Sequence
from dataclasses import dataclass

from orchestrator.graphs.mixed import MixedGraph
from orchestrator.graphs.pdag import Arc, Pdag
from orchestrator.graphs.repair.beliefs import Beliefs
from orchestrator.graphs.repair.fold import Dispute, Fold
from orchestrator.graphs.repair.pattern import pattern
from orchestrator.graphs.repair.peeling import Peeling
from orchestrator.graphs.repair.reasons import Argument, Reason

__all__ = ["Conclusions", "Reason", "conclude", "pattern"]


@dataclass(frozen=True)
class Conclusions:
    """A consistent graph, closed under Meek's rules, with a reason for every arc.

    ``new_colliders`` lists as ``(a, c, b)`` each a → c ← b that the import does not have.
    """

    graph: Pdag
    reasons: dict[Arc, Reason]
    new_colliders: tuple[tuple[str, str, str], ...]


def conclude(
    imported: MixedGraph,
    known: Sequence[Arc],
    measured: Sequence[Sequence[Arc]],
    doubted: frozenset[Arc] = frozenset(),
) -> Conclusions:
    """Fold batches of measurements, oldest first, into the import; repair where they disagree.

    Known and measured arcs must lie on the skeleton, and the measured ones must be acyclic.
    ``doubted`` are imported arcs that are only guesses. A batch that agrees with the graph so far
    changes it just as ``meek.learn`` does, though it may also make assumed arcs firm.
    """
    beliefs = Beliefs(imported, known, doubted)
    core = _core(beliefs, measured)
    if not core and not beliefs.doubted:
        argument = Argument(beliefs, measured, Dispute())
        return Conclusions(argument.graph, argument.reasons, ())
    fold = Fold(beliefs.within(core))
    for batch in measured:
        fold.add([arc for arc in batch if core.issuperset(arc)])
    argument = Argument(beliefs, measured, fold.dispute())
    doubted_outside = [arc for arc in beliefs.doubted if not core.issuperset(arc)]
    argument.extend(fold.graph.arcs() + doubted_outside)
    colliders = sorted((c[1], c[0], c[2]) for c in fold.given_up if len(c) == 3)
    return Conclusions(argument.graph, argument.reasons, tuple(colliders))


def _core(beliefs: Beliefs, measured: Sequence[Sequence[Arc]]) -> set[str]:
    """The nodes that a repair can concern; all others can follow them at no cost."""
    if beliefs.feedback or beliefs.graph.bidirected:
        # These may collide or not at no cost, so the choice must be carried from batch to batch.
        return set(beliefs.adjacent)
    claims = beliefs.claims(arc for batch in measured for arc in batch)
    return set(Peeling(claims, claims.adjacent).left)
