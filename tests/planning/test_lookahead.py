import random
from dataclasses import replace
from decimal import Decimal
from itertools import combinations, pairwise
from statistics import fmean

import numpy as np
import pytest

from benchmarks.search.driver import play
from benchmarks.search.optimal_policy import least_expected_cost
from orchestrator.graphs.chordal import neighbours_of
from orchestrator.graphs.pdag import Pdag, edge_of
from orchestrator.graphs.sampling import orderings
from orchestrator.planning.lookahead import batch, plan, scope
from orchestrator.planning.lookahead.draws import Draws
from orchestrator.planning.lookahead.progress import Progress
from orchestrator.planning.lookahead.shape import shape_of
from orchestrator.planning.problem import Prices, Problem
from orchestrator.planning.subset_search import strategy as subset_search
from tests import oracle
from tests.lab import pairs
from tests.planning.scenarios import chordal_dag, open_problem, priced


def path(length):
    return list(pairwise(f"n{number:04}" for number in range(length)))


def connected_dag(rng, size):
    while True:
        dag = oracle.random_dag(rng, size, 0.35, colliders_allowed=False)
        if list(map(len, Pdag(edges=dag).open_components())) == [size]:
            return dag


def work_left(dags, truth, targets, experiments):
    results = [arc for nodes in experiments for arc in oracle.revealed(truth, nodes)]
    oriented = {edge_of(*arc) for arc in oracle.common_arcs(dags, results)}
    return sum(len(ends) / (len(ends) + 1) for ends in neighbours_of(targets - oriented).values())


@pytest.mark.parametrize("seed", range(25))
def test_expected_gains_equal_brute_force_on_the_drawn_dags(seed):
    rng = random.Random(seed)
    dag = connected_dag(rng, 7)
    dags = oracle.equivalent_dags(dag)
    problem = open_problem(dag, rng.sample(dag, 5))
    names = problem.graph.nodes()
    draws = Draws(shape_of(names, problem.graph, neighbours_of(problem.targets), {}), 6, seed)
    places = [dict(zip(names, row, strict=True)) for row in draws.place]
    truths = [[tuple(sorted(arc, key=place.get)) for arc in dag] for place in places]
    closed, growing = (set(rng.sample(names, rng.randint(0, 2))) for _ in range(2))
    progress = Progress(draws)
    for name in closed:
        progress.add(names.index(name))
    progress.close_experiment()
    for name in growing:
        progress.add(names.index(name))

    def expected_work(nodes):
        return fmean(work_left(dags, truth, problem.targets, [closed, nodes]) for truth in truths)

    others = [name for name in names if name not in growing]
    gains = [expected_work(growing) - expected_work(growing | {name}) for name in others]
    assert progress.gains()[np.isin(names, others)] == pytest.approx(gains, abs=1e-5)


