"""Whether the batch size and the budget leave room to finish in time, and what would make room.

The proof that they do is a *reserve*: experiments that would finish the campaign, and that fit into
the rounds and the money left. Results only ever make some of them needless.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import NamedTuple

from orchestrator.graphs.chordal import Neighbours, connected_groups, search_order
from orchestrator.graphs.meek import learn
from orchestrator.planning.component import direct_links, uncut_links
from orchestrator.planning.cutting import cut_all, expense
from orchestrator.planning.problem import Prices, Problem
from orchestrator.planning.reach.regions import regions
from orchestrator.planning.rounds.last_round import Batch, cuts_all, links_to_cut, trimmed

# Nodes that bounding the worst results may visit. Past it, results are assumed to settle nothing.
_BOUNDING_EFFORT = 10_000


@dataclass(frozen=True)
class Shortfall:
    """Why the deadline is in danger. A figure is None where that setting needs no change.

    To restore the deadline, provide ``available`` and either ``batch_size`` or ``rounds``.
    """

    certain: bool
    """Whether the deadline will be missed whatever the results; otherwise it depends on them."""
    batch_size: int | None
    """The batch size that would do. None also if no round is left, when none would."""
    rounds: int | None
    """The rounds left that would do with the present batch size."""
    available: Decimal | None
    """The money that would do, beyond what is spent and reserved."""


class _Demand(NamedTuple):
    experiments: int
    price: Decimal

    def has_room(self, problem: Problem, rounds: int) -> bool:
        return self.experiments <= rounds * (problem.batch_size or self.experiments)

    def is_affordable(self, problem: Problem) -> bool:
        return not self.experiments or problem.available is None or self.price <= problem.available

    def fits(self, problem: Problem, rounds: int) -> bool:
        return self.has_room(problem, rounds) and self.is_affordable(problem)


def shortfall(problem: Problem, rounds_left: int) -> Shortfall | None:
    """What stands in the way of finishing in so many more batches, or None if nothing does.

    The next batch is taken to be planned once the pending results are in.
    """
    if rounds_left > 0 and problem.batch_size is None and problem.available is None:
        return None
    links = links_to_cut(problem)
    demands = []
    for way in ways_to_cut(links, problem):
        demands.append(_demand(way, problem))
        if _fits_after_pending(way, links, problem, rounds_left):
            return None
    # Blame one limit alone if that is possible, and then ask for as little as possible.
    if affordable := [each for each in demands if each.is_affordable(problem)]:
        demand = min(affordable)
    else:
        demand = min(demands, key=lambda d: (not d.has_room(problem, rounds_left), d.price))
    count, crowded = demand.experiments, not demand.has_room(problem, rounds_left)
    return Shortfall(
        certain=not _least_demand(problem).fits(problem, rounds_left)
        or (rounds_left < 1 and not problem.pending),
        batch_size=-(-count // rounds_left) if crowded and rounds_left > 0 else None,
        rounds=-(-count // (problem.batch_size or count)) if crowded else None,
        available=None if affordable else demand.price,
    )


def reserve(ways: Iterable[Batch], problem: Problem, rounds: int) -> Batch | None:
    """The cheapest of these ways to finish that fits into the rounds and the money."""
    fitting = (way for way in ways if _demand(way, problem).fits(problem, rounds))
    return min(fitting, key=lambda way: expense(way, problem), default=None)


def reserve_after(batch: Batch, links: Neighbours, problem: Problem, rounds: int) -> Batch | None:
    """Experiments of which all that any results of the batch leave will fit into further rounds."""
    money = problem.available
    left = None if money is None else money - problem.prices.of_batch(batch)
    after = replace(problem, pending=(*problem.pending, *batch), available=left)
    links = uncut_links(links, after)
    ways = ways_to_cut(links, after)
    return next((way for way in ways if _fits_after_pending(way, links, after, rounds)), None)


def has_room(experiments: Batch, problem: Problem, rounds: int) -> bool:
    return _demand(experiments, problem).has_room(problem, rounds)


def carrying(in_progress: Batch, kept: Batch) -> Batch:
    """What a plan carries: the strategy's round in progress, an empty set, and the reserve.

    Covers are found by heuristics, so a fresh one for fewer edges could come out dearer.
    """
    return (*in_progress, frozenset(), *kept) if kept else in_progress


def carried_parts(problem: Problem) -> tuple[Batch, Batch]:
    """The round in progress and the reserve that ``carrying`` joined."""
    carried = problem.carried
    gap = carried.index(frozenset()) if frozenset() in carried else len(carried)
    return carried[:gap], carried[gap + 1 :]


def ways_to_cut(links: Neighbours, problem: Problem) -> Iterator[Batch]:
    """Ways to cut the links: the cheapest, the last plan's reserve, and the fewest experiments."""
    yield tuple(cut_all(links, problem))
    if kept := carried_parts(problem)[1]:
        allowed = (nodes - problem.forbidden for nodes in kept if len(nodes) <= problem.max_size)
        if cuts_all(way := trimmed(allowed, links, problem), links, problem):
            yield way
    if problem.batch_size is not None and problem.prices.nodes:
        yield tuple(cut_all(links, replace(problem, prices=Prices())))


