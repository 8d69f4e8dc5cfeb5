"""The fold of measurements into an import, against brute force on small faulty graphs."""

import os
import random
import subprocess
import sys
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import pytest

from orchestrator.graphs.essential import essential_graph
from orchestrator.graphs.meek import learn
from orchestrator.graphs.mixed import MixedGraph
from orchestrator.graphs.pdag import Pdag
from orchestrator.graphs.repair.evidence import Conclusions, Reason, conclude
from tests import oracle, repair_oracle
from tests.graphs_in_words import graph_of, pairs


class Case(NamedTuple):
    graph: MixedGraph
    known: list
    batches: list
    doubted: frozenset
    result: Conclusions

    @property
    def measured(self):
        return {arc for batch in self.batches for arc in batch}


def random_case(seed):
    rng = random.Random(seed)
    graph = MixedGraph(*repair_oracle.faulty_graph(rng, rng.choice([4, 5, 5, 5, 6])))
    skeleton = repair_oracle.skeleton_of(graph)
    truth = sorted(repair_oracle.dag_in_order(rng.sample(graph.nodes, len(graph.nodes)), skeleton))
    known = [rng.choice([(a, b), (b, a)]) for a, b in skeleton if rng.random() < 0.1]
    batches = [[arc for arc in truth if rng.random() < 0.15] for _ in range(rng.randrange(4))]
    doubted = frozenset(arc for arc in graph.arcs if rng.random() < 0.1)
    return Case(graph, known, batches, doubted, conclude(graph, known, batches, doubted))


@cache
def cases():
    return [random_case(seed) for seed in range(300)]


def assert_sound(case):
    arcs, edges = case.result.graph.arcs(), case.result.graph.edges()
    skeleton = repair_oracle.skeleton_of(case.graph)
    assert sorted(tuple(sorted(pair)) for pair in arcs + edges) == skeleton
    assert oracle.common_arcs(oracle.fitting_dags(arcs, edges)) == set(arcs) >= case.measured
    added = oracle.colliders(arcs, skeleton) - repair_oracle.imported_colliders(case.graph)
    assert case.result.new_colliders == tuple(sorted(added))


def test_the_result_is_consistent_closed_and_holds_every_measurement():
    for case in cases():
        assert_sound(case)


def test_the_repair_is_a_smallest_one_and_its_findings_hold_in_all_of_them():
    for case in cases():
        graph, known, _, doubted, result = case
        least, dags = repair_oracle.smallest_repairs(graph, known, case.measured, doubted)
        assert repair_oracle.repair_size(graph, known, doubted, set(result.reasons)) == least
        for arc, reason in result.reasons.items():
            if not reason.assumed:
                assert all(arc in dag for dag in dags)


def test_each_arc_has_the_strongest_basis_that_applies():
    for case in cases():
        assert sorted(case.result.reasons) == case.result.graph.arcs()
        imported = repair_oracle.one_way_arcs(case.graph) - case.doubted
        for arc, reason in case.result.reasons.items():
            stated = {"measured": case.measured, "known": case.known, "imported": imported}
            bases = [basis for basis, arcs in stated.items() if arc in arcs]
            assert reason.basis in (bases[:1] or ["derived", "guessed"])


def test_an_arc_is_assumed_exactly_if_it_rests_on_a_guess():
    for case in cases():
        reasons = case.result.reasons
        support = [(premise, arc) for arc in reasons for premise in reasons[arc].premises]
        assert oracle.is_acyclic(support)
        for reason in reasons.values():
            inherited = any(reasons[premise].assumed for premise in reason.premises)
            if reason.basis not in ("imported", "known"):
                assert reason.assumed == (reason.basis == "guessed" or inherited)


def test_a_batch_that_agrees_is_just_learnt_and_casts_no_doubt_on_a_finding():
    for seed, (graph, known, batches, doubted, result) in enumerate(cases()):
        rng = random.Random(seed)
        dag = rng.choice(oracle.fitting_dags(result.graph.arcs(), result.graph.edges()))
        batch = [arc for arc in sorted(dag) if rng.random() < 0.3]
        after = conclude(graph, known, [*batches, batch], doubted)
        assert findings(after) >= findings(result)
        if not graph.bidirected and len(repair_oracle.one_way_arcs(graph)) == len(graph.arcs):
            expected = result.graph.copy()
            learn(expected, batch)
            assert after.graph.arcs() == expected.arcs()


