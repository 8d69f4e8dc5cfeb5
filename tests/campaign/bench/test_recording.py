from decimal import Decimal
from itertools import pairwise

import pytest

from orchestrator import Campaign, Protocol
from tests.lab import pairs


@pytest.fixture
def path(start):
    """a - b - c - d, with E1 pending on b."""
    campaign = start("ab bc cd", forbidden=["a", "c", "d"], default_cost=10, budget=25)
    assert [(e.id, e.nodes) for e in campaign.propose()] == [("E1", ["b"])]
    campaign.amend(forbidden=[], reason="all allowed")
    return campaign


def test_it_tells_what_was_measured_and_what_followed(path):
    recorded = path.record("E1", pairs("ba bc"))
    assert (recorded.measured, recorded.derived) == (pairs("ba bc"), pairs("cd"))
    assert recorded.oriented == pairs("ba bc cd")
    assert recorded.status.done


def test_only_the_first_record_charges_and_repeats_are_harmless(path):
    first = path.record("E1", pairs("ba"))
    assert (first.charged, first.status.unread[0].edges) == (10, pairs("bc"))
    assert path.record("e1", pairs("bc")).charged == 0
    events = path.history()
    again = path.record(1, pairs("ba bc"))
    assert (again.stored, again.repeated, again.status.budget.spent) == (False, 2, 10)
    assert path.history() == events


def test_an_arc_that_agrees_is_a_confirmation(path):
    path.record("E1", pairs("ab"))
    recorded = path.record(nodes=["c"], arcs=pairs("bc"))
    assert (recorded.oriented, recorded.confirmed) == ([], pairs("bc"))
    assert path.explain("b", "c").experiments == ["E2"]


def test_unasked_work_is_charged_once_and_frees_pending_work(path):
    for _ in range(2):
        recorded = path.record(nodes=["a"], arcs=pairs("ab"))
        assert (recorded.ids, recorded.unneeded) == (["E2"], ["E1"])
        assert recorded.status.budget.spent == 10


def test_nodes_that_match_pending_work_complete_it(path):
    assert path.record(nodes="b", arcs=pairs("ba")).ids == ["E1"]
    assert path.status().pending == []


def test_real_spending_is_kept_past_the_budget_and_can_be_corrected(path):
    assert path.record("E1", pairs("ba"), cost="300.10").status.budget.left == Decimal("-275.10")
    assert path.status().state == "out-of-budget"
    assert path.record("E1", cost=3).status.budget.spent == 3


@pytest.mark.parametrize(
    ("arcs", "message"),
    [
        (["b,a", "b,cc"], "Did you mean"),
        (["b,a", "b,d"], "b and d are not joined"),
        (["b,a", "c,d"], "neither end of c – d"),
        (["b,a", "a,b"], "contradicts another measurement"),
        (["a,b", "c,b"], "a → b is among the results entered now"),
        (["b"], "cause,effect"),
    ],
)
def test_a_faulty_entry_is_refused_whole(path, refused, arcs, message):
    assert message in refused(path.record, "E1", arcs)


def test_both_ends_perturbed_shows_nothing(path, refused):
    assert "both ends" in refused(path.record, nodes=["c", "d"], arcs=pairs("cd"))


def test_unknown_ids_and_other_nodes_are_refused(path, refused):
    assert "The only one is E1" in refused(path.record, "E7", pairs("ba"))
    assert "perturbs b, not c" in refused(path.record, "E1", pairs("bc"), nodes=["c"])


def test_a_conflict_names_the_evidence_and_the_ways_out(path, refused):
    path.record("E1", pairs("bc"))
    message = refused(path.record, nodes=["d"], arcs=pairs("dc"))
    assert "b → c was measured in E1 (perturbing b), recorded by bench" in message
    assert "c → d follows from b → c" in message
    assert "campaign.retract('E1', arcs=[('b', 'c')]" in message
    assert "override=True" in message


def test_an_unclear_readout_is_not_asked_for_again_but_can_be_settled(start):
    campaign = start("ab")
    campaign.record(campaign.propose()[0].id, unclear=pairs("ab"))
    (other_end,) = campaign.propose()
    assert other_end.nodes == ["b"]
    campaign.record(other_end, unclear=other_end.measure)
    assert (campaign.propose(), campaign.status().state) == ([], "blocked")
    assert campaign.record("E1", pairs("ba")).status.done


