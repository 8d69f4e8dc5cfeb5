"""What a result or a correction did."""

from collections import Counter, defaultdict
from functools import partial

from orchestrator.campaign.views import GraphChange, Outcome, Recorded, Status
from orchestrator.cli.page import MOST_LINES, Page
from orchestrator.cli.status_text import arc_with_chance, write_fit, write_standing
from orchestrator.formats.money import format_money
from orchestrator.graphs.pdag import edge_of
from orchestrator.remedies import Step
from orchestrator.wording import (
    arc_text,
    collider_text,
    counted,
    edge_text,
    listed,
    seen_text,
)


def write_recorded(page: Page, recorded: Recorded, *, dry_run: bool) -> None:
    tables = [recorded.calls] if recorded.calls else list(recorded.calls_of.values())
    if tables:
        others = (
            f" Likewise for {counted(len(tables) - 1, 'more experiment')}." if tables[1:] else ""
        )
        page.say(tables[0].reading + others)
        page.gap()
    _announce(page, dry_run, recorded.status)
    if recorded.new:
        subject, amount = listed(recorded.ids), format_money(abs(recorded.charged))
        if dry_run:
            charge = f"It would {'charge' if recorded.charged >= 0 else 'refund'} {amount}."
            page.say(f"This would record {subject}. {charge}")
        else:
            charge = f"{'Charged' if recorded.charged > 0 else 'Refunded'} {amount}."
            page.say(f"Recorded {subject}. {charge if recorded.charged else 'No charge.'}")
    else:
        page.say("Nothing new to record.")
    _write_calls(page, recorded)
    _write_each_experiment(page, recorded)
    quiet, chances = set(recorded.from_no_change), dict(recorded.probabilities)
    with_chance = partial(arc_with_chance, chances)
    page.inline("Measured", [arc for arc in recorded.measured if arc not in quiet], with_chance)
    page.inline(
        "Read from no change", [arc for arc in recorded.measured if arc in quiet], with_chance
    )
    page.inline("Confirmed", recorded.confirmed, with_chance)
    learnt = recorded.status.calibration
    page.inline(
        "Also sure enough now, going by the graph and all results"
        if learnt
        else "Followed from that",
        recorded.derived,
        with_chance,
    )
    # Between mere links, an effect that nobody has looked for stays at about even odds.
    even = 0.5 if recorded.status.claims is None else 0.6
    leaning = {edge_of(*arc): arc for arc, chance in chances.items() if chance > even}
    undecided = recorded.undecided
    page.briefly(
        "Not sure enough yet", [leaning[e] for e in undecided if e in leaning], with_chance
    )
    page.briefly(
        "Kept, but no direction yet", [e for e in undecided if e not in leaning], edge_text
    )
    answered = {edge_of(*arc) for arc in recorded.status.targets.oriented}
    page.briefly(
        "No direction, as the response could have come by another path",
        [edge for edge in recorded.ambiguous if edge not in answered],
        edge_text,
    )
    if not tables:
        page.inline("Kept as observations", [seen_text(*each) for each in recorded.observed])
    page.briefly("Unclear", [edge for edge in recorded.unclear if edge not in answered], edge_text)
    page.inline("Failed, and may be proposed again", recorded.failed)
    if recorded.notes:
        page.say(f"Kept {counted(len(recorded.notes), 'note')}.")
    if recorded.repeated:
        page.say(f"Already on record: {counted(recorded.repeated, 'result')}.")
    _write_upheaval(page, recorded.change, recorded.affected)
    # A campaign that is over closes with all that it has learnt.
    if learnt and learnt.on_the_graph and recorded.status.state not in ("done", "blocked"):
        page.say(learnt.on_the_graph)
    _close(page, recorded.warnings, recorded.status, dry_run)


def _write_calls(page: Page, recorded: Recorded) -> None:
    if (found := recorded.calls) is None:
        return
    page.gap()
    page.say(f"{found.condition} against {found.control}, in {found.unit}:")
    rows = [["  node", "call", "effect", "interval", "samples"]]
    # Neighbours of the perturbed nodes go first, since a table can hold a whole genome.
    distant = {node for node, _ in recorded.observed}
    calls = sorted(found.calls, key=lambda call: (call.node in distant, call.seen == "no change"))
    for call in calls if page.show_all else calls[:MOST_LINES]:
        effect = "" if call.effect is None else f"{call.effect:+.3g}"
        interval = "" if call.low is None else f"{call.low:+.3g} to {call.high:+.3g}"
        samples = "" if call.treated is None else f"{call.treated:,} against {call.controls:,}"
        rows.append([f"  {call.node}", call.seen, effect, interval, samples])
    page.table(rows)
    page.more(len(calls) + 1 - len(rows))
    page.say("\n".join([found.rule, *found.notes]))
    page.gap()


def _write_each_experiment(page: Page, recorded: Recorded) -> None:
    if not (tables := recorded.calls_of):
        return
    rows = [["  id", "compared", "no change", "unclear", "responded"]]
    for name, found in tables.items():
        seen = Counter(call.seen for call in found.calls)
        moved = (f"{c.node} {c.seen}" for c in found.calls if c.seen in ("up", "down"))
        counts = f"{seen['no change']:,}", f"{seen['unclear']:,}"
        compared = f"{found.condition} against {found.control}"
        rows.append([f"  {name}", compared, *counts, listed(moved, 3) or "none"])
    page.gap()
    if page.show_all or len(tables) <= MOST_LINES:
        page.table(rows)
    else:
        active = sum(row[-1] != "none" for row in rows[1:])
        page.say(f"Something responded in {active:,} of {len(tables):,} (--all shows each).")
    remarks = defaultdict(list)
    for name, found in tables.items():
        for remark in (found.rule, *found.notes):
            remarks[remark].append(name)
    lines = [
        remark if len(names) == len(tables) else f"{listed(names, 3)}: {remark}"
        for remark, names in remarks.items()
    ]
    page.each(lines, Page.say)
    page.gap()


def write_outcome(page: Page, outcome: Outcome, *, dry_run: bool = False) -> None:
    _announce(page, dry_run, outcome.status)
    for sentence in outcome.summary:
        page.say(sentence)
    page.inline("Newly settled", outcome.change.oriented, arc_text)
    _write_upheaval(page, outcome.change, outcome.affected)
    _close(page, outcome.warnings, outcome.status, dry_run)


def _announce(page: Page, dry_run: bool, status: Status) -> None:
    write_fit(page, status)
    if dry_run:
        page.say("Dry run: nothing is stored.")
        page.gap()


def _write_upheaval(page: Page, change: GraphChange, affected: list[str]) -> None:
    page.inline("Turned round, and now", change.turned, arc_text)
    page.inline("Reopened, no longer taken as", change.reopened, arc_text)
    page.inline("Only assumed, as they rest on a guess", change.assumed, arc_text)
    page.inline("No longer just assumed", change.established, arc_text)
    page.inline(
        "Two unlinked causes of one effect, which the starting graph had ruled out",
        change.colliders,
        collider_text,
    )
    page.inline(
        "Now in doubt, as the starting graph inferred them from an arrow that is gone (`amend "
        "--confirm` has them tested)",
        change.undermined,
        arc_text,
    )
    page.inline("Pending experiments with more to measure now (see `propose`)", affected)


def _close(page: Page, warnings: list[str], status: Status, dry_run: bool) -> None:
    page.bullets("Note:", warnings)
    write_standing(page, status)
    page.steps([Step("To go ahead, run it again without --dry-run.")] if dry_run else status.next)
