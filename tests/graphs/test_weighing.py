import random
from fractions import Fraction
from itertools import combinations, pairwise
from math import prod

import pytest

from orchestrator.graphs.meek import learn
from orchestrator.graphs.pdag import Pdag
from orchestrator.graphs.sampling import orderings
from orchestrator.graphs.weighing import Belief, Posterior, Rates, Tally, counted_arc, weigh
from tests import oracle
from tests.graphs.test_sampling import partly_known

DEFAULT = Rates(0.02, 0.2)
FLAWLESS = Rates(0, 0)


def likelihood(arc, tallies, rates):
    """The chance of an edge's read-outs if it points this way, straight from the model."""
    error, silent = map(Fraction, map(str, rates))

    def chance(pair, responds):
        moved, quiet = tallies.get(pair, (0, 0))
        response = 1 - error if responds else error
        return response**moved * (1 - response) ** quiet

    forward = (1 - silent) * chance(arc, True) + silent * chance(arc, False)
    return forward * chance(arc[::-1], False)


def enumerated(dags, edges, tallies, rates):
    of_arc = {arc: likelihood(arc, tallies, rates) for edge in edges for arc in (edge, edge[::-1])}
    weights = [prod(float(of_arc.get(arc, 1)) for arc in dag) for dag in dags]
    return {
        edge: sum(w for w, dag in zip(weights, dags, strict=True) if edge in dag) / sum(weights)
        for edge in edges
    }


def random_tallies(rng, edges, share):
    pairs = [pair for edge in edges for pair in (edge, edge[::-1])]
    return {p: Tally(rng.randrange(3), rng.randrange(3)) for p in pairs if rng.random() < share}


def probabilities(beliefs):
    return {edge: belief.probability for edge, belief in beliefs.items()}


def flawless_tallies(dag, perturbed):
    tallies = {(a, b): Tally(moved=1) for a, b in dag if a in perturbed}
    return tallies | {(b, a): Tally(quiet=1) for a, b in dag if b in perturbed}


def counted(beliefs, rates):
    return {counted_arc(edge, belief, 0.95, rates) for edge, belief in beliefs.items()} - {None}


@pytest.fixture
def little_work(monkeypatch):
    monkeypatch.setattr(orderings, "TANGLE_WORK", 0)
    monkeypatch.setattr(orderings, "LEAST_WORK", 0)


def test_probabilities_and_priors_equal_enumeration():
    rng = random.Random(0)
    for case in range(120):
        graph, dags = partly_known(rng, rng.randint(3, 6), known=case % 3)
        rates = rng.choice([DEFAULT, Rates(0.05, 0), Rates(0.3, 0.5)])
        tallies = random_tallies(rng, graph.edges(), rng.choice([0.1, 0.3, 1]))
        beliefs = weigh(graph, (), tallies, rates)
        expected = enumerated(dags, graph.edges(), tallies, rates)
        assert probabilities(beliefs) == pytest.approx(expected, abs=2e-12)
        priors = {edge: belief.prior for edge, belief in beliefs.items()}
        assert priors == pytest.approx(enumerated(dags, graph.edges(), {}, rates), abs=2e-12)
        assert all(belief.exact and not belief.alone for belief in beliefs.values())


def test_draws_follow_the_probabilities():
    rng = random.Random(1)
    for known in (0, 0, 1, 2):
        graph, dags = partly_known(rng, 6, known)
        tallies, rates = random_tallies(rng, graph.edges(), 0.5), Rates(0.3, 0.2)
        expected = enumerated(dags, graph.edges(), tallies, rates)
        for names in graph.open_components():
            posterior = Posterior(graph, names, tallies, rates)
            draws = [posterior.draw(rng) for _ in range(600)]
            for edge, forward in zip(posterior.edges, zip(*draws, strict=True), strict=True):
                assert sum(forward) / 600 == pytest.approx(expected[edge], abs=0.07)


