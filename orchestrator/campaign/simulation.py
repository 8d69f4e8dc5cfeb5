"""Playing a protocol against a simulated lab, in a campaign that lives only in memory."""

import random
from collections.abc import Iterable, Set
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from orchestrator.campaign.campaign import Campaign
from orchestrator.campaign.protocol import Protocol
from orchestrator.campaign.setup.graph_input import read_dag
from orchestrator.campaign.state.hindsight import Hindsight
from orchestrator.campaign.state.situation import Experiment
from orchestrator.campaign.state.status import State
from orchestrator.errors import ConflictError
from orchestrator.graphs.pdag import Arc, Edge, Pdag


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


def simulate(protocol: Protocol, truth: Any = None, **reading: Any) -> Simulation:
    """Run the protocol to its end.

    ``truth`` is a graph file, a networkx graph or ``(cause, effect)`` pairs; without one, a DAG is
    drawn by the protocol's seed. It need not agree with the protocol's graph: an edge that it
    lacks reads unclear, and a contradicting result is recorded as an override.
    """
    campaign = Campaign.create(":memory:", protocol, by="simulation")
    graph = campaign.graph()
    if truth is None:
        from orchestrator.graphs.sampling import DagSampler

        sampler = DagSampler(Pdag(graph.nodes, graph.arcs, graph.edges))
        true_arcs = set(sampler.draw(random.Random(protocol.seed)).arcs())
    else:
        true_arcs = set(read_dag(truth, graph.nodes, "true DAG", **reading).arcs)
    rounds, overrides = [], 0
    while batch := campaign.propose():
        for experiment in batch:
            overrides += _carry_out(campaign, experiment, true_arcs)
        cost = sum((experiment.cost for experiment in batch), Decimal(0))
        oriented = len(campaign.status().targets.oriented)
        rounds.append(SimulatedRound([experiment.nodes for experiment in batch], cost, oriented))
    status = campaign.status(full=True)
    return Simulation(
        state=status.state,
        done=status.done,
        drawn=truth is None,
        rounds=rounds,
        experiments=sum(len(played.perturbed) for played in rounds),
        cost=status.budget.spent,
        overrides=overrides,
        targets=status.targets.total,
        right=[arc for arc in status.targets.oriented if arc in true_arcs],
        wrong=[arc for arc in status.targets.oriented if arc not in true_arcs],
        open=status.targets.open,
        hindsight=status.hindsight,
    )


def read_out(edges: Iterable[Edge], true_arcs: Set[Arc]) -> tuple[list[Arc], list[Edge]]:
    """What an ideal lab finds: the true directions, and the edges that show none."""
    arcs: list[Arc] = []
    unclear = []
    for a, b in edges:
        if found := {(a, b), (b, a)} & true_arcs:
            arcs += found
        else:
            unclear.append((a, b))
    return arcs, unclear


def _carry_out(campaign: Campaign, experiment: Experiment, true_arcs: Set[Arc]) -> bool:
    """Record the experiment's results, and return whether that took an override."""
    arcs, unclear = read_out(experiment.edges, true_arcs)
    try:
        campaign.record(experiment.id, arcs, unclear=unclear)
    except ConflictError:
        campaign.record(experiment.id, arcs, unclear=unclear, override=True, reason="simulated")
        return True
    return False
