"""The next batch before a deadline: the cheapest one after which the deadline can still be kept."""

import sys
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from math import log2

from orchestrator.graphs.chordal import Neighbours, connected_groups
from orchestrator.planning import planner
from orchestrator.planning.component import direct_links, uncut_links
from orchestrator.planning.cutting import cut_all, expense
from orchestrator.planning.packing import merge, within_limits
from orchestrator.planning.problem import AHEAD_OF_RESULTS, INDIRECT, NodeSet, Plan, Prices, Problem
from orchestrator.planning.reach.regions import regions_to_search, search_problem
from orchestrator.planning.rounds import limits
from orchestrator.planning.rounds.early_round import Part, parts_of, separating, thrifty
from orchestrator.planning.rounds.filling import Filler
from orchestrator.planning.rounds.last_round import Batch, links_to_cut

_ANY_ROUNDS = sys.maxsize

_ROUGH = (
    "Too much of the graph is open to weigh every choice in reasonable time, so part of this "
    "batch was chosen by a rule of thumb. That can cost some extra experiments."
)


def plan(strategy: str, problem: Problem, rounds_left: int) -> Plan:
    """The next batch, within every limit of the problem. ``rounds_left`` counts this batch.

    Unless ``shortfall`` objects, clear read-outs end the campaign in time for every true DAG. The
    strategy plans for as long as there are rounds to spare.
    """
    if rounds_left < 1:
        raise ValueError("there is no round left to plan")
    unbound = replace(problem, carried=limits.carried_parts(problem)[0])
    planning = _Planning(problem, rounds_left)
    if problem.available is not None and planning.affordable is None:
        planning = _Planning(problem.within(problem.available), rounds_left)
    found = planning.plan(strategy, unbound) if planning.links else Plan()
    if found.experiments or problem.pending:
        return found
    # The strategy knows whether anything affordable is still of use.
    return planner.plan(strategy, unbound)


