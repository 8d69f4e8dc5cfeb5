"""The fold of measurements into an import, against brute force on small faulty graphs."""

import random
from functools import cache
from typing import NamedTuple

from orchestrator.graphs.evidence import Conclusions, conclude
from orchestrator.graphs.meek import learn
from orchestrator.graphs.mixed import MixedGraph
from tests import oracle, repair_oracle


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


def test_the_result_is_consistent_closed_and_holds_every_measurement():
    for case in cases():
        arcs, edges = case.result.graph.arcs(), case.result.graph.edges()
        skeleton = repair_oracle.skeleton_of(case.graph)
        assert sorted(tuple(sorted(pair)) for pair in arcs + edges) == skeleton
        assert oracle.common_arcs(oracle.fitting_dags(arcs, edges)) == set(arcs) >= case.measured
        added = oracle.colliders(arcs, skeleton) - repair_oracle.imported_colliders(case.graph)
        assert case.result.new_colliders == tuple(sorted(added))


def test_the_repair_is_a_smallest_one_and_its_findings_hold_in_all_of_them():
    for case in cases():
        graph, known, _, doubted, result = case
        least, dags = repair_oracle.smallest_repairs(graph, known, case.measured, doubted)
        assert repair_oracle.repair_size(graph, known, doubted, set(result.reasons)) == least
        for arc, reason in result.reasons.items():
            if reason.basis not in ("imported", "known") and not reason.assumed:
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
            assert reason.assumed == (reason.basis == "guessed" or inherited)


def test_a_batch_that_agrees_is_just_learnt():
    for seed, (graph, known, batches, doubted, result) in enumerate(cases()):
        rng = random.Random(seed)
        dag = rng.choice(oracle.fitting_dags(result.graph.arcs(), result.graph.edges()))
        batch = [arc for arc in sorted(dag) if rng.random() < 0.3]
        expected = result.graph.copy()
        learn(expected, batch)
        assert conclude(graph, known, [*batches, batch], doubted).graph.arcs() == expected.arcs()
