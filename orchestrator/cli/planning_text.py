"""Diagnoses, forecasts, verifications and simulations in a scientist's words."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from orchestrator.cli.page import Page
from orchestrator.cli.status_text import directed_text, perturbation, write_batch, write_hindsight
from orchestrator.formats.money import format_money
from orchestrator.wording import arc_text, collider_text, counted, edge_text

if TYPE_CHECKING:
    from orchestrator.campaign.views import (
        Diagnosis,
        Estimate,
        Forecast,
        SimulatedRound,
        Simulation,
        Spread,
        Test,
        Verification,
    )

_ENDINGS = {"done": "Done", "blocked": "Stopped", "out-of-budget": "Out of budget"}


def write_diagnosis(page: Page, diagnosis: Diagnosis) -> None:
    bidirected = f", {diagnosis.bidirected:,} with two arrowheads" if diagnosis.bidirected else ""
    page.say(
        f"{diagnosis.name} has {counted(diagnosis.nodes, 'node')}, "
        f"{counted(diagnosis.arcs, 'arrow')}, {counted(diagnosis.open_edges, 'open link')}"
        f"{bidirected}."
    )
    for note in diagnosis.notes:
        page.say(note)
    if diagnosis.ok:
        why = (
            "each link gets its own test"
            if diagnosis.links_only
            else "a causal graph without feedback fits it"
        )
        page.say(f"It is usable as it is: {why}.")
    page.bullets("No causal graph without feedback fits it:", diagnosis.faults)
    page.bullets("After a repair:", diagnosis.repairs)


def write_forecast(page: Page, forecast: Forecast) -> None:
    how = (
        "the likelier ones more often, and with read-outs that can be wrong"
        if forecast.weighed
        else "all taken as equally likely"
    )
    page.say(
        f"The forecast plays the campaign {counted(forecast.draws, 'time')}, against ways that the "
        f"arrows could still point: {how}."
    )
    if not forecast.uniform:
        page.say("The graph is so tangled that some ways may come up too often.")
    if forecast.assumed_arcs:
        page.say("It takes the assumed arrows to be right; if they are not, expect more work.")
    if forecast.pending:
        page.say("The figures are for the work beyond what is already pending.")
    alike: dict[Estimate, list[str]] = {}
    for estimate in forecast.estimates:
        figures = replace(estimate, scenario=replace(estimate.scenario, strategy=""))
        alike.setdefault(figures, []).append(estimate.scenario.strategy)
    for estimate, strategies in alike.items():
        _write_estimate(page, estimate, strategies, forecast)
    page.gap()
    if any(estimate.hindsight_cost is not None for estimate in alike):
        page.say("Hindsight is the least that would do on average, if you knew the answer.")
    if forecast.chance_blocked and not forecast.weighed:
        page.say(
            f"In {forecast.chance_blocked:.0%} of the plays some link stays open at any price, "
            "because of nodes that cannot be perturbed, unclear read-outs or the deadline."
        )
    _write_deadlines(page, forecast)
    best = forecast.recommended
    if len(forecast.estimates) > 1:
        page.say(f"Our pick: {best.strategy}, with {_size(best.max_size)}.")
    page.steps(forecast.next)


def _write_deadlines(page: Page, forecast: Forecast) -> None:
    if not (prices := forecast.deadlines):
        return
    page.gap()
    page.say(
        "The price of finishing within so many more rounds (averages, with batches of any size):"
    )
    rows = [
        ["  rounds", *(str(price.rounds or "no limit") for price in prices)],
        ["  experiments", *(f"{price.experiments:,.1f}" for price in prices)],
        ["  cost", *(f"{price.cost:,.1f}" for price in prices)],
    ]
    if any(price.share_oriented < 1 for price in prices):
        rows.append(["  links settled", *(f"{price.share_oriented:.0%}" for price in prices)])
    page.table(rows)
    page.say("To set a deadline, use `amend --rounds`; it counts the rounds already used too.")
    page.gap()


def _write_estimate(
    page: Page, estimate: Estimate, strategies: list[str], forecast: Forecast
) -> None:
    def row(label: str, spread: Spread, hindsight: float | None) -> list[str]:
        figures = (spread.mean, spread.median, spread.p90, hindsight)
        return [f"  {label}", *("" if x is None else f"{x:,.1f}" for x in figures)]

    page.gap()
    planner = "To expect" if forecast.weighed else " or ".join(strategies)
    page.say(f"{planner}, with {_size(estimate.scenario.max_size)}")
    page.table(
        [
            [
                "",
                "mean",
                "median",
                "9 in 10 within",
                "" if estimate.hindsight_cost is None else "hindsight",
            ],
            row("experiments", estimate.experiments, estimate.hindsight_experiments),
            row("rounds", estimate.rounds, None),
            row("cost", estimate.cost, estimate.hindsight_cost),
        ]
    )
    limit = (
        "" if forecast.available is None else f" within the {format_money(forecast.available)} left"
    )
    page.say(
        f"  Chance that every open link gets a direction{limit}: "
        f"{estimate.chance_within_budget:.0%}"
    )
    if estimate.answers_within_budget < forecast.open_targets:
        page.say(
            f"  Answers to expect{limit}: {estimate.answers_within_budget:,.1f} of "
            f"{forecast.open_targets:,}"
        )


def _size(max_size: int) -> str:
    return f"{'up to ' if max_size > 1 else ''}{counted(max_size, 'node')} per experiment"


def write_verification(page: Page, found: Verification) -> None:
    page.inline("Already refuted (the campaign has the reverse)", found.refuted, arc_text)
    page.inline(
        "Unlinked causes of one effect that the imported graph rules out",
        found.colliders,
        collider_text,
    )
    page.inline(
        "Links for which these limits leave no plain way to confirm them",
        found.unverifiable,
        edge_text,
    )
    page.gap()
    if not found.experiments:
        page.say("There is nothing left that an experiment could confirm.")
        return
    page.say(
        f"If the hypothesis is true, {counted(len(found.experiments), 'experiment')} will confirm "
        f"the {'other ' if found.unverifiable else ''}links, at a cost of "
        f"{format_money(found.cost)}. If one points the other way, the results will differ "
        "from those expected."
    )
    if not found.within_budget:
        page.say("That is more than the budget has left.")
    if found.proposed:
        page.gap()
        write_batch(page, found.proposed)
    else:
        page.each(found.experiments, _write_test)


def _write_test(page: Page, test: Test) -> None:
    page.gap()
    page.say(f"- {perturbation(test.nodes)}, cost {format_money(test.cost)}")
    page.inline("Expected", test.expected, arc_text, 4)


def write_simulation(page: Page, played: Simulation) -> None:
    def describe(number: int, one: SimulatedRound) -> str:
        experiments = ", ".join(" + ".join(nodes) for nodes in one.perturbed)
        return (
            f"Round {number}: {experiments}; cost {format_money(one.cost)}; "
            f"{directed_text(one.targets_oriented, played.targets)}"
        )

    truth = (
        "a random truth that agrees with the starting graph" if played.drawn else "the given truth"
    )
    page.say(f"Simulated against {truth}. No campaign was changed.")
    errs = played.error_rate or played.silent_rate
    if errs:
        page.say(
            f"The lab got {played.error_rate * 100:g}% of read-outs wrong, and "
            f"{played.silent_rate * 100:g}% of effects never showed."
        )
    page.bullets("Perturbed:", (describe(*item) for item in enumerate(played.rounds, 1)))
    page.say(
        f"{_ENDINGS[played.state]} after {counted(played.experiments, 'experiment')} in "
        f"{counted(len(played.rounds), 'round')}, at a cost of {format_money(played.cost)}. "
        f"Directions right: {len(played.right):,} of {played.targets:,}."
    )
    if played.overrides:
        page.say(f"Experiments that contradicted the imported graph: {played.overrides:,}.")
    page.inline(
        "Wrong" if errs else "Wrong, through errors in the imported graph", played.wrong, arc_text
    )
    page.inline("Left open", played.open, edge_text)
    write_hindsight(page, played.hindsight)
