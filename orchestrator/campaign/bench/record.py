"""Taking results in: all of them, or none."""

from dataclasses import dataclass, field
from decimal import Decimal
from typing import TYPE_CHECKING

from orchestrator.campaign.bench.charging import charge
from orchestrator.campaign.bench.entries import Entry, Remarks
from orchestrator.campaign.bench.observations import cautions, is_distant, with_controls_marked
from orchestrator.campaign.bench.screening import Screened, Screening
from orchestrator.campaign.evidence.inference import ContradictionError
from orchestrator.campaign.evidence.knowledge import Knowledge, Outside, Result
from orchestrator.campaign.evidence.models import model_of
from orchestrator.campaign.naming import experiment_id
from orchestrator.campaign.progress.conflicts import Conflicts
from orchestrator.campaign.progress.learnt import lost_trust
from orchestrator.campaign.progress.outcome import GraphChange, PendingWatch, compare, status_given
from orchestrator.campaign.progress.provenance import newly_against
from orchestrator.campaign.progress.status import Status
from orchestrator.campaign.state.draft import Draft
from orchestrator.campaign.state.store import Stored, observing, save
from orchestrator.formats.money import format_money
from orchestrator.formats.source import Source
from orchestrator.graphs.pdag import Arc, Edge, edge_of
from orchestrator.storage.records import BackgroundRow, ExperimentRow, ObservationRow
from orchestrator.wording import arc_text, counted, cut_short, edge_text, listed, seen_text

if TYPE_CHECKING:
    from orchestrator.formats.measurements import Calls


@dataclass(frozen=True)
class Recorded:
    stored: bool
    """False in a dry run, and if there was nothing new."""
    new: bool
    """Whether there was anything new."""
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
    from_no_change: list[Arc]
    """Those of the measured and confirmed arcs for which these results hold no response."""
    ambiguous: list[Edge]
    """Responses that could come from another perturbed node, and so give no arc."""
    undecided: list[Edge]
    """Edges with a clear new result that still have no direction."""
    observed: list[tuple[str, str]]
    """What the nodes did that are no neighbours of those perturbed."""
    probabilities: list[tuple[Arc, float]]
    """Under confidence, the likelier direction of each edge that was read out or now counts."""
    calls: "Calls | None"
    """From a table that gave one experiment."""
    calls_of: "dict[str, Calls]"
    """From a table that gave several, by their ids."""


@dataclass
class Intake:
    """One command's results, with the files that they came from."""

    entries: list[Entry]
    remarks: Remarks
    sources: list[Source] = field(default_factory=list)
    details: dict[str, object] = field(default_factory=dict)
    """What else the event keeps."""


class _News:
    """What the fresh results came to."""

    def __init__(self, fresh: list[Result], after: Knowledge, change: GraphChange) -> None:
        self.read = sorted({arc for r in fresh if (arc := r.arc) and r.edge in after.edges})
        now = {arc: after.edges[edge_of(*arc)].arc for arc in self.read}
        backing = model_of(after).backing
        self.holding = {
            arc
            for r in fresh
            if (arc := r.arc) and now.get(arc) == arc and r in backing(after.edges[r.edge])
        }
        self.undecided = sorted({edge_of(*arc) for arc in self.read if now[arc] is None})
        self.quiet = sorted(now.keys() - {result.arc for result in fresh if result.moved})
        self.unclear = sorted({result.edge for result in fresh if result.seen == "unclear"})
        self.ambiguous = sorted({result.edge for result in fresh if result.held == "ambiguous"})
        self.new_arcs = {*change.oriented, *change.turned}
        self.derived = sorted(self.new_arcs.difference(self.read))
        moved = (*self.new_arcs, *change.reopened) if after.beliefs else ()
        touched = {result.edge for result in fresh}.union(edge_of(*arc) for arc in moved)
        self.probabilities = [after.likelier(e) for e in sorted(touched & after.beliefs.keys())]


