"""What a calibrated campaign has learnt about its graph, its assay and its experiments."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, cast

from orchestrator.campaign.evidence.knowledge import Knowledge
from orchestrator.campaign.evidence.models import model_of
from orchestrator.campaign.naming import experiment_id
from orchestrator.campaign.progress.planners import Planner
from orchestrator.graphs.pdag import Arc
from orchestrator.wording import arc_text, counted, listed

if TYPE_CHECKING:
    from orchestrator.campaign.evidence.calibrated import Calibrating

# From this silent rate on, a campaign that stops with targets open blames the assay.
_WEAK = 0.5


@dataclass(frozen=True)
class Learnt:
    """Each range holds nine tenths of the probability."""

    tests: int
    right: int
    """The responses that tested a direction of the graph, and those that bore it out. Under
    links_only: the claims that were tested, and those whose effect was seen."""
    trust: float | None
    """The share of the starting graph's directions that are right, if the answers use it."""
    trust_range: tuple[float, float] | None
    silent_rate: float
    silent_range: tuple[float, float]
    controls: int
    unspecific: list[str]
    failed: list[str]
    """The experiments in which neither the perturbed node nor any neighbour moved."""
    too_weak: bool
    """Whether the campaign has stopped because too few effects show."""
    footing: dict[str, list[Arc]]
    """The answers, by whether their effect was seen."""
    sentences: list[str]
    on_the_graph: str = field(default="", repr=False)
    """The one of them that says how the graph's tests stand."""
    failed_nodes: dict[str, list[str]] = field(default_factory=dict, repr=False)


def learnt_by(planner: Planner, answers: Iterable[Arc], *, has_given_up: bool) -> Learnt | None:
    knowledge, rules = planner.knowledge, planner.knowledge.rules
    if not rules.calibrate:
        return None
    model = cast("Calibrating", planner.model)
    backgrounds, trust, silent = (
        model.backgrounds,
        model.calibration.trust,
        model.calibration.silent_rate,
    )
    tests, footing = model.tests(), dict[str, list[Arc]]()
    for arc in answers:
        footing.setdefault(knowledge.footing(arc), []).append(arc)
    uses_graph = not rules.measures_every_target
    controls = sum(each.read for each in backgrounds.controls.values())
    unspecific = list(map(experiment_id, sorted(backgrounds.unspecific)))
    failed: dict[str, list[str]] = {}
    for number, node in sorted(backgrounds.failed):
        failed.setdefault(experiment_id(number), []).append(node)
    too_weak = has_given_up and silent.mean >= _WEAK

    sentences = []
    if rules.links_only and tests:
        showing = model.calibration.showing
        sentences.append(
            f"There was a response in {sum(tests):,} of {counted(len(tests), 'tested link')}. "
            f"Allowing for false ones, probably {showing.low:.0%} to {showing.high:.0%} of the "
            "stated links show an effect in this assay."
        )
    elif uses_graph and not tests:
        clearly = "clearly " if knowledge.tallies else ""
        sentences.append(f"The starting graph has not been {clearly}tested yet.")
    elif uses_graph:
        sentences.append(
            f"The starting graph was right in {sum(tests):,} of {counted(len(tests), 'test')}, so "
            f"probably {trust.low:.0%} to {min(trust.high, 0.99):.0%} of its arrows are right."
        )
    on_the_graph = "".join(sentences)
    if knowledge.tallies and not rules.links_only:
        sentences.append(
            f"About {max(1, round(10 * silent.mean))} in 10 real effects do not show (probably "
            f"{silent.low:.0%} to {silent.high:.0%})."
        )
    perturbed = {experiment_id(n): each.perturbed for n, each in knowledge.observations.items()}
    sentences += doubts(unspecific, failed, perturbed)
    if knowledge.tallies and not controls:
        sentences.append("No control was measured, so an off-target effect would go unnoticed.")
    if has_given_up and backgrounds.most_fail:
        sentences.append(
            "Nearly every reagent seems to fail, so no more are proposed until some work. Check "
            "the delivery and the assay. If your inhibitors leave their own node's level alone, "
            "retract that node's read-outs."
        )
    elif too_weak:
        sentences.append("The assay shows too few effects for more experiments to pay.")
    return Learnt(
        len(tests),
        sum(tests),
        trust.mean if uses_graph else None,
        trust[1:] if uses_graph else None,
        silent.mean,
        silent[1:],
        controls,
        unspecific,
        list(failed),
        too_weak,
        footing,
        sentences,
        on_the_graph,
        failed,
    )


def doubts(
    unspecific: list[str], failed: Mapping[str, list[str]], perturbed: Mapping[str, Iterable[str]]
) -> list[str]:
    """What is wrong with those experiments whose ``perturbed`` nodes are given."""
    kinds = {
        "The reagent looks unspecific, as many controls moved too: {}. "
        "A response there weighs little.": {n: perturbed.get(n, ()) for n in unspecific},
        "The reagent may have failed, as neither its own node nor any neighbour clearly moved: {}. "
        'A "no change" there is set aside.': failed,
    }
    return [
        text.format(named)
        for text, names in kinds.items()
        if (named := listed(f"{n} ({listed(names[n])})" for n in names if n in perturbed))
    ]


def spoilt_nodes(planner: Planner) -> set[str]:
    """Those whose reagent failed or is unspecific."""
    backgrounds, seen = (
        cast("Calibrating", planner.model).backgrounds,
        planner.knowledge.observations,
    )
    return {node for _, node in backgrounds.failed}.union(
        *(seen[number].perturbed for number in backgrounds.unspecific)
    )


def lost_trust(before: Knowledge, after: Knowledge) -> list[str]:
    """Why answers no longer count, although their own read-outs are as they were."""
    if not (before.rules.calibrate and before.rules == after.rules):
        return []
    lost = [
        arc
        for edge, state in before.edges.items()
        if state.target and (arc := state.arc) and edge in after.open_targets
        if all(before.tally(pair) == after.tally(pair) for pair in (edge, edge[::-1]))
    ]
    if not lost:
        return []
    was, now = (cast("Calibrating", model_of(each)).calibration.trust for each in (before, after))
    why = "the other results now make the assay or their experiments look less reliable"
    if now.mean < was.mean - 0.002:
        why = f"trust in the starting graph fell from {was.mean:.1%} to {now.mean:.1%}"
    return [f"No longer sure enough, because {why}: {listed(map(arc_text, lost))}."]
