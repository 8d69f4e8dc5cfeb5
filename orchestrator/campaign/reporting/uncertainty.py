"""How far the answers can be trusted: what is uncertain, the cheapest check, what is assumed."""

from collections.abc import Collection, Iterable
from dataclasses import replace
from typing import NamedTuple

from orchestrator.campaign.analysis.explain import Explainer
from orchestrator.campaign.naming import experiment_id
from orchestrator.campaign.progress import advice
from orchestrator.campaign.progress.snapshot import Snapshot
from orchestrator.campaign.progress.status import Status, conditions_of
from orchestrator.campaign.reporting.experiments import with_reagents
from orchestrator.campaign.reporting.styles import Styles
from orchestrator.graphs.edge_state import EdgeState
from orchestrator.graphs.pdag import Arc, edge_of
from orchestrator.planning.problem import Prices
from orchestrator.remedies import Step, suggest
from orchestrator.report.rendering import amount_text
from orchestrator.report.view import Uncertainty
from orchestrator.wording import arc_text, counted, cut_short, edge_text, listed, seen_text

_MOST_NAMED = 12


class _Check(NamedTuple):
    readout: Arc
    arc: Arc
    answers: int
    purpose: str


def uncertainty_of(explainer: Explainer, styles: Styles, targets: list[EdgeState]) -> Uncertainty:
    """``targets`` are those that the page lists."""
    status = explainer.status
    support, claims = status.support, status.claims or {}
    is_weak = status.weighed is None and (support.single_readout or support.no_change_alone)
    return Uncertainty(
        offer=advice.weighing_the_results() if is_weak else None,
        claims=listed(f"{len(arcs):,} {outcome}" for outcome, arcs in sorted(claims.items())),
        surprises=_surprises(status),
        unexplained=[replace(each.next, text=each.text) for each in status.unexplained],
        uncertain=_uncertain(status),
        check=_cheapest_check(explainer, styles, targets),
        assumptions=_assumptions(explainer),
    )


def _surprises(status: Status) -> list[str]:
    claims = status.claims or {}
    groups = [
        ("Found, where the starting graph has the reverse", status.reversed),
        ("Stated, but only the reverse responds", claims.get("refuted", [])),
        ("Seen, with the opposite sign", claims.get("opposite sign", [])),
    ]
    kept = (f"{text} It is kept, but changes nothing." for text in status.against)
    named = _sentences((label, list(map(arc_text, arcs))) for label, arcs in groups)
    return named + cut_short(kept, _MOST_NAMED, "And {:,} more.")


def _sentences(groups: Iterable[tuple[str, list[str]]]) -> list[str]:
    return [f"{why} ({len(each):,}): {listed(each, _MOST_NAMED)}." for why, each in groups if each]


def _uncertain(status: Status) -> list[str]:
    targets = status.targets
    told = {edge for left in status.left for edge in left.edges}
    told.update(edge_of(*arc) for arc in targets.assumed + targets.unconfirmed)
    groups = [
        *((f"Open, as {left.why}", list(map(edge_text, left.edges))) for left in status.left),
        ("Open, awaiting experiments", [edge_text(e) for e in targets.open if e not in told]),
        ("Only assumed, so not counted", list(map(arc_text, targets.assumed))),
        ("Not counted until measured", list(map(arc_text, targets.unconfirmed))),
        (
            "No clear read-out, so the link itself is in doubt",
            list(map(edge_text, targets.unclear)),
        ),
    ]
    sentences = _sentences(groups)
    if not status.fit.ok:
        sentences.insert(0, "Every answer, until it is known why the results fit badly.")
    return sentences or ["No link is open, but a read-out or an assumption below may be wrong."]


