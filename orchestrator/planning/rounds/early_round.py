"""A round before the last: perturb what is expected to save more than it costs."""

from collections.abc import Iterable
from dataclasses import replace
from math import ceil
from typing import NamedTuple

import numpy as np

from orchestrator.graphs.chordal import Neighbours, connected_groups
from orchestrator.planning import lookahead
from orchestrator.planning.component import Component, components_with_targets, uncut_links
from orchestrator.planning.cutting import cut_all, cut_around, expense
from orchestrator.planning.lookahead.scope import scope
from orchestrator.planning.lookahead.shape import shuffled
from orchestrator.planning.packing import share
from orchestrator.planning.problem import NodeSet, Problem
from orchestrator.planning.rounds.outcomes import Outcomes
from orchestrator.planning.subset_search.separator import fresh_separator

MOST_NODES = 600
MOST_DRAWS = 128
FEWEST_DRAWS = 16
FEWEST_CANDIDATES = 32
# In array cells: for all components together, and for one that does not need more.
BATCH_WORK = 500_000_000
USUAL_WORK = 40_000_000
_PASSES = 2
# A saving below this share of a price is rounding error.
_ROUNDING = 1e-4


class Part(NamedTuple):
    """An open component with links to cut."""

    nodes: set[str]
    links: Neighbours
    cover: list[NodeSet]
    """The experiments that would finish it."""
    outcomes: Outcomes | None
    """None if weighing them would take too long."""


