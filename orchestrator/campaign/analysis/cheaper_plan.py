"""Whether a default batch costs clearly more than planning ahead would."""

import random
from dataclasses import replace
from statistics import fmean

from orchestrator.campaign.analysis.play import play
from orchestrator.campaign.progress.planners import Planner
from orchestrator.campaign.progress.snapshot import Snapshot
from orchestrator.planning.lab import Lab
from orchestrator.planning.problem import Plan
from orchestrator.remedies import mention
from orchestrator.wording import counted

# The most open edges for each number of simulated labs, so that `propose` stays within seconds.
_DRAWS = ((600, 4), (5_000, 2), (20_000, 1))
# A smaller saving, as a share of the cost or in experiments, is not worth more rounds.
_LEAST_SHARE = 0.15
_LEAST_EXPERIMENTS = 2


def with_cheaper_plan_noted(planner: Planner, plan: Plan) -> Plan:
    snapshot, knowledge = planner.snapshot, planner.knowledge
    settings = snapshot.settings._replace(budget=None)
    is_default = settings.strategy == "subset-search" and not (
        settings.batch_size or settings.rounds
    )
    is_plain = planner.strategies and not (settings.confirm or knowledge.revised)
    draws = next((count for most, count in _DRAWS if len(knowledge.unsettled) <= most), 0)
    if not (is_default and is_plain and draws) or snapshot.pending:
        return plan
    # Only experiments in the same part of the graph can make each other needless.
    graph, perturbed = knowledge.open_part(), set().union(*plan.experiments)
    parts = sum(not perturbed.isdisjoint(nodes) for nodes in graph.open_components())
    if len(plan.experiments) - parts < _LEAST_EXPERIMENTS:
        return plan
    labs = planner.draw_labs(draws, random.Random(settings.seed))
    ahead = settings._replace(strategy="lookahead")
    ours, theirs = (_means(replace(snapshot, settings=s), labs) for s in (settings, ahead))
    if theirs[0] > (1 - _LEAST_SHARE) * ours[0] or theirs[1] > ours[1] - _LEAST_EXPERIMENTS:
        return plan
    note = (
        f"This way takes about {ours[1]:.0f} experiments in {counted(round(ours[2]), 'round')}; "
        "planning ahead "
        f"would take about {theirs[1]:.0f} in {theirs[2]:.0f}. For that, cancel any that are "
        f"pending, then {mention('amend', strategy='lookahead', reason='fewer experiments')}."
    )
    return replace(plan, notes=(*plan.notes, note))


def _means(snapshot: Snapshot, labs: list[Lab]) -> list[float]:
    """Of the cost, the experiments and the rounds."""
    totals = []
    for lab in labs:
        batches = [played.experiments for played in play(snapshot, lab)]
        cost = sum(map(snapshot.prices.of_batch, batches))
        totals.append((float(cost), sum(map(len, batches)), len(batches)))
    return list(map(fmean, zip(*totals, strict=True)))
