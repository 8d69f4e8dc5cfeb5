"""Planning around assumed arcs, against brute force on small repaired and overridden graphs."""

from decimal import Decimal
from functools import cache

import pytest

from orchestrator.campaign.progress.problem import usefulness
from orchestrator.graphs.pdag import Pdag
from orchestrator.planning import planner
from orchestrator.planning.reach import regions
from orchestrator.planning.reach.outlook import outlook
from orchestrator.planning.verification.verify import verify
from tests.planning.repaired import Repaired


@cache
def cases():
    """Each with its problem, and the nodes that may be perturbed."""
    found = ((case, case.problem()) for case in map(Repaired, range(80)))
    return [
        (case, problem, sorted(set(case.graph.nodes) - problem.forbidden))
        for case, problem in found
        if regions.regions(problem)
    ]


def wanted(problem):
    return problem.targets | problem.to_measure


@pytest.mark.parametrize("effort", [0, 10**6])
def test_no_target_is_given_up_that_some_rival_repair_would_settle(monkeypatch, effort):
    monkeypatch.setattr(regions, "_MOST_EFFORT", effort)
    given_up = 0
    for case, problem, allowed in cases():
        view = outlook(problem)
        assert view.unreachable.isdisjoint(case.within_reach(allowed, case.rivals))
        assert (view.cheapest is None) == (view.unreachable == wanted(problem))
        given_up += len(view.unreachable)
    assert given_up > 2


def test_an_assumed_target_that_no_outcome_settles_is_given_up():
    for case, problem, allowed in cases():
        hopeless = problem.to_measure - case.within_reach(allowed, case.dags())
        assert outlook(problem).unreachable >= hopeless


def test_the_budget_is_called_too_small_only_if_it_can_settle_nothing():
    for case, _, allowed in cases():
        for budget in map(Decimal, "12"):
            problem = case.problem(available=budget)
            cheapest = outlook(problem).cheapest
            if cheapest and problem.prices.of_experiment(cheapest) > budget:
                affordable = [node for node in allowed if problem.price_alone(node) <= budget]
                assert wanted(problem).isdisjoint(case.within_reach(affordable, case.rivals))


def test_an_experiment_is_called_needless_only_if_it_can_settle_nothing():
    for case, problem, allowed in cases():
        helps = usefulness(problem)
        for node in allowed:
            if not any(helps((node, other)) for other in problem.graph.adjacent[node]):
                # Measuring a finding again counts only where the planner has no other way.
                gained = case.within_reach([node], case.rivals, skip=case.settled())
                assert wanted(problem).isdisjoint(gained)


@pytest.mark.parametrize("strategy", planner.STRATEGIES)
def test_a_campaign_ends_and_settles_all_that_can_be_settled(strategy):
    for case, _, allowed in cases():
        for truth in (case.rng.choice(case.rivals), case.truth):
            results, carried = frozenset(), ()
            while (
                found := planner.plan(strategy, case.problem(results, carried=carried))
            ).experiments:
                carried = found.carried
                for nodes in found.experiments:
                    assert nodes <= set(allowed)
                    assert len(nodes) <= case.limits.max_size
                    assert case.read(nodes, truth) - results - case.measured
                    results |= case.read(nodes, truth)
            left = case.targets - case.settled(results)
            assert not any(map(case.limits.can_cut, left))
            if truth in case.rivals:
                assert left.isdisjoint(case.within_reach(allowed, [truth]))


def test_verification_settles_the_assumed_targets_that_it_says_it_can():
    for case, problem, allowed in cases():
        truth = case.rng.choice(case.rivals)
        found = verify(problem, Pdag(case.graph.nodes, truth))
        results = frozenset().union(*(case.read(nodes, truth) for nodes in found.experiments))
        assert case.settled(results) >= problem.to_measure - found.unverifiable
        stuck = problem.to_measure & found.unverifiable
        assert stuck.isdisjoint(case.within_reach(allowed, [truth]))


def test_the_outlook_does_not_depend_on_the_names():
    for case, problem, _ in cases():
        other, back = case.renamed()
        view, renamed = outlook(problem), outlook(other.problem())
        assert {tuple(sorted(map(back.get, e))) for e in renamed.unreachable} == view.unreachable