def parts_of(links: Neighbours, problem: Problem, rounds_left: int, barred: NodeSet) -> list[Part]:
    """The components that hold these open links. The ``barred`` nodes are no candidates."""
    undirected = problem.graph.undirected
    groups = connected_groups(undirected, shuffled(links, problem.seed))
    parts = []
    work_left = BATCH_WORK
    for nodes in map(set, sorted(groups, key=len, reverse=True)):
        own = {node: links[node] for node in nodes if node in links}
        cover = cut_all(own, problem)
        candidates = sorted(
            shuffled(nodes - problem.forbidden - barred, problem.seed),
            key=lambda n: problem.price_shared(n) / (len(undirected[n]) + len(own.get(n, ()))),
        )
        looks = (2 + _PASSES) * ceil(len(own) ** (1 / max(rounds_left, 2)))
        cells = looks * sum(len(undirected[node]) for node in nodes) // 2
        del candidates[max(FEWEST_CANDIDATES, work_left // (2 * cells * FEWEST_DRAWS)) :]
        per_draw = cells * len(candidates) + 2000 * len(nodes) + 10 * len(nodes) ** 2
        draws = min(MOST_DRAWS, max(FEWEST_DRAWS, min(USUAL_WORK, work_left) // per_draw))
        outcomes = None
        if candidates and len(nodes) <= MOST_NODES and draws * per_draw <= work_left:
            work_left -= draws * per_draw
            outcomes = Outcomes(nodes, own, candidates, draws, problem)
        parts.append(Part(nodes, own, cover, outcomes))
    return parts


def thrifty(parts: Iterable[Part], problem: Problem, rounds_left: int) -> list[NodeSet]:
    """The batch with the least expected cost, this round's and the later ones' together."""
    queues = []
    worth: dict[str, int] = {}
    for part in parts:
        near = uncut_links({n: problem.graph.undirected[n] for n in part.nodes}, problem)
        worth.update({n: 1 + len(near[n]) + len(part.links.get(n, ())) for n in near})
        if part.outcomes:
            nodes, later = _best_nodes(part.outcomes, problem, rounds_left - 1)
        else:
            nodes, later = _rough_nodes(part, problem, rounds_left), 0
        telling = [node for node in nodes if problem.readable(node, near.get(node, set()))]
        probing = cut_around(telling, near, problem)
        saving = _shared_price(part.cover, problem) * (1 - _ROUNDING) - later
        pays = bool(telling or not nodes) and _shared_price(probing, problem) < saving
        pays &= expense(probing, problem) <= expense(part.cover, problem)
        queues.append(probing if pays else part.cover)

    def price_for_worth(nodes: NodeSet) -> float:
        return _shared_price([nodes], problem) / sum(worth[node] for node in nodes)

    return share(queues, problem.max_size, price_for_worth)


def _shared_price(experiments: Iterable[NodeSet], problem: Problem) -> float:
    return sum(sorted(problem.price_shared(node) for nodes in experiments for node in nodes))


def _best_nodes(outcomes: Outcomes, problem: Problem, later_rounds: int) -> tuple[list[str], float]:
    """Nodes to perturb one by one, and what they are expected to leave.

    Add nodes while one saves its price, then exchange or drop each, and repeat.
    """
    names = outcomes.candidates
    prices = np.array([problem.price_shared(name) for name in names])

    def look(chosen: Iterable[int]) -> tuple[np.ndarray, float]:
        alone = [frozenset([names[at]]) for at in chosen]
        left = outcomes.left(alone, frozenset(), later_rounds).mean(axis=1, dtype=np.float64)
        return left[-1] - left[:-1] - prices, float(left[-1])

    chosen: list[int] = []
    for passes_left in range(_PASSES, -1, -1):
        while True:
            savings, later = look(chosen)
            best = int((savings / prices).argmax())
            if savings[best] > _ROUNDING * prices[best]:
                chosen.append(best)
            elif not chosen and not outcomes.awaits_results:
                chosen.append(int(savings.argmax()))
            else:
                break
        before = list(chosen)
        for node in before if passes_left else ():
            savings, _ = look(other for other in chosen if other != node)
            best = int(savings.argmax())
            if savings[best] < 0 and len(chosen) > 1:
                chosen.remove(node)
            elif savings[best] > savings[node] + _ROUNDING * prices[node] and best not in chosen:
                chosen[chosen.index(node)] = best
        if chosen == before:
            break
    return [names[at] for at in chosen], later


def _rough_nodes(part: Part, problem: Problem, rounds_left: int) -> list[str]:
    """Without outcomes to weigh: as many nodes as it takes to shrink the work evenly by round."""
    size = sum(map(len, part.cover))
    if size <= 2:
        return sorted(frozenset().union(*part.cover))
    alone = replace(
        problem,
        targets=frozenset((a, b) for a, others in part.links.items() for b in others if a < b),
        max_size=1,
        batch_size=int(size ** (1 / rounds_left)),
        available=None,
    )
    if scope(alone) is None:
        links = {node: problem.graph.undirected[node] for node in part.nodes}
        return _separators(Component(links, part.links), problem, rounds_left)
    return [node for (node,) in lookahead.plan(alone).experiments]


def separating(problem: Problem, rounds_left: int) -> list[NodeSet]:
    """Separators, or a cover if that is no dearer. Unlike ``thrifty``, it needs no DAG to fit."""
    experiments = []
    for part in components_with_targets(uncut_links(problem.graph.undirected, problem), problem):
        probing = cut_around(_separators(part, problem, rounds_left), part.links, problem)
        options = cut_all(part.targets, problem), probing
        experiments.append(min(filter(None, options), key=lambda each: expense(each, problem)))
    return share(experiments, problem.max_size, lambda nodes: -len(nodes))


def _separators(component: Component, problem: Problem, rounds_left: int) -> list[str]:
    """Halve the component until the pieces shrink by one factor a round.

    This is the r-adaptive search of Choo and Shiragur (UAI 2023), weighted by the targets.
    """
    most = max(2, 2 * len(component.targets) ** (1 - 1 / rounds_left))

    def rank(node: str) -> tuple[float, str]:
        return problem.price_shared(node) / len(component.links[node]), node

    chosen: list[str] = []
    pieces = [component]
    for piece in pieces:
        separator = fresh_separator(piece, problem, rank)
        chosen += sorted(separator, key=rank)
        groups = connected_groups(piece.links, sorted(piece.targets), without=separator)
        for nodes in map(set, groups if separator else ()):
            targets = {n: left for n in nodes if (left := piece.targets.get(n, set()) & nodes)}
            if len(targets) > most:
                pieces.append(Component({n: piece.links[n] & nodes for n in nodes}, targets))
    return [n for n in chosen if problem.readable(n, component.links[n])]
