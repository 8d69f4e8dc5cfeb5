"""From a problem to a plan, with a word to the scientist about any shortcut taken."""

from dataclasses import replace

from orchestrator.planning.component import uncut_links
from orchestrator.planning.lookahead.batch import Batch
from orchestrator.planning.lookahead.bidder import Bidder
from orchestrator.planning.lookahead.scope import scope
from orchestrator.planning.packing import within_limits
from orchestrator.planning.problem import AHEAD_OF_RESULTS, Plan, Problem
from orchestrator.planning.subset_search import strategy as subset_search

_TOO_LARGE = (
    "Too much of the graph is open to look ahead in reasonable time, so subset-search planned "
    "this batch. Looking ahead resumes once results have broken the graph up."
)
_NARROWED = (
    "The open part of the graph is very large, so only the nodes nearest the links to settle were "
    "weighed as candidates."
)
_ROUGH = (
    "The known arrows are too tangled to weigh all possible graphs equally, so the choice "
    "rests on an approximation."
)
_CUT_SHORT = (
    "Weighing more nodes would have taken too long, so this batch may be smaller than allowed."
)


def plan(problem: Problem) -> Plan:
    """The experiments with the most expected progress per cost, for targets that can be cut."""
    problem = problem.within(problem.available)
    problem = replace(problem, targets=frozenset(filter(problem.can_cut, problem.targets)))
    if not problem.targets:
        return Plan()
    view = scope(problem)
    if view is None:
        fallback = subset_search.plan(problem)
        return replace(fallback, notes=(_TOO_LARGE, *fallback.notes))
    bidders = [Bidder(part, view.draw_count, problem) for part in view.parts]
    batch = Batch(bidders, problem)
    undirected = problem.graph.undirected
    near = set().union(*(undirected[node] | {node} for n in batch.experiments for node in n))
    links = uncut_links({node: undirected[node] & near for node in near}, problem)
    experiments = within_limits(batch.experiments, links, problem)
    if not experiments:
        # The pending work settles every drawn DAG, but the true one may not be among them.
        return subset_search.plan(problem)
    notes = {
        _NARROWED: view.narrowed,
        _ROUGH: not all(bidder.uniform for bidder in bidders),
        _CUT_SHORT: batch.cut_short,
        AHEAD_OF_RESULTS: batch.ahead_of_results,
    }
    return Plan(tuple(experiments), notes=tuple(note for note, due in notes.items() if due))
