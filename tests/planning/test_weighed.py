import random
from collections import Counter
from dataclasses import replace
from decimal import Decimal
from itertools import combinations, pairwise

import pytest

from orchestrator.graphs.pdag import Pdag, edge_of
from orchestrator.graphs.weighing import Rates, Tally, counted_arc, counting_bounds, weigh
from orchestrator.planning.problem import AHEAD_OF_RESULTS, Prices, Problem
from orchestrator.planning.weighed import Weighing, cheapest, plan, scenarios, useful
from orchestrator.planning.weighed.gains import Gains
from tests.graphs.test_sampling import partly_known
from tests.graphs.test_weighing import DEFAULT, FLAWLESS, enumerated, likelihood, random_tallies

MOVED, QUIET = Tally(moved=1), Tally(quiet=1)
PAIR = [("a", "b")]
CHAIN = list(pairwise("abcde"))
NOISY = {"rates": Rates(0.05, 0), "confidence": 0.99}


def believed(graph, tallies=(), *, alone=(), rates=DEFAULT, confidence=0.95, **changes):
    graph = graph if isinstance(graph, Pdag) else Pdag(edges=graph)
    tallies = dict(tallies)
    beliefs = weigh(graph, alone, tallies, rates)
    runs = {node: sum(tally) for (node, _), tally in tallies.items()}
    weighing = Weighing(graph, beliefs, tallies, rates, confidence, frozenset(beliefs), runs, 3)
    return replace(weighing, **changes)


def limited(**limits):
    return Problem(Pdag(), frozenset(), **limits)


def batch(weighing, readable=lambda nodes: True, last_round=False, **limits):
    found = plan(limited(**limits), weighing, readable, last_round)
    return ["".join(sorted(nodes)) for nodes in found.experiments]


def priced(**nodes):
    return Prices({node: Decimal(price) for node, price in nodes.items()})


def test_a_quiet_edge_is_read_from_its_other_end():
    assert batch(believed(PAIR, {("a", "b"): QUIET})) == ["b"]


@pytest.mark.parametrize(
    "weighing",
    [
        believed(PAIR, {("a", "b"): MOVED}),
        believed(PAIR, {("a", "b"): QUIET, ("b", "a"): QUIET}),
        believed(PAIR, confidence=0.9999, repeats=1),
        believed(PAIR, targets=frozenset()),
    ],
    ids=["it counts", "neither end moves the other", "it cannot count", "no target"],
)
def test_nothing_is_bought_that_would_not_help(weighing):
    assert batch(weighing) == batch(weighing, last_round=True) == []
    assert cheapest(limited(), weighing) is None


def test_a_tie_is_broken_while_repeats_are_left():
    tie = believed(PAIR, {("a", "b"): MOVED, ("b", "a"): MOVED}, **NOISY)
    assert batch(tie, forbidden=frozenset("a")) == ["b"]
    assert batch(replace(tie, repeats=1)) == []


def test_a_nearly_sure_target_is_not_given_up_two_read_outs_short():
    weighing = believed(PAIR, {("a", "b"): Tally(moved=2)}, rates=Rates(0.05, 0), confidence=0.9999)
    assert len(batch(weighing)) == 1


def test_the_middle_of_a_chain_goes_first_unless_it_is_dear():
    assert batch(believed(CHAIN)) == ["c"]
    assert batch(believed(CHAIN), prices=priced(c=5, d=5)) == ["b"]


def test_a_dear_node_must_do_more_but_is_bought_to_settle_a_target():
    edges = [*PAIR, ("x", "y")]
    limits = {"prices": priced(b=1000), "forbidden": frozenset("a")}
    assert batch(believed(edges, targets=frozenset(PAIR)), **limits) == ["b"]
    faint = believed(edges, targets=frozenset(PAIR), rates=Rates(0.02, 0.85), confidence=0.88)
    assert (batch(faint, forbidden=frozenset("a")), batch(faint, **limits)) == (["b"], [])


def test_the_price_of_a_node_that_cannot_be_perturbed_does_not_make_others_dear():
    faint = believed(PAIR, rates=Rates(0.02, 0.85), confidence=0.88)
    for price in (0, 1000):
        assert batch(faint, prices=priced(a=price, b=1000), forbidden=frozenset("a")) == ["b"]


