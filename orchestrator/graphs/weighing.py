"""How likely each direction of an edge is, given read-outs that can be wrong.

All DAGs that fit the starting graph start equally likely. With A perturbed, its neighbour B
responds if A → B and that edge is not silent. An edge is silent for good, and each read-out is
then flipped afresh with the error rate. So each arc has a weight, the likelihood of its edge's
read-outs, and a DAG is as likely as the product of its arcs' weights.
"""

import random
from collections.abc import Collection, Mapping
from copy import copy
from decimal import Decimal, localcontext
from functools import cached_property, lru_cache
from math import prod
from typing import NamedTuple

from orchestrator.graphs.bitsets import numbered
from orchestrator.graphs.meek import learn
from orchestrator.graphs.pdag import Arc, Edge, Pdag
from orchestrator.graphs.sampling import CliquePicker
from orchestrator.graphs.sampling.weights import PRECISE

ODDS_FACTOR = 3
"""How much results must raise a direction's odds before it counts."""
DECIDED = 0.4
"""A graph gives an edge a direction if what it says is this far from even odds."""
# Stands in for an error rate of 0, so that results that contradict each other still have an answer.
_LEAST_ERROR = Decimal("1e-1000")
# A chance below this is taken for 0; one above it is never rounded to 0.
_NOISE = Decimal("1e-16")
_LAST_PLACE = Decimal("1e-12")
# Past the work limit, chances come from drawn DAGs: at most this many, and this many arcs in all.
_DRAWS = 1000
_DRAWN_ARCS = 600_000


class Rates(NamedTuple):
    error: float
    """The chance that one read-out is wrong, afresh each time."""
    silent: float
    """The share of real effects that never show."""


class Tally(NamedTuple):
    """How often one node responded to the perturbation of another, and how often it did not."""

    moved: int = 0
    quiet: int = 0


Evidence = Tally | float
"""Read-outs that weigh alike, or how much likelier they are if the effect shows than if not."""
Tallies = Mapping[Arc, Evidence]
"""The key is (perturbed, measured)."""


class Belief(NamedTuple):
    """The chance of a → b for the sorted edge (a, b), now and before any result."""

    probability: float
    prior: float
    exact: bool
    alone: bool
    """Whether only the edge's own read-outs bear on it."""
    backward: float | None = None
    """The chance of b → a, where that is a question of its own and not just the rest."""


def weigh(
    graph: Pdag, alone: Collection[Edge], tallies: Tallies, rates: Rates
) -> dict[Edge, Belief]:
    """A belief for each open edge of a closed graph, and for each edge that is weighed alone.

    The graph may be just some open components of the starting graph, with the arcs inside them.
    Edges in ``alone`` start at even odds.

    >>> chain = Pdag(edges=[("a", "b"), ("b", "c")])
    >>> beliefs = weigh(chain, (), {("a", "b"): Tally(moved=1)}, Rates(0.02, 0.2))
    >>> [(round(belief.prior, 2), round(belief.probability, 2)) for belief in beliefs.values()]
    [(0.33, 0.95), (0.67, 0.98)]
    """
    beliefs = {}
    with localcontext(PRECISE):
        for names in graph.open_components():
            beliefs.update(Posterior(graph, names, tallies, rates).beliefs())
        for edge in alone:
            odds = own_odds(edge, tallies, rates)
            beliefs[edge] = Belief(rounded_chance(odds / (odds + 1)), 0.5, exact=True, alone=True)
    return dict(sorted(beliefs.items()))


def counted_arc(edge: Edge, belief: Belief, confidence: float, rates: Rates) -> Arc | None:
    """The direction that counts, if any: it is sure enough, and results have tripled its odds.

    With both rates at 0 only certainty counts, so the arcs are those of Meek's rules.
    """
    low, high = counting_bounds(belief.prior, confidence, rates)
    if belief.probability >= high:
        return edge
    return (edge[1], edge[0]) if belief.probability <= low else None


