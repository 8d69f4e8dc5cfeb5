import random

import pytest

from tests.lab import pairs


@pytest.fixture
def table(tmp_path):
    """Samples of the nodes a to d, with the treated ones shifted by so many deviations."""

    def write(**shifts):
        rng, lines = random.Random(0), ["condition,a,b,c,d"]
        for condition in ["control", "knockdown"] * 400:
            levels = (rng.gauss(shifts.get(n, 0) * (condition != "control"), 1) for n in "abcd")
            lines.append(",".join([condition, *(f"{level:.3f}" for level in levels)]))
        (path := tmp_path / "assay.csv").write_text("\n".join(lines))
        return path

    return write


def test_the_calls_and_their_figures_are_kept_with_the_rule_and_the_file(start, table):
    campaign, file = start("ab bc cd"), table(b=-3, c=2, d=2)
    preview = campaign.record_data(None, file, nodes=["b"], dry_run=True)
    assert [call.seen for call in preview.calls.calls] == ["no change", "down", "up", "up"]
    assert len(campaign.history()) == 1
    recorded = campaign.record_data(None, file, nodes=["b"])
    assert (recorded.measured, recorded.warnings) == (pairs("ab bc"), [])
    details = campaign.history()[-1].details
    assert (details["files"][0]["name"], details["calls"]["rule"]) == (
        "assay.csv",
        preview.calls.rule,
    )
    assert "400 treated and 400 control samples" in campaign.explain("b", "c").supporting[0]
    assert campaign.audit().ok


def test_the_same_table_twice_is_one_experiment_even_where_repeats_count(start, table, refused):
    campaign, file = start("ab bc cd", confidence=0.99), table(b=-3, c=2)
    campaign.record_data(None, file, nodes=["b"])
    assert not campaign.record_data(None, file, nodes=["b"]).stored
    assert campaign.record_data(None, file, nodes=["b"], min_effect=0.4).ids == ["E1"]
    campaign.amend(error_rate=0.1, reason="gives other intervals")
    assert not campaign.record_data(None, file, nodes=["b"]).stored
    (name,) = campaign.record(nodes=["b"], cost=2).ids
    assert "count only once" in refused(campaign.record_data, name, file)
    assert "on record for E1" in refused(campaign.record_data, None, file, nodes=["c"])


def test_a_perturbed_node_that_did_not_move_is_pointed_out(start, table):
    recorded = start("ab bc cd").record_data(None, table(c=2), nodes=["b"])
    assert "b itself did not move" in recorded.warnings[0]


def test_a_silent_imported_arc_costs_the_lab_none_of_the_other_calls(start, table):
    campaign = start("bc cd", "ba")
    recorded = campaign.record_data(None, table(b=-3, c=2), nodes=["b"])
    assert (campaign.graph().arcs, len(recorded.status.against)) == (pairs("ba bc cd"), 1)
    assert "kept but changes nothing" in recorded.warnings[0]


def test_a_table_that_names_another_target_is_pointed_out(start, table):
    file = table(b=-3, c=2)
    text = file.read_text().replace("condition,", "condition,target,")
    file.write_text(text.replace("control,", "control,,").replace("knockdown,", "knockdown,b,"))
    for node, is_odd in (("b", False), ("c", True)):
        notes = (
            start("ab bc cd")
            .record_data(None, file, nodes=[node], condition="knockdown")
            .calls.notes
        )
        assert any("targets b, but" in note for note in notes) == is_odd
