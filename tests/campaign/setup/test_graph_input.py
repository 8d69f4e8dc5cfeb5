import networkx as nx
import pytest

from orchestrator import Protocol, check
from orchestrator.campaign.setup.check import check_arguments
from orchestrator.campaign.setup.graph_input import apply_from_dag, read_import
from orchestrator.errors import InputError

LOOPS = [("a", "a"), ("a", "b"), ("b", "a"), ("b", "c"), ("c", "a")]


@pytest.mark.parametrize(
    "given", [{"arcs": LOOPS, "edges": [("c", "b")]}, {"graph": nx.DiGraph(LOOPS)}]
)
def test_links_only_takes_cycles_and_leaves_out_self_loops(given):
    protocol = Protocol(**given, links_only=True)
    imported = read_import(protocol)
    assert (list(imported.graph.arcs), imported.graph.edges) == (LOOPS[1:], ())
    assert "Left out 1 self-loop" in imported.notes[0]
    assert check(protocol).faults == []


def test_links_only_excludes_from_dag():
    with pytest.raises(InputError, match="only one of them"):
        read_import(Protocol(arcs=[("a", "b")], links_only=True, from_dag=True))


def test_the_reading_keys_reach_the_file_and_the_suggested_check(tmp_path):
    path = tmp_path / "graph.csv"
    path.write_bytes("Ген,Мишень,weight\nБелок,b,-0.9\nb,c,0.01\n".encode("cp1251"))
    protocol = Protocol(graph=path, encoding="cp1251", header=True, directed=True, min_weight=0.3)
    imported = read_import(protocol)
    assert (imported.graph.arcs, imported.signs) == ((("Белок", "b"),), {("Белок", "b"): -1})
    flags = "--encoding cp1251 --header --directed --min-weight 0.3"
    assert " ".join(check_arguments(protocol)[1:]) == flags


@pytest.mark.parametrize("from_dag", [False, True])
def test_an_import_knows_whether_from_dag_opened_it(from_dag):
    protocol = Protocol(arcs=[("a", "b")], from_dag=from_dag)
    imported = read_import(protocol)
    apply_from_dag(imported, protocol)
    assert bool(imported.graph.edges) == from_dag


def test_check_names_only_the_arcs_that_observation_cannot_give():
    arcs = [("a", "c"), ("b", "c"), ("c", "d")]
    assert check(Protocol(arcs=arcs, edges=[("a", "e")])).notes == []
    diagnosis = check(Protocol(arcs=[*arcs, ("a", "f")], edges=[("a", "e")]))
    assert diagnosis.ok
    assert "cannot give a → f, so" in diagnosis.notes[0]
