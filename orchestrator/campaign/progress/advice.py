"""What to do next, with the action that does it."""

from decimal import Decimal

from orchestrator.campaign.progress.experiment import Experiment
from orchestrator.campaign.progress.learnt import spoilt_nodes
from orchestrator.campaign.progress.planners import Planner
from orchestrator.campaign.state.money import unpriced
from orchestrator.formats.money import format_money
from orchestrator.graphs.pdag import Arc, Edge, edge_of
from orchestrator.remedies import Step, option, suggest
from orchestrator.wording import listed

WHY = "..."
"""Stands where the user's own reason goes."""


def tidying(pending: list[Experiment], unread: list[str]) -> list[Step]:
    """What saves money, or harm, before anything else is run."""
    steps = []
    if barred := [experiment.id for experiment in pending if experiment.forbidden]:
        text = (
            f"Do not run {listed(barred)}: a node can no longer be perturbed. If not yet started:"
        )
        steps.append(suggest(text, "cancel", *barred, reason="cannot be perturbed"))
    if spare := [e.id for e in pending if not e.needed and not e.forbidden]:
        text = f"No longer needed: {listed(spare)}. If not yet started, release the money:"
        steps.append(suggest(text, "cancel", *spare, reason="no longer needed"))
    if unread:
        text = (
            f"Read-outs are still missing from {listed(unread)}. If you can get them, they cost "
            "nothing more, and may save an experiment:"
        )
        steps.append(_recording(text, unread[0]))
    return steps


def while_waiting(pending: list[Experiment]) -> list[Step]:
    to_run = [e.id for e in pending if e.needed and not e.forbidden]
    if not to_run:
        return [suggest("Or plan further work meanwhile:", "propose", more=True)]
    return [
        _recording(
            f"Run {listed(to_run)}, then say what each measured node did (or give a table of "
            f"measurements as {option('data')}):",
            to_run[0],
        )
    ]


def _recording(text: str, *experiment: str, **keys: object) -> Step:
    return suggest(
        text, "record", *experiment, **keys, up=["NODE"], down=["NODE"], unchanged=["NODE"]
    )


def writing_up() -> Step:
    return suggest("Write up the answers and evidence:", "report", output="report.html")


def weighing_the_results() -> Step:
    text = "To allow for wrong read-outs, and have the weak answers checked:"
    return suggest(text, "amend", confidence=0.95, reason="read-outs can be wrong")


def raising_the_budget(amount: Decimal, purpose: str) -> Step:
    enough = format_money(amount)
    text = f"Raise the budget to at least {enough} {purpose}:"
    return suggest(text, "amend", budget=enough, reason=WHY)


def unblocking(planner: Planner, blocked: list[Edge], targets: int) -> list[Step]:
    """Each limit that, if lifted, would let one of these targets be read out."""
    snapshot, knowledge = planner.snapshot, planner.knowledge
    readouts = [pair for edge in blocked for pair in (edge, edge[::-1])]
    unclear = {result.readout for result in knowledge.results.values() if result.seen == "unclear"}
    steps = [] if knowledge.rules.takes_facts else [writing_up()]
    # Lifting a limit is no use if the deadline then allows no batch.
    why: dict[str, object] = (
        {"rounds": snapshot.rounds_used + 1} if snapshot.rounds_left == 0 else {}
    )
    why["reason"] = WHY
    if loop := planner.model.loop():
        text = "If the feedback is real, test each link on its own:"
        steps.insert(0, suggest(text, "amend", links_only=True, reason="there is feedback"))
        states = (knowledge.edges[edge_of(*arc)] for arc in loop)
        if untested := [s.edge for s in states if not s.target and s.basis != "known"]:
            text = "The loop runs through untested arrows, which may be wrong. To test them:"
            steps.insert(0, suggest(text, "amend", add_targets=untested, reason=WHY))
    spoilt = unclear & snapshot.unreadable
    for source, measured in [pair for pair in readouts if pair in spoilt][:1]:
        text = (
            f"An unclear read-out is not asked for again. If a repeat shows that {measured} "
            f"responds, enter it like this (if it does not, use {option('unchanged')}):"
        )
        steps.append(
            suggest(text, "record", nodes=[source], changed=[measured], **_cost_of(planner, source))
        )
    readable = [pair for pair in readouts if pair not in snapshot.unreadable]
    for source, _ in [pair for pair in readable if pair[0] in snapshot.forbidden][:1]:
        text, keys = f"If {source} can be perturbed after all, allow it", {}
        if cost := _cost_of(planner, source):
            text, keys = f"{text}, with its real cost", {"costs": {source: cost["cost"]}}
        steps.append(suggest(f"{text}:", "amend", allow=[source], **keys, **why))
    hidden = sorted(name for name, node in snapshot.nodes.items() if node.unmeasurable)
    for _, node in [p for p in readouts if p[1] in hidden and p[0] not in snapshot.forbidden][:1]:
        others = [name for name in hidden if name != node]
        text = f"If {node} can be measured after all:"
        steps.append(suggest(text, "amend", unmeasurable=others or None, **why))
    if more := planner.more_repeats():
        text = "Some nodes have had all their repeats, and one more could help:"
        steps.append(suggest(text, "amend", repeats=more, **why))
    if knowledge.rules.calibrate:
        steps += _going_on(planner, readable)
    if targets > 1 and knowledge.rules.takes_facts:
        steps.append(suggest("Or give up a link:", "amend", drop_targets=blocked[:1], reason=WHY))
    return steps or [writing_up()]


def _going_on(planner: Planner, readouts: list[Arc]) -> list[Step]:
    """Under calibrate, a campaign drops doubtful reagents, and leaves the last links alone."""
    spoilt, steps = spoilt_nodes(planner), []
    if nodes := sorted(spoilt.intersection(source for source, _ in readouts)):
        text = (
            f"A failed or unspecific reagent is not proposed again. If you have another for "
            f"{listed(nodes)}, run it and enter it as work of its own:"
        )
        steps.append(_recording(text, nodes=nodes[:1]))
    if edge := planner.worth_naming():
        text = (
            "Another experiment would bring less than about one answer. To have particular links "
            "pursued anyway, name only those (no result is lost):"
        )
        steps.append(suggest(text, "amend", targets=[edge], reason=WHY))
    knowledge = planner.knowledge
    is_untested = not (knowledge.tallies or knowledge.rules.measures_every_target)
    if is_untested and not planner.snapshot.settings.all_targets:
        text = (
            "If the starting graph stands tests elsewhere, its arrows count here too. To test it:"
        )
        steps.append(suggest(text, "amend", targets=None, reason=WHY))
    return steps


def _cost_of(planner: Planner, node: str) -> dict[str, str]:
    """For a node without a price, the dearest that there is, for the user to correct."""
    prices = planner.snapshot.prices
    return {"cost": format_money(max(prices.nodes.values()))} if unpriced(prices, [node]) else {}