def record(draft: Draft, intake: Intake, override: bool, reason: str, dry_run: bool) -> Recorded:
    writer, remarks, spent_before = draft.writer, intake.remarks, draft.writer.spent()
    stored = Stored(writer, (node for entry in intake.entries for node in entry.experiment.nodes))
    screened = [Screening(draft, stored.part, e, remarks, override).run() for e in intake.entries]
    before = stored.whole if any(_distant(stored.part, each) for each in screened) else stored.part
    after = _learnt(draft, before, screened, remarks)
    fresh = [after.results[r.experiment, r.edge] for s in screened for r in s.results.values()]
    change = compare(before, after, stored)
    watch = PendingWatch(writer, before) if change.reopened or change.assumed else None
    accounts, failed = _enter(draft, screened, after, remarks)
    save(draft, before, after, stored.settings)

    news, lost = _News(fresh, after, change), lost_trust(before, after)
    notes = [f"{s.entry.name}: {note}" for s in screened for note in dict.fromkeys(s.notes)]
    if accounts:
        for source in intake.sources:
            draft.keep(source)
        # Of a table, which can hold a genome, the event keeps the calls instead.
        typed = [row for s in screened for row in s.observations.values() if not row.figures]
        draft.nodes |= change.nodes().union(*(r.edge for r in fresh), (row.node for row in typed))
        draft.commit(
            "overridden" if override and model_of(after).gave_way(before) else "recorded",
            " ".join([_summary(accounts, news.derived, change), *lost]),
            reason,
            measured=news.read,
            from_no_change=news.quiet,
            observations=[(experiment_id(row.experiment), row.node, row.seen) for row in typed],
            unclear=news.unclear,
            failed=failed,
            notes=notes,
            **intake.details,
            **vars(change),
        )
    status = status_given(writer, after)
    if seen := {s.entry.experiment: s.observations.values() for s in screened if s.observations}:
        remarks.warnings += cautions(after, seen, status.calibration)
    remarks.warnings += newly_against(before, after) + lost + _taken_on_word(after, fresh)
    calls = {entry.name: entry.calls for entry in intake.entries if entry.calls}
    return Recorded(
        stored=bool(accounts) and not dry_run,
        new=bool(accounts),
        ids=list(accounts) or [entry.name for entry in intake.entries],
        oriented=sorted(news.new_arcs),
        measured=sorted(news.holding & news.new_arcs),
        derived=news.derived,
        confirmed=sorted(news.holding - news.new_arcs),
        unclear=news.unclear,
        failed=failed,
        notes=notes,
        repeated=sum(each.repeated for each in screened),
        charged=status.budget.spent - spent_before,
        change=change,
        unneeded=[experiment.id for experiment in status.experiments if not experiment.needed],
        affected=watch.gained_readouts(status) if watch else [],
        warnings=remarks.warnings,
        status=status,
        from_no_change=sorted(news.holding.intersection(news.quiet)),
        ambiguous=news.ambiguous,
        undecided=news.undecided,
        observed=[(row.node, row.seen) for each in screened for row in _distant(after, each)],
        probabilities=news.probabilities,
        calls=next(iter(calls.values())) if len(calls) == 1 else None,
        calls_of=calls if len(calls) > 1 else {},
    )


def _learnt(
    draft: Draft, knowledge: Knowledge, screened: list[Screened], remarks: Remarks
) -> Knowledge:
    """The knowledge with the new results in it, unless anything is wrong with any of them."""
    fresh = [result for each in screened for result in each.results.values()]
    seen = [row for each in screened for row in each.observations.values()]
    backgrounds = [
        BackgroundRow(each.entry.experiment.number, *Outside.of(calls.outside))
        for each in screened
        if (calls := each.entry.calls) and calls.outside and each.observations
    ]
    draft.changes.put(*backgrounds)
    observed = observing(knowledge, (s.entry.experiment for s in screened), seen, backgrounds)
    try:
        # Under calibrate, a control alone changes what the results weigh.
        if fresh or observed.observations != knowledge.observations:
            knowledge = model_of(observed).learn(fresh)
    except ContradictionError as error:
        conflicts = Conflicts(draft.writer, knowledge, error.clashes)
        for clash in error.clashes:
            rows = {s.rows[e] for s in screened for e, r in s.results.items() if r.arc == clash.arc}
            for row in rows or {None}:
                remarks.conflict(row, conflicts.text(clash), conflicts.ways_out())
    remarks.refuse_if_any()
    return knowledge


