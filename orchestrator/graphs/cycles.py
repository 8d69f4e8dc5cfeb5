"""Orders, paths and cycles along arcs."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from itertools import chain

from orchestrator.graphs.chordal import Neighbours, connected_groups
from orchestrator.graphs.pdag import Arc, Pdag

# Finding the very shortest cycle takes quadratic time, so the search stops after this many arcs.
_MOST_STEPS = 300_000


def causes_first(parents: Neighbours) -> list[str]:
    """Some causal order of the nodes, without those that lie on a cycle or lead to one.

    Which order it is can vary from run to run, so no result may depend on that.
    """
    effects_left = Counter(chain.from_iterable(parents.values()))
    order = [node for node in parents if node not in effects_left]
    for node in order:
        for cause in parents[node]:
            effects_left[cause] -= 1
            if not effects_left[cause]:
                order.append(cause)
    return order[::-1]


def strong_groups(effects: Neighbours, causes: Neighbours) -> list[list[str]]:
    """The groups of nodes that can all reach each other, by Kosaraju's two passes."""
    finished = []
    seen: set[str] = set()
    stack = [("", iter(effects))]
    while stack:
        node = next((other for other in stack[-1][1] if other not in seen), None)
        if node is None:
            finished.append(stack.pop()[0])
        else:
            seen.add(node)
            stack.append((node, iter(effects[node])))
    return connected_groups(causes, reversed(finished[:-1]))


def shortest_path(effects: Neighbours, start: str, end: str) -> list[Arc]:
    """The arcs of a shortest path from one node to another, or none if there is no path."""
    reached_from = {start: start}
    queue = [start]
    for node in queue:
        fresh = sorted(other for other in effects.get(node, ()) if other not in reached_from)
        reached_from.update(dict.fromkeys(fresh, node))
        if end in reached_from:
            break
        queue += fresh
    path = []
    while end != start and end in reached_from:
        path.append((reached_from[end], end))
        end = reached_from[end]
    return path[::-1]


def shortest_cycle(arcs: Iterable[Arc]) -> list[Arc] | None:
    """The arcs of a directed cycle, in order from its first name, or None if there is none.

    Two opposite arcs are a cycle. It is a shortest one unless the cyclic part of the graph is
    huge, and then still the shortest through one of its nodes.
    """
    effects = _leading_to_cycles(arcs)
    if not effects:
        return None
    node, seen = min(effects), set()
    while node not in seen:
        seen.add(node)
        node = effects[node][0]
    best: list[str] = []
    steps = 0
    for start in (node, *sorted(effects)):
        cycle, taken = _cycle_through(effects, start, len(best) - 1 if best else len(effects))
        best = cycle or best
        steps += taken
        if steps > _MOST_STEPS:
            break
    first = best.index(min(best))
    nodes = best[first:] + best[:first]
    return list(zip(nodes, nodes[1:] + nodes[:1], strict=True))


def arcs_on_cycles(arcs: Iterable[Arc]) -> set[Arc]:
    effects = _leading_to_cycles(arcs)
    graph = Pdag(arcs=((cause, effect) for cause in effects for effect in effects[cause]))
    groups = map(set, strong_groups(graph.children, graph.parents))
    return {(a, b) for group in groups for a in group for b in graph.children[a] & group}


def _leading_to_cycles(arcs: Iterable[Arc]) -> dict[str, list[str]]:
    """The sorted effects of each node, once sinks have been removed until none is left."""
    parents: defaultdict[str, set[str]] = defaultdict(set)
    for cause, effect in arcs:
        parents[effect].add(cause)
    left = set(parents).union(*parents.values()).difference(causes_first(parents))
    effects: dict[str, list[str]] = {node: [] for node in left}
    for effect in sorted(left):
        for cause in parents[effect]:
            effects[cause].append(effect)
    return effects


def _cycle_through(
    effects: dict[str, list[str]], start: str, longest: int
) -> tuple[list[str], int]:
    """The nodes of a shortest cycle through ``start``, if short enough, and the steps taken."""
    reached_from = {start: start}
    level, steps = [start], 0
    while level and longest:
        next_level = []
        for node in level:
            steps += len(effects[node])
            for effect in effects[node]:
                if effect == start:
                    cycle = [node]
                    while cycle[-1] != start:
                        cycle.append(reached_from[cycle[-1]])
                    return cycle[::-1], steps
                if effect not in reached_from:
                    reached_from[effect] = node
                    next_level.append(effect)
        level, longest = next_level, longest - 1
    return [], steps
