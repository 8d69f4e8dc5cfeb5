"""Status, experiments and money in a scientist's words."""

from collections.abc import Callable, Mapping
from functools import partial

from orchestrator.campaign.views import (
    Batch,
    Budget,
    Experiment,
    Hindsight,
    Occasion,
    Status,
    conditions_of,
    support_sentences,
    warning_of,
    weighing_the_results,
)
from orchestrator.cli.page import MOST_LINES, Page
from orchestrator.formats.money import format_money
from orchestrator.graphs.pdag import Arc, edge_of
from orchestrator.remedies import Step
from orchestrator.wording import arc_text, chance_text, counted, edge_text, listed


def write_status(page: Page, status: Status, steps: list[Step] | None = None) -> None:
    """``steps`` are those of a campaign that has only just started."""
    size, targets = status.graph, status.targets
    write_fit(page, status)
    planner = (
        "" if status.weighed or status.claims is not None else f", planned by {status.strategy}"
    )
    page.say(f"Campaign {status.name}{planner}")
    assumed = f" ({counted(size.assumed_arcs, 'arrow')} only assumed)" if size.assumed_arcs else ""
    links = counted(size.arcs + size.open_edges, "link")
    page.say(f"{counted(size.nodes, 'node')}, {links}{assumed}; {len(targets.open):,} to settle")
    page.gap()
    directed = {edge_of(*arc) for arc in targets.assumed + targets.unconfirmed}
    chances = dict(status.weighed.probabilities if status.weighed else ())
    by_footing = status.calibration.footing if status.calibration else {"": targets.oriented}
    for footing, arcs in sorted(by_footing.items(), key=lambda item: item[0] != "seen"):
        label = f"Settled, effect {footing}" if footing else "Settled"
        page.inline(label, arcs, partial(arc_with_chance, chances))
    undirected = [edge for edge in targets.open if edge not in directed]
    # Under calibrate the starting graph's arrows are open too, but should be seen.
    leaning = {edge_of(*a): a for a, p in chances.items() if p > 0.6 and status.calibration}
    likely = [leaning[edge] for edge in undirected if edge in leaning]
    page.inline("Not sure enough yet", likely, partial(arc_with_chance, chances))
    page.inline("Open", [edge for edge in undirected if edge not in leaning], edge_text)
    page.inline("Only assumed, so still to be tested", targets.assumed, arc_text)
    page.inline("Still to be confirmed by measurement", targets.unconfirmed, arc_text)
    origins = {occasion.id: _origin(occasion) for occasion in status.proposed}
    page.bullets("Pending:", (_headline(e) + origins.get(e.id, "") for e in status.experiments))
    page.bullets("Failed before:", map(_failure, status.failed))
    page.inline("Turned against the starting graph", status.reversed, arc_text)
    page.bullets("Kept, though the starting graph has the reverse:", status.against)
    page.bullets("Responses that the graph cannot explain:", (u.text for u in status.unexplained))
    page.steps([each.next for each in status.unexplained[:1]], label="")
    write_standing(page, status, in_full=True)
    if steps is None and (conditions := conditions_of(status)):
        page.say(conditions)
    page.steps(steps or status.next)


def arc_with_chance(chances: Mapping[Arc, float], arc: Arc) -> str:
    return arc_text(arc) + (f" ({chance_text(chances[arc])})" if arc in chances else "")


def directed_text(count: int, total: int) -> str:
    verb = "has" if 1 in (count, total) else "have"
    return f"{count:,} of {counted(total, 'link')} {verb} a direction"


def write_fit(page: Page, status: Status) -> None:
    """The warning that comes before all else."""
    if warning := warning_of(status.fit):
        page.say(warning)
        page.gap()


def write_standing(page: Page, status: Status, *, in_full: bool = False) -> None:
    """The lines that close most outputs: progress, money, and what is in the way."""
    targets, is_over = status.targets, status.state in ("done", "blocked")
    page.gap()
    page.say(directed_text(len(targets.oriented), targets.total) + ".")
    page.say(_money(status.budget))
    if deadline := status.deadline:
        page.say(
            f"Rounds: {deadline.used:,} of {deadline.rounds:,} used. {deadline.warning}".strip()
        )
    if status.done:
        page.say(
            "Done: every link to settle has a direction"
            f"{'' if status.fit.ok else ', but see the warning above'}."
        )
        write_hindsight(page, status.hindsight)
    elif status.finished:
        page.say("Finished: every link to settle has a verdict.")
    elif status.state == "out-of-budget" and status.cheapest:
        page.say(
            f"Out of budget: the cheapest useful experiment (perturbing "
            f"{listed(status.cheapest.nodes)}) costs {format_money(status.cheapest.cost)}."
        )
    elif status.state == "blocked" and not status.cheapest:
        page.say("Stopped: no further experiment is both possible and worth its price.")
    _write_left(page.inline if in_full else page.briefly, status)
    unread = [f"{edge_text(edge)} ({each.id})" for each in status.unread for edge in each.edges]
    page.briefly("Paid for but not yet read out", unread)
    if in_full or is_over:
        _write_support(page, status)


