from decimal import Decimal
from itertools import pairwise

from benchmarks.search.driver import play
from orchestrator.graphs.pdag import Pdag
from orchestrator.planning.problem import Plan
from orchestrator.planning.subset_search.strategy import plan
from tests.lab import pairs
from tests.planning.scenarios import open_problem

PATH = list(pairwise("abcdefg"))


def test_a_run_reports_each_round_and_leaves_the_problem_alone():
    problem = open_problem(PATH)
    run = play(problem, plan, Pdag(arcs=PATH))
    assert run.rounds == (({"d"},), ({"b"},))
    assert (run.experiments, run.cost, run.open_after, run.finished) == (2, 2, (2, 0), True)
    assert problem.graph.edges() == PATH


def test_pending_work_is_answered_first_at_no_charge():
    run = play(open_problem(PATH, pending=(frozenset("a"),)), plan, Pdag(arcs=PATH))
    assert (run.rounds, run.cost, run.finished) == ((), 0, True)


def test_a_run_stops_when_the_budget_is_spent():
    run = play(open_problem(PATH, available=Decimal(1)), plan, Pdag(arcs=PATH))
    assert (run.cost, run.remaining, run.finished) == (1, set(pairs("ab bc")), False)


def test_an_edge_that_the_truth_lacks_is_tried_from_both_ends_and_stays_open():
    run = play(open_problem(pairs("ab bc")), plan, Pdag(arcs=pairs("bc")))
    assert (run.experiments, run.remaining) == (2, set(pairs("ab")))


def test_a_planner_that_repeats_itself_is_stopped():
    run = play(open_problem(PATH), lambda _: Plan((frozenset("g"),)), Pdag(arcs=PATH))
    assert run.experiments == 1
