import pytest

from orchestrator import Campaign, Protocol, simulate
from tests.lab import pairs


def answer_by_response(campaign, effects):
    perturbed = []
    while batch := campaign.propose():
        for each in batch:
            moved = [node for node in each.measure if (each.nodes[0], node) in effects]
            campaign.record(each, changed=moved, unchanged=set(each.measure) - set(moved))
            perturbed += each.nodes
    return perturbed


def test_nothing_is_inferred(start):
    campaign = start("ab bc", links_only=True)
    assert campaign.record(nodes=["a"], up=["b"]).oriented == pairs("ab")
    recorded = campaign.record(nodes=["c"], unchanged=["b"])
    assert (recorded.oriented, recorded.undecided) == ([], pairs("bc"))
    assert [each.nodes for each in campaign.propose()] == [["b"]]
    assert campaign.record("E3", up=["c"], unchanged=["a"]).status.support.single_readout == 2


@pytest.mark.parametrize("keys", [{}, {"confidence": 0.95}])
def test_claims_end_confirmed_refuted_or_with_no_effect_seen(start, keys):
    campaign = start(arcs="ab bc ca de fg", links_only=True, **keys)
    assert campaign.graph().arcs == []
    answer_by_response(campaign, pairs("ab bc ca ed"))
    assert campaign.status().claims == {
        "confirmed": pairs("ab ca bc"),
        "refuted": pairs("de"),
        "no effect seen": pairs("fg"),
    }
    assert campaign.graph().arcs == pairs("ab bc ca ed")
    assert (campaign.status().state, campaign.status().finished) == ("blocked", True)


def test_a_claim_is_tested_at_its_cause_and_feedback_at_both_ends(start):
    campaign = start(arcs="ba cd dc", links_only=True)
    assert sorted(answer_by_response(campaign, pairs("ba cd dc"))) == ["b", "c", "d"]
    assert campaign.status().claims == {"confirmed": pairs("ba"), "both ways": pairs("cd")}


def test_a_finished_dag_can_be_turned_into_claims_and_back(start, refused):
    campaign = start(arcs="ab bc")
    assert campaign.amend(links_only=True, reason="claims").status.state == "active"
    campaign.record(nodes=["a"], up=["b"])
    assert campaign.amend(links_only=False, reason="trusted after all").status.done
    looped = start(arcs="ab bc ca", links_only=True)
    assert "feedback" in refused(looped.amend, links_only=False, reason="no")


def test_one_round_tries_both_ends():
    played = simulate(Protocol(edges=pairs("ab bc"), links_only=True, rounds=1), pairs("ab cb"))
    assert (len(played.rounds), played.right) == (1, pairs("ab cb"))


def test_signs_hold_only_for_the_direction_that_the_file_gave(tmp_path):
    (file := tmp_path / "net.sif").write_text("a\tinhibits\tb\nc\tactivates\td\n")
    campaign = Campaign.create(":memory:", Protocol(graph=file, links_only=True))
    campaign.record(nodes=["a"], up=["b"])
    campaign.record(nodes=["d"], up=["c"])
    assert "a inhibits b" in campaign.explain("a", "b").headline
    assert "d acts on c" in campaign.explain("c", "d").headline
    edges = campaign.graph().to_networkx().edges
    assert (edges["a", "b"]["sign"], edges["d", "c"].get("sign") or None) == (-1, None)


def test_the_truth_of_a_simulation_may_have_a_loop():
    loop = pairs("ab bc ca")
    assert simulate(Protocol(arcs=loop, links_only=True), loop).right == loop


def test_split_experiments_are_not_bought_twice(start):
    batch = start("ab ac ad bc bd cd", links_only=True, max_size=3, setup_cost=10).propose()
    assert sorted(each.nodes for each in batch) == [["a"], ["b"], ["c"]]


def test_a_response_that_its_repeats_outnumber_confirms_nothing(start):
    campaign = start(arcs="ab", links_only=True)
    campaign.record(nodes=["a"], up=["b"])
    for cost in (2, 3):
        status = campaign.record(nodes=["a"], unchanged=["b"], cost=cost).status
    assert (status.targets.oriented, status.claims) == ([], {"no effect seen": pairs("ab")})


@pytest.mark.parametrize(
    ("entry", "claims"),
    [
        ({"nodes": ["b"], "unchanged": ["a"]}, {}),
        ({"nodes": ["a"], "unchanged": ["b"]}, {"no effect seen": pairs("ab")}),
        ({"nodes": ["b"], "up": ["a"]}, {}),
    ],
)
def test_one_readout_that_is_no_response_to_the_cause_neither_confirms_nor_refutes(
    start, entry, claims
):
    assert start(arcs="ab", links_only=True, confidence=0.8).record(**entry).status.claims == claims