def test_neither_the_order_nor_the_grouping_of_results_matters():
    for case in cases():
        singly = [[arc] for arc in sorted(case.measured, reverse=True)]
        assert conclude(case.graph, case.known, singly, case.doubted).reasons == case.result.reasons


def test_the_findings_do_not_depend_on_the_names():
    for seed, case in enumerate(cases()):
        nodes = case.graph.nodes
        names = dict(zip(nodes, random.Random(seed).sample("abcdefghij", len(nodes)), strict=True))

        def renamed(arcs, names=names):
            return tuple((names[a], names[b]) for a, b in arcs)

        links = case.graph.arcs, case.graph.edges, case.graph.bidirected
        graph = MixedGraph(tuple(names.values()), *map(renamed, links))
        doubted = frozenset(renamed(case.doubted))
        result = conclude(graph, renamed(case.known), [renamed(case.measured)], doubted)
        assert findings(result) == set(renamed(findings(case.result)))


def test_an_arc_that_a_measured_path_forces_is_a_finding():
    for case in cases():
        for arc in assumed(case.result):
            assert oracle.is_acyclic({*case.measured, arc[::-1]})
    path = pairs("ab bc cd de")
    result = conclude(graph_of("ea", "ab bc cd de"), [], [path])
    assert result.reasons["a", "e"] == Reason("derived", 2, path)


def test_a_tie_between_known_arcs_leaves_them_assumed():
    result = conclude(graph_of(edges="ab ad bd"), pairs("ab da"), [pairs("bd")])
    assert findings(result) == set(pairs("bd"))
    assert Reason("known", assumed=True) in result.reasons.values()


def findings(result):
    return set(result.reasons) - assumed(result)


def assumed(result):
    return {arc for arc, reason in result.reasons.items() if reason.assumed}


def test_what_follows_from_the_choice_of_a_collider_is_assumed_until_measured():
    graph = graph_of("ab ed", "bc cd")
    result = conclude(graph, [], [])
    assert len(result.new_colliders) == 1
    assert assumed(result) == set(result.graph.arcs())
    result = conclude(graph, [], [pairs("cd")])
    assert result.new_colliders == (("c", "d", "e"),)
    assert result.reasons["b", "c"] == Reason("derived", 1, pairs("ab"))


def test_the_arc_that_turns_in_a_cycle_is_a_guess():
    graph = graph_of("ab bc ca")
    result = conclude(graph, [], [])
    (turned,) = set(result.reasons) - set(graph.arcs)
    assert result.reasons[turned] == Reason("guessed", assumed=True)
    assert assumed(result) == set(result.reasons)
    assert not assumed(conclude(graph, [], [[turned]]))


def test_an_imported_arc_turns_firmly_only_between_measured_arcs():
    graph = graph_of("ab bc ac")
    assert ("c", "b") in assumed(conclude(graph, pairs("ab"), [pairs("ca")]))
    assert not assumed(conclude(graph, [], [pairs("ab ca")]))


def test_a_doubted_arc_is_the_first_to_go():
    result = conclude(graph_of("ab bc ca"), [], [], frozenset(pairs("bc")))
    assert result.reasons["c", "b"] == Reason("derived", 2, pairs("ca ab"))


def test_what_rests_on_a_doubted_arc_is_assumed_until_that_is_measured():
    graph, doubted = graph_of("ab", "bc"), frozenset(pairs("ab"))
    assert conclude(graph, [], [], doubted).reasons == {
        ("a", "b"): Reason("guessed", assumed=True),
        ("b", "c"): Reason("derived", 1, pairs("ab"), assumed=True),
    }
    assert not assumed(conclude(graph, [], [pairs("ab")], doubted))