class _Planning:
    def __init__(self, problem: Problem, rounds_left: int) -> None:
        self._problem, self._rounds = problem, rounds_left
        self.links = links_to_cut(problem)
        self._ways = list(limits.ways_to_cut(self.links, problem))
        self._cover = self._ways[0]
        self._reserve = limits.reserve(self._ways, problem, rounds_left)
        self.affordable = limits.reserve(self._ways, problem, _ANY_ROUNDS)
        """Experiments that would finish within the budget, even if late."""
        self._rough = False

    def plan(self, strategy: str, unbound: Problem) -> Plan:
        problem = self._problem
        if self._rounds == 1 and self._reserve:
            return self._explained(self._reserve)
        unhurried = self._is_unhurried()
        if unhurried:
            wish = planner.plan(strategy, unbound)
        else:
            wish = self._explained(self._thrifty() if self._rounds > 1 else self._most_settled())
        if problem.batch_size is None and problem.available is None:
            return wish
        batch, kept = self._made_safe(wish.experiments, unhurried)
        found = wish if batch == wish.experiments else self._explained(batch)
        return replace(found, carried=limits.carrying(found.carried, kept or ()))

    def _made_safe(self, wish: Batch, unhurried: bool) -> tuple[Batch, Batch | None]:
        """The batch nearest to the wish that leaves a reserve, and that reserve.

        Failing that, the batch with the best chance, and a reserve for finishing late.
        """
        problem, later, reserve = self._problem, self._rounds - 1, self._reserve
        batch = self._allowed(wish)
        if (kept := self._reserve_after(batch, later)) is not None:
            return batch, kept
        if reserve:
            crowded = not limits.has_room(reserve, problem, later)
        else:
            # Where the rounds are plenty, a missing proof is no reason to hurry.
            crowded = not unhurried and not limits.has_room(self._cover, problem, self._rounds)
        if problem.batch_size and later and crowded:
            full = self._most_progress(problem.batch_size)
            if (kept := self._reserve_after(full, later)) is not None:
                return self._shortened(full, kept, len(batch))
            batch = full
        if reserve:
            batch = self._start_of(reserve)
            return batch, self._reserve_after(batch, later)
        if problem.available is None or not self.affordable:
            return batch, None
        if self._reserve_after(batch, _ANY_ROUNDS) is None:
            batch = self._start_of(self.affordable)
        return batch, self._reserve_after(batch, _ANY_ROUNDS)

    def _shortened(self, full: Batch, kept: Batch, fewest: int) -> tuple[Batch, Batch]:
        """A short beginning of the batch that still leaves a reserve, found by bisection."""
        while fewest < len(full):
            start = full[: (fewest + len(full)) // 2]
            if (found := self._reserve_after(start, self._rounds - 1)) is None:
                fewest = len(start) + 1
            else:
                full, kept = start, found
        return full, kept

    def _reserve_after(self, batch: Batch, rounds: int) -> Batch | None:
        if not batch and not self._problem.pending:
            return None
        kept = self._reserve or self.affordable or ()
        holding = replace(self._problem, carried=limits.carrying((), kept))
        return limits.reserve_after(batch, self.links, holding, rounds)

    def _is_unhurried(self) -> bool:
        """Whether there are more rounds than a search of one node at a time is likely to take."""
        problem, links = self._problem, self._open(self.links)
        steps = []
        for nodes in map(set, connected_groups(problem.graph.undirected, links)):
            linked = len(nodes & links.keys())
            clique = limits.largest_clique(problem.graph.adjacent, nodes)
            steps.append(min(linked, clique + 2 * int(log2(linked))))
        if guessed := len(self._guesses.targets):
            steps.append(2 + 2 * int(log2(guessed)))
        if max(steps, default=1) >= self._rounds:
            return False
        places = self._rounds * problem.max_size * (problem.batch_size or 0)
        return not places or sum(steps) + sum(map(len, self._measuring)) < places

    def _thrifty(self, barred: NodeSet = frozenset()) -> Batch:
        """The least expected cost, whatever the limits.

        Measurements come first: they must be made anyway, and may orient targets on the way.
        """
        unlimited = replace(self._problem, batch_size=None, available=None)
        after = replace(unlimited, pending=(*unlimited.pending, *self._measuring))
        parts = self._parts(after, barred)
        batch = [*self._measuring, *thrifty(parts, after, self._rounds)]
        if self._measuring:
            batch = merge(batch, self._useful, unlimited.max_size)
        filler = self._filler(parts, after, cautious=False)
        batch = filler.topped_up(batch, len(self._measuring))
        batch = within_limits(batch, self._useful, unlimited)
        if expense(self._cover, unlimited) <= expense(batch, unlimited):
            return self._cover
        return tuple(batch)

    def _most_progress(self, size: int) -> Batch:
        """A full batch that leaves few experiments to do, even after bad results."""
        problem = self._problem
        counting = replace(problem, prices=Prices())
        parts = self._parts(counting)
        start = self._measuring[: min(size, -(-len(self._measuring) // self._rounds))]
        start += thrifty((part for part in parts if not part.outcomes), counting, self._rounds)
        filler = self._filler(parts, problem, cautious=True)
        batch = filler.reconsidered(filler.filled(self._allowed(start), size), len(start))
        return self._allowed([*batch, *self._cover])

    def _most_settled(self) -> Batch:
        """A last round that cannot hold everything: the most targets for its places or money."""
        problem = self._problem
        by_count = not limits.has_room(self._cover, problem, 1)
        parts = self._parts(problem)
        start = self._allowed(
            self._measuring + thrifty((p for p in parts if not p.outcomes), problem, 2)
        )
        filler = self._filler(parts, problem, cautious=by_count)
        batch = filler.filled(start, problem.batch_size or len(self.links))
        return self._allowed([*batch, *self._cover])

    def _start_of(self, reserve: Batch) -> Batch:
        """Its most telling experiments, and enough of them for the rest to fit the later rounds."""
        size = self._problem.batch_size or len(reserve)
        barred = frozenset(self._problem.graph.adjacent).difference(*reserve)
        telling = frozenset().union(*self._thrifty(barred))
        count = max(
            1, sum(bool(n & telling) for n in reserve), len(reserve) - size * (self._rounds - 1)
        )
        return tuple(sorted(reserve, key=telling.isdisjoint)[: min(count, size)])

    def _parts(self, problem: Problem, barred: NodeSet = frozenset()) -> list[Part]:
        parts = parts_of(
            self._open(uncut_links(self.links, problem)), problem, self._rounds, barred
        )
        self._rough |= any(not p.outcomes and sum(map(len, p.cover)) > 2 for p in parts)
        return parts

    def _filler(self, parts: Sequence[Part], problem: Problem, cautious: bool) -> Filler:
        outcomes = (part.outcomes for part in parts if part.outcomes)
        return Filler(outcomes, problem, self._rounds - 1, cautious)

    def _open(self, links: Neighbours) -> Neighbours:
        """The links that drawn DAGs can tell about: the rules could settle them, with no guess."""
        to_measure, guessed = self._to_measure, self._guesses.graph.adjacent
        return {
            node: left
            for node in links
            if node not in guessed and (left := links[node] - to_measure.get(node, set()))
        }

    def _allowed(self, experiments: Sequence[NodeSet]) -> Batch:
        return tuple(within_limits(experiments, self._useful, self._problem))

    def _explained(self, batch: Batch) -> Plan:
        problem = self._problem
        awaited = frozenset().union(*problem.pending) & problem.graph.undirected.keys()
        awaiting = set().union(*connected_groups(problem.graph.undirected, awaited))
        wanted = direct_links(problem.targets | problem.to_measure, problem)
        notes = {
            _ROUGH: self._rough,
            INDIRECT: wanted != self.links,
            AHEAD_OF_RESULTS: any(nodes & awaiting for nodes in batch),
        }
        return Plan(batch, notes=tuple(note for note, due in notes.items() if due and batch))

    @cached_property
    def _guesses(self) -> Problem:
        """The search among assumed arcs, where the rules of the graph are not enough to plan by."""
        return search_problem(regions_to_search(self._problem), self._problem)

    @cached_property
    def _to_measure(self) -> Neighbours:
        return direct_links(self._problem.to_measure - self._problem.assumed, self._problem)

    @cached_property
    def _measuring(self) -> list[NodeSet]:
        """The work that needs no drawn DAGs."""
        measuring = cut_all(self._to_measure, self._problem)
        return measuring + separating(self._guesses, max(self._rounds, 2))

    @cached_property
    def _useful(self) -> Neighbours:
        """Every edge whose read-out could still tell something."""
        useful = uncut_links(self._problem.graph.undirected, self._problem)
        for links in (self.links, uncut_links(self._guesses.graph.undirected, self._problem)):
            useful |= {node: others | useful.get(node, set()) for node, others in links.items()}
        return useful