def test_a_target_on_which_all_drawn_dags_agree_still_gets_its_last_repeat():
    names = [f"n{index:03}" for index in range(300)]
    before, *target = names[148:151]
    keys = {"confidence": 0.9999, "targets": frozenset([tuple(target)]), "repeats": 9}
    weighing = believed(list(pairwise(names)), {(before, target[0]): Tally(moved=2)}, **keys)
    assert 0.999 < weighing.beliefs[tuple(target)].probability < 0.9999
    assert cheapest(limited(forbidden=frozenset(names) - {before}), weighing) == {before}


def test_a_target_that_cannot_be_read_is_reached_through_its_neighbours():
    weighing = believed(CHAIN[:2], targets=frozenset([("b", "c")]))
    assert batch(weighing, forbidden=frozenset("bc")) == ["a"]
    assert batch(weighing, forbidden=frozenset("bc"), unreadable=frozenset(PAIR)) == []


def test_independent_parts_share_a_batch_and_readable_nodes_an_experiment():
    weighing = believed([*CHAIN, ("x", "y")], repeats=1)
    dear = priced(a=1, b=1, d=1, e=1, y=1)
    assert batch(weighing) == ["c", "x"]
    assert batch(weighing, batch_size=1) == ["c"]
    assert batch(weighing, max_size=3, prices=dear) == ["cx"]
    assert batch(weighing, lambda nodes: False, max_size=3) == ["c", "x"]


def test_edges_weighed_alone_wait_for_no_others():
    assert batch(believed([], alone=list(pairwise("abcdefg")))) == ["b"]
    stars = [(hub, leaf) for hub, leaves in (("a", "bcdefz"), ("z", "uvwxy")) for leaf in leaves]
    assert batch(believed([], alone=[edge_of(*pair) for pair in stars])) == ["a", "z"]


def test_pending_work_is_not_bought_again_and_counts_as_a_repeat():
    pending = (frozenset("a"),)
    assert batch(believed([*PAIR, ("x", "y")]), pending=pending) == ["x"]
    ahead = plan(limited(pending=pending), believed(PAIR), lambda nodes: True)
    assert (ahead.experiments, ahead.notes) == ((frozenset("b"),), (AHEAD_OF_RESULTS,))
    only_a = {"pending": pending * 2, "forbidden": frozenset("b"), "last_round": True}
    noisy = believed(PAIR, rates=Rates(0.2, 0))
    assert (batch(noisy, **only_a), batch(replace(noisy, repeats=2), **only_a)) == (["a"], [])


def test_the_last_round_buys_repeats_at_once():
    weighing = believed(PAIR, **NOISY)
    assert batch(weighing, forbidden=frozenset("b")) == ["a"]
    assert batch(weighing, forbidden=frozenset("b"), last_round=True) == ["a", "a"]


def test_only_a_node_that_bears_on_an_unsure_target_is_useful():
    weighing = believed([*CHAIN, ("x", "y")], {("x", "y"): MOVED}, alone=[("p", "q")])
    weighing = replace(weighing, targets=frozenset([*PAIR, ("x", "y"), ("p", "q")]))
    limits = limited(unreadable=frozenset([("q", "p")]))
    assert [node for node in "aepqxz" if useful(limits, weighing, node)] == list("aep")