def test_a_two_headed_edge_is_opened_where_it_can_be():
    result = conclude(graph_of("ab ba", bidirected="cd"), [], [])
    assert result.graph.edges() == list(pairs("ab cd"))


def test_a_known_arc_outranks_many_imported_ones():
    result = conclude(graph_of("ac cb ad db", "ab cd"), pairs("ba"), [])
    assert result.reasons["b", "a"] == Reason("known")


def test_an_override_leaves_an_unrelated_repair_as_it_was():
    graph = graph_of("xy", "ab bc cd ad")
    for first in pairs("ab ba bc cb"):
        before = conclude(graph, [], [[first]]).graph.arcs()
        after = conclude(graph, [], [[first], pairs("yx")]).graph.arcs()
        assert set(before) ^ set(after) == set(pairs("xy yx"))


def test_a_sound_import_has_the_reasons_that_learning_gives():
    for seed in range(40):
        rng = random.Random(seed)
        dag = oracle.random_dag(rng, 9, 0.3, colliders_allowed=seed % 2)
        start = essential_graph(Pdag(arcs=dag))
        graph = MixedGraph(tuple(start.nodes()), tuple(start.arcs()), tuple(start.edges()))
        batches = [oracle.revealed(dag, set(graph.nodes[:2]))]
        expected = {arc: Reason("imported") for arc in graph.arcs}
        for batch in batches:
            expected |= {arc: Reason("derived", *why) for arc, why in learn(start, batch).items()}
            expected |= {arc: Reason("measured") for arc in batch}
        assert conclude(graph, [], batches).reasons == expected


@pytest.mark.parametrize(
    "limits",
    [
        {"hitting._MOST_STEPS": 0},
        {"ordering._MOST_ROUNDS": 1, "conflicts._MOST_NODES_TO_SHRINK": 0},
        {"ordering._MOST_EFFORT": -(10**6)},
    ],
    ids=["greedy choices", "one round", "last resort"],
)
def test_a_search_cut_short_is_still_sound_and_nearly_smallest(monkeypatch, limits):
    exact = cases()[:120]
    for name, value in limits.items():
        monkeypatch.setattr(f"orchestrator.graphs.repair.{name}", value)
    excess = least = 0
    for seed, best in enumerate(exact):
        case = random_case(seed)
        assert_sound(case)
        assert sorted(case.result.reasons) == case.result.graph.arcs()
        found, smallest = (
            repair_oracle.repair_size(case.graph, case.known, case.doubted, set(result.reasons))
            for result in (case.result, best.result)
        )
        assert found[0] == smallest[0]
        excess, least = excess + found[1] - smallest[1], least + smallest[1]
    assert excess <= 0.1 * least


def test_a_long_path_between_clashing_arcs_needs_no_recursion():
    nodes = tuple(f"n{index:04}" for index in range(1200))
    path = tuple(pairwise(nodes))
    result = conclude(MixedGraph(nodes, (path[0], path[-1][::-1]), path[1:-1]), [], [])
    assert len(result.new_colliders) == 1
    assert len(assumed(result)) == len(path)


def test_results_do_not_vary_with_the_hash_seed_and_load_no_heavy_library():
    script = """
import random, sys
from orchestrator.graphs.repair import hitting
from orchestrator.graphs.repair.diagnosis import diagnose
from orchestrator.graphs.repair.evidence import conclude
from orchestrator.graphs.mixed import MixedGraph
from tests.repair_oracle import faulty_graph, skeleton_of
for seed in range(16):
    hitting._MOST_STEPS = 1000 * (seed % 2)
    graph = MixedGraph(*faulty_graph(random.Random(seed), 8))
    result = conclude(graph, [], [[arc] for arc in skeleton_of(graph)[::7]])
    print(diagnose(graph), sorted(result.reasons.items()), result.new_colliders)
assert not {"numpy", "networkx"} & set(sys.modules)
"""
    first, second = (
        subprocess.check_output(
            [sys.executable, "-c", script],
            cwd=Path(__file__).parents[3],
            env={**os.environ, "PYTHONHASHSEED": seed},
        )
        for seed in "12"
    )
    assert first == second
