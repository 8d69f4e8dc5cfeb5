"""Records and retractions follow a change up where it happens. A full rework must agree."""

import random

import pytest

from orchestrator import Campaign, ConflictError, Protocol
from orchestrator.campaign.evidence.models import model_of
from orchestrator.campaign.progress.outcome import status_given
from orchestrator.campaign.progress.status import status_of
from orchestrator.campaign.setup.create import start_of
from orchestrator.campaign.state.store import Stored
from orchestrator.graphs.essential import essential_graph
from orchestrator.graphs.pdag import Pdag
from tests import oracle

KEYS = [{}, {"confirm": True}, {"confidence": 0.9}, {"links_only": True}]


def verdicts(knowledge):
    edges = {
        edge: "assumed" if state.assumed else (state.arc, state.basis)
        for edge, state in knowledge.edges.items()
    }
    return edges, knowledge.beliefs, {key: result.held for key, result in knowledge.results.items()}


@pytest.mark.parametrize("seed", [*range(0, 42, 2), 35])
def test_the_quick_paths_agree_with_a_full_rework(seed):
    rng = random.Random(seed)
    dag = [*oracle.random_dag(rng, 7, 0.4, seed % 2), ("x", "y"), ("y", "z")]
    nodes = sorted({node for arc in dag for node in arc})
    # Only the colliders are given, so the rules have work to do before any result.
    given = {(end, c) for a, c, b in oracle.colliders(dag, dag) for end in (a, b)}
    if seed >= 28:
        # With all that observation determines given, much of the graph is never loaded.
        dag += [(cause, f"sink{n}") for n in range(3) for cause in rng.sample(nodes, 2)]
        given = set(essential_graph(Pdag(arcs=dag)).arcs())
    keys = {"known": rng.sample(dag, seed % 3 // 2), **KEYS[max(0, seed % 7 - 3)]}
    campaign = Campaign.create(":memory:", Protocol(arcs=given, edges=set(dag) - given, **keys))
    standing = []
    for _ in range(7):
        if standing and rng.random() < 0.4:
            campaign.retract(standing.pop(rng.randrange(len(standing))), reason="doubt")
        else:
            perturbed = rng.sample(nodes, 1 + (seed % 5 == 0))
            arcs = [
                arc[:: -1 if rng.random() < 0.1 else 1] for arc in oracle.revealed(dag, perturbed)
            ]
            moved = {effect for cause, effect in arcs if cause in perturbed}
            quiet = {cause for cause, _ in arcs} - moved - set(perturbed)
            override = {"override": True, "reason": "seen"} if rng.random() < 0.5 else {}
            try:
                recorded = campaign.record(nodes=perturbed, up=moved, unchanged=quiet, **override)
            except ConflictError:
                continue
            standing += recorded.ids if arcs and recorded.ids[0] not in standing else []
        with campaign._database.reading() as reader:
            stored = Stored(reader).whole
            assert status_of(reader) == status_given(reader, stored)
        assert verdicts(stored) == verdicts(model_of(stored).reworked())


@pytest.mark.parametrize("seed", range(8))
def test_a_start_from_a_dag_needs_no_rework(seed):
    dag = [*oracle.random_dag(random.Random(seed), 9, 0.35, False), ("x", "y")]
    knowledge = start_of(Protocol(arcs=dag, from_dag=seed > 1, confirm=seed % 2 == 0)).knowledge
    assert knowledge == model_of(knowledge).reworked()


def test_a_part_holds_every_path_to_its_nodes_and_nothing_only_downstream():
    upstream = [("p", "q"), ("q", "r"), ("r", "a"), ("r", "b")]
    beside = [("s", "t"), ("t", "c"), ("b", "c")]
    protocol = Protocol(arcs=[*upstream, *beside, ("c", "d"), ("d", "e")], edges=[("a", "b")])
    with Campaign.create(":memory:", protocol)._database.reading() as reader:
        for around, arcs in [([], upstream), (["b"], upstream + beside)]:
            part = Stored(reader, around).part
            assert {state.arc for state in part.edges.values()} == {None, *arcs}
        assert Stored(reader).whole.upstream_part() == Stored(reader).part.edges
