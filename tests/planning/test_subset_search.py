import math
import random
from dataclasses import replace
from decimal import Decimal
from itertools import combinations, pairwise

import networkx as nx
import pytest

from benchmarks.search.driver import play
from orchestrator.graphs.chordal import half_clique, neighbours_of
from orchestrator.graphs.essential import essential_graph
from orchestrator.graphs.meek import learn
from orchestrator.graphs.pdag import Pdag
from orchestrator.planning.problem import Prices, Problem
from orchestrator.planning.subset_search.strategy import plan
from orchestrator.planning.verification.verify import verifying_set
from tests import oracle
from tests.lab import pairs
from tests.planning.scenarios import (
    WORKED_EXAMPLE,
    chordal_dag,
    lower_bound_graph,
    open_problem,
    priced,
    shuffled_names,
)


def random_problem(seed, **settings):
    rng = random.Random(seed)
    arcs = chordal_dag(rng, rng.randint(10, 90), width=rng.randint(1, 6))
    targets = rng.sample(arcs, len(arcs) // rng.choice([1, 1, 3, 8]))
    if seed % 2:
        costs = {node: Decimal(rng.choice([1, 2, 3, 100])) for node in Pdag(arcs=arcs).nodes()}
        settings["prices"] = Prices(costs, Decimal(rng.choice([0, 10])))
    return open_problem(arcs, targets, **settings), arcs


def clique(size):
    return list(combinations(shuffled_names(random.Random(size), size), 2))


@pytest.mark.parametrize("seed", range(40))
def test_the_separator_is_a_clique_that_halves_the_weight(seed):
    problem, arcs = random_problem(seed)
    weighted = set().union(*problem.targets)
    separator = half_clique(neighbours_of(arcs), weighted)
    graph = nx.Graph(arcs)
    assert all(graph.has_edge(*pair) for pair in combinations(separator, 2))
    graph.remove_nodes_from(separator)
    assert all(
        2 * len(piece & weighted) <= len(weighted) for piece in nx.connected_components(graph)
    )


@pytest.mark.parametrize("seed", range(60))
def test_a_round_halves_every_component_whatever_its_results(seed):
    problem, arcs = random_problem(seed, max_size=1 + seed % 4)
    left = nx.Graph(arcs)
    for nodes in plan(problem).experiments:
        left.remove_edges_from(oracle.revealed(arcs, nodes))
    weighted = {node for edge in problem.targets if left.has_edge(*edge) for node in edge}
    limit = len(set().union(*problem.targets)) / 2
    assert all(len(piece & weighted) <= limit for piece in nx.connected_components(left))


@pytest.mark.parametrize("seed", range(30))
def test_rounds_are_logarithmic_in_the_target_nodes(seed):
    problem, arcs = random_problem(seed, max_size=1 + seed % 3)
    run = play(problem, plan, Pdag(arcs=arcs))
    assert run.finished
    assert len(run.rounds) <= math.log2(len(set().union(*problem.targets)))


@pytest.mark.parametrize("seed", range(0, 40, 2))
@pytest.mark.parametrize("batch_size", [None, 1])
def test_experiments_stay_within_the_papers_bound(seed, batch_size):
    problem, arcs = random_problem(seed, batch_size=batch_size)
    run = play(problem, plan, Pdag(arcs=arcs))
    rounds = math.log2(len(set().union(*problem.targets)))
    assert run.finished
    assert run.experiments <= 2 * len(verifying_set(arcs, None)) * rounds


def test_a_long_path_is_searched_by_halving():
    arcs = list(pairwise(shuffled_names(random.Random(0), 2048)))
    run = play(open_problem(arcs), plan, Pdag(arcs=arcs))
    assert run.finished
    assert run.experiments <= 11


def test_the_papers_worked_example():
    truth = Pdag(arcs=WORKED_EXAMPLE)
    graph = essential_graph(truth)
    assert graph.arcs() == pairs("bc ec fc")
    for node, left_open in (("a", "bd ef"), ("b", "ae af ef")):
        after = graph.copy()
        learn(after, oracle.revealed(WORKED_EXAMPLE, {node}))
        assert after.edges() == pairs(left_open)
    run = play(Problem(graph, frozenset(graph.edges())), plan, truth)
    assert run.finished
    assert run.rounds[0] == ({"e"},)
    assert run.experiments == 2


def test_an_adversary_forces_a_whole_cover_on_the_lower_bound_graph():
    """Whichever clique node is asked about next turns out to be the last of those left."""
    arcs, pendants = lower_bound_graph(random.Random(0), 7)
    leaves = dict(pendants)
    problem = open_problem(arcs, pendants, batch_size=1)
    graph, asked = problem.graph, 0
    while problem.targets:
        found = plan(problem)
        ((node,),) = found.experiments
        others = sorted(graph.undirected[node])
        learn(graph, [(node, o) if o == leaves.get(node) else (o, node) for o in others])
        targets = frozenset(edge for edge in problem.targets if graph.is_open(*edge))
        problem, asked = replace(problem, targets=targets, carried=found.carried), asked + 1
    assert asked in (6, 7)


def test_a_cover_is_used_where_it_is_no_dearer_than_the_separator():
    problem = open_problem(combinations("abcdef", 2), pairs("ab ac ad ae af"))
    assert plan(problem).experiments == ({"a"},)


def test_independent_components_share_experiments():
    problem = open_problem(pairs("ab bc de ef gh hi jk kl"), max_size=3)
    experiments = plan(problem).experiments
    assert list(map(len, experiments)) == [3, 1]
    assert set().union(*experiments) == set("behk")


def test_a_dear_separator_gives_way_to_its_cheap_neighbours():
    prices = priced(a=9, b=9, c=1, d=100, e=1, f=9, g=9)
    problem = open_problem(pairwise("abcdefg"), prices=prices)
    assert set(plan(problem).experiments) == {frozenset("c"), frozenset("e")}


def test_the_most_useful_experiment_comes_first():
    assert plan(open_problem(pairs("ab zw zx zy"), batch_size=1)).experiments == ({"z"},)


def test_spare_places_are_filled_only_with_nodes_that_are_nearly_free():
    problem = open_problem(pairwise("abcdefghi"), max_size=3, batch_size=1)
    assert len(plan(problem).experiments[0]) == 3
    prices = priced(**dict.fromkeys("abcdefghi", 1))
    assert plan(replace(problem, prices=prices)).experiments == ({"e"},)


def test_labelling_needs_few_large_experiments_for_a_clique():
    run = play(open_problem(clique(32), max_size=16), plan, Pdag(arcs=clique(32)))
    assert run.finished
    assert run.experiments <= 6


def test_a_round_cut_short_is_carried_on():
    problem = open_problem(clique(12))
    whole_round = set(plan(problem).experiments)
    problem = replace(problem, batch_size=1)
    for _ in whole_round:
        found = plan(problem)
        assert not found.notes
        problem = replace(
            problem, pending=problem.pending + found.experiments, carried=found.carried
        )
    assert set(problem.pending) == whole_round


def test_failed_work_comes_back():
    problem = open_problem(clique(12), batch_size=2)
    first = plan(problem)
    more = plan(replace(problem, pending=first.experiments, carried=first.carried))
    again = plan(replace(problem, batch_size=None, pending=more.experiments, carried=more.carried))
    assert set(first.experiments) <= set(again.experiments)


def test_work_that_need_not_wait_comes_before_work_that_may_prove_needless():
    problem = open_problem([*pairwise("abcdefg"), ("x", "y")], pending=(frozenset("d"),))
    assert plan(problem).experiments in (({"x"},), ({"y"},))
    ahead = plan(replace(problem, pending=(frozenset("d"), frozenset("x"))))
    assert set(ahead.experiments) == {frozenset("b"), frozenset("f")}
    assert "needless" in ahead.notes[0]


def test_an_experiment_is_cut_down_to_the_budget():
    prices = priced(10, a=3, b=9, x=2, y=9)
    problem = open_problem(pairs("ab xy"), max_size=2, prices=prices, available=Decimal(13))
    assert plan(problem).experiments == ({"x"},)
