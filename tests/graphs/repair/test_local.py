"""The quick ways to follow up a change of results, against working the whole graph out afresh."""

import random

from orchestrator.graphs.essential import essential_graph
from orchestrator.graphs.meek import learn
from orchestrator.graphs.mixed import MixedGraph
from orchestrator.graphs.pdag import Pdag, edge_of
from orchestrator.graphs.repair.evidence import conclude
from orchestrator.graphs.repair.local import resting_on, rules_suffice, withdrawn
from tests import oracle
from tests.graphs_in_words import graph_of, pairs
from tests.planning.repaired import states_of

SEEDS = range(100)


def sound_import(rng):
    dag = oracle.random_dag(rng, 9, 0.3, colliders_allowed=rng.random() < 0.5)
    start = essential_graph(Pdag(arcs=dag))
    return dag, MixedGraph(tuple(start.nodes()), tuple(start.arcs()), tuple(start.edges()))


def verdicts(states):
    return {edge: (state.arc, state.basis, state.assumed) for edge, state in states.items()}


def test_withdrawing_results_gives_what_the_remaining_ones_do():
    reopened = 0
    for rng in map(random.Random, SEEDS):
        dag, graph = sound_import(rng)
        known, gone, kept = ({arc for arc in dag if rng.random() < 0.15} for _ in range(3))
        before = states_of(graph, conclude(graph, known, [kept, gone]))
        changed = withdrawn(before, known, resting_on(before.values(), gone - kept))
        after = before | changed
        assert verdicts(after) == verdicts(states_of(graph, conclude(graph, known, [kept])))
        premises = [(arc, state.arc) for state in after.values() for arc in state.premises or ()]
        assert all(after[edge_of(*premise)].arc == premise for premise, _ in premises)
        assert oracle.is_acyclic(premises)
        reopened += any(state.arc is None for state in changed.values())
    assert reopened > 20


def test_where_the_rules_suffice_after_an_override_they_give_what_a_repair_does():
    beside_guesses = 0
    for rng in map(random.Random, SEEDS):
        dag, graph = sound_import(rng)
        overrides = [arc[::-1] for arc in rng.sample(dag, min(2, len(dag)))]
        before = conclude(graph, [], [overrides])
        states = states_of(graph, before)
        for new in rng.sample(dag, min(4, len(dag))):
            if before.graph.has_arc(*new[::-1]) or not rules_suffice(
                states.values(), overrides, [new]
            ):
                continue
            learnt = before.graph.copy()
            learn(learnt, [new])
            after = conclude(graph, [], [overrides, [new]])
            assert after.graph.arcs() == learnt.arcs()
            assumed = {arc for arc, reason in before.reasons.items() if reason.assumed}
            assert {arc for arc, reason in after.reasons.items() if reason.assumed} == assumed
            beside_guesses += bool(assumed)
    assert beside_guesses > 20


def test_the_rules_do_not_suffice_for_a_result_that_completes_a_measured_path():
    graph = graph_of("ab bc ac")
    states = states_of(graph, conclude(graph, pairs("ab"), [pairs("ca")]))
    assert not rules_suffice(states.values(), pairs("ca"), pairs("ab"))