def test_with_both_rates_at_0_the_arcs_are_meeks():
    rng = random.Random(2)
    for case in range(60):
        graph, dags = partly_known(rng, rng.randint(3, 6), known=case % 2)
        dag = rng.choice(dags)
        perturbed = {node for node in graph.nodes() if rng.random() < 0.3}
        beliefs = weigh(graph, (), flawless_tallies(dag, perturbed), FLAWLESS)
        read = [arc for arc in dag if perturbed & set(arc)]
        assert counted(beliefs, FLAWLESS) == oracle.common_arcs(dags, read) - set(graph.arcs())


def test_past_the_work_limit_beliefs_are_marked_and_close(little_work):
    rng = random.Random(3)
    graph = Pdag(edges=[*combinations("abcde", 2), ("a", "f"), ("b", "f"), ("f", "g")])
    dags = oracle.fitting_dags([], graph.edges())
    tallies, rates = random_tallies(rng, graph.edges(), 0.7), Rates(0.2, 0.2)
    beliefs = weigh(graph, (), tallies, rates)
    assert not any(belief.exact for belief in beliefs.values())
    expected = enumerated(dags, graph.edges(), tallies, rates)
    assert probabilities(beliefs) == pytest.approx(expected, abs=0.06)


def test_past_the_work_limit_the_arcs_at_rates_of_0_are_still_meeks(little_work):
    dag = list(combinations("abcdefgh", 2))
    graph = Pdag(edges=dag)
    beliefs = weigh(graph, (), flawless_tallies(dag, "be"), FLAWLESS)
    assert not beliefs["a", "b"].exact
    learn(graph, [arc for arc in dag if set("be") & set(arc)])
    assert counted(beliefs, FLAWLESS) == set(graph.arcs())


def test_an_edge_alone_has_only_its_own_read_outs():
    tallies = {("a", "b"): Tally(moved=1), ("c", "b"): Tally(quiet=1)}
    beliefs = weigh(Pdag(), [("a", "b"), ("b", "c"), ("c", "d")], tallies, DEFAULT)
    assert list(probabilities(beliefs).values()) == pytest.approx([0.975, 0.822, 0.5], abs=1e-3)
    assert {belief[1:4] for belief in beliefs.values()} == {(0.5, True, True)}


def test_thousands_of_read_outs_that_nearly_cancel_lose_no_digits():
    names = [f"n{index:03}" for index in range(300)]
    tallies = {pair: Tally(moved=5000) for a, b in pairwise(names) for pair in ((a, b), (b, a))}
    tallies["n000", "n001"] = Tally(moved=5001)
    beliefs = weigh(Pdag(edges=pairwise(names)), (), tallies, Rates(0.02, 0))
    assert beliefs["n000", "n001"].probability == round(49 / (49 + 299), 12)


@pytest.mark.parametrize("rates", [FLAWLESS, Rates(0, 0.2)])
def test_impossible_results_give_the_limit_of_small_rates(rates):
    collider = {("a", "b"): Tally(moved=1), ("c", "b"): Tally(moved=1)}
    beliefs = weigh(Pdag(edges=[("a", "b"), ("b", "c")]), (), collider, rates)
    assert list(probabilities(beliefs).values()) == [0.5, 0.5]


@pytest.mark.parametrize(
    ("probability", "prior", "rates", "arc"),
    [
        (0.95, 0.5, DEFAULT, ("a", "b")),
        (0.05, 0.5, DEFAULT, ("b", "a")),
        (0.949, 0.5, DEFAULT, None),
        (0.99, 0.98, DEFAULT, None),
        (0.01, 0.02, DEFAULT, None),
        (round(27 / 28, 12), 0.9, DEFAULT, ("a", "b")),
        (0.999, 0.5, FLAWLESS, None),
        (0.0, 0.5, FLAWLESS, ("b", "a")),
    ],
)
def test_an_arc_counts_when_sure_enough_and_its_odds_have_tripled(probability, prior, rates, arc):
    assert counted_arc(("a", "b"), Belief(probability, prior, True, False), 0.95, rates) == arc
