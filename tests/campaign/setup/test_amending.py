import pytest

from tests.lab import pairs, run_to_end


def test_limits_change_and_the_history_says_how(start):
    campaign = start("ab cd", budget=1)
    campaign.amend(budget=None, max_size=2, strategy="lookahead", reason="new grant")
    event = campaign.history()[-1]
    assert "budget from 1 to none" in event.summary
    assert (event.kind, event.reason, event.person) == ("amended", "new grant", "bench")
    assert [len(experiment.nodes) for experiment in campaign.propose()] == [2]


def test_new_costs_leave_reservations_as_made(start):
    campaign = start("ab", default_cost=5)
    (experiment,) = campaign.propose()
    outcome = campaign.amend(costs={"a": 9, "b": 9}, forbid=experiment.nodes, reason="supplier")
    assert outcome.status.budget.reserved == 5
    assert "E1" in outcome.warnings[0]
    campaign.cancel("E1", reason="forbidden")
    (replacement,) = campaign.propose()
    assert replacement.cost == 9
    assert replacement.nodes != experiment.nodes


def test_targets_are_replaced_added_and_dropped(start):
    campaign = start("ab bc cd")
    for keys, targets in [
        ({"around": ["a"]}, "ab"),
        ({"add_targets": ["d,c"]}, "ab cd"),
        ({"drop_targets": ["a,b"]}, "cd"),
        ({"targets": None}, "ab bc cd"),
    ]:
        assert campaign.amend(reason="focus", **keys).status.targets.open == pairs(targets)


def test_known_arcs_come_and_go_with_their_consequences(start):
    campaign = start("ab bc")
    assert campaign.amend(add_known=["a,b"], reason="paper").change.oriented == pairs("ab bc")
    assert campaign.amend(drop_known=["a,b"], reason="erratum").change.reopened == pairs("ab bc")


def test_an_amendment_that_changes_nothing_adds_no_event(start):
    campaign = start("ab", budget=3)
    campaign.amend(budget=3, reason="again")
    assert len(campaign.history()) == 1


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({}, "Say what to change"),
        ({"add_known": ["b,a"]}, "a → b (measured)"),
        ({"add_known": ["c,b"]}, "measured in E1"),
        ({"drop_known": ["a,b"]}, "not among the known"),
        ({"costs": {"a": 3}}, "no cost for b"),
        ({"drop_targets": pairs("ab bc wx xy yz")}, "nothing to settle"),
        ({"from_dag": True}, "new graph"),
        ({"edges": pairs("pq")}, "shares no node"),
        ({"add_edges": ["a,b"]}, "already a link"),
        ({"add_edges": ["w,z"]}, "repair=True"),
        ({"arcs": pairs("ab bc ca")}, "repair=True"),
    ],
)
def test_refusals(start, refused, keys, message):
    campaign = start("ab bc wx xy yz")
    campaign.record(nodes=["a"], arcs=pairs("ab"))
    assert message in refused(campaign.amend, reason="try", **keys)


def test_a_better_graph_keeps_the_record_and_lists_what_no_longer_fits(start):
    campaign = start("ab bc cd")
    campaign.record(nodes=["b"], arcs=pairs("ba bc"))
    outcome = campaign.amend(arcs=pairs("cB eB"), edges=pairs("cd"), reason="more cells")
    assert "b → a, measured in E1, is not a link" in outcome.warnings[0]
    assert "c → b is now b → c (measured)" in outcome.warnings[1]
    assert campaign.graph().nodes == list("bcde")
    assert campaign.graph().arcs == pairs("bc cd eb")
    assert (outcome.status.budget.spent, outcome.status.targets.total) == (1, 3)
    campaign.amend(edges=pairs("ab bc cd"), reason="back")
    assert campaign.explain("a", "b").experiments == ["E1"]
    assert campaign.audit().ok


def test_single_edges_are_added_and_dropped(start):
    campaign = start("ab bc", around=["b"])
    campaign.record(nodes=["a"], arcs=pairs("ab"))
    outcome = campaign.amend(add_edges=["c,a"], reason="missed")
    assert (outcome.change.reopened, outcome.status.targets.open) == (pairs("bc"), pairs("ac bc"))
    campaign.propose()
    campaign.amend(drop_edges=["b,c"], reason="spurious")
    run_to_end(campaign, pairs("ab ca"))
    assert campaign.graph().arcs == pairs("ab ca")


def test_from_dag_applies_to_a_later_dag_unless_switched_off(start):
    campaign = start(arcs="ab bc", from_dag=True)
    assert campaign.amend(edges=pairs("ab"), arcs=pairs("bc dc"), reason="PC").change.oriented
    campaign.amend(arcs=pairs("ab cd"), reason="another DAG")
    assert campaign.graph().edges == pairs("ab cd")
    assert campaign.amend(arcs=pairs("ab cd"), from_dag=False, reason="trusted").status.done


def test_a_node_that_leaves_and_returns_keeps_its_ban_and_its_cost(start):
    campaign = start("ab bc", forbidden=["c"], costs={"c": 50}, default_cost=1)
    campaign.amend(edges=pairs("ab"), reason="smaller graph")
    assert campaign.graph().nodes == ["a", "b"]
    campaign.amend(edges=pairs("ab bc"), forbid=["a", "b"], reason="larger graph")
    assert campaign.status().state == "blocked"
    assert campaign.amend(allow=["c"], reason="new reagent").status.cheapest.cost == 50


def test_a_known_arc_cannot_push_out_another(start, refused):
    campaign = start("ab bc ac", known="ab", repair=True)
    campaign.record(nodes="c", arcs=pairs("bc"))
    assert "feedback loop" in refused(campaign.amend, add_known=pairs("ca"), reason="a paper")
    assert "feedback loop" in refused(campaign.amend, add_known=pairs("ba"), reason="a paper")
