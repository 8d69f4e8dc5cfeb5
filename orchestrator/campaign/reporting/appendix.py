"""The record behind the answers: its integrity, the ledger and the history, each cut to a page."""

from collections.abc import Mapping
from textwrap import shorten

from orchestrator.campaign.naming import experiment_id
from orchestrator.campaign.progress.status import Status
from orchestrator.remedies import Step, suggest
from orchestrator.report.rendering import amount_text
from orchestrator.report.view import HistoryLine, Integrity, LedgerLine, Listing
from orchestrator.storage.events import Event
from orchestrator.storage.inspection import Findings, check_log
from orchestrator.storage.reader import Reader
from orchestrator.storage.records import ExperimentRow, LedgerRow
from orchestrator.wording import counted, cut_short, listed

MOST_ROWS = 500
_MOST_FAULTS = 20
# The event of a whole screen has a sentence on each of its experiments.
_LONGEST_SUMMARY = 600
_CORRECTIONS = {"retracted": "Retraction", "overridden": "Override", "amended": "Amendment"}


def integrity_of(reader: Reader, log: list[Event]) -> Integrity:
    """Whether the page may vouch for the head of the chain."""
    found = Findings(log)
    # The answers come from the tables, so an intact log alone would not vouch for them.
    check_log(reader.connection, found, {})
    if faults := cut_short(found.log_faults + found.table_faults, _MOST_FAULTS, "And {:,} more."):
        return Integrity(None, faults, suggest("Find the damage, and how to mend it:", "audit"))
    text = "To show later that nothing up to here has changed, stored files included:"
    return Integrity(log[-1].hash, [], suggest(text, "audit", head=log[-1].hash[:16]))


def corrections_in(log: list[Event], entries: list[LedgerRow]) -> dict[int, str]:
    """The events that change what was said before, each with a word for it."""
    costs = {entry.event: "Correction" for entry in entries if entry.action == "corrected"}
    return costs | {e.number: _CORRECTIONS[e.kind] for e in log if e.kind in _CORRECTIONS}


def hindsight(status: Status) -> str:
    if (least := status.hindsight) is None:
        return ""
    return (
        f"With hindsight, the least possible was {'' if least.exact else 'at least '}"
        f"{counted(least.least_experiments, 'experiment')} and a cost of "
        f"{amount_text(least.least_cost)}."
    )


def ledger(
    entries: list[LedgerRow], experiments: Mapping[int, ExperimentRow]
) -> Listing[LedgerLine]:
    kept = entries[-MOST_ROWS:]
    lines = [
        LedgerLine(
            entry.event,
            experiment_id(entry.experiment),
            listed(row.nodes) if (row := experiments.get(entry.experiment)) else "",
            entry.action,
            entry.reserved,
            entry.spent,
            entry.total_spent,
        )
        for entry in kept
    ]
    rest = Step(
        f"These are the last {len(kept):,} of {len(entries):,} entries; the totals count them all. "
        "The others are in the campaign's table named ledger."
    )
    return Listing(lines, rest if len(kept) < len(entries) else None)


def history(log: list[Event], corrections: Mapping[int, str]) -> Listing[HistoryLine]:
    """The start, the latest events and the latest corrections, however old."""
    correcting = [event for event in log if event.number in corrections]
    kept = sorted({*log[:1], *correcting[-MOST_ROWS:], *log[-MOST_ROWS:]})
    lines = [
        HistoryLine(
            event.number,
            event.at[:16].replace("T", " "),
            event.person,
            "correction" if corrections.get(event.number) == "Correction" else event.kind,
            shorten(event.summary, _LONGEST_SUMMARY, placeholder=" …"),
            event.reason,
            event.number in corrections,
        )
        for event in kept
    ]
    which = f"the last {MOST_ROWS}" if len(corrections) > MOST_ROWS else "all"
    rest = suggest(
        f"These are {len(kept):,} of {len(log):,} events: the first, the last {MOST_ROWS}, and "
        f"{which} corrections. For every event:",
        "history",
        output="history.csv",
    )
    return Listing(lines, rest if len(kept) < len(log) else None)
