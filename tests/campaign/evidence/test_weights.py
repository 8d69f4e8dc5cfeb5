"""Campaigns under confidence, held against enumeration."""

import math
import random

import pytest

from orchestrator import Campaign, ConflictError, Protocol
from tests import oracle
from tests.lab import pairs


def posterior(dags, readouts, error, silent):
    """The chance of each arc, from (perturbed, measured, moved) triples."""

    def weight(cause, effect):
        def likelihood(shows):
            own = [(a, moved) for a, b, moved in readouts if {a, b} == {cause, effect}]
            return math.prod(
                1 - error if moved == (shows and a == cause) else error for a, moved in own
            )

        return (1 - silent) * likelihood(True) + silent * likelihood(False)

    weights = {dag: math.prod(weight(*arc) for arc in dag) for dag in dags}
    arcs = frozenset().union(*dags)
    return {
        arc: sum(w for d, w in weights.items() if arc in d) / sum(weights.values()) for arc in arcs
    }


def random_graph(rng):
    while len(dag := oracle.random_dag(rng, rng.randint(4, 5), 0.6, rng.random() < 0.3)) < 3:
        pass
    return dag, sorted({node for arc in dag for node in arc})


def neighbours(dag, node):
    return sorted({end for arc in dag if node in arc for end in arc} - {node})


@pytest.mark.parametrize("seed", range(12))
def test_probabilities_equal_enumeration_through_results_retractions_and_amendments(seed):
    rng = random.Random(seed)
    dag, nodes = random_graph(rng)
    known, error, silent = rng.sample(dag, seed % 2), 0.05, 0.3
    dags = [each for each in oracle.equivalent_dags(dag) if each >= set(known)]
    keys = {"confidence": 0.9, "error_rate": error, "silent_rate": silent, "known": known}
    campaign = Campaign.create(":memory:", Protocol(arcs=dag, from_dag=True, **keys))
    prior, standing = posterior(dags, [], error, silent), {}
    for step in range(7):
        if step == 4:
            error = 0.1
            campaign.amend(error_rate=error, reason="a worse assay")
        elif standing and rng.random() < 0.25:
            campaign.retract(name := rng.choice(sorted(standing)), reason="doubt")
            del standing[name]
        else:
            node = rng.choice([node for node in nodes if neighbours(dag, node)])
            seen = [
                (node, b, ((node, b) in dag) != (rng.random() < 0.2)) for b in neighbours(dag, node)
            ]
            moved, quiet = ([b for _, b, did in seen if did == which] for which in (True, False))
            if step % 2:
                recorded = campaign.record(nodes=[node], up=moved, unchanged=quiet)
            else:
                recorded = campaign.record(
                    nodes=[node], arcs=[(node, b) for b in moved] + [(b, node) for b in quiet]
                )
            standing[recorded.ids[0]] = seen
        expected = posterior(
            dags, [each for seen in standing.values() for each in seen], error, silent
        )
        graph = campaign.graph()
        assert {frozenset(arc) for arc in graph.confidence} == {
            frozenset(a) for a, p in prior.items() if p < 1 - 1e-9
        }
        assert graph.confidence == pytest.approx(
            {arc: expected[arc] for arc in graph.confidence}, abs=1e-9
        )
        counting = {
            arc
            for arc, p in expected.items()
            if prior[arc] > 1 - 1e-9
            or (p >= 0.9 and p * (1 - prior[arc]) >= 3 * prior[arc] * (1 - p))
        }
        assert set(graph.arcs) == set(campaign.status().targets.oriented) == counting
    assert campaign.audit().ok