@pytest.mark.parametrize("seed", range(20))
def test_small_components_cost_just_what_the_optimal_policy_does(seed):
    rng = random.Random(seed)
    dag = connected_dag(rng, 6)
    dags = oracle.equivalent_dags(dag)
    nodes = Pdag(arcs=dag).nodes()
    costs = {node: Decimal(rng.choice([1, 2, 9]) if seed % 2 else 0) for node in nodes}
    forbidden = frozenset(rng.sample(nodes, seed % 3 // 2))
    problem = open_problem(dag, rng.sample(dag, 4), prices=Prices(costs), forbidden=forbidden)
    prices = {frozenset([n]): float(costs[n] + 1) for n in nodes if n not in forbidden}
    spent = fmean(play(problem, plan, Pdag(arcs=truth)).cost for truth in dags)
    assert spent == pytest.approx(least_expected_cost(dags, problem.targets, prices))


def test_a_path_is_searched_by_halving():
    run = play(open_problem(path(127)), plan, Pdag(arcs=path(127)))
    assert run.finished
    assert run.experiments <= 8


def test_without_a_batch_size_components_run_side_by_side_and_nothing_is_wasted():
    for seed in range(5):
        dag = chordal_dag(random.Random(seed), 40, width=3)
        problem, truth = open_problem(dag), Pdag(arcs=dag)
        together = play(problem, plan, truth)
        in_turn = play(replace(problem, batch_size=1), plan, truth)
        assert together.experiments == in_turn.experiments
        assert len(together.rounds) < len(in_turn.rounds)


def test_a_larger_batch_trades_experiments_for_rounds():
    truth = Pdag(arcs=path(60))
    small, large = (play(open_problem(path(60), batch_size=n), plan, truth) for n in (1, 8))
    assert len(large.rounds) < len(small.rounds)
    assert large.experiments > small.experiments


def test_a_batch_is_not_padded_with_needless_experiments():
    assert plan(open_problem(pairs("ab ac ad"), batch_size=5)).experiments == ({"a"},)


def test_components_share_an_experiment_even_if_one_is_much_dearer():
    prices = priced(setup=5, a=1, b=2, x=90, y=99)
    problem = open_problem(pairs("ab xy"), max_size=2, prices=prices)
    assert plan(problem).experiments == ({"a", "x"},)


def test_cheap_nodes_that_only_put_off_a_dear_one_are_passed_over():
    """A leaf gains more per cost, but the best policy that begins with one costs 5.55, not 5."""
    leaves = [f"n{number}" for number in range(10)]
    prices = priced(hub=5, **dict.fromkeys(leaves, 1))
    problem = open_problem([("hub", leaf) for leaf in leaves], prices=prices)
    assert plan(problem).experiments == ({"hub"},)


def test_what_the_budget_leaves_goes_to_a_cheaper_node():
    prices = priced(a=1, b=9, x=5, y=4, z=4)
    problem = open_problem(pairs("ab xy xz"), prices=prices, available=Decimal(5))
    assert plan(problem).experiments in [({"a"}, {"y"}), ({"a"}, {"z"})]


def test_further_work_prefers_components_with_no_results_pending():
    problem = open_problem([*path(30), ("x", "y")], pending=(frozenset(["n0005"]),))
    found = plan(problem)
    assert (found.experiments in [({"x"},), ({"y"},)], found.notes) == (True, ())
    ahead = plan(replace(problem, pending=problem.pending + found.experiments))
    assert ahead.experiments
    assert "pending results" in ahead.notes[0]


def test_a_node_is_not_valued_for_edges_that_cannot_be_read():
    """Perturbing b settles c–d in two DAGs of the four, but in one if b–c reads unclear."""
    problem = open_problem(pairs("ab bc cd"), pairs("cd"), prices=priced(a=99, b=10, c=27, d=99))
    assert plan(problem).experiments == ({"b"},)
    assert plan(replace(problem, unreadable=frozenset(pairs("bc cb")))).experiments == ({"c"},)


def test_names_in_causal_order_give_nothing_away():
    """In a clique every node looks alike, so each should be the first choice equally often."""
    problem = open_problem(list(combinations("abcd", 2)))
    firsts = [min(plan(replace(problem, seed=seed)).experiments[0]) for seed in range(200)]
    assert all(30 < firsts.count(name) < 70 for name in "abcd")


def test_a_huge_component_is_narrowed_to_the_surroundings_of_its_targets():
    edges = path(scope.MOST_NODES + 1)
    found = plan(open_problem(edges, edges[700:702]))
    assert found.experiments == ({"n0701"},)
    assert "nearest the links" in found.notes[0]


def test_a_huge_component_full_of_targets_goes_to_subset_search():
    problem = open_problem(path(scope.MOST_NODES + 1))
    found = plan(problem)
    assert found.experiments == subset_search.plan(problem).experiments
    assert "subset-search planned" in found.notes[0]


def test_a_batch_stopped_by_the_work_limit_says_so(monkeypatch):
    monkeypatch.setattr(batch, "BATCH_WORK", 0)
    found = plan(open_problem(path(30), batch_size=4))
    assert len(found.experiments) == 1
    assert "smaller than allowed" in found.notes[0]


def test_approximate_draws_are_owned_up_to(monkeypatch):
    monkeypatch.setattr(orderings, "TANGLE_WORK", 0)
    edges = frozenset(combinations("abcde", 2)) - {("a", "b")}
    # A seed of its own, or an exact analysis remembered from another test would answer.
    found = plan(Problem(Pdag(arcs=pairs("ab"), edges=edges), edges, seed=-1))
    assert found.experiments
    assert "approximation" in found.notes[0]
