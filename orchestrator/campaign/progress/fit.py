"""Whether the results disagree more than the stated error rates allow.

Each read-out has a chance, given all the others, of being wrong, and each tested arc of being
silent. Their sums are compared with what the rates would give, by one-sided binomial tests.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from orchestrator.campaign.evidence.knowledge import Knowledge
from orchestrator.campaign.evidence.models import model_of
from orchestrator.campaign.naming import experiment_id
from orchestrator.graphs.pdag import Arc, edge_of
from orchestrator.graphs.weighing import showing_chance
from orchestrator.wording import arc_text, listed

# Four tests at this level raise a false alarm in at most one campaign of twenty.
_LEVEL = 0.0125
_SUSPECT_LEVEL = 0.05
_LEAST_RATE = 1e-9


@dataclass(frozen=True)
class Fit:
    ok: bool
    suspects: list[str]
    """The experiments that fit worst, the worst first. Empty if all is well."""
    reasons: list[str]


class Share(NamedTuple):
    """How many of some trials went amiss. The count is an expected one, so it need not be whole."""

    amiss: float = 0.0
    trials: int = 0

    def plus(self, other: "Share") -> "Share":
        return Share(self.amiss + other.amiss, self.trials + other.trials)

    def chance(self, rate: float) -> float:
        """That so many, or more, go amiss at this rate."""
        least, trials, rate = round(self.amiss), self.trials, max(rate, _LEAST_RATE)
        if least <= trials * rate:
            return 1.0
        ways = math.lgamma(trials + 1) - math.lgamma(least + 1) - math.lgamma(trials - least + 1)
        term = math.exp(ways + least * math.log(rate) + (trials - least) * math.log1p(-rate))
        total = 0.0
        for count in range(least, trials + 1):
            total += term
            term *= (trials - count) / (count + 1) * rate / (1 - rate)
        return total

    def __str__(self) -> str:
        return f"{round(self.amiss):,} of {self.trials:,}"


def looks_unspecific(controls: Share, error_rate: float) -> bool:
    return controls.chance(error_rate) < _SUSPECT_LEVEL


def fit_of(knowledge: Knowledge, controls: Mapping[int, Share]) -> Fit:
    """``controls`` has, for each experiment, how many nodes that cannot be downstream moved."""
    error, silent = knowledge.rules.rates
    if knowledge.rules.calibrate:
        # The rates are learnt, and each experiment is judged by its own controls.
        wrong, unseen, controls = defaultdict[int, Share](Share), defaultdict[int, Share](Share), {}
    else:
        wrong, unseen = _misfits(knowledge)
    whole = {n: wrong[n].plus(controls.get(n, Share())) for n in {*wrong, *controls}}
    chances = {number: share.chance(error) for number, share in whole.items()}
    all_wrong, all_unseen, moved = map(_total, (wrong.values(), unseen.values(), controls.values()))
    reasons = []
    if all_wrong.chance(error) < _LEVEL:
        reasons.append(
            f"About {all_wrong} read-outs would have to be wrong, against a stated error rate of "
            f"{error * 100:g}%."
        )
    if moved.chance(error) < _LEVEL:
        reasons.append(
            f"{moved} nodes that cannot be downstream moved too. Either the perturbations are "
            "unspecific, or the graph lacks links."
        )
    worst = sorted(chances, key=lambda number: (chances[number], -whole[number].amiss, number))
    if not reasons and (odd := [n for n in worst if chances[n] * len(chances) < _LEVEL]):
        reasons += [
            f"In {experiment_id(n)}, about {whole[n]} read-outs would have to be wrong."
            for n in odd[:3]
        ]
    suspects = [n for n in worst if chances[n] < _SUSPECT_LEVEL] if reasons else []
    if reasons and not suspects:
        suspects = [number for number in worst if whole[number].amiss >= 0.25]
    if all_unseen.chance(silent) < _LEVEL:
        reasons.append(
            f"About {all_unseen} tested arrows showed no effect, against a stated silent rate of "
            f"{silent * 100:g}%. Perturbations may have failed, or links may not exist."
        )
        quietest = sorted(unseen, key=lambda number: (unseen[number].chance(silent), number))
        suspects += [n for n in quietest if unseen[n].amiss >= 0.25 and n not in suspects]
    if loop := model_of(knowledge).loop():
        reasons.insert(
            0,
            f"{listed(map(arc_text, loop))} would form a feedback loop, "
            "so those that rest on weighed results do not count.",
        )
        tests = (r for arc in loop for r in knowledge.results_on.get(edge_of(*arc), ()))
        suspects = list(dict.fromkeys([*suspects, *sorted(r.experiment for r in tests)]))
    return Fit(not reasons, list(map(experiment_id, suspects)), reasons)


def warning_of(fit: Fit) -> str:
    """What to say first, if the results do not fit."""
    if fit.ok:
        return ""
    suspects = f" Check {listed(fit.suspects)} first." if fit.suspects else ""
    return (
        "Warning: the results disagree more than the stated error rates allow, so the answers are "
        f"less sure than they look. {' '.join(fit.reasons)}{suspects}"
    )


def _total(shares: Iterable[Share]) -> Share:
    total = Share()
    for share in shares:
        total = total.plus(share)
    return total


def _misfits(knowledge: Knowledge) -> tuple[defaultdict[int, Share], defaultdict[int, Share]]:
    """For each experiment, its wrong read-outs, and the silent arcs that it was first to test."""
    wrong: defaultdict[int, Share] = defaultdict(Share)
    unseen: defaultdict[int, Share] = defaultdict(Share)
    results = [r for on in knowledge.results_on.values() for r in on if r.is_clear]
    if knowledge.rules.confidence is None and not any(result.held for result in results):
        # Facts were checked against each other as they came in.
        return wrong, unseen
    arcs_tested: defaultdict[int, float] = defaultdict(float)
    flipped: defaultdict[tuple[int, str], list[float]] = defaultdict(list)
    tested = set()
    for result in results:
        if (is_arc := _chance_of(knowledge, result.readout)) is None:
            continue
        shows = is_arc * showing_chance(knowledge.tallies[result.readout], knowledge.rules.rates)
        flipped[result.experiment, result.measured].append(1 - shows if result.moved else shows)
        if result.readout not in tested:
            tested.add(result.readout)
            unseen[result.experiment] = unseen[result.experiment].plus(Share(is_arc - shows))
            arcs_tested[result.experiment] += is_arc
    # A node beside several perturbed ones is still one measurement.
    for (number, _), chances in flipped.items():
        wrong[number] = wrong[number].plus(Share(sum(chances) / len(chances), 1))
    for number, arcs in arcs_tested.items():
        unseen[number] = unseen[number]._replace(trials=math.ceil(arcs))
    return wrong, unseen


def _chance_of(knowledge: Knowledge, arc: Arc) -> float | None:
    if (probability := knowledge.probability_of(arc)) is not None:
        return probability
    state = knowledge.edges[edge_of(*arc)]
    return None if state.arc is None else float(state.arc == arc)
