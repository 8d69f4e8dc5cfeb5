"""Repair, overrides, guesses and confirmation."""

import re

import pytest

from orchestrator import Campaign, OrchestratorError, Protocol, check, simulate
from tests.lab import pairs, run_to_end


def test_an_override_turns_the_arc_and_its_retraction_restores_the_graph(start, refused):
    campaign = start("cd", "ac bc")
    before = campaign.graph()
    assert "given in the imported graph" in refused(campaign.record, nodes="a", arcs=pairs("ca"))
    assert "Say why" in refused(campaign.record, nodes="a", arcs=pairs("ca"), override=True)
    recorded = campaign.record(nodes="a", arcs=pairs("ca"), override=True, reason="replicated")
    assert recorded.change.turned == pairs("ca")
    assert campaign.history()[-1].kind == "overridden"
    assert "The imported graph has a → c" in campaign.explain("a", "c").chain[0]
    campaign.retract("E1", reason="mislabelled tube")
    assert campaign.graph() == before


def test_pending_work_that_gains_readouts_is_named(start):
    campaign = start("ab bc ac cd", forbidden=["a", "b"])
    campaign.record(nodes="d", arcs=pairs("dc"))
    campaign.amend(allow=["a"], reason="new inhibitor")
    (pending,) = campaign.propose()
    assert campaign.retract("E1", reason="wrong plate").affected == [pending.id]
    assert campaign.propose()[0].edges == pairs("ab ac")


@pytest.mark.parametrize(("nodes", "arc"), [("a", "ba"), ("a", "ca")])
def test_measurements_that_conflict_are_never_settled_automatically(start, refused, nodes, arc):
    campaign = start("ab bc ac")
    campaign.record(nodes="b", arcs=pairs("ab bc"))
    message = refused(campaign.record, nodes=nodes, arcs=pairs(arc), override=True, reason="sure")
    assert "feedback" in message
    assert "campaign.retract('E1'" in message
    assert "override=True" not in message


def test_a_guess_stays_open_until_it_is_tested(start):
    campaign = start(arcs="ab bc ca", repair=True)
    (turned,) = set(campaign.graph().arcs) - set(pairs("ab bc ca"))
    status = campaign.status()
    assert (status.done, status.targets.assumed) == (False, campaign.graph().arcs)
    assert all("assumed" in campaign.explain(*arc).headline for arc in status.targets.assumed)
    assert b"assumed" in campaign.graph().to_bytes("csv")
    assert campaign.propose(dry_run=True)
    established = campaign.record(nodes=turned[:1], arcs=[turned]).change.established
    assert established == campaign.graph().arcs
    assert campaign.status().done


def test_a_guess_stays_a_guess_through_an_export(start, tmp_path):
    graph = start(arcs="ab bc ca", repair=True).graph()
    path = tmp_path / "graph.json"
    path.write_bytes(graph.to_bytes("json"))
    assert Campaign.create(":memory:", Protocol(graph=path)).graph().assumed == graph.assumed


def test_replacing_a_guess_needs_no_override(start):
    ring = start("ab bc cd da", repair=True)
    effect, cause = ring.graph().assumed[0]
    assert (cause, effect) in ring.record(nodes=[cause], arcs=[(cause, effect)]).change.turned


def test_replacing_a_guess_needs_an_override_if_firm_arcs_must_go(start, refused):
    """One arc closes two loops, so the smallest repair turns it and the others are firm."""
    loops = start("bc", "ab ac bd cd da", repair=True)
    assert loops.graph().assumed == pairs("ad")
    assert "would have to be given up" in refused(loops.record, nodes="d", arcs=pairs("da"))


def test_imported_arcs_that_lose_their_grounds_are_listed(start):
    campaign = start(arcs="ac bc cd")
    recorded = campaign.record(nodes="a", arcs=pairs("ca"), override=True, reason="replicated")
    assert recorded.change.undermined == pairs("bc cd")
    dropped = start(arcs="ac bc cd").amend(drop_edges=pairs("ac"), reason="spurious")
    assert dropped.change.undermined == pairs("bc cd")


def test_a_known_arc_that_was_overridden_says_so(start, refused):
    campaign = start("ab bc", known="ab")
    campaign.record(nodes="a", arcs=pairs("ba"), override=True, reason="replicated")
    assert "a → b was stated as known" in campaign.explain("a", "b").chain[0]
    assert "overrode" in refused(campaign.amend, add_known=pairs("ab"), reason="the paper")


def test_an_assumed_target_out_of_reach_is_tested_through_its_premises(start):
    """Wherever the repair puts this ring's collider, the tail there hangs on the guess."""
    campaign = start("ab bc cd da ap bq cr ds pw qx ry sz", repair=True)
    target = next(arc for arc in campaign.graph().assumed if arc[1] in "wxyz")
    campaign.amend(targets=[target], forbidden=list(target), reason="only this")
    guesses = campaign.graph().arcs
    assert run_to_end(campaign, guesses)
    assert campaign.status().targets.oriented == [target]


def test_confirm_counts_only_what_is_measured(start):
    campaign = start("cd", "ac bc", confirm=True)
    assert campaign.status().targets.unconfirmed == pairs("ac bc cd")
    assert [e.nodes for e in run_to_end(campaign, pairs("ac bc cd"))] == [["c"]]
    assert campaign.status().done


def test_a_cyclic_dag_can_be_repaired_too(start):
    with pytest.raises(OrchestratorError, match="repair=True"):
        start(arcs="ab bc ca", from_dag=True)
    assert start(arcs="ab bc ca", from_dag=True, repair=True).graph().edges == pairs("ab ac bc")


@pytest.mark.parametrize("confirm", [False, True])
def test_real_invalid_pc_output_is_repaired_and_run_to_its_end(shared, confirm):
    folder = shared / "data" / "pc-outputs"
    paths = sorted(folder.glob("invalid-*"))
    assert len(paths) == 5
    for path in paths:
        assert not check(Protocol(graph=path)).ok
        truth = folder / "truth" / f"{re.search(r'seed[0-9]+', path.name)[0]}.csv"
        played = simulate(Protocol(graph=path, repair=True, confirm=confirm), truth)
        assert played.state in ("done", "blocked")
        assert played.experiments <= played.targets
        assert not (confirm and played.wrong)
