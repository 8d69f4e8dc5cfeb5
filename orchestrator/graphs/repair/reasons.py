"""Why each arc is there, and whether it is a finding or rests on a guess.

Findings are the measured arcs, the uncontested known and imported arcs, and all that follows from
those by uses of a rule that rely on no contested claim. They hold in every smallest repair, so
they do not depend on which of those was picked. Every other arc is assumed.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from graphlib import TopologicalSorter
from typing import Literal, NamedTuple

from orchestrator.graphs.cycles import shortest_path
from orchestrator.graphs.meek import Derivation, derivations_of
from orchestrator.graphs.pdag import Arc, Pdag
from orchestrator.graphs.repair.beliefs import Beliefs
from orchestrator.graphs.repair.peeling import Claim, non_collider


class Reason(NamedTuple):
    """The ground for an arc. ``rule`` and ``premises`` are set if it is derived.

    The premises of rule 2 are a path from the cause to the effect, which after a repair may be of
    any length. An arc is ``assumed`` if it is guessed, imported or known but given up by an
    equally small repair, or derived from an assumed premise.
    """

    basis: Literal["imported", "known", "measured", "derived", "guessed", "weighed"]
    rule: int | None = None
    premises: tuple[Arc, ...] = ()
    assumed: bool = False


_GUESSED = Reason("guessed", assumed=True)


@dataclass(frozen=True)
class Contested:
    """The claims that some smallest repair gives up.

    Among the ``inexact`` nodes, where the search was cut short, every claim counts as contested.
    """

    claims: frozenset[Claim] = frozenset()
    inexact: frozenset[str] = frozenset()

    def __contains__(self, claim: Claim) -> bool:
        return claim in self.claims or self.inexact.issuperset(claim)

    def among(self, arcs: set[Arc]) -> set[Arc]:
        if self.inexact:
            return set(filter(self.__contains__, arcs))
        return arcs.intersection(self.claims)


class Grounds(NamedTuple):
    """All that an arc can rest on."""

    beliefs: Beliefs
    measured: set[Arc]
    contested: Contested

    def allow(self, arc: Arc, derivation: Derivation) -> bool:
        """Whether this use of a rule is as sure as its premises are."""
        beliefs, (rule, premises) = self.beliefs, derivation
        # Only measurements overturn an imported arc for certain, by closing a loop with it.
        if arc[::-1] in beliefs.imported:
            return rule == 2 and self.measured.issuperset(premises)
        # The file calls this arc a guess in spite of its other arcs, so it takes a new result.
        if arc in beliefs.guessed and self.measured.isdisjoint(premises):
            return False
        if rule == 2:
            return True
        middle, one_end = arc[0], premises[0][0]
        other_end = premises[1][0] if rule == 3 else arc[1]
        colliding = beliefs.colliding[middle]
        if one_end in colliding and other_end in colliding:
            return False
        return non_collider(one_end, middle, other_end) not in self.contested


def reasons_for(
    graph: Pdag, derived: Mapping[Arc, Derivation], grounds: Grounds
) -> dict[Arc, Reason]:
    """A reason for each arc of a repaired graph. ``derived`` is how closing it went, in order."""
    reasons, contested = _stated(graph, grounds)
    for arc, derivation in derived.items():
        follows = all(premise in reasons for premise in derivation.premises)
        if follows and arc not in reasons and grounds.allow(arc, derivation):
            reasons[arc] = Reason("derived", *derivation)
    if len(reasons) < sum(map(len, graph.parents.values())):
        arcs = ((a, b) for b, causes in graph.parents.items() for a in causes)
        rest = _premises_first([arc for arc in arcs if arc not in reasons])
        _add_findings(reasons, rest, graph, grounds)
        for arc, reason in contested.items():
            reasons[arc] = reason._replace(assumed=arc not in reasons)
        _add_assumed(reasons, rest, graph, grounds)
    else:
        reasons |= contested
    return reasons


def _stated(graph: Pdag, grounds: Grounds) -> tuple[dict[Arc, Reason], dict[Arc, Reason]]:
    """The imported, known and measured arcs of the graph: the findings, and the contested ones."""
    beliefs, measured, contested = grounds
    imported, known = contested.among(beliefs.imported), contested.among(beliefs.known)
    if known:
        # A known arc gives way only in a loop of known and measured arcs, whatever the search did.
        effects = Pdag(arcs=beliefs.known | measured).children
        known = {(a, b) for a, b in known if graph.has_arc(b, a) or shortest_path(effects, b, a)}
    findings = dict.fromkeys(beliefs.imported - imported - known, Reason("imported"))
    findings |= dict.fromkeys(beliefs.known - known, Reason("known"))
    findings |= dict.fromkeys(measured, Reason("measured"))
    kept = {
        arc: Reason("known" if arc in known else "imported")
        for arc in imported | known
        if arc not in findings and graph.has_arc(*arc)
    }
    return findings, kept


def _premises_first(arcs: list[Arc]) -> list[Arc]:
    """The arcs in an order in which premises mostly come before what they imply."""
    sorter: TopologicalSorter[str] = TopologicalSorter()
    for cause, effect in sorted(arcs):
        sorter.add(effect, cause)
    place = {node: index for index, node in enumerate(sorter.static_order())}
    return sorted(arcs, key=lambda arc: (place[arc[1]], -place[arc[0]]))


def _add_findings(
    reasons: dict[Arc, Reason], arcs: list[Arc], graph: Pdag, grounds: Grounds
) -> None:
    """Try every way to derive these arcs from findings, until no more of them follow."""
    beliefs, measured = grounds.beliefs, Pdag(arcs=grounds.measured).parents
    found: dict[str, set[str]] = {node: set() for node in graph.parents}
    for cause, effect in reasons:
        found[effect].add(cause)

    def by_path(arc: Arc) -> Derivation | None:
        needs_results = arc[::-1] in beliefs.imported or arc in beliefs.guessed
        backwards = shortest_path(measured if needs_results else found, arc[1], arc[0])
        return Derivation(2, tuple((b, a) for a, b in reversed(backwards))) if backwards else None

    count = -1
    while count < len(reasons):
        count = len(reasons)
        for arc in (arc for arc in arcs if arc not in reasons):
            if derivation := _derivation(arc, reasons, graph, grounds) or by_path(arc):
                reasons[arc] = Reason("derived", *derivation)
                found[arc[1]].add(arc[0])


def _add_assumed(
    reasons: dict[Arc, Reason], arcs: Iterable[Arc], graph: Pdag, grounds: Grounds
) -> None:
    """Each arc still without a reason follows from an assumed arc, or is a guess itself."""
    for arc in arcs:
        if arc not in reasons:
            found = arc not in grounds.beliefs.guessed and _derivation(arc, reasons, graph, grounds)
            reasons[arc] = Reason("derived", *found, assumed=True) if found else _GUESSED


def _derivation(
    arc: Arc, reasons: Mapping[Arc, Reason], graph: Pdag, grounds: Grounds
) -> Derivation | None:
    for derivation in derivations_of(graph, *arc):
        explained = all(premise in reasons for premise in derivation.premises)
        if explained and grounds.allow(arc, derivation):
            return derivation
    return None
