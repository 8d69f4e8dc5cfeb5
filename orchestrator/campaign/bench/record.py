"""Taking results in: all of them, or none."""

from dataclasses import dataclass, field
from decimal import Decimal

from orchestrator.campaign.bench.charging import charge
from orchestrator.campaign.bench.entries import Faults, Results
from orchestrator.campaign.bench.screening import Sieve, Sifted
from orchestrator.campaign.state.conflicts import ways_out_of
from orchestrator.campaign.state.draft import Draft
from orchestrator.campaign.state.graph_change import GraphChange
from orchestrator.campaign.state.learning import absorb
from orchestrator.campaign.state.outcome import PendingWatch
from orchestrator.campaign.state.status import Status, status_of
from orchestrator.formats.money import format_money
from orchestrator.formats.source import Source
from orchestrator.graphs.pdag import Arc, Edge
from orchestrator.storage.records import ExperimentRow, ReadoutRow
from orchestrator.wording import arc_text, counted, edge_text, listed


@dataclass(frozen=True)
class Recorded:
    stored: bool
    """False if there was nothing new."""
    ids: list[str]
    oriented: list[Arc]
    """All new arcs: measured, derived or turned."""
    measured: list[Arc]
    derived: list[Arc]
    confirmed: list[Arc]
    """Measured arcs that the graph already had."""
    unclear: list[Edge]
    failed: list[str]
    notes: list[str]
    repeated: int
    """How many of the results had been recorded before."""
    charged: Decimal
    change: GraphChange
    unneeded: list[str]
    """Pending experiments that can no longer bring a target closer."""
    affected: list[str]
    """Pending experiments that have gained read-outs."""
    warnings: list[str]
    status: Status


@dataclass
class Intake:
    """One command's results on their way into one event."""

    draft: Draft
    faults: Faults
    sheet: Source | None = None
    warnings: list[str] = field(default_factory=list)

    def record(self, entries: list[Results], *, override: bool, reason: str) -> Recorded:
        draft, writer = self.draft, self.draft.writer
        spent_before = writer.spent()
        sieve = Sieve(writer, self.faults, self.warnings)
        all_sifted = [sieve.sift(results) for results in entries]
        fresh = [seen for sifted in all_sifted for seen in sifted.fresh]
        arcs = sorted({seen.arc for seen in fresh if seen.arc and seen.edge in sieve.rows})
        change = absorb(draft, arcs, sieve.rows, override=override)
        if not isinstance(change, GraphChange):
            for conflict in change:
                for row in {seen.row for seen in fresh if seen.arc == conflict.arc}:
                    self.faults.add(row, str(conflict))
            self.faults.offer(ways_out_of(change))
        self.faults.refuse_if_any()
        assert isinstance(change, GraphChange)
        watch = PendingWatch(writer) if change.reopened or change.assumed else None

        accounts, failed = {}, []
        for sifted in all_sifted:
            name, after = sifted.results.name, self._enter(sifted)
            failed += [name] if after.state == "failed" != sifted.results.experiment.state else []
            if account := _account(sifted, after):
                accounts[name] = account
                draft.mention(after)
        unclear = sorted({seen.edge for seen in fresh if not seen.arc})
        new_arcs = {*change.oriented, *change.turned}
        derived = sorted(new_arcs.difference(arcs))
        notes = [
            f"{sifted.results.name}: {note}"
            for sifted in all_sifted
            for note in dict.fromkeys(sifted.notes)
        ]
        if accounts:
            if self.sheet:
                draft.keep(self.sheet)
            draft.nodes |= change.nodes() | {end for seen in fresh for end in seen.edge}
            overrode = override and bool(change.turned or change.reopened or change.colliders)
            draft.commit(
                "overridden" if overrode else "recorded",
                _summary(accounts, derived, change),
                reason,
                measured=arcs,
                unclear=unclear,
                failed=failed,
                notes=notes,
                **vars(change),
            )
        status = status_of(writer)
        return Recorded(
            stored=bool(accounts),
            ids=list(accounts) or [results.name for results in entries],
            oriented=sorted(new_arcs),
            measured=[arc for arc in arcs if arc in new_arcs],
            derived=derived,
            confirmed=[arc for arc in arcs if arc not in new_arcs],
            unclear=unclear,
            failed=failed,
            notes=notes,
            repeated=sum(sifted.repeated for sifted in all_sifted),
            charged=status.budget.spent - spent_before,
            change=change,
            unneeded=[experiment.id for experiment in status.experiments if not experiment.needed],
            affected=watch.gained_readouts(status) if watch else [],
            warnings=self.warnings,
            status=status,
        )

    def _enter(self, sifted: Sifted) -> ExperimentRow:
        results = sifted.results
        self.draft.changes.put(*sifted.renoted)
        for edge, arc, _ in sifted.fresh:
            readout = ReadoutRow(
                results.experiment.number,
                *edge,
                "arc" if arc else "unclear",
                arc[0] if arc else None,
                self.draft.number,
                results.notes.get(edge, ""),
            )
            self.draft.changes.put(readout)
        return charge(self.draft, sifted, self.warnings)


def _account(sifted: Sifted, after: ExperimentRow) -> str:
    """What is new about the experiment, in a few words; empty if nothing is."""
    before = sifted.results.experiment
    arcs = sorted({seen.arc for seen in sifted.fresh if seen.arc})
    unclear = sorted({seen.edge for seen in sifted.fresh if not seen.arc})
    was_run = after.state != before.state or sifted.results.unproposed
    parts = []
    if arcs:
        parts.append(f"measured {listed(map(arc_text, arcs), 4)}")
    if unclear:
        parts.append(f"unclear {listed(map(edge_text, unclear), 3)}")
    if was_run and not parts:
        parts.append("failed" if after.state == "failed" else "run, with no read-out yet")
    if after.cost != before.cost:
        parts.append(f"cost {format_money(after.cost)}")
    if sifted.notes:
        quoted = (f'"{note}"' for note in dict.fromkeys(sifted.notes))
        parts.append(f"noted {listed(quoted, 5)}")
    return "; ".join(parts)


def _summary(accounts: dict[str, str], derived: list[Arc], change: GraphChange) -> str:
    sentences = [f"{name}: {account}." for name, account in accounts.items()]
    if len(sentences) > 12:
        sentences[12:] = [f"And {counted(len(sentences) - 12, 'more experiment')}."]
    if derived:
        sentences.append(f"{counted(len(derived), 'more arc')} followed.")
    if change.turned:
        sentences.append(f"Turned {listed(map(arc_text, change.turned), 3)}.")
    if change.reopened:
        sentences.append(f"Reopened {listed(map(edge_text, change.reopened), 3)}.")
    return " ".join(sentences)
