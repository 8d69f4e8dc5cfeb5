import csv

import pytest

from orchestrator import Campaign, Protocol, simulate
from orchestrator.planning import planner
from tests.lab import PROTOCOLS, pairs, run_to_end

CLIQUE = "ab ac ad bc bd cd"


def test_pending_work_is_shown_again_and_reserves_once(start):
    campaign = start("ab cd", budget=5)
    first, again = campaign.propose(), campaign.propose()
    assert (first.new, again.new) == (True, False)
    assert first == again
    assert campaign.status().state == "waiting"
    assert campaign.status().budget.reserved == 2


def test_more_plans_around_pending_work(start):
    campaign = start("ab cd", batch_size=1)
    (first,), (second,) = campaign.propose(), campaign.propose(more=True)
    assert sorted(first.edges + second.edges) == pairs("ab cd")
    assert campaign.propose(more=True) == []


def test_a_dry_run_previews_the_batch_and_stores_nothing(start):
    campaign = start(CLIQUE)
    preview = campaign.propose(dry_run=True)
    assert len(campaign.history()) == 1
    assert campaign.propose() == preview


def test_readouts_are_all_open_edges_cut_with_targets_marked(start):
    (experiment,) = start("ab bc", targets="ab", forbidden=["a"]).propose()
    assert (experiment.edges, experiment.targets) == (pairs("ab bc"), pairs("ab"))


def test_a_plan_is_dropped_if_the_campaign_moved_meanwhile(start, monkeypatch):
    campaign, plan = start("ab cd", budget=2), planner.plan

    def plan_while_a_colleague_spends(*arguments):
        monkeypatch.undo()
        campaign.record(nodes=["a"], arcs=pairs("ab"))
        return plan(*arguments)

    monkeypatch.setattr(planner, "plan", plan_while_a_colleague_spends)
    assert [experiment.edges for experiment in campaign.propose()] == [pairs("cd")]


def test_out_of_budget_names_the_cheapest_useful_experiment(start):
    campaign = start("ab", costs={"a": 9, "b": 7}, budget=5)
    assert campaign.propose() == []
    status = campaign.status()
    assert (status.state, status.cheapest.nodes, status.cheapest.cost) == (
        "out-of-budget",
        ["b"],
        7,
    )
    campaign.amend(budget=7, reason="second grant")
    assert campaign.propose()[0].nodes == ["b"]


def test_blocked_names_the_targets_out_of_reach(start):
    campaign = start("ab cd", forbidden=["a", "b"])
    assert campaign.status().state == "active"
    run_to_end(campaign, pairs("ab cd"))
    status = campaign.status()
    assert (status.state, status.targets.unreachable) == ("blocked", pairs("ab"))
    assert "neither end can be perturbed" in campaign.explain("a", "b").remarks[-1]


@pytest.mark.parametrize(("dag", "state"), [("ab bc", "done"), ("ba bc", "blocked")])
def test_forbidding_both_ends_does_not_by_itself_block(start, dag, state):
    campaign = start("ab bc", targets="bc", forbidden=["b", "c"])
    assert [e.nodes for e in run_to_end(campaign, pairs(dag))] == [["a"]]
    assert campaign.status().state == state


def test_a_finished_campaign_shows_hindsight(start):
    campaign = start("ab bc cd")
    experiments = run_to_end(campaign, pairs("ab bc cd"))
    hindsight = campaign.status().hindsight
    assert (hindsight.experiments, hindsight.least_experiments) == (len(experiments), 1)


@pytest.mark.parametrize("strategy", planner.STRATEGIES)
@pytest.mark.parametrize("path", sorted(PROTOCOLS.glob("*.toml")), ids=lambda path: path.stem)
def test_every_example_protocol_runs_to_its_end(path, strategy):
    protocol = Protocol.load(path, strategy=strategy, error_rate=0, silent_rate=0)
    played = simulate(protocol)
    assert played.done
    assert len(played.right) == played.targets


def test_every_shared_network_runs_to_its_true_dag(shared):
    with_open_edges = 0
    for path in sorted((shared / "data" / "networks").glob("*.csv")):
        dag = {tuple(row) for row in list(csv.reader(path.read_text().splitlines()))[1:]}
        campaign = Campaign.create(":memory:", Protocol(graph=path, from_dag=True, max_size=3))
        with_open_edges += bool(run_to_end(campaign, dag))
        assert set(campaign.graph().arcs) == dag, path.name
    assert with_open_edges == 17