@pytest.mark.parametrize("keys", [{}, {"confidence": 0.95}])
def test_a_response_that_the_stated_loop_predicts_says_nothing_of_the_feedback(start, keys):
    campaign = start(arcs="rm me er", links_only=True, **keys)
    assert campaign.record(nodes=["r"], down=["m", "e"]).status.claims == {"confirmed": pairs("rm")}
    assert "The stated path r → m → e explains that" in " ".join(campaign.explain("e", "r").remarks)
    campaign.record(nodes=["m"], down=["e"], up=["r"])
    assert campaign.explain("r", "m").opposing == []
    assert campaign.explain("r", "m").probability in (None, pytest.approx(39.4 / 40.4))
    assert [(each.nodes, each.measure) for each in campaign.propose()] == [(["e"], ["r"])]


@pytest.mark.parametrize("keys", [{}, {"confidence": 0.95}])
def test_when_both_ends_respond_no_tie_breaker_is_bought(start, keys):
    campaign = start(arcs="ba", links_only=True, **keys)
    assert campaign.record(nodes=["a"], up=["b"]).status.state == "active"
    assert answer_by_response(campaign, pairs("ab ba")) == ["b"]
    assert (campaign.status().claims, campaign.status().finished) == (
        {"both ways": pairs("ba")},
        True,
    )


def test_no_change_says_nothing_for_the_reverse(start):
    campaign = start("ab", links_only=True, confidence=0.8)
    assert campaign.record(nodes=["a"], unchanged=["b"]).oriented == []
    assert campaign.explain("b", "a").probability == 0.5
    assert campaign.explain("a", "b").probability == pytest.approx(0.178, abs=1e-3)
    assert campaign.record(nodes=["b"], up=["a"]).probabilities == [
        (("b", "a"), pytest.approx(39.4 / 40.4))
    ]
    assert campaign.record(nodes=["a"], unchanged=["b"]).confirmed == []


def test_another_stated_path_is_named_beside_a_confirmed_claim(start):
    campaign = start(arcs="ab bc ac", links_only=True)
    assert campaign.record(nodes=["a"], up=["b", "c"]).status.claims == {
        "confirmed": pairs("ab ac")
    }
    assert "could also have come by a → b → c" in " ".join(campaign.explain("a", "c").remarks)
    assert "could also" not in " ".join(campaign.explain("a", "b").remarks)


def test_verify_takes_a_loop_and_refutes_nothing_untested(start, refused):
    loop = start(arcs="ab bc ca", links_only=True)
    assert [test.nodes for test in loop.verify(pairs("ab bc ca")).experiments] == [
        ["a"],
        ["b"],
        ["c"],
    ]
    assert "both ways" in refused(loop.verify, pairs("ab ba bc ca"))
    campaign = start(arcs="ab", links_only=True)
    campaign.record(nodes=["b"], up=["a"])
    assert campaign.verify(pairs("ab")).refuted == []
    campaign.record(nodes=["a"], unchanged=["b"])
    assert campaign.verify(pairs("ab")).refuted == pairs("ab")


def test_a_typed_arc_from_no_change_does_not_outrank_its_own_failed_test(start):
    campaign = start(arcs="ba", links_only=True)
    campaign.record(nodes=["a"], unchanged=["b"])
    assert campaign.record(nodes=["b"], arcs=pairs("ab")).status.targets.oriented == []


def test_repeats_that_tie_get_a_third_run_at_the_same_end(start):
    campaign = start(arcs="ab", links_only=True)
    campaign.record(nodes=["a"], up=["b"])
    campaign.record(nodes=["a"], unchanged=["b"])
    assert answer_by_response(campaign, pairs("ab")) == ["a"]
    assert campaign.status().claims == {"confirmed": pairs("ab")}


def test_findings_and_other_paths_reach_the_status_and_the_export(start):
    campaign = start("de fg", arcs="ab bc ac", links_only=True, confidence=0.95)
    answer_by_response(campaign, pairs("ab bc ac de ed"))
    campaign.record(nodes=["d"], up=["e"])
    campaign.record(nodes=["e"], up=["d"])
    assert campaign.status().detours == pairs("ac")
    reasons = {e: found["reason"] for e, found in campaign.graph().to_networkx().edges.items()}
    assert "could also have come by a → b → c" in reasons["a", "c"]
    assert reasons["d", "e"] == "Each end moves the other."
    assert reasons["f", "g"] == "Neither end moves the other."


def test_a_loop_is_not_exported_as_a_dag(start):
    campaign = start(arcs="ab bc ca", links_only=True)
    answer_by_response(campaign, pairs("ab bc ca"))
    assert campaign.graph().to_bytes("dagitty").startswith(b"digraph")


def test_a_path_that_was_only_measured_is_named_too(start):
    campaign = start("ab bc", arcs="ca", links_only=True)
    campaign.record(nodes=["a"], up=["b", "c"])
    assert campaign.record(nodes=["b"], up=["c"]).status.detours == pairs("ac")
