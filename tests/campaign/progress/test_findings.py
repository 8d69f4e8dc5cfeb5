"""What the experiments found besides directions."""

import pytest

from orchestrator import Campaign, OrchestratorError, Protocol
from tests.lab import pairs


@pytest.mark.parametrize("keys", [{}, {"links_only": True}, {"calibrate": True}])
def test_a_response_without_a_path_is_listed_with_the_link_that_would_follow(start, keys):
    campaign = start("", "ab cb bd ef", **keys)
    (found,) = campaign.record(
        nodes=["a"], up=["b", "d", "c"], unchanged=["e", "f"]
    ).status.unexplained
    assert (found.text, found.next.command[:3]) == (
        "In E1 (perturbing a), c went up.",
        ("amend", "--add-edge", "a,c"),
    )
    assert campaign.amend(add_edges=["a,c"], reason="it responded").status.unexplained == []
    assert campaign.record(nodes=["e"], up=list("abcd")).status.unexplained == []


def test_signs_are_measured_once_the_protocol_says_what_the_reagents_do(tmp_path):
    (graph := tmp_path / "net.sif").write_text("a\tinhibits\tb\nc\tinhibits\td\n")
    (costs := tmp_path / "costs.csv").write_text("node,cost,perturbation\nc,1,Activate\n")
    campaign = Campaign.create(":memory:", Protocol(graph=graph, links_only=True))
    campaign.record(nodes=["a"], down=["b"])
    assert campaign.record(nodes=["c"], down=["d"]).status.claims == {"confirmed": pairs("ab cd")}
    amended = campaign.amend(perturbation="inhibit", costs=costs, default_cost=1, reason="siRNA")
    assert amended.status.claims == {"opposite sign": pairs("ab"), "confirmed": pairs("cd")}
    assert "a activates b (as measured, against" in campaign.explain("a", "b").headline
    edges = campaign.graph().to_networkx().edges
    assert (edges["a", "b"]["sign"], edges["c", "d"]["sign"]) == (1, -1)
    costs.write_text("node,cost,perturbation\nc,1,activate\na,1,blocks\n")
    with pytest.raises(OrchestratorError, match="Write inhibit or activate"):
        campaign.amend(costs=costs, reason="a typo")


@pytest.mark.parametrize(
    ("keys", "is_warned"),
    [
        ({"edges": "ep ip gi pa"}, True),
        ({"edges": "ep ip gi pa", "links_only": True}, False),
        ({"edges": "gi", "arcs": "ep ip pa"}, False),
        ({"edges": "ab bc ac"}, False),
    ],
)
def test_a_graph_without_a_collider_is_told_what_is_assumed(start, keys, is_warned):
    notes = " ".join(start(**keys).history()[0].details["notes"])
    assert ("no two inputs converging" in notes and "links_only=True" in notes) == is_warned
