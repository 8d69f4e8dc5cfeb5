import random
import sys
from itertools import combinations

import pytest

from benchmarks import generators
from benchmarks.search.__main__ import main
from benchmarks.search.optimal_policy import equivalent_dags, least_expected_cost
from tests import oracle


@pytest.mark.parametrize(
    ("generate", "parameter"),
    [(generators.paper_dag, 0.1), (generators.sparse_dag, 0.1), (generators.tree_like_dag, 3)],
)
def test_generated_dags_have_no_colliders_and_names_out_of_order(generate, parameter):
    arcs = generate(random.Random(0), 20, parameter).arcs()
    assert oracle.is_acyclic(arcs)
    assert not oracle.colliders(arcs, arcs)
    assert {cause < effect for cause, effect in arcs} == {True, False}


def test_reversing_covered_arcs_finds_the_whole_class():
    dag = generators.paper_dag(random.Random(1), 7, 0.1).arcs()
    assert set(equivalent_dags(dag, most=5040)) == set(oracle.equivalent_dags(dag))


def test_a_triangle_takes_one_experiment_only_if_the_middle_node_is_hit():
    triangle = list(combinations("abc", 2))
    prices = {frozenset(node): 1 for node in "abc"}
    cost = least_expected_cost(equivalent_dags(triangle, most=6), triangle, prices)
    assert cost == pytest.approx(1 / 3 + 2 * 2 / 3)


def test_the_command_runs_without_the_peers_suite(monkeypatch, capsys, tmp_path):
    arguments = ["--graphs", "1", "--only", "peers", "local", "--suite", str(tmp_path / "none")]
    monkeypatch.setattr(sys, "argv", ["search", *arguments])
    main()
    printed = capsys.readouterr().out
    assert "peers is skipped" in printed
    assert "| targets | random | vertex cover | subset-search | lookahead | hindsight |" in printed