def _distant(knowledge: Knowledge, screened: Screened) -> list[ObservationRow]:
    perturbed = screened.entry.experiment.nodes
    return [
        row for row in screened.observations.values() if is_distant(knowledge, perturbed, row.node)
    ]


def _enter(
    draft: Draft, screened: list[Screened], after: Knowledge, remarks: Remarks
) -> tuple[dict[str, str], list[str]]:
    """Book each experiment. Return a few words on each that has news, and those that failed."""
    accounts, failed = {}, []
    rows = [row for each in screened for row in each.observations.values()]
    if any(_distant(after, each) for each in screened):
        experiments = {each.entry.experiment.number: each.entry.experiment for each in screened}
        rows = with_controls_marked(after, rows, experiments)
    draft.changes.put(*(row for each in screened for row in each.renoted), *rows)
    for each in screened:
        entry, experiment = each.entry, charge(draft, each, remarks.warnings)
        if experiment.state == "failed" and (
            entry.unproposed or entry.experiment.state != "failed"
        ):
            failed.append(entry.name)
        if account := _account(each, after, experiment):
            accounts[entry.name] = account
            draft.mention(experiment)
    return accounts, failed


def _taken_on_word(after: Knowledge, fresh: list[Result]) -> list[str]:
    warnings = []
    vouched = [r for r in fresh if r.typed and r.moved and len(r.perturbed) > 1]
    if vouched:
        paths = model_of(after).paths()
        if shared := [r.readout for r in vouched if paths.has_rival(r.readout, r.perturbed)]:
            warnings.append(
                f"Taken on your word: {listed(map(arc_text, shared))}. A mere response there could "
                "come from another perturbed node; if that is all you saw, retract it."
            )
    return warnings


def _account(screened: Screened, knowledge: Knowledge, after: ExperimentRow) -> str:
    """What is new about the experiment, in a few words; empty if nothing is."""
    entry, before = screened.entry, screened.entry.experiment
    results = [knowledge.results[after.number, edge] for edge in sorted(screened.results)]
    arcs = [
        arc_text(arc) + ("" if result.moved else " (from no change)")
        for result in results
        if result.typed and (arc := result.reading)
    ]
    unclear = [edge_text(r.edge) for r in results if r.typed and not r.reading]
    near = {result.measured: result.seen for result in results if not result.typed}
    seen = near | {node: row.seen for node, row in screened.observations.items()}
    parts = [
        f"{label}{listed(items, 4)}"
        for label, items in (
            ("measured ", arcs),
            ("", [seen_text(*item) for item in seen.items()]),
            ("unclear ", unclear),
        )
        if items
    ]
    if (after.state != before.state or entry.unproposed) and not parts:
        parts.append("failed" if after.state == "failed" else "run, with no read-out yet")
    if after.cost != before.cost:
        was_charged = before.state in ("completed", "failed")
        earlier = f"corrected from {format_money(before.cost)} to " if was_charged else ""
        parts.append(f"cost {earlier}{format_money(after.cost)}")
    if screened.notes:
        quoted = (f'"{note}"' for note in dict.fromkeys(screened.notes))
        parts.append(f"noted {listed(quoted, 5)}")
    return "; ".join(parts)


def _summary(accounts: dict[str, str], derived: list[Arc], change: GraphChange) -> str:
    each = (f"{name}: {account}." for name, account in accounts.items())
    sentences = cut_short(each, 12, "And {:,} more.")
    if derived:
        sentences.append(f"{counted(len(derived), 'more arrow')} followed.")
    if change.turned:
        sentences.append(f"Turned {listed(map(arc_text, change.turned), 3)}.")
    if change.reopened:
        sentences.append(f"Reopened {listed(map(edge_text, change.reopened), 3)}.")
    return " ".join(sentences)