def _demand(experiments: Batch, problem: Problem) -> _Demand:
    return _Demand(len(experiments), problem.prices.of_batch(experiments))


def _fits_after_pending(way: Batch, links: Neighbours, problem: Problem, rounds: int) -> bool:
    """Whether what the worst pending results would leave of these experiments fits the limits."""
    whole = _demand(way, problem)
    if whole.fits(problem, rounds) or not problem.pending:
        return whole.fits(problem, rounds)
    uses = Counter(node for nodes in way for node in nodes)
    prices = {node: count * problem.price_alone(node) for node, count in uses.items()}
    leftovers = _Leftovers(links, problem)
    count = min(whole.experiments, int(leftovers.heaviest(uses)))
    return _Demand(count, min(whole.price, leftovers.heaviest(prices))).fits(problem, rounds)


class _Leftovers:
    """The nodes that may still have a link to cut once the pending results are in.

    Without its perturbed nodes a component falls into pieces, and at most one of them holds the
    DAG's only source. Each other piece comes wholly after one of its perturbed neighbours, and the
    rules orient whatever follows from that.
    """

    def __init__(self, links: Neighbours, problem: Problem) -> None:
        graph, hampered = problem.graph, problem.hampered()
        perturbed = set().union(*(nodes for nodes in problem.pending if not nodes & hampered))
        self._graph, self._links, self._effort = graph, links, _BOUNDING_EFFORT
        self._always = set(links)
        self._components: list[list[tuple[set[str], list[set[str]]]]] = []
        """By component and piece: the nodes left if it holds the source, and in each other case."""
        starts = sorted(node for node in perturbed if graph.undirected.get(node))
        for nodes in map(set, connected_groups(graph.undirected, starts)):
            skeleton = {node: graph.adjacent[node] & nodes for node in nodes}
            pieces = connected_groups(skeleton, sorted(nodes & links.keys()), without=perturbed)
            self._components.append([self._cases(set(piece), skeleton) for piece in pieces])
            for piece in map(set, pieces):
                self._always -= {node for node in piece & links.keys() if links[node] <= piece}
        self._always |= direct_links(problem.to_measure, problem).keys()
        self._always.update(*(region.nodes & links.keys() for region in regions(problem)))

    def heaviest(self, weights: Mapping[str, int] | Mapping[str, Decimal]) -> Decimal:
        """No results leave nodes that weigh more than this."""

        def weight(nodes: Iterable[str]) -> Decimal:
            return Decimal(sum(weights.get(node, 0) for node in nodes))

        total = weight(self._always)
        for pieces in self._components:
            extra = Decimal(0)
            for as_source, otherwise in pieces:
                total += (usual := max(weight(nodes - self._always) for nodes in otherwise))
                extra = max(extra, weight(as_source - self._always) - usual)
            total += extra
        return total

    def _cases(self, piece: set[str], skeleton: Neighbours) -> tuple[set[str], list[set[str]]]:
        entrances = set().union(*(skeleton[node] for node in piece)) - piece
        linked = piece & self._links.keys()
        if not entrances or len(entrances) * len(piece) > self._effort:
            return linked, [linked]
        self._effort -= len(entrances) * len(piece)
        cases = []
        for entrance in entrances:
            graph = self._graph.induced(piece | {entrance})
            learn(graph, [(entrance, node) for node in sorted(graph.undirected[entrance])])
            cases.append({node for node in linked if self._links[node] & graph.undirected[node]})
        return linked, cases


def _least_demand(problem: Problem) -> _Demand:
    """What even the luckiest results would call for.

    A component with a target takes a node. One whose edges are all targets takes half the nodes of
    its largest clique (Squires et al., NeurIPS 2020). Edges to measure take a node each if they
    share none, but those nodes may serve the components too. Guesses are left out.
    """
    graph = problem.graph
    guessed = frozenset().union(*(region.edges for region in regions(problem)))
    targets = direct_links(problem.targets - guessed, problem)
    awaited = frozenset().union(*problem.pending)
    searching: list[Decimal] = []
    for nodes in map(set, connected_groups(graph.undirected, targets)):
        if not nodes & awaited:
            whole = all(graph.adjacent[node] & nodes == targets.get(node) for node in nodes)
            count = largest_clique(targets, nodes) // 2 if whole else 1
            searching += sorted(map(problem.prices.of_node, nodes - problem.forbidden))[:count]
    measuring: list[Decimal] = []
    to_measure = direct_links(problem.to_measure - guessed, problem)
    unmatched = set(to_measure)
    for node in sorted(to_measure):
        if node in unmatched and (others := to_measure[node] & unmatched):
            unmatched -= set(edge := (node, min(others)))
            measuring.append(min(map(problem.prices.of_node, problem.readers(edge))))
    count = -(-max(len(searching), len(measuring)) // problem.max_size)
    return _Demand(count, count * problem.prices.setup + max(sum(searching), sum(measuring)))


def largest_clique(neighbours: Neighbours, nodes: set[str]) -> int:
    """Its size, among nodes on which the graph is chordal."""
    earlier: set[str] = set()
    size = 0
    for node in search_order({node: neighbours[node] & nodes for node in nodes}):
        size = max(size, 1 + len(neighbours[node] & earlier))
        earlier.add(node)
    return size
