"""From an imported graph, known arcs and measurements to one consistent graph with reasons."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain

from orchestrator.graphs.meek import close, learn, possible_premises
from orchestrator.graphs.mixed import MixedGraph
from orchestrator.graphs.pdag import Arc, Pdag
from orchestrator.graphs.repair.beliefs import Beliefs, pattern
from orchestrator.graphs.repair.ordering import Repair, smallest_repair
from orchestrator.graphs.repair.peeling import Claim, core_of
from orchestrator.graphs.repair.reasons import Contested, Grounds, Reason, reasons_for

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
    known: Iterable[Arc],
    measured: Iterable[Iterable[Arc]],
    doubted: frozenset[Arc] = frozenset(),
) -> Conclusions:
    """All that follows from the import and the evidence, with a repair where they disagree.

    Known and measured arcs must lie on the skeleton, and the measured ones must be acyclic. Their
    order and grouping make no difference. ``doubted`` are imported arcs that are only guesses.
    """
    beliefs = Beliefs(imported, known, doubted)
    results = set(chain.from_iterable(measured))
    repair, contested = _repair(beliefs, results)
    stated = (beliefs.imported | beliefs.guessed | beliefs.known) - repair.given_up
    # The rules assume that there is no collider but those they are shown, so these all go in first.
    stated.update(_collider_arcs(beliefs, repair))
    graph = beliefs.graph_with(stated)
    derived = close(graph, possible_premises(graph))
    derived |= learn(graph, sorted(results))
    colliders = sorted((c[1], c[0], c[2]) for c in repair.given_up if len(c) == 3)
    grounds = Grounds(beliefs, results, contested)
    return Conclusions(graph, reasons_for(graph, derived, grounds), tuple(colliders))


def _repair(beliefs: Beliefs, measured: set[Arc]) -> tuple[Repair, Contested]:
    """The repair of the nodes that cannot be peeled. The others can follow them at no cost."""
    claims = beliefs.claims(measured)
    if beliefs.two_headed:
        # These may collide for free, but a collider is a guess, so they first try to do without.
        colliding = {node: set(tails) for node, tails in claims.colliding.items()}
        for tail, head in beliefs.two_headed:
            colliding[head].remove(tail)
        claims = claims._replace(colliding=colliding)
    core = core_of(claims)
    if not core:
        return Repair([], frozenset(), frozenset()), Contested()
    part, certain = beliefs.within(core), set(filter(core.issuperset, measured))
    repair, contested = smallest_repair(part.claims(certain), certain, part.price)
    return repair, Contested(contested, frozenset(chain(*repair.inexact)))


def _collider_arcs(beliefs: Beliefs, repair: Repair) -> Iterator[Arc]:
    """The arcs of the colliders that the repair adds, and of those at two-headed edges."""
    colliders: list[Claim] = [claim for claim in repair.given_up if len(claim) == 3]
    place = {node: index for index, node in enumerate(repair.order)}

    def is_arc(cause: str, effect: str) -> bool:
        return cause in place and effect in place and place[cause] < place[effect]

    for a, middle in beliefs.two_headed:
        if is_arc(a, middle):
            apart = beliefs.colliding[middle] - beliefs.adjacent[a] - {a}
            colliders += [(middle, a, b) for b in apart if is_arc(b, middle)]
    return ((end, middle) for middle, *ends in colliders for end in ends)