@pytest.mark.parametrize("seed", range(8))
def test_with_both_rates_at_zero_the_arcs_are_those_of_meeks_rules(seed):
    rng = random.Random(seed)
    dag, nodes = random_graph(rng)
    protocol = Protocol(arcs=dag, from_dag=True, confidence=0.6, error_rate=0, silent_rate=0)
    campaign, given = Campaign.create(":memory:", protocol), []
    for node in rng.sample(nodes, 2):
        given += (arcs := oracle.revealed(dag, [node]))
        campaign.record(nodes=[node], arcs=arcs)
        assert set(campaign.graph().arcs) == oracle.common_arcs(oracle.equivalent_dags(dag), given)


def test_results_that_disagree_are_all_kept_and_a_tie_breaker_settles_them(start):
    campaign = start("ab", confidence=0.95)
    campaign.record(nodes=["a"], up=["b"])
    recorded = campaign.record(nodes=["b"], down=["a"])
    assert recorded.change.reopened == pairs("ab")
    assert recorded.status.left[0].why.startswith("each moves the other")
    found = campaign.explain("a", "b")
    assert (found.probability, len(found.supporting), len(found.opposing)) == (0.5, 1, 1)
    while batch := campaign.propose():
        for each in batch:
            campaign.record(each, **{"up" if each.nodes == ["a"] else "unchanged": each.measure})
    assert campaign.graph().arcs == pairs("ab")


def test_a_repeat_that_agrees_is_evidence_but_the_same_id_twice_is_not(start):
    campaign = start("ab", confidence=0.99)
    campaign.record(nodes=["a"], up=["b"])
    assert not campaign.record("E1", up=["b"]).stored
    again = campaign.record(nodes=["a"], up=["b"])
    assert (again.ids, again.oriented) == (["E2"], pairs("ab"))
    assert "fresh evidence" in again.warnings[0]


def test_it_stops_and_says_why_when_neither_end_moves_the_other(start):
    campaign = start("ab", confidence=0.95)
    while batch := campaign.propose():
        for each in batch:
            campaign.record(each, unchanged=each.measure)
    status = campaign.status()
    assert (status.state, status.targets.oriented, campaign.graph().arcs) == ("blocked", [], [])
    assert [(left.why, left.edges) for left in status.left] == [
        (
            "neither end moves the other: the link may not exist, or be a hidden common cause",
            pairs("ab"),
        )
    ]


def test_a_result_against_an_imported_arc_is_listed_until_it_overrides(start):
    campaign = start("cd", "ab", confidence=0.95)
    recorded = campaign.record(nodes=["b"], up=["a"])
    assert ("a", "b") in campaign.graph().arcs
    assert recorded.status.against == ["In E1 (perturbing b), a went up. That speaks for b → a."]
    assert len(campaign.explain("a", "b").opposing) == 1
    turned = campaign.record("E1", up=["a"], override=True, reason="seen in three lines")
    assert (turned.change.turned, turned.status.against) == (pairs("ba"), [])
    campaign.amend(error_rate=0.03, reason="works the graph out afresh")
    assert campaign.graph().arcs == pairs("ba")
    campaign.retract("E1", reason="wrong plate")
    assert campaign.graph().arcs == pairs("ab")


def test_confidence_comes_and_goes_on_a_running_campaign(start, refused):
    campaign = start("ab bc", "xy")
    campaign.record(nodes=["b"], unchanged=["a"], up=["c"])
    as_facts = campaign.graph()
    assert campaign.amend(confidence=0.95, reason="noise").change.reopened == pairs("ab")
    campaign.record(nodes=["y"], up=["x"])
    campaign.record(nodes=["c"], up=["b"])
    assert "campaign.retract('E3'" in refused(campaign.amend, confidence=None, reason="back")
    campaign.retract("E3", reason="off-target")
    status = campaign.amend(confidence=None, reason="back").status
    assert (campaign.graph(), len(status.against)) == (as_facts, 1)
    assert campaign.at(3).graph().confidence[("b", "c")] > 0.95
    with pytest.raises(ConflictError):
        campaign.record(nodes=["c"], up=["b"])


