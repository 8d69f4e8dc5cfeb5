"""Playing a protocol against a simulated lab, with no database."""

import random
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from orchestrator.campaign.analysis.play import play
from orchestrator.campaign.evidence.models import model_of
from orchestrator.campaign.progress.fit import Fit, fit_of
from orchestrator.campaign.progress.hindsight import Hindsight, hindsight_of
from orchestrator.campaign.progress.planners import planner_of
from orchestrator.campaign.progress.snapshot import Snapshot
from orchestrator.campaign.progress.status import State, state_of
from orchestrator.campaign.protocol import Protocol
from orchestrator.campaign.setup.create import start_of
from orchestrator.campaign.setup.graph_input import read_dag
from orchestrator.formats.limits import within_memory
from orchestrator.graphs.pdag import Arc, Edge
from orchestrator.planning.lab import Lab


@dataclass(frozen=True)
class SimulatedRound:
    perturbed: list[list[str]]
    cost: Decimal
    targets_oriented: int


@dataclass(frozen=True)
class Simulation:
    state: State
    done: bool
    drawn: bool
    """Whether the true DAG was drawn, not given."""
    rounds: list[SimulatedRound]
    experiments: int
    cost: Decimal
    overrides: int
    """How many results contradicted the imported graph."""
    targets: int
    right: list[Arc]
    wrong: list[Arc]
    """Targets that count as oriented, though the truth has them reversed or lacks them."""
    open: list[Edge]
    hindsight: Hindsight | None
    error_rate: float
    silent_rate: float
    """Those of the simulated lab."""
    fit: Fit


@within_memory()
def simulate(protocol: Protocol, truth: Any = None, **reading: Any) -> Simulation:
    """Run a protocol to its end against a simulated lab.

    The lab errs at the protocol's rates if that sets ``confidence`` or either rate. Otherwise it is
    flawless: an edge that the truth lacks reads unclear, and a result that contradicts the graph
    overrides it.

    Args:
        protocol: The campaign to play.
        truth: The true DAG: a graph file, a networkx graph or ``(cause, effect)`` pairs. It need
            not agree with the protocol's graph. Without one, a DAG is drawn by the protocol's seed.
        **reading: How to read the truth's file, with the protocol's keys such as ``format``.

    Returns:
        The ``rounds``, ``experiments`` and ``cost``, and the targets ``right`` and ``wrong``.

    Raises:
        OrchestratorError: The protocol or the truth cannot be used.

    >>> from orchestrator import Protocol
    >>> simulate(Protocol(edges=[("a", "b"), ("b", "c")]), [("a", "b"), ("b", "c")]).right
    [('a', 'b'), ('b', 'c')]
    """
    design, knowledge, _ = start_of(protocol)
    rng, rules = random.Random(protocol.seed), knowledge.rules
    if truth is None:
        true_arcs = model_of(design.knowledge()).draw_truth(rng)
    else:
        reading = {"links_only": protocol.links_only, **reading}
        true_arcs = set(read_dag(truth, design.nodes, "true graph", **reading).arcs)
    errs = rules.confidence is not None or {"error_rate", "silent_rate"} & protocol.model_fields_set
    error, silent = rules.rates if errs else (0.0, 0.0)
    unseen = {arc for arc in sorted(true_arcs) if silent and rng.random() < silent}
    lab = Lab(true_arcs, rules.takes_facts and not errs, unseen, error, rng)
    snapshot, targets = Snapshot(design.settings, knowledge, design.nodes), len(design.targets())
    rounds, overrides = [], 0
    for played in play(snapshot, lab):
        cost, snapshot = played.after.spent - snapshot.spent, played.after
        oriented = targets - len(snapshot.knowledge.open_targets)
        rounds.append(SimulatedRound(list(map(sorted, played.experiments)), cost, oriented))
        overrides += played.contradictions
    knowledge = snapshot.knowledge
    state = state_of(snapshot, planner_of(snapshot).outlook().cheapest)
    settled = (s for s in knowledge.edges.values() if s.target and knowledge.is_settled(s))
    answers = sorted(arc for each in settled if (arc := each.arc))
    experiments = sum(len(each.perturbed) for each in rounds)
    return Simulation(
        state=state,
        done=state == "done",
        drawn=truth is None,
        rounds=rounds,
        experiments=experiments,
        cost=snapshot.spent,
        overrides=overrides,
        targets=targets,
        right=[arc for arc in answers if arc in true_arcs],
        wrong=[arc for arc in answers if arc not in true_arcs],
        open=sorted(knowledge.open_targets),
        hindsight=hindsight_of(snapshot, knowledge, experiments) if state == "done" else None,
        error_rate=error,
        silent_rate=silent,
        fit=fit_of(knowledge, {}),
    )
