from benchmarks.cascade import ARCS, PARENTS, tables
from orchestrator import Campaign, Protocol
from orchestrator.formats.source import load
from tests.lab import PROTOCOLS
from tests.measured import called, seen


def test_the_shipped_tables_are_those_that_the_script_simulates():
    for name, text in tables().items():
        assert (PROTOCOLS / name).read_text(encoding="utf-8") == text


def test_the_example_goes_from_samples_to_the_true_arcs():
    campaign = Campaign.create(":memory:", Protocol.load(PROTOCOLS / "cascade.toml"))
    assert len(campaign.status().targets.open) == len(ARCS)
    while batch := campaign.propose():
        campaign.record_data(batch[0].id, PROTOCOLS / "cascade-knockdowns.csv", scale="log")
    status = campaign.status()
    assert set(status.targets.oriented) == set(ARCS)
    assert status.done
    assert status.fit.ok


def test_each_knockdown_moves_its_children_and_not_its_parents():
    source = load(PROTOCOLS / "cascade-knockdowns.csv")
    calls = {node: seen(called(source, PARENTS, [node], scale="log")) for node in PARENTS}
    for cause, effect in ARCS:
        assert calls[cause][effect] == ("down" if PARENTS[effect][cause] > 0 else "up")
        assert calls[effect][cause] == "no change"
