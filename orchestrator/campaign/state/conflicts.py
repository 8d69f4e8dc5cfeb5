"""Arcs that cannot stand beside what the campaign holds: the facts at odds, and the ways out."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass

from orchestrator.campaign.state.knowledge import Rows, directed, extend, graph_of
from orchestrator.campaign.state.provenance import Provenance, chain_to
from orchestrator.errors import ConflictError
from orchestrator.graphs.cycles import shortest_cycle
from orchestrator.graphs.edge_state import EdgeState
from orchestrator.graphs.pdag import Arc, edge_of
from orchestrator.graphs.repair.evidence import Reason
from orchestrator.remedies import Step
from orchestrator.storage.reader import Reader
from orchestrator.wording import arc_text, bulleted, listed, typed_pair

_FACTS_SHOWN = 8
_OVERRIDE = Step(
    "If the result is right, it outranks the graph: repeat the command with "
    '--override --reason "...". Add --dry-run to see first what that would change.'
)


@dataclass(frozen=True)
class Conflict:
    arc: Arc
    heading: str
    facts: list[str]
    ways_out: list[Step]

    def __str__(self) -> str:
        return bulleted(self.heading, self.facts, _FACTS_SHOWN)


def against_the_graph(reader: Reader | None, rows: Rows, arc: Arc) -> Conflict:
    """``rows`` hold the opposite of the arc."""
    chain = chain_to(rows, edge_of(*arc))
    heading = f"{arc_text(arc)} contradicts the graph. It cannot hold together with:"
    # A long chain is cut short, so its evidence goes first.
    return _conflict(reader, arc, heading, sorted(chain, key=lambda row: bool(row.premises)), True)


def against_firm_arcs(reader: Reader, arc: Arc, lost: list[EdgeState]) -> Conflict:
    heading = f"{arc_text(arc)} replaces a guess, but then these would have to be given up too:"
    return _conflict(reader, arc, heading, lost, True)


def among_measurements(
    reader: Reader, rows: Rows, standing: Collection[Arc], new: Iterable[Arc]
) -> list[Conflict]:
    """Loops of measured arcs, which no override settles."""
    conflicts = []
    fresh = set(new).difference(standing)
    while fresh and (cycle := shortest_cycle(sorted({*standing, *fresh}))):
        arc = min(fresh.intersection(cycle))
        fresh.remove(arc)
        if len(cycle) == 2:
            heading = (
                f"{arc_text(arc)} contradicts another measurement. If both are right, the two "
                "nodes regulate each other: feedback, which this method cannot represent."
            )
        else:
            heading = (
                f"{arc_text(arc)} closes a loop of measured arcs. If all are right, "
                "this is feedback, which this method cannot represent."
            )
        others = [
            directed(rows[edge_of(*other)], other, Reason("measured"))
            for other in cycle
            if other != arc
        ]
        conflict = _conflict(reader, arc, heading, others, False)
        conflict.ways_out.append(
            Step(
                "If the feedback is real, take one edge of the loop out of the campaign:",
                ("amend", "--drop-edge", typed_pair(arc), "--reason", "..."),
            )
        )
        conflicts.append(conflict)
    return conflicts


def _conflict(
    reader: Reader | None, arc: Arc, heading: str, facts: list[EdgeState], may_override: bool
) -> Conflict:
    provenance = Provenance(reader, facts)
    ways_out = []
    for row in facts[:_FACTS_SHOWN]:
        assert row.arc is not None
        pair, text = typed_pair(row.arc), f"If {arc_text(row.arc)} is wrong, withdraw it:"
        ways_out += [
            Step(text, ("retract", experiment, "--arc", pair, "--reason", "..."))
            for experiment in provenance.experiments(row.edge)
        ]
        if row.basis == "known" and reader:
            ways_out.append(Step(text, ("amend", "--drop-known", pair, "--reason", "...")))
    ways_out += [_OVERRIDE] if may_override else []
    return Conflict(arc, heading, [provenance.sentence(row) for row in facts], ways_out)


def ways_out_of(conflicts: Iterable[Conflict]) -> list[Step]:
    steps = dict.fromkeys(step for conflict in conflicts for step in conflict.ways_out)
    return sorted(steps, key=lambda step: step == _OVERRIDE)


def require_known_to_fit(
    reader: Reader | None, rows: Rows, known: Collection[Arc], *, may_repair: bool
) -> None:
    """Known arcs may replace guesses and, with repair, imported arcs; never measurements."""
    measured = [row.arc for row in rows.values() if row.arc and row.basis == "measured"]
    if cycle := shortest_cycle(sorted({*known, *measured})):
        loop = listed(
            f"{arc_text(arc)} ({'known' if arc in known else 'measured'})" for arc in cycle
        )
        raise ConflictError(
            f"{loop} form a feedback loop, which this method cannot represent. "
            "Leave out one of the known arcs, or retract a measurement that is wrong."
        )
    if may_repair:
        return
    trial = dict(rows)
    for arc in extend(trial, graph_of(rows.values()), sorted(known), Reason("known")):
        if not trial[edge_of(*arc)].assumed:
            raise ConflictError(
                f"The known arc {against_the_graph(reader, trial, arc)}",
                Step("Correct it, or add --repair to let it outrank the imported graph."),
            )
