"""Every model of evidence, held against brute force over what each node did in each experiment."""

import math
import os
import random
from itertools import combinations, product

import networkx as nx
import pytest

from orchestrator import Campaign, ConflictError, Protocol
from tests import oracle
from tests.lab import pairs

SEEDS = range(40 if os.environ.get("CI") else 6)
KEYS = [{"confidence": 0.95}, {"links_only": True}, {"confirm": True}, {"max_size": 2}]
MODES = [{}, *KEYS, *(one | other for one, other in combinations(KEYS, 2))]


def below(arcs, source, perturbed):
    """The nodes that an effect can travel to. It does not enter a perturbed node."""
    cut = nx.DiGraph(arc for arc in arcs if arc[1] not in perturbed)
    return nx.descendants(cut, source) if source in cut else set()


def chances(dags, observations, error, silent):
    """From (perturbed, measured, moved). Any source's effect on a node may be silent."""

    def likelihood(dag, node):
        own = [(nodes, moved) for nodes, measured, moved in observations if measured == node]
        sources, total = sorted({source for nodes, _ in own for source in nodes}), 0

        def reaches(source, nodes):
            return (node, source) not in dag and node in below(dag, source, nodes)

        for shows in product((False, True), repeat=len(sources)):
            loud = {source for source, does in zip(sources, shows, strict=True) if does}
            total += math.prod(1 - silent if does else silent for does in shows) * math.prod(
                1 - error if moved == any(reaches(s, nodes) for s in loud & set(nodes)) else error
                for nodes, moved in own
            )
        return total

    measured = {node for _, node, _ in observations}
    weights = {dag: math.prod(likelihood(dag, node) for node in measured) for dag in dags}
    return lambda arc: sum(w for dag, w in weights.items() if arc in dag) / sum(weights.values())


def enter(campaign, observations):
    (nodes,) = {nodes for nodes, _, _ in observations}
    moved, quiet = ([b for _, b, did in observations if did == which] for which in (True, False))
    return campaign.record(nodes=nodes, changed=moved, unchanged=quiet)


def test_repeats_of_a_joint_perturbation_do_not_bias_the_answer(start):
    campaign = start("ab bc ac", confidence=0.95, silent_rate=0.05)
    for moved in (True, True, False, True):
        enter(campaign, [(("a", "c"), "b", moved)])
    assert campaign.graph().arcs == []
    assert 1 - campaign.graph().confidence["a", "b"] == pytest.approx(0.244, abs=1e-3)


@pytest.mark.parametrize("limit", [40_000, 0], ids=["exact", "past the work limit"])
def test_an_ambiguous_response_counts_once_its_rival_path_is_ruled_out(start, monkeypatch, limit):
    monkeypatch.setattr("orchestrator.campaign.evidence.joint._MOST_WORK", limit)
    campaign = start("ab bc cd", confidence=0.95)
    assert campaign.record(nodes=["a", "d"], up=["b"]).ambiguous == pairs("ab")
    for _ in range(3):
        campaign.record(nodes=["c"], up=["d"])
    found = campaign.explain("a", "b")
    assert (len(found.supporting), found.exact, found.probability > 0.95) == (1, bool(limit), True)


@pytest.mark.parametrize("seed", range(2 * len(SEEDS)))
def test_probabilities_equal_enumeration_with_several_nodes_perturbed(seed):
    rng = random.Random(seed)
    while len(dag := oracle.random_dag(rng, 5, 0.55, seed % 3 == 0)) < 4:
        pass
    nodes, skeleton = sorted({end for arc in dag for end in arc}), nx.Graph(dag)
    keys = {"confidence": 0.9, "error_rate": 0.05, "silent_rate": 0.3}
    campaign, standing = Campaign.create(":memory:", Protocol(arcs=dag, from_dag=True, **keys)), {}
    still_open = nx.Graph(campaign.graph().edges)
    for step in range(5):
        perturbed = tuple(sorted(rng.sample(nodes, rng.choice([1, 2, 2, 3]))))
        reached = set().union(*(below(dag, node, perturbed) for node in perturbed))
        # A node is read out for an open edge, and for no firm one alone.
        near = {b for a in perturbed if a in still_open for b in still_open[a]}
        if len(perturbed) == 1:
            near = set(skeleton[perturbed[0]])
        seen = [
            (perturbed, b, (b in reached) != (rng.random() < 0.2))
            for b in sorted(near - {*perturbed})
        ]
        if seen:
            standing[enter(campaign, seen).ids[0]] = seen
        if step == 3 and standing:
            campaign.retract(name := rng.choice(sorted(standing)), reason="doubt")
            del standing[name]
        observations = [each for seen in standing.values() for each in seen]
        expected = chances(oracle.equivalent_dags(dag), observations, 0.05, 0.3)
        stated = campaign.graph().confidence
        assert stated == pytest.approx({arc: expected(arc) for arc in stated}, abs=1e-8)