def test_plans_keep_every_limit_and_agree_with_cheapest():
    rng = random.Random(0)
    for case in range(80):
        graph, _ = partly_known(rng, rng.randint(3, 6), known=case % 2)
        alone = [("p", "q"), ("n0", "q")][: case % 3]
        tallies = random_tallies(rng, graph.edges() + alone, rng.random())
        rates = rng.choice([DEFAULT, FLAWLESS, Rates(0.1, 0)])
        weighing = believed(graph, tallies, alone=alone, rates=rates)
        nodes = [*graph.nodes(), "p", "q"]
        limits = limited(
            max_size=rng.randint(1, 3),
            batch_size=rng.choice([None, 1, 3]),
            prices=priced(**{node: rng.randrange(6) for node in nodes}),
            available=rng.choice([None, Decimal(rng.randrange(9))]),
            forbidden=frozenset(rng.sample(nodes, 1)),
        )
        found = plan(limits, weighing, lambda nodes: "p" not in nodes, case % 4 == 0).experiments
        money = Decimal("inf") if limits.available is None else limits.available
        least = cheapest(limits, weighing)
        assert bool(found) == bool(least and limits.prices.of_experiment(least) <= money)
        assert limits.prices.of_batch(found) <= money
        assert len(found) <= (limits.batch_size or len(found))
        for node, times in Counter(node for nodes in found for node in nodes).items():
            assert node not in limits.forbidden
            assert times + weighing.runs.get(node, 0) <= weighing.repeats
            assert limits.price_alone(node) >= limits.prices.of_experiment(least)
        for nodes in found:
            assert 0 < len(nodes) <= (1 if "p" in nodes else limits.max_size)
            assert weighing.beliefs.keys().isdisjoint(combinations(sorted(nodes), 2))


def test_the_gain_equals_the_mean_over_all_results_by_enumeration():
    rng = random.Random(1)
    for _ in range(8):
        graph, dags = partly_known(rng, 5, known=0)
        edges, tallies = graph.edges(), random_tallies(rng, graph.edges(), 0.2)
        weighing = believed(graph, tallies, rates=Rates(0.1, 0.2), runs={})
        gains = Gains(limited(), weighing)

        def doubt_and_evidence(tallies, weighing=weighing, edges=edges, dags=dags):
            total = 0
            for edge, p in enumerated(dags, edges, tallies, weighing.rates).items():
                low, high = counting_bounds(weighing.beliefs[edge].prior, 0.95, weighing.rates)
                total += ((p * (1 - p)) ** 0.5 + 0.1) * (low < p < high and edge in weighing.unsure)
            evidence = 0
            for dag in dags:
                chance = 1
                for arc in dag:
                    chance *= float(likelihood(arc, tallies, weighing.rates))
                evidence += chance
            return total, evidence

        for node in gains.candidates[:1]:
            results = [tallies]
            for pair in ((node, other) for other in graph.undirected[node]):
                moved, quiet = tallies.get(pair, (0, 0))
                options = (Tally(moved + 1, quiet), Tally(moved, quiet + 1))
                results = [result | {pair: tally} for result in results for tally in options]
            now, evidence = doubt_and_evidence(tallies)
            left = sum(d * chance for d, chance in map(doubt_and_evidence, results)) / evidence
            assert sum(gains.by_target(node).values()) == pytest.approx(now - left, abs=1e-4)


@pytest.mark.parametrize("dags", [256, 2], ids=["enumerated", "drawn"])
def test_a_flawless_lab_ends_with_every_arc_right(dags, monkeypatch):
    monkeypatch.setattr(scenarios, "DAGS", dags)
    rng = random.Random(2)
    for _ in range(12):
        graph, fitting = partly_known(rng, 6, known=0)
        dag, tallies = rng.choice(fitting), {}
        while found := plan(limited(), believed(graph, tallies, rates=FLAWLESS), bool).experiments:
            for (node,) in found:
                pairs = [(node, other) for other in graph.undirected[node]]
                assert tallies.keys().isdisjoint(pairs)
                tallies |= {pair: MOVED if pair in dag else QUIET for pair in pairs}
        beliefs = weigh(graph, (), tallies, FLAWLESS)
        assert {counted_arc(*item, 0.95, FLAWLESS) for item in beliefs.items()} <= dag


def test_drawn_labs_follow_the_beliefs():
    weighing = believed(CHAIN[:2], {("a", "b"): QUIET, ("x", "y"): MOVED}, alone=[("x", "y")])
    rng = random.Random(3)
    truths = [weighing.draw_arcs(rng) for _ in range(2000)]
    for edge, belief in weighing.beliefs.items():
        share = sum(edge in arcs for arcs in truths) / len(truths)
        assert share == pytest.approx(belief.probability, abs=0.03)
    for arc, silent in ((("a", "b"), 0.196 / 0.212), (("b", "a"), 0.2), (("x", "y"), 0.2 / 39.4)):
        assert 1 - weighing.showing_chance(*arc) == pytest.approx(silent)
