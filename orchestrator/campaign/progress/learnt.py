"""What a calibrated campaign has learnt about its graph, its assay and its experiments."""

from collections.abc import Iterable
from dataclasses import dataclass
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
    unspecific, failed = backgrounds.unspecific, sorted({n for n, _ in backgrounds.failed})
    too_weak = has_given_up and silent.mean >= _WEAK

    def named(numbers: list[int]) -> str:
        perturbed = {n: listed(knowledge.observations[n].perturbed) for n in numbers}
        return listed(f"{experiment_id(n)} ({perturbed[n]})" for n in numbers)

    sentences = []
    if rules.links_only and tests:
        sentences.append(
            f"An effect showed in {sum(tests):,} of {counted(len(tests), 'tested link')}."
        )
    elif uses_graph and not tests:
        sentences.append("The starting graph has not been tested yet, so its arrows do not count.")
    elif uses_graph:
        sentences.append(
            f"The starting graph was right in {sum(tests):,} of {counted(len(tests), 'test')}, so "
            f"probably {trust.low:.0%} to {min(trust.high, 0.99):.0%} of its arrows are."
        )
    if knowledge.tallies and not rules.links_only:
        sentences.append(
            f"About {max(1, round(10 * silent.mean))} in 10 real effects do not show (probably "
            f"{silent.low:.0%} to {silent.high:.0%})."
        )
    if unspecific:
        sentences.append(
            f"Unspecific, as many controls moved, so their responses weigh little: "
            f"{named(unspecific)}."
        )
    if failed:
        sentences.append(
            "The reagent may have failed, as neither its own node nor any neighbour moved, so no "
            f"change counts for nothing: {named(failed)}."
        )
    if knowledge.tallies and not controls:
        sentences.append("No control was measured, so an off-target effect would go unnoticed.")
    if too_weak:
        sentences.append("The assay shows too few effects for more experiments to pay.")
    return Learnt(
        len(tests),
        sum(tests),
        trust.mean if uses_graph else None,
        trust[1:] if uses_graph else None,
        silent.mean,
        silent[1:],
        controls,
        list(map(experiment_id, unspecific)),
        list(map(experiment_id, failed)),
        too_weak,
        footing,
        sentences,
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
