"""Results as the bench sees them: up, down, changed, no change, unclear and failed."""

import csv
import random

import pytest

from orchestrator import Campaign, ConflictError, Protocol
from tests import oracle
from tests.lab import pairs


def descendants(dag, perturbed):
    reached = set(perturbed)
    while more := {b for a, b in dag if a in reached} - reached:
        reached |= more
    return reached


def test_a_response_is_kept_apart_from_no_change(start):
    campaign = start("ab bc cd")
    recorded = campaign.record(nodes=["b"], unchanged=["a"], down=["c"])
    assert (recorded.measured, recorded.from_no_change) == (pairs("ab bc"), pairs("ab"))
    assert campaign.history()[-1].details["from_no_change"] == [["a", "b"]]
    assert "no change alone: a did not move" in campaign.explain("a", "b").chain[0]
    assert "a response: c went down" in campaign.explain("b", "c").chain[0]
    support = recorded.status.support
    assert (support.single_readout, support.no_change_alone) == (3, 1)
    assert [(each.measured, each.answers) for each in support.carriers] == [("c", 2), ("a", 1)]
    support = campaign.record(nodes=["a"], up=["b"]).status.support
    assert (support.single_readout, support.no_change_alone) == (2, 0)


@pytest.mark.parametrize("seed", range(14))
def test_a_flawless_lab_gets_no_wrong_arc_however_many_nodes_are_perturbed(seed):
    rng = random.Random(seed)
    while len(dag := oracle.random_dag(rng, 7, 0.4, seed % 2)) < 4:
        pass
    campaign = Campaign.create(":memory:", Protocol(arcs=dag, from_dag=True, max_size=3))
    run = []
    while batch := campaign.propose():
        for each in batch:
            moved = descendants(dag, each.nodes).intersection(each.measure)
            campaign.record(each, changed=moved, unchanged=set(each.measure) - moved)
            assert set(campaign.graph().arcs) <= set(dag)
        run += batch
        assert len(run) < 20
    assert campaign.graph().arcs == dag
    for each in rng.sample(run, min(2, len(run))):
        if each.measure:
            campaign.retract(each, reason="doubt")
            assert set(campaign.graph().arcs) <= set(dag)


def test_a_response_that_another_node_could_explain_is_marked_and_gives_no_arc(start, tmp_path):
    campaign = start(
        "ab xy", "xb xa", max_size=2, forbidden=["b", "y"], setup_cost=5, default_cost=1
    )
    (each,) = campaign.propose(sheet=tmp_path / "s.csv")
    assert (each.nodes, each.ambiguous) == (["a", "x"], pairs("ab"))
    assert "Ambiguous" in (tmp_path / "s.csv").read_text(encoding="utf-8")
    recorded = campaign.record(each, up=["b", "y"])
    assert (recorded.oriented, recorded.ambiguous[0]) == (pairs("xy"), ("a", "b"))
    assert [each.nodes for each in campaign.propose()] == [["a"]]


def test_an_ambiguous_response_counts_only_while_other_results_rule_out_its_rival(start):
    campaign = start("ab bc cd")
    assert campaign.record(nodes=["a", "d"], up=["b"]).oriented == []
    assert campaign.record(nodes=["d"], unchanged=["c"]).oriented == pairs("ab bc cd")
    campaign.retract("E2", reason="doubt")
    assert campaign.graph().arcs == []


def test_a_distant_response_is_kept_and_becomes_a_readout_with_its_edge(start):
    campaign = start("ab bc xy")
    recorded = campaign.record(nodes=["a"], up=["b", "c", "x"])
    assert recorded.observed == [("c", "up"), ("x", "up")]
    (warning,) = recorded.warnings
    assert warning.startswith("In E1, x responded, but the graph has no path from a")
    assert campaign.explain("x").experiments == ["In E1 (perturbing a), x went up."]
    assert campaign.amend(add_edges=["a,x"], reason="a missing link").change.oriented == pairs(
        "ax xy"
    )