def test_a_result_rewrites_only_its_own_component(start):
    campaign = start("ab bc xy yz", confidence=0.95)
    campaign.record(nodes=["a"], up=["b"])
    with campaign._database.reading() as reader:
        changes = reader.log()[-1].changes
    assert '"c"' in changes
    assert '"y"' not in changes


def test_an_archive_restores_the_same_probabilities(start, tmp_path):
    campaign = start("ab bc ac", confidence=0.95)
    campaign.record(nodes=["a"], up=["b"], unchanged=["c"])
    again = Campaign.restore(":memory:", campaign.archive(tmp_path / "a.jsonl").path)
    assert (again.graph(), again.audit().ok) == (campaign.graph(), True)


def test_nodes_are_combined_only_where_their_readouts_stay_readable(start):
    campaign = start("ab bc cd de xy", confidence=0.95, max_size=3)
    batch = campaign.propose()
    assert any(len(each.nodes) > 1 for each in batch)
    assert not any(each.ambiguous for each in batch)


def test_a_new_graph_that_contradicts_a_result_names_it(start):
    campaign = start("ab", confidence=0.95)
    campaign.record(nodes=["b"], up=["a"])
    (warning,) = campaign.amend(arcs=pairs("ab"), reason="a rerun").warnings
    assert warning.startswith("In E1 (perturbing b), a went up.")


@pytest.mark.parametrize(
    "keys", [{"arcs": "ab bc ac", "confirm": True}, {"arcs": "ab bc ca", "repair": True}]
)
def test_arcs_that_would_form_a_loop_do_not_count(start, keys):
    campaign = start(confidence=0.95, **keys)
    for cause, effect in pairs("ab bc ca"):
        status = campaign.record(nodes=[cause], up=[effect]).status
    assert (status.done, status.fit.ok, campaign.graph().arcs) == (False, False, [])
    assert "a → b, b → c and c → a would form a feedback loop" in status.fit.reasons[0]
    assert "--links-only" in status.next[0].command
    assert campaign.retract("E3", reason="off-target").change.oriented == pairs("ab bc")


def test_it_says_so_when_an_imported_arc_is_turned(start):
    recorded = start(arcs="ab", confirm=True, confidence=0.95).record(nodes=["b"], up=["a"])
    assert recorded.warnings == ["The starting graph has the reverse of b → a."]
    assert recorded.status.reversed == pairs("ba")


def test_a_second_override_undoes_the_first(start):
    campaign, insist = start("xy", "ab", confidence=0.95), {"override": True, "reason": "seen"}
    assert campaign.record(nodes=["b"], up=["a"], **insist).change.turned == pairs("ba")
    again = campaign.record(nodes=["a"], up=["b"], **insist)
    assert again.change.turned == pairs("ab")
    assert "override" not in " ".join(again.warnings)


def test_an_override_can_turn_an_arc_that_followed_from_another_override(start):
    campaign, insist = start("bc", "ba", confidence=0.95), {"override": True, "reason": "seen"}
    assert campaign.record(nodes=["a"], up=["b"], **insist).oriented == pairs("ab bc")
    assert campaign.record(nodes=["c"], up=["b"], **insist).change.turned == pairs("cb")


def test_one_overriding_no_change_does_not_outrank_three_responses(start):
    campaign = start("xy", "ab", confidence=0.95)
    for _ in range(3):
        campaign.record(nodes=["a"], up=["b"])
    recorded = campaign.record(nodes=["a"], unchanged=["b"], override=True, reason="seen")
    assert campaign.graph().arcs == pairs("ab")
    assert "does not outweigh E1, E2 and E3" in " ".join(recorded.warnings)


def test_at_a_tie_the_readouts_are_for_and_against_the_direction_asked(start):
    campaign = start("mr", confidence=0.95)
    campaign.record(nodes=["r"], down=["m"])
    campaign.record(nodes=["m"], up=["r"])
    found = campaign.explain("r", "m")
    assert (found.about, "m went down" in found.supporting[0]) == (("r", "m"), True)
