import pytest

from benchmarks.cascade import ARCS, PARENTS, tables
from orchestrator.formats.measurements import learn_graph
from orchestrator.formats.source import load
from tests.lab import PROTOCOLS
from tests.measured import called, seen


def test_the_shipped_tables_are_those_that_the_script_simulates():
    for name, text in tables().items():
        assert (PROTOCOLS / name).read_text(encoding="utf-8") == text


def test_the_unperturbed_samples_give_every_link_and_no_direction():
    pytest.importorskip("causallearn")
    graph = learn_graph(load(PROTOCOLS / "cascade-unperturbed.csv"), scale="log", seed=0).graph
    assert not graph.arcs
    assert set(map(frozenset, graph.edges)) == set(map(frozenset, ARCS))


def test_each_knockdown_moves_its_children_and_not_its_parents():
    source = load(PROTOCOLS / "cascade-knockdowns.csv")
    calls = {node: seen(called(source, PARENTS, [node], scale="log")) for node in PARENTS}
    for cause, effect in ARCS:
        assert calls[cause][effect] == ("down" if PARENTS[effect][cause] > 0 else "up")
        assert calls[effect][cause] == "no change"
