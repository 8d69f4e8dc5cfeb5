from decimal import Decimal

import networkx
import pytest

from orchestrator import Campaign, OrchestratorError, Protocol, check
from tests.lab import pairs


def test_a_graph_that_is_not_closed_is_closed_with_reasons(start):
    campaign = start("bc", "ab")
    assert campaign.graph().arcs == pairs("ab bc")
    assert campaign.explain("a", "b").basis == "imported"
    assert campaign.explain("b", "c").basis == "derived"


def test_from_dag_keeps_what_observation_determines(start):
    graph = start(arcs="ab bc dc", from_dag=True).graph()
    assert (graph.arcs, graph.edges) == (pairs("bc dc"), pairs("ab"))


def test_a_fully_directed_graph_points_to_from_dag(start):
    assert "from_dag" in start(arcs="ab bc").history()[0].details["notes"][1]


def test_known_arcs_are_applied(start):
    campaign = start("ab bc", known="ab")
    assert campaign.status().done
    assert "known beforehand" in campaign.explain("b", "c").chain[0]


@pytest.mark.parametrize(
    ("keys", "targets"),
    [
        ({}, "ab bc cd de"),
        ({"targets": "cb"}, "bc"),
        ({"among": ["a", "b", "d", "e"]}, "ab de"),
        ({"around": ["a"]}, "ab"),
        ({"around": ["b"], "hops": 2}, "ab bc cd"),
        ({"around": ["a"], "among": ["d", "e"], "targets": "bc"}, "ab bc de"),
    ],
)
def test_targets(start, keys, targets):
    assert start("ab bc cd de", **keys).status().targets.open == pairs(targets)


@pytest.mark.parametrize(
    ("keys", "cost"),
    [
        ({}, "1"),
        ({"setup_cost": 7}, "7"),
        ({"default_cost": 0.1, "setup_cost": 0.2}, "0.3"),
        ({"costs": {"a": 5}, "default_cost": 9}, "5"),
        ({"costs": {"a": "2.50"}, "forbidden": ["b"]}, "2.5"),
    ],
)
def test_prices(start, keys, cost):
    assert start("ab", **keys).propose()[0].cost == Decimal(cost)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"arcs": "ab bc ca"}, "a → b.*repair=True"),
        ({"edges": "ab bc cd da"}, "no causal graph.*check\\("),
        ({"edges": "bc", "arcs": "ab dc"}, "no causal graph"),
        ({}, "no links"),
        ({"edges": "aa"}, "itself"),
        ({"edges": "ab", "arcs": "ab"}, "Both `arcs` and `edges`"),
        ({"edges": "ab", "from_dag": True}, "undirected links"),
        ({"edges": "ab bc", "targets": "ac"}, "not joined.*a is joined to b"),
        ({"edges": "ab bc", "among": ["a", "c"]}, "nothing to settle"),
        ({"edges": "ab", "hops": 2}, "around"),
        ({"edges": "ab bc", "known": "ab cb"}, "known arrow c → b contradicts"),
        ({"edges": "ab", "known": "ab ba", "repair": True}, "feedback loop"),
        ({"edges": "ab", "costs": {"a": 1}}, "no cost for b.*default_cost"),
        ({"edges": "ab", "costs": {"a": 1, "budget": 1}}, r"above \[costs\]"),
        ({"edges": "ab", "budjet": 3}, "Did you mean budget"),
        ({"edges": "ab", "budget": float("nan")}, "budget"),
        ({"edges": "ab", "budget": -1}, "budget"),
        ({"edges": "ab", "max_size": 0}, "max_size cannot be 0"),
        ({"edges": "ab", "max_size": True}, "whole number"),
        ({"edges": "ab", "strategy": "best"}, "subset-search or lookahead"),
        ({"edges": "ab", "forbidden": ["z"]}, "forbidden"),
        ({"edges": "abc"}, "not two names"),
    ],
)
def test_a_refusal_says_why_and_leaves_no_file(start, tmp_path, keys, message):
    with pytest.raises(OrchestratorError, match=f"(?s){message}"):
        start(**keys)
    assert list(tmp_path.iterdir()) == []


def test_a_campaign_is_never_overwritten(tmp_path):
    path = tmp_path / "lab.db"
    Campaign.create(path, Protocol(edges=pairs("ab")))
    before = path.read_bytes()
    with pytest.raises(OrchestratorError, match="already holds a campaign"):
        Campaign.create(path, Protocol(edges=pairs("cd")))
    assert path.read_bytes() == before


def test_networkx_graphs_go_in_and_come_out():
    given = networkx.DiGraph(pairs("ab ba bc dc"))
    graph = Campaign.create(":memory:", Protocol(graph=given)).graph()
    assert graph.edges == pairs("ab")
    assert set(graph.to_networkx().edges) == set(given.edges)


def test_a_protocol_saved_by_notepad_finds_its_files(tmp_path):
    (tmp_path / "graph.csv").write_text("from,to\nPLCγ,007\n007,PLCγ\n", encoding="utf-8")
    (tmp_path / "costs.csv").write_text("node;cost\nPLCγ;1,50 €\n007;9\n", encoding="utf-8")
    path = tmp_path / "screen.toml"
    path.write_text('graph = "graph.csv"\r\ncosts = "costs.csv"\r\n', encoding="utf-16")
    campaign = Campaign.create(":memory:", Protocol.load(path))
    assert campaign.status().name == "screen"
    assert [(e.nodes, e.cost) for e in campaign.propose()] == [(["PLCγ"], Decimal("1.5"))]
    kept = [file["name"] for file in campaign.history()[0].details["files"]]
    assert kept == ["screen.toml", "graph.csv", "costs.csv"]


def test_check_lists_the_repair_that_init_makes(start):
    diagnosis = check(Protocol(arcs=pairs("ab bc ca")))
    assert not diagnosis.ok
    assert diagnosis.repairs
    assert start(arcs="ab bc ca", repair=True).history()[0].details["repairs"] == diagnosis.repairs
    assert check(Protocol(edges=pairs("ab"))).ok
