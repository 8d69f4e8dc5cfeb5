"""What a result or a correction did."""

from orchestrator.campaign.bench.record import Recorded
from orchestrator.campaign.state.graph_change import GraphChange
from orchestrator.campaign.state.outcome import Outcome
from orchestrator.campaign.state.status import Status
from orchestrator.cli.page import Page
from orchestrator.cli.status_text import write_standing
from orchestrator.formats.money import format_money
from orchestrator.remedies import Step
from orchestrator.wording import arc_text, collider_text, counted, edge_text, listed


def write_recorded(page: Page, recorded: Recorded, *, dry_run: bool) -> None:
    _announce(page, dry_run)
    if recorded.stored:
        subject, amount = listed(recorded.ids), format_money(abs(recorded.charged))
        if dry_run:
            charge = f"It would {'charge' if recorded.charged >= 0 else 'refund'} {amount}."
            page.say(f"This would record {subject}. {charge}")
        else:
            charge = f"{'Charged' if recorded.charged > 0 else 'Refunded'} {amount}."
            page.say(f"Recorded {subject}. {charge if recorded.charged else 'No charge.'}")
    else:
        page.say("Nothing new to record.")
    page.inline("Measured", recorded.measured, arc_text)
    page.inline("Confirmed", recorded.confirmed, arc_text)
    page.inline("Followed from that", recorded.derived, arc_text)
    page.inline("Unclear, and not asked for again", recorded.unclear, edge_text)
    page.inline("Failed, and may be proposed again", recorded.failed)
    page.inline("Notes kept", recorded.notes)
    if recorded.repeated:
        page.say(f"Already on record: {counted(recorded.repeated, 'result')}.")
    _write_upheaval(page, recorded.change, recorded.affected)
    _close(page, recorded.warnings, recorded.status, dry_run)


def write_outcome(page: Page, outcome: Outcome, *, dry_run: bool = False) -> None:
    _announce(page, dry_run)
    for sentence in outcome.summary:
        page.say(sentence)
    page.inline("Newly oriented", outcome.change.oriented, arc_text)
    _write_upheaval(page, outcome.change, outcome.affected)
    _close(page, outcome.warnings, outcome.status, dry_run)


def _announce(page: Page, dry_run: bool) -> None:
    if dry_run:
        page.say("Dry run: nothing is stored.")
        page.gap()


def _write_upheaval(page: Page, change: GraphChange, affected: list[str]) -> None:
    page.inline("Turned round, and now", change.turned, arc_text)
    page.inline("Reopened, no longer taken as", change.reopened, arc_text)
    page.inline("Only assumed, as they rest on a guess", change.assumed, arc_text)
    page.inline("No longer just assumed", change.established, arc_text)
    page.inline(
        "Unlinked causes of one effect, accepted against the import",
        change.colliders,
        collider_text,
    )
    page.inline(
        "Imported arcs that stay, but have lost their grounds (`amend --confirm` has them tested)",
        change.undermined,
        arc_text,
    )
    page.inline("Pending work with new read-outs (see `propose`)", affected)


def _close(page: Page, warnings: list[str], status: Status, dry_run: bool) -> None:
    page.bullets("Note:", warnings)
    write_standing(page, status)
    page.steps([Step("To go ahead, run it again without --dry-run.")] if dry_run else status.next)
