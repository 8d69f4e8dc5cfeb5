"""The front door to planning, which does all that the strategies have in common.

A strategy is asked only about open targets that an allowed and affordable experiment can cut.
Around assumed arcs no class of equally likely DAGs exists to look ahead in, so SubsetSearch halves
those regions whatever the strategy.
"""

from dataclasses import replace
from importlib import import_module

from orchestrator.errors import InputError
from orchestrator.graphs.chordal import Neighbours, connected_groups
from orchestrator.graphs.pdag import edge_of
from orchestrator.planning.component import direct_links, uncut_links
from orchestrator.planning.cover import vertex_cover
from orchestrator.planning.cutting import cut_all
from orchestrator.planning.packing import merge, within_limits
from orchestrator.planning.problem import INDIRECT, NodeSet, Plan, Problem, Strategy
from orchestrator.planning.reach.outlook import outlook
from orchestrator.planning.reach.regions import regions_to_search, search_problem
from orchestrator.planning.reach.routes import routes

_MODULES = {
    "subset-search": "orchestrator.planning.subset_search.strategy",
    "lookahead": "orchestrator.planning.lookahead",
}
STRATEGIES: tuple[str, ...] = tuple(_MODULES)


def plan(strategy: str, problem: Problem) -> Plan:
    """The next batch, within every limit of the problem.

    Each experiment cuts an edge that is neither read out nor found unreadable yet, so a campaign
    always ends. With nothing pending, the batch is empty only if nothing useful is affordable.
    """
    affordable = problem.within(problem.available)
    found = _plan_all(_load(strategy), affordable)
    direct = any(map(affordable.can_cut, problem.targets | problem.to_measure))
    if problem.pending or (direct and found.experiments):
        return found
    # Whether to go on at all is the outlook's call, so that plan and status always agree.
    cheapest = outlook(problem).cheapest
    if cheapest is None or cheapest & affordable.forbidden:
        return Plan()
    return found if found.experiments else Plan((cheapest,))


def _load(strategy: str) -> Strategy:
    if strategy not in _MODULES:
        raise InputError(f"There is no strategy {strategy!r}. Choose {' or '.join(STRATEGIES)}.")
    search: Strategy = import_module(_MODULES[strategy]).plan
    return search


def _plan_all(search: Strategy, problem: Problem) -> Plan:
    """Measurements come first: they must be made anyway, and may orient targets on the way."""
    undirected = problem.graph.undirected
    guesses = regions_to_search(problem)
    near_guesses = frozenset().union(*(region.nodes for region in guesses))
    to_measure = direct_links(problem.to_measure - problem.assumed, problem)
    measuring = cut_all(to_measure, problem)
    perturbed = frozenset().union(*measuring) & undirected.keys()
    touched = near_guesses.union(*connected_groups(undirected, perturbed))
    elsewhere = frozenset(edge for edge in problem.to_orient() if edge[0] not in touched)
    found = _search(search, replace(problem, targets=elsewhere))
    searched = set().union(*connected_groups(undirected, frozenset().union(*found.experiments)))
    links = _joined(to_measure, uncut_links({node: undirected[node] for node in searched}, problem))
    if guesses:
        asked = search_problem(guesses, problem)
        testing = _search(_load("subset-search"), asked)
        links = _joined(links, uncut_links(asked.graph.undirected, problem))
        measuring += testing.experiments
        carried = (
            *(nodes & near_guesses for nodes in testing.carried),
            *(nodes - near_guesses for nodes in found.carried),
        )
        indirect = testing.experiments and not asked.targets <= problem.targets | problem.to_measure
        notes = dict.fromkeys([*found.notes, *testing.notes, *([INDIRECT] if indirect else [])])
        found = replace(found, carried=tuple(filter(None, carried)), notes=tuple(notes))
    experiments = [*measuring, *found.experiments]
    if measuring:
        experiments = merge(experiments, links, problem.max_size)
    return replace(found, experiments=tuple(within_limits(experiments, links, problem)))


def _joined(first: Neighbours, second: Neighbours) -> Neighbours:
    both = {node: first[node] | second[node] for node in first.keys() & second.keys()}
    return {**first, **second, **both}


def _search(search: Strategy, problem: Problem) -> Plan:
    """Ask the strategy, with measurable edges standing in for the targets that cannot be cut."""
    undirected = problem.graph.undirected
    targets = frozenset(filter(problem.can_cut, problem.targets))
    distractions: NodeSet = frozenset()
    stand_ins = set()
    if blocked := problem.targets - targets:
        # Work on a component's other targets may orient these at no cost, so they wait for it.
        busy = set().union(*connected_groups(undirected, (a for a, _ in targets)))
        due = {edge for edge in blocked if edge[0] not in busy}
        stand_ins = {edge_of(*arc) for _, route in routes(due, problem) for arc in route}
        # Stand-ins must be measured at their ends. From further off, the rules could only ever
        # direct them the way that does not lead on to the target.
        ends = set().union(*stand_ins)
        distractions = frozenset().union(*connected_groups(undirected, ends)) - ends
        # Around an unreadable edge a route can need all of its results together. Any node outside
        # their cover would only read what a node inside it has to read anyway.
        hampered = set().union(*connected_groups(undirected, problem.hampered()))
        steps = direct_links((edge for edge in stand_ins if edge[0] in hampered), problem)
        distractions |= steps.keys() - vertex_cover(steps, problem)
    if not targets and not stand_ins:
        return Plan(carried=problem.carried)
    asked = replace(
        problem,
        targets=targets | stand_ins,
        to_measure=frozenset(),
        forbidden=problem.forbidden | distractions,
    )
    found = search(replace(asked, forbidden=asked.forbidden | _dead_ends(asked)))
    if stand_ins and found.experiments:
        return replace(found, notes=(*found.notes, INDIRECT))
    return found


def _dead_ends(problem: Problem) -> set[str]:
    """The nodes that can read none of their targets or, if they have none, of their open edges."""
    hampered = problem.hampered()
    if not hampered:
        return set()
    links = uncut_links(problem.graph.undirected, problem)
    targets = direct_links(problem.targets, problem)
    return {
        node
        for node in hampered & links.keys()
        if not problem.readable(node, targets.get(node) or links[node])
    }