def counting_bounds(prior: float, confidence: float, rates: Rates) -> tuple[float, float]:
    """The probabilities at or beyond which an edge counts, one way and the other."""
    if not rates.error and not rates.silent:
        return 0.0, 1.0
    raised = ODDS_FACTOR * prior / (ODDS_FACTOR * prior + 1 - prior)
    lowered = prior / (prior + ODDS_FACTOR * (1 - prior))
    # Odds that are exactly tripled must not be lost to rounding.
    low = min(1 - confidence, lowered)
    doubt = 1 - max(confidence, raised)
    return low * (1 + 1e-8), 1 - doubt * (1 + 1e-8)


def effect_odds(tally: Evidence, rates: Rates) -> Decimal:
    """How much likelier the read-outs are if the effect shows than if there is none to see."""
    if not isinstance(tally, Tally):
        return Decimal(tally)
    with localcontext(PRECISE):
        error = max(Decimal(str(rates.error)), _LEAST_ERROR)
        return ((1 - error) / error) ** (tally.moved - tally.quiet)


def _arc_weight(tally: Evidence, rates: Rates) -> Decimal:
    """How much likelier the read-outs are if the perturbed node is the cause than the effect."""
    with localcontext(PRECISE):
        silent = Decimal(str(rates.silent))
        return (1 - silent) * effect_odds(tally, rates) + silent


@lru_cache(maxsize=4096)
def showing_chance(tally: Evidence, rates: Rates) -> float:
    """The chance that an arc is not silent, given the read-outs with its cause perturbed."""
    with localcontext(PRECISE):
        return float(1 - Decimal(str(rates.silent)) / _arc_weight(tally, rates))


def effect_chance(tally: Tally, rates: Rates) -> float:
    """The chance that one node acts on another, from even odds and these read-outs alone."""
    with localcontext(PRECISE):
        odds = _odds(tally, Tally(), rates)
        return rounded_chance(odds / (odds + 1))


def own_odds(edge: Edge, tallies: Tallies, rates: Rates) -> Decimal:
    """The factor by which the read-outs from both ends of (a, b) favour a → b."""
    return _odds(tallies.get(edge, Tally()), tallies.get((edge[1], edge[0]), Tally()), rates)


@lru_cache(maxsize=4096)
def _odds(forward: Evidence, backward: Evidence, rates: Rates) -> Decimal:
    return PRECISE.divide(_arc_weight(forward, rates), _arc_weight(backward, rates))