def run(keys, truth, given):
    """Against a flawless lab whose effects travel down every path, and round every loop."""
    campaign, entries = Campaign.create(":memory:", Protocol(**given, **keys)), []
    while batch := campaign.propose():
        for each in batch:
            moved = set().union(*(below(truth, node, each.nodes) for node in each.nodes))
            nodes = sorted({end for arc in truth for end in arc}.difference(each.nodes))
            entries.append([(tuple(each.nodes), node, node in moved) for node in nodes])
            campaign.record(each, changed=moved, unchanged=set(nodes) - moved)
        assert len(entries) < 40, "the campaign does not end"
    return campaign, entries


@pytest.mark.parametrize("keys", MODES, ids=lambda keys: "+".join(keys) or "facts")
@pytest.mark.parametrize("seed", SEEDS[: len(SEEDS) // 5])
def test_every_pair_of_modes_keeps_the_contract(keys, seed):
    rng = random.Random(seed)
    truth = []
    while len(truth) < 4 or len(oracle.equivalent_dags(truth)) == 1:
        truth = oracle.random_dag(rng, 5, 0.5)
    given = {"arcs": truth, "from_dag": not keys.get("links_only")}
    campaign, entries = run(keys, truth, given)
    graph, status = campaign.graph(), campaign.status()
    assert (graph.arcs, status.finished, status.fit.ok) == (truth, True, True)
    for arc in truth:
        found = campaign.explain(*arc)
        tests = [
            nodes for seen in entries for nodes, b, _ in seen if arc[0] in nodes and b == arc[1]
        ]
        assert (found.about, found.opposing) == (arc, [])
        footings = {"seen"} if tests else {"never looked for"}
        # Beside another perturbed node, a response may be ambiguous.
        if tests and (arc[0],) not in tests:
            footings.add("looked for, no usable result")
        assert found.footing in footings
    # The order of entry does not matter, and a retraction leaves no trace.
    other = Campaign.create(":memory:", Protocol(**given, **keys))
    other.retract(enter(other, entries[0]).ids[0], reason="entered too soon")
    for seen in reversed(entries):
        enter(other, seen)
    assert (other.graph().arcs, other.graph().confidence) == (graph.arcs, graph.confidence)


@pytest.mark.parametrize("keys", [{}, {"confidence": 0.95}, {"confidence": 0.99, "max_size": 2}])
@pytest.mark.parametrize("seed", SEEDS[: len(SEEDS) // 3])
def test_in_a_true_loop_every_claim_ends_confirmed(keys, seed):
    rng = random.Random(seed)
    ring = rng.sample("abcdef", rng.randint(3, 5))
    truth = sorted(
        {*zip(ring, ring[1:] + ring[:1], strict=True), *[(ring[0], ring[2])][: len(ring) - 3]}
    )
    campaign, _ = run(keys | {"links_only": True}, truth, {"arcs": truth})
    assert {verdict: sorted(arcs) for verdict, arcs in campaign.status().claims.items()} == {
        "confirmed": truth
    }


@pytest.mark.parametrize("keys", [keys for keys in MODES if "links_only" not in keys])
def test_a_true_loop_is_never_presented_as_a_dag(start, keys):
    campaign = start(arcs="ab bc ca", repair=True, **keys)
    for cause, effect in pairs("ab bc ca"):
        try:
            campaign.record(nodes=[cause], up=[effect])
        except ConflictError as error:
            refusal = str(error)
        assert oracle.is_acyclic(campaign.graph().arcs)
    assert "feedback" in (campaign.status().fit.reasons or [refusal])[0]
