"""Whether the campaign can still finish within its rounds, and what would restore that."""

from dataclasses import dataclass

from orchestrator.campaign.progress.advice import WHY
from orchestrator.campaign.progress.planners import Planner
from orchestrator.formats.money import format_money
from orchestrator.remedies import Step, suggest
from orchestrator.wording import counted


@dataclass(frozen=True)
class Deadline:
    rounds: int
    used: int
    """Those proposed so far, the pending one included."""
    warning: str
    """Empty while the deadline can be kept."""
    next: list[Step]


def deadline_of(planner: Planner, *, has_work: bool) -> Deadline | None:
    snapshot = planner.snapshot
    limit, used = snapshot.settings.rounds, snapshot.rounds_used
    if limit is None:
        return None
    left = max(0, limit - used)
    short = planner.shortfall(left) if has_work else None
    if short is None:
        return Deadline(limit, used, "", [])
    money = {}
    if short.available is not None:
        money["budget"] = format_money(snapshot.spent + snapshot.budget.reserved + short.available)
    steps, obstacles = [], ["the budget is too small"] if money else []
    if short.batch_size is not None:
        obstacles.append(f"batches of {snapshot.settings.batch_size} are too small")
        text = "To keep the deadline, allow larger batches:"
        steps.append(suggest(text, "amend", batch_size=short.batch_size, **money, reason=WHY))
    if short.rounds is not None:
        rounds = used + short.rounds
        text = f"{'Or allow' if steps else 'To go on, allow'} {counted(rounds, 'round')} in all:"
        steps.append(suggest(text, "amend", rounds=rounds, **money, reason=WHY))
    if not steps:
        steps.append(suggest("To keep the deadline:", "amend", **money, reason=WHY))
    if not left:
        obstacles = ["all are used, and work is left over"]
    verdict = "cannot be kept" if short.certain else "cannot be promised, and may prove impossible"
    warning = f"The deadline of {counted(limit, 'round')} {verdict}: {' and '.join(obstacles)}."
    return Deadline(limit, used, warning, steps)