def _cheapest_check(explainer: Explainer, styles: Styles, targets: list[EdgeState]) -> Step | None:
    status, planner = explainer.status, explainer.planner
    snapshot = planner.snapshot
    ran = {experiment_id(number): row.nodes for number, row in styles.experiments.items()}
    for name in status.fit.suspects:
        if snapshot.forbidden.isdisjoint(nodes := ran[name]) and styles.nodes.issuperset(nodes):
            return suggest(
                f"{_perturbing(snapshot, nodes)} That repeats {name}, which is suspect, so use "
                "another reagent if there is one. If the first run was at fault, withdraw it:",
                "retract",
                name,
                reason=advice.WHY,
            )
    if status.unread:
        paid = status.unread[0]
        edges = listed(map(edge_text, paid.edges))
        return Step(f"Read out {edges} from {paid.id}, which is already paid for.")
    if needed := [e for e in status.experiments if e.needed and not e.forbidden]:
        first = min(needed, key=lambda experiment: experiment.cost)
        work = _perturbing(snapshot, first.nodes, first.measure)
        return Step(f"{work} That is {first.id}, which is already pending.")
    if status.cheapest:
        nodes = tuple(status.cheapest.nodes)
        measure = sorted({measured for _, measured in planner.readouts(nodes)})
        work = _perturbing(snapshot, nodes, measure)
        return Step(f"{work} No cheaper experiment would help, though others may settle more.")
    checks = _checks_of_readouts(explainer) or _checks_of_answers(explainer, targets)
    if not checks:
        return None
    # The most answers for the money.
    best = min(checks, key=lambda c: planner.limits.price_alone(c.readout[0]) / c.answers)
    source, measured = best.readout
    expected = "respond" if best.readout == best.arc else "not move"
    text = (
        f"{_perturbing(snapshot, [source], [measured])} {best.purpose} If {arc_text(best.arc)} "
        f"is right, {measured} should {expected}. Then say what it did:"
    )
    return suggest(text, "record", nodes=[source], up=["NODE"], down=["NODE"], unchanged=["NODE"])


def _checks_of_readouts(explainer: Explainer) -> list[_Check]:
    """For the read-outs that carry most: the other end, or else a repeat."""
    checks, limits = [], explainer.planner.limits
    for carrier in explainer.status.support.carriers:
        readout = (carrier.perturbed, carrier.measured)
        arc = readout[::-1] if carrier.seen == "no change" else readout
        # A mere link may run both ways, so only its cause can bear an arc out.
        ways = [arc] if explainer.knowledge.rules.links_only else [readout[::-1], readout]
        if way := next((pair for pair in ways if limits.can_read(*pair)), None):
            purpose = (
                f"That {'repeats' if way == readout else 'tests from the other end'} a read-out "
                f"that carries {counted(carrier.answers, 'answer')}: "
                f"{seen_text(carrier.measured, carrier.seen)} in {carrier.experiment}."
            )
            checks.append(_Check(way, arc, carrier.answers, purpose))
    return checks


def _checks_of_answers(explainer: Explainer, targets: list[EdgeState]) -> list[_Check]:
    """For the answers with the fewest responses of their own: perturbing the cause."""
    knowledge, limits = explainer.knowledge, explainer.planner.limits
    responses = {
        arc: knowledge.tallies[arc].moved if arc in knowledge.tallies else 0
        for state in targets
        if (arc := state.arc) and limits.can_read(*arc)
    }
    fewest = min(responses.values(), default=0)
    purpose = (
        f"That tests an answer with {counted(fewest, 'response') if fewest else 'no response'}"
    )
    weakest = (arc for arc, count in responses.items() if count == fewest)
    return [_Check(arc, arc, 1, f"{purpose} of its own.") for arc in weakest]


def _perturbing(snapshot: Snapshot, nodes: Collection[str], measure: Collection[str] = ()) -> str:
    measuring = f" and measure {listed(measure)}" if measure else ""
    cost = f", at a cost of {amount_text(snapshot.prices.of_experiment(nodes))}"
    cost = "" if snapshot.prices == Prices() else cost
    return f"Perturb {with_reagents(snapshot, nodes)}{measuring}{cost}."


def _assumptions(explainer: Explainer) -> list[str]:
    knowledge, learnt = explainer.knowledge, explainer.status.calibration
    if knowledge.rules.links_only:
        lines = [
            "The starting graph only says which nodes may interact. No arrow is inferred from "
            "another, and a response may pass through other nodes.",
            "Only perturbing A tests A → B. If B stays put, that says nothing for B → A.",
        ]
    else:
        graph = "The starting graph has the right links, and any arrows that it gives are right."
        if learnt:
            use = "do not count" if learnt.trust is None else "count as far as they pass tests"
            graph = f"The starting graph may be wrong, so its arrows {use}."
        lines = [
            f"{graph} There is no feedback loop, and no hidden common cause.",
            "If perturbing A moves its neighbour B, that speaks for A → B. If B stays put, that "
            "speaks for B → A, but weakly: a real effect can fail to show.",
        ]
    lines.append(
        "Each experiment is judged by the nodes that it should not reach. An off-target effect "
        "that spares them goes unnoticed."
        if learnt
        else "Each perturbation works, and has no off-target effect."
    )
    if any(len(result.perturbed) > 1 for result in knowledge.results.values()):
        lines.append("Where nodes were perturbed together, their effects can be told apart.")
    as_facts = "Every read-out is taken as fact. A wrong one gives wrong arrows, often unnoticed."
    return [*lines, conditions_of(explainer.status) or as_facts]