class Posterior:
    """The DAGs of one open component, each as likely as the read-outs make it."""

    def __init__(self, graph: Pdag, names: list[str], tallies: Tallies, rates: Rates) -> None:
        self._graph, self._names, self._rates = graph, names, rates
        number = {name: index for index, name in enumerate(names)}
        self.edges = [(a, b) for a in names for b in sorted(graph.undirected[a]) if a < b]
        self._pairs = [(number[a], number[b]) for a, b in self.edges]
        self._odds = {
            edge: odds
            for edge in self.edges
            if (edge in tallies or (edge[1], edge[0]) in tallies)
            and (odds := own_odds(edge, tallies, rates)) != 1
        }
        self._weights: list[dict[int, Decimal]] = [{} for _ in names]
        for (a, b), odds in self._odds.items():
            cause, effect = (a, b) if odds < 1 else (b, a)
            self._weights[number[cause]][number[effect]] = own_odds((cause, effect), tallies, rates)

    @cached_property
    def _shape(self) -> tuple[tuple[int, ...], tuple[int, ...]]:
        """Each node's neighbours, and its known parents."""
        names, graph = self._names, self._graph
        return numbered(names, graph.adjacent), numbered(names, graph.parents)

    @cached_property
    def _picker(self) -> CliquePicker:
        return CliquePicker(*self._shape, self._weights)

    def all_dags(self, limit: int) -> dict[tuple[bool, ...], float] | None:
        """Every DAG, written as by ``draw``, with its chance; None if there are too many."""
        if len(self._names) > limit or CliquePicker(*self._shape).count > limit:
            return None
        weights = {}
        waiting = [self._graph.induced(self._names)]
        with localcontext(PRECISE):
            while waiting:
                graph = waiting.pop()
                if edge := next((edge for edge in self.edges if graph.is_open(*edge)), None):
                    turned = graph.copy()
                    learn(graph, [edge])
                    learn(turned, [(edge[1], edge[0])])
                    waiting += [graph, turned]
                else:
                    factors = (odds for edge, odds in self._odds.items() if graph.has_arc(*edge))
                    dag = tuple(graph.has_arc(*edge) for edge in self.edges)
                    weights[dag] = prod(factors, start=Decimal(1))
            total = sum(weights.values())
            return {dag: float(weight / total) for dag, weight in weights.items()}

    def given(self, arc: Arc) -> "Posterior":
        """The same, for the DAGs that have this arc."""
        narrowed = copy(self)
        narrowed._graph = self._graph.induced(self._names)
        learn(narrowed._graph, [arc])
        for cached in ("_shape", "_picker"):
            vars(narrowed).pop(cached, None)
        return narrowed

    def draw(self, rng: random.Random) -> tuple[bool, ...]:
        """A random DAG: for each of the ``edges`` (a, b), whether it has a → b."""
        return self._directions(self._picker.draw(rng))

    def _directions(self, order: list[int]) -> tuple[bool, ...]:
        place = {node: place for place, node in enumerate(order)}
        return tuple([place[a] < place[b] for a, b in self._pairs])

    def beliefs(self, *, with_priors: bool = True) -> dict[Edge, Belief]:
        """The priors take half the work. Without them, each repeats its probability."""
        with localcontext(PRECISE):
            priors = chances = self._chances(self._picker, self._odds)
            exact = self._picker.exact
            if self._odds and with_priors:
                unweighted = CliquePicker(*self._shape, [{} for _ in self._names])
                priors = self._chances(unweighted, {})
                exact &= unweighted.exact
        return {edge: Belief(chances[edge], priors[edge], exact, False) for edge in self.edges}

    def _chances(self, picker: CliquePicker, odds: Mapping[Edge, Decimal]) -> dict[Edge, float]:
        if not picker.exact:
            return self._drawn_chances(picker, odds)
        leanings = picker.leanings()
        return {
            edge: rounded_chance((1 + leanings[a, b] - leanings[b, a]) / 2)
            for edge, (a, b) in zip(self.edges, self._pairs, strict=True)
        }

    def _drawn_chances(
        self, picker: CliquePicker, odds: Mapping[Edge, Decimal]
    ) -> dict[Edge, float]:
        rng = random.Random(0)
        count = min(_DRAWS, _DRAWN_ARCS // len(self.edges) + 20)
        draws = [self._directions(picker.draw(rng)) for _ in range(count)]
        chances = {}
        for edge, forward in zip(self.edges, zip(*draws, strict=True), strict=True):
            # One more draw, split by the edge's own read-outs, keeps mere agreement from certainty.
            own = odds.get(edge, Decimal(1))
            chances[edge] = rounded_chance((sum(forward) + own / (own + 1)) / (count + 1))
        # What follows from certain arcs is certain too. They fit together: every draw has them.
        closed = self._graph.induced(self._names)
        certain = [(a, b) if p else (b, a) for (a, b), p in chances.items() if p in (0, 1)]
        for a, b in learn(closed, certain):
            chances[min(a, b), max(a, b)] = float(a < b)
        return chances


def rounded_chance(chance: Decimal) -> float:
    """To 12 places, and 0 or 1 only for what is certain."""
    if chance < _NOISE or 1 - chance < _NOISE:
        return float(chance > _NOISE)
    return float(min(max(chance, _LAST_PLACE), 1 - _LAST_PLACE).quantize(_LAST_PLACE))