def test_a_dry_run_stores_nothing(path):
    before = path.status()
    assert path.record("E1", pairs("ab"), dry_run=True).status.done
    assert path.status() == before


def test_failed_work_spends_and_comes_back(start):
    campaign = start("ab", budget=3)
    (first,) = campaign.propose()
    assert campaign.fail(first.id, reason="no knockdown").status.budget.left == 2
    assert campaign.fail(first.id, reason="said twice").status.budget.left == 2
    (second,) = campaign.propose()
    assert (second.id, second.nodes) == ("E2", first.nodes)


def test_cancelled_work_releases_its_money_but_results_are_still_taken(path):
    assert path.cancel("E1", reason="no cells").status.budget.left == 25
    recorded = path.record("E1", pairs("ab"))
    assert (recorded.charged, len(recorded.warnings)) == (10, 1)


def test_completed_work_cannot_fail_or_be_cancelled(path, refused):
    assert "no standing results" in refused(path.retract, "E1", reason="early")
    assert "Say why" in refused(path.cancel, "E1", reason=" ")
    path.record("E1", pairs("ab"))
    assert "retract('E1'" in refused(path.fail, "E1", reason="late")
    assert "retract('E1'" in refused(path.cancel, "E1", reason="late")


def test_retracting_withdraws_only_what_rested_on_it_alone(path, refused):
    path.record("E1", pairs("ab bc"))
    path.record(nodes=["d"], arcs=pairs("cd"))
    assert "has no result c → b" in refused(path.retract, "E1", pairs("cb"), reason="typo")
    assert path.retract("E1", pairs("bc"), reason="typo").change.reopened == []
    assert path.explain("b", "c").basis == "derived"
    outcome = path.retract("E1", reason="wrong plate")
    assert (outcome.change.reopened, path.graph().arcs) == (pairs("ab bc"), pairs("cd"))
    assert outcome.status.budget.spent == 20
    assert "wrong plate" in path.explain("a", "b").remarks[0]
    assert path.record("E1", pairs("ba")).charged == 0


def test_a_long_chain_is_explained_without_recursion():
    names = [f"g{index}" for index in range(1500)]
    campaign = Campaign.create(":memory:", Protocol(edges=list(pairwise(names))))
    campaign.record(nodes=["g0"], arcs=[("g0", "g1")])
    assert len(campaign.explain(*names[-2:]).chain) == 1499


def test_a_repeated_command_neither_pays_again_nor_completes_other_work(start):
    campaign = start("ab ac ad bc bd cd", forbidden=["b", "c", "d"])
    for arc in pairs("ab ac ab ac"):
        campaign.record(nodes="a", arcs=[arc])
    (pending,) = campaign.propose()
    assert not campaign.record(nodes=pending.nodes, arcs=pairs("ab")).stored
    assert (campaign.status().budget.spent, campaign.status().pending) == (2, [pending.id])


def test_a_cost_alone_does_not_revive_failed_work_and_does_not_bar_failing(path):
    assert path.record("E1", cost=12).status.pending == []
    assert path.fail("E1", reason="the cells died").status.unread == []
    corrected = path.record("E1", cost=5)
    assert (corrected.warnings, corrected.status.unread, corrected.charged) == ([], [], -7)


def test_every_new_note_reaches_the_history(path):
    path.record("E1", pairs("ba"), note="blot 12")
    assert not path.record("E1", pairs("ba"), note="blot 12").stored
    path.record("E1", pairs("ba"), note="blot 13")
    path.record("E1", unclear=pairs("bc"), note="smeared")
    notes = [event.details["notes"] for event in path.history(last=3)]
    assert notes == [["E1: blot 12"], ["E1: blot 13"], ["E1: smeared"]]
    assert "blot 13" in path.explain("a", "b").chain[0]
    assert "smeared" in path.explain("b", "c").remarks[0]


def test_nothing_more_is_asked_of_an_experiment_withdrawn_whole(path):
    path.record("E1", pairs("ba"))
    assert path.retract("E1", reason="wrong cell line").status.unread == []


def test_the_front_door_takes_numbers_objects_and_single_texts():
    campaign = Campaign.create(":memory:", Protocol(edges=[(0, 1), (1, 2)]))
    (experiment,) = campaign.propose()
    campaign.record(experiment, "0,1", nodes=None)
    assert campaign.explain(1, 2).arc == ("1", "2")
    assert len(campaign.history(node=2)) == 2
    assert campaign.retract(experiment, "0,1", reason="typo").change.reopened