def test_one_experiment_cannot_show_two_things_until_one_is_retracted(start, refused):
    campaign = start("ab", confidence=0.95)
    campaign.record(nodes=["a"], changed=["b"])
    assert campaign.record("E1", up=["b"]).stored
    assert "nodes=['b']" in refused(campaign.record, "E1", unchanged=["b"])
    assert "contradicts" in refused(campaign.record, nodes=["b"], up=["a"], down=["a"])
    campaign.retract("E1", nodes=["b"], reason="mistyped")
    assert campaign.record("E1", unchanged=["b"]).charged == 0
    assert max(campaign.graph().confidence) == ("b", "a")


def test_a_result_on_a_dropped_edge_is_not_overwritten(start):
    campaign = start("ab xy", forbidden=["b"])
    name = next(each.id for each in campaign.propose() if each.nodes == ["a"])
    campaign.record(name, pairs("ab"))
    campaign.amend(drop_edges=["a,b"], reason="an artefact")
    for entry in ({"arcs": pairs("ba")}, {"unchanged": ["b"]}):
        with pytest.raises(ConflictError):
            campaign.record(name, **entry)
    assert campaign.amend(add_edges=["a,b"], reason="real after all").change.oriented == pairs("ab")


def test_a_failed_reading_fails_the_experiment_only_if_nothing_else_came_of_it(start):
    campaign = start("ab bc")
    assert campaign.record(campaign.propose()[0], failed=["a", "c"]).failed == ["E1"]
    recorded = campaign.record(campaign.propose()[0], up=["a"], failed=["c"])
    assert (recorded.failed, [each.edges for each in recorded.status.unread]) == ([], [pairs("bc")])
    assert "no usable reading of c" in campaign.history()[-1].summary


def test_a_sheet_takes_the_same_words_and_an_old_one_undoes_no_retraction(start, tmp_path):
    campaign, path = start("ab bc xy", forbidden=list("xy")), tmp_path / "s.csv"
    campaign.propose(sheet=path)
    with path.open(encoding="utf-8-sig", newline="") as file:
        title, headings, *rows = csv.reader(file)
    for row, word in zip(rows, ("no change", "Down"), strict=True):
        row[headings.index("Result")] = word
    rows.append([{"Experiment": "E1", "Measure": "x", "Result": "up"}.get(h, "") for h in headings])
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([title, headings, *rows])
    recorded = campaign.record_sheet(path)
    assert (recorded.measured, recorded.observed) == (pairs("ab bc"), [("x", "up")])
    campaign.retract("E1", pairs("ab"), reason="wrong lane")
    assert not campaign.record_sheet(path).stored
    campaign.record("E1", up=["a"])
    assert "was left out" in campaign.record_sheet(path).warnings[0]


def test_a_node_that_cannot_be_measured_is_perturbed_instead(start, tmp_path):
    (library := tmp_path / "guides.txt").write_text("a\nb\nc\nnot in the graph\n")
    (costs := tmp_path / "costs.csv").write_text(
        "node,cost,reagent\na,1,siA\nb,9,siB\nc,1,siC\nd,1,\n"
    )
    campaign = start("ab cd", unmeasurable=["b"], allowed=library, costs=costs)
    batch = sorted(campaign.propose(), key=lambda each: each.nodes)
    assert [(each.reagents, each.measure) for each in batch] == [
        ({"b": "siB"}, ["a"]),
        ({"c": "siC"}, ["d"]),
    ]
    assert "Can now be perturbed: d." in campaign.amend(allow=["d"], reason="a new guide").summary


def test_an_arc_and_the_observation_behind_it_are_retracted_together(start, refused):
    campaign = start("ab")
    campaign.record(nodes=["a"], arcs=pairs("ab"))
    campaign.record("E1", up=["b"])
    campaign.retract("E1", pairs("ab"), reason="doubt")
    assert "Keep one" in refused(campaign.record, "E1", up=["b"], failed=["b"])
    assert campaign.record("E1", up=["b"]).oriented == pairs("ab")
