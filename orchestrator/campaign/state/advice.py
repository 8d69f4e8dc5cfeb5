"""What to do next, with the command that does it."""

from collections.abc import Set
from decimal import Decimal

from orchestrator.campaign.state.situation import Experiment
from orchestrator.formats.money import format_money
from orchestrator.graphs.pdag import Edge
from orchestrator.remedies import Step
from orchestrator.wording import listed, typed_pair


def tidying(pending: list[Experiment], unread: list[str]) -> list[Step]:
    """What saves money, or harm, before anything else is run."""
    steps = []
    if barred := [experiment.id for experiment in pending if experiment.forbidden]:
        text = f"Do not run {listed(barred)}: a node is now forbidden. If not yet started:"
        steps.append(Step(text, ("cancel", *barred, "--reason", "now forbidden")))
    if spare := [e.id for e in pending if not e.needed and not e.forbidden]:
        text = f"No longer needed: {listed(spare)}. If not yet started, release the money:"
        steps.append(Step(text, ("cancel", *spare, "--reason", "no longer needed")))
    if unread:
        text = (
            f"Read-outs are still missing from {listed(unread)}. If you can get them, they cost "
            "nothing more, and may save an experiment:"
        )
        steps.append(Step(text, ("record", unread[0], "--arc", "CAUSE,EFFECT")))
    return steps


def while_waiting(pending: list[Experiment]) -> list[Step]:
    to_run = [e.id for e in pending if e.needed and not e.forbidden]
    if not to_run:
        return [Step("Or plan further work meanwhile:", ("propose", "--more"))]
    text = f"Run {listed(to_run)}, then enter the results (one --arc each, or --sheet FILE):"
    return [Step(text, ("record", to_run[0], "--arc", "CAUSE,EFFECT"))]


def raising_the_budget(amount: Decimal, purpose: str) -> Step:
    enough = format_money(amount)
    text = f"Raise the budget to at least {enough} {purpose}:"
    return Step(text, ("amend", "--budget", enough, "--reason", "..."))


def unblocking(blocked: list[Edge], unclear: Set[Edge], targets: int) -> list[Step]:
    steps = []
    if not unclear.isdisjoint(blocked):
        text = (
            "An unclear read-out is not asked for again. If a repeat gives a direction, enter it:"
        )
        steps.append(Step(text, ("record", "--nodes", "NODE", "--arc", "CAUSE,EFFECT")))
    if barred := [edge for edge in blocked if edge not in unclear]:
        command = ("amend", "--allow", barred[0][0], "--reason", "...")
        steps.append(Step("If a forbidden node can be perturbed after all, allow it:", command))
    if targets > 1:
        command = ("amend", "--drop-target", typed_pair(blocked[0]), "--reason", "...")
        steps.append(Step("Or give up a target:", command))
    return steps
