"""The report's tables. Each is cut at a length that a page can hold, and then says so."""

from orchestrator.campaign.naming import experiment_id
from orchestrator.campaign.reporting.excerpt import Excerpt, by_interest
from orchestrator.campaign.reporting.looks import Looks
from orchestrator.campaign.reporting.stages import CORRECTIONS
from orchestrator.campaign.state.status import Status
from orchestrator.graphs.pdag import Edge
from orchestrator.remedies import Step
from orchestrator.report.view import HistoryLine, LedgerLine, Listing, PendingLine
from orchestrator.storage.events import Event
from orchestrator.storage.reader import Reader
from orchestrator.wording import edge_text, listed

MOST_TARGETS = 1000
MOST_ROWS = 500
_MOST_IN_A_CELL = 24


def targets(looks: Looks, excerpt: Excerpt) -> Listing[Edge]:
    """The answers, then what is still to do, then what the import already gave."""
    ranked = by_interest(looks, (row for row in looks.rows.values() if row.target))
    drawn = set(excerpt.edges)
    kept = sorted(ranked, key=lambda edge: edge not in drawn)[:MOST_TARGETS]
    rows = sorted(
        (looks.rows[edge] for edge in kept),
        key=lambda row: (
            row.basis == "imported",
            not row.is_settled(looks.confirm),
            not row.arc,
            row.arc or row.edge,
        ),
    )
    rest = Step(
        f"These are {len(kept):,} of {len(ranked):,} targets: those drawn, then measured ones "
        "before others. For all of them, with their evidence:",
        ("export", "--output", "graph.csv"),
    )
    return Listing([row.edge for row in rows], rest if len(kept) < len(ranked) else None)


def pending(status: Status) -> Listing[PendingLine]:
    lines = [
        PendingLine(
            experiment.id,
            listed(experiment.nodes, _MOST_IN_A_CELL),
            listed(map(edge_text, experiment.edges), _MOST_IN_A_CELL),
            experiment.cost,
            experiment.caution,
        )
        for experiment in status.experiments[:MOST_ROWS]
    ]
    total = len(status.experiments)
    rest = Step(f"These are the first {len(lines):,} of {total:,}. For all:", ("status", "--all"))
    return Listing(lines, rest if len(lines) < total else None)


def ledger(reader: Reader) -> Listing[LedgerLine]:
    entries = reader.ledger()
    kept = entries[-MOST_ROWS:]
    experiments = reader.experiments_numbered(entry.experiment for entry in kept)
    nodes = {number: listed(row.nodes, _MOST_IN_A_CELL) for number, row in experiments.items()}
    lines = [
        LedgerLine(
            entry.event,
            experiment_id(entry.experiment),
            nodes.get(entry.experiment, ""),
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


def history(log: list[Event]) -> Listing[HistoryLine]:
    """The start, the latest events and the latest corrections, however old."""
    corrections = [event for event in log if event.kind in CORRECTIONS]
    kept = sorted({*log[:1], *corrections[-MOST_ROWS:], *log[-MOST_ROWS:]})
    lines = [
        HistoryLine(
            event.number,
            event.at[:16].replace("T", " "),
            event.person,
            event.kind,
            event.summary,
            event.reason,
            event.kind in CORRECTIONS,
        )
        for event in kept
    ]
    which = f"the last {MOST_ROWS}" if len(corrections) > MOST_ROWS else "all"
    rest = Step(
        f"These are {len(kept):,} of {len(log):,} events: the first, the last {MOST_ROWS}, and "
        f"{which} corrections. For every event:",
        ("history", "--output", "history.csv"),
    )
    return Listing(lines, rest if len(kept) < len(log) else None)
