"""Where the campaign stands, in the few lines that head a page or go under a picture."""

from orchestrator.campaign.progress import advice
from orchestrator.campaign.progress.fit import warning_of
from orchestrator.campaign.progress.status import Status
from orchestrator.remedies import suggest
from orchestrator.report.rendering import amount_text
from orchestrator.report.view import Figure, Summary
from orchestrator.storage.reader import Reader
from orchestrator.wording import counted, listed


def summary_of(reader: Reader, status: Status) -> Summary:
    head, targets, budget = reader.head(), status.targets, status.budget
    run, learnt = reader.experiments_run(), status.calibration
    footing = learnt.footing if learnt else {}
    figures = [
        Figure(f"{len(targets.oriented):,} of {targets.total:,}", "links have a direction"),
        *(
            [Figure(f"{len(footing.get('seen', ())):,}", "of them with the effect seen")]
            if footing
            else []
        ),
        Figure(f"{run:,}", "experiment run" if run == 1 else "experiments run"),
        Figure(amount_text(budget.spent), "spent"),
    ]
    if status.pending:
        figures.append(Figure(amount_text(budget.reserved), "reserved"))
    if budget.limit is not None and budget.left is not None:
        relation = "over the budget of" if budget.left < 0 else "left of"
        label = f"{relation} {amount_text(budget.limit)}"
        figures.append(Figure(amount_text(abs(budget.left)), label))
    remarks: list[str] = []
    if deadline := status.deadline:
        figures.append(Figure(f"{deadline.used:,} of {deadline.rounds:,}", "rounds used"))
        remarks += filter(None, [deadline.warning])
    if reader.settings().revised:
        remarks.append("The graph departs from the starting one, after a repair or an override.")
    steps = list(status.next)
    # `status` ends a campaign by advising the very page that the reader now holds.
    if advice.writing_up() in steps:
        steps.remove(advice.writing_up())
        steps += [
            suggest("Draw the graph for slides and papers:", "draw", output="graph.svg"),
            suggest("Keep the whole record with your data:", "archive", "campaign.jsonl"),
        ]
    return Summary(
        name=status.name,
        as_of=f"as of event {head.number}, {head.at[:16].replace('T', ' ')} UTC",
        warning=warning_of(status.fit),
        verdict=_verdict(status, run),
        figures=figures,
        remarks=remarks,
        learnt=learnt.sentences if learnt else [],
        next=steps,
    )


def _verdict(status: Status, experiments_run: int) -> str:
    """Where the campaign stands, and in the same breath what that is worth."""
    support, answers = status.support, len(status.targets.oriented)
    weak = [
        f"{count:,} on {ground}"
        for count, ground in (
            (support.single_readout, "a single read-out"),
            (support.no_change_alone, "no change alone"),
            (support.on_trust, "trust in the starting graph"),
        )
        if count
    ]
    standing = _standing(status, experiments_run)
    if not weak:
        return standing
    rests = listed(weak).replace(" on ", " rests on " if weak[0][:2] == "1 " else " rest on ", 1)
    return f"{standing} Of {counted(answers, 'answer')}, {rests}."


def _standing(status: Status, experiments_run: int) -> str:
    if status.done:
        if not status.fit.ok:
            return "Every link has a direction, but none should be relied on yet."
        if status.calibration:
            return "Finished: every link has a direction, which holds if the link is real."
        if status.weighed:
            return "Every link has a direction, if the starting graph and the error rates hold."
        return "Every link has a direction, if the starting graph and every read-out are right."
    if status.finished:
        return "Finished: every link has a verdict."
    left = len(status.targets.open)
    to_go = f"{counted(left, 'link')} to go" if left else "stated directions still to test"
    if status.state == "waiting":
        return f"Waiting for {listed(status.pending, 4)}, with {to_go}."
    if status.state == "blocked":
        if status.cheapest:
            return f"Stopped, with {to_go}: all rounds are used."
        if status.weighed:
            return f"Stopped, with {to_go}: no further experiment is worth its price."
        return f"Blocked, with {to_go}: no allowed experiment can help."
    if status.state == "out-of-budget" and status.cheapest:
        cost = amount_text(status.cheapest.cost)
        return f"Out of budget, with {to_go}: the cheapest useful experiment costs {cost}."
    return f"Under way, with {to_go}." if experiments_run else f"Ready to begin, with {to_go}."


def title_of(reader: Reader, status: Status) -> str:
    """What lets a picture on a slide be traced back to the record."""
    head, targets = reader.head(), status.targets
    return (
        f"{status.name} after event {head.number} ({head.at[:10]}): "
        f"{len(targets.oriented):,} of {counted(targets.total, 'link')} have a direction"
    )