def _write_left(write: Callable[..., None], status: Status) -> None:
    for left in status.left:
        lead = "Left open" if status.state == "blocked" else "Open"
        write(f"{lead} ({left.why})", left.edges, edge_text)
    for verdict, arcs in (status.claims or {}).items():
        write(f"Stated directions, {verdict}", arcs, arc_text)
    write("The response could also have come by another path", status.detours, arc_text)
    write("Read-out was unclear, so the link itself is in doubt", status.targets.unclear, edge_text)


def _write_support(page: Page, status: Status) -> None:
    page.gap()
    learnt = status.calibration.sentences if status.calibration else []
    for sentence in [*learnt, *support_sentences(status.support)]:
        page.say(sentence)
    if status.against:
        page.say(
            f"Results that speak against an arrow of the starting graph: {len(status.against):,}."
        )
    if status.support.single_readout and not status.weighed:
        page.steps([weighing_the_results()], label="")


def _origin(occasion: Occasion) -> str:
    sheet = f", on the sheet {occasion.sheet}" if occasion.sheet else ""
    return f"; proposed on {occasion.day} by {occasion.person}{sheet}"


def _failure(occasion: Occasion) -> str:
    why = f': "{occasion.reason}"' if occasion.reason else ""
    return f"{occasion.id} ({perturbation(occasion.nodes)}), on {occasion.day}{why}"


def _money(budget: Budget) -> str:
    spent, reserved = format_money(budget.spent), format_money(budget.reserved)
    if budget.limit is None or budget.left is None:
        return f"Money: {spent} spent, {reserved} reserved; no budget is set."
    limit = format_money(budget.limit)
    if budget.left < 0:
        return (
            f"Money: {spent} spent, {reserved} reserved.\n"
            f"Warning: that is {format_money(-budget.left)} over the budget of {limit}."
        )
    return (
        f"Money: {spent} spent, {reserved} reserved, {format_money(budget.left)} left of {limit}."
    )


def write_hindsight(page: Page, hindsight: Hindsight | None) -> None:
    if hindsight:
        page.say(
            f"It took {counted(hindsight.experiments, 'experiment')} and cost "
            f"{format_money(hindsight.cost)}. With hindsight, the least possible was "
            f"{'' if hindsight.exact else 'at least '}"
            f"{counted(hindsight.least_experiments, 'experiment')} and a cost of "
            f"{format_money(hindsight.least_cost)}."
        )


def perturbation(nodes: list[str], reagents: Mapping[str, str] | None = None) -> str:
    named = [f"{n} (with {reagents[n]})" if reagents and n in reagents else n for n in nodes]
    return f"perturb {listed(named, len(nodes))}{' together' if len(nodes) > 1 else ''}"


def _headline(experiment: Experiment) -> str:
    caution = f" ({experiment.caution})" if experiment.caution else ""
    cost = format_money(experiment.cost)
    return (
        f"{experiment.id}: {perturbation(experiment.nodes, experiment.reagents)}, cost "
        f"{cost}{caution}"
    )


def write_experiment(page: Page, experiment: Experiment) -> None:
    page.gap()
    page.say(_headline(experiment), hang=4)
    page.inline("Measure", experiment.measure, indent=4)
    page.inline("As checks, also measure", experiment.checks, indent=4)
    targets, settled = set(experiment.targets), set(experiment.settled)
    others = [edge for edge in experiment.edges if edge not in targets and edge not in settled]
    page.inline("To settle", experiment.targets, edge_text, 4)
    page.inline("Also tests", others, edge_text, 4)
    page.inline("No longer needed", experiment.settled, edge_text, 4)
    page.inline(
        "Ambiguous (a response could come from another perturbed node, so only no change gives a "
        "direction)",
        experiment.measured_for(experiment.ambiguous),
        indent=4,
    )


def write_batch(page: Page, batch: Batch, *, dry_run: bool = False) -> None:
    count = counted(len(batch), "experiment")
    write_fit(page, batch.status)
    if not batch:
        page.say("Nothing to propose.")
        if batch.status.state == "waiting":
            page.say("No further experiment is useful and affordable until results come in.")
    elif not batch.new:
        page.say(f"Still pending: {count}. To plan further work beside that, add --more.")
    elif dry_run:
        page.say(f"Dry run, nothing stored. The next batch would be {count}:")
    else:
        page.say(f"Proposed {count}{', the most useful first' if len(batch) > 1 else ''}:")
    page.each(batch, write_experiment)
    page.gap()
    owed = {edge: each.id for each in batch.status.unread for edge in each.edges}
    for experiment in batch[:MOST_LINES]:
        if experiment.edges and owed.keys() >= set(experiment.edges):
            earlier = listed(dict.fromkeys(map(owed.__getitem__, experiment.edges)))
            page.say(
                f"{experiment.id} only repeats read-outs that are missing from {earlier}. "
                "Run it only if you cannot get those."
            )
    for note in batch.notes:
        page.say(note)
    write_standing(page, batch.status)
