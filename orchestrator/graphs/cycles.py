"""Short directed cycles."""

from collections.abc import Iterable

from orchestrator.graphs.pdag import Arc

# Finding the very shortest cycle takes quadratic time, so the search stops after this many arcs.
_MOST_STEPS = 300_000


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


def _leading_to_cycles(arcs: Iterable[Arc]) -> dict[str, list[str]]:
    """The sorted effects of each node, once sinks have been removed until none is left."""
    effects: dict[str, set[str]] = {}
    causes: dict[str, set[str]] = {}
    for cause, effect in arcs:
        effects.setdefault(cause, set()).add(effect)
        causes.setdefault(effect, set()).add(cause)
    sinks = [node for node in causes if node not in effects]
    for sink in sinks:
        for cause in causes.get(sink, ()):
            effects[cause].remove(sink)
            if not effects[cause]:
                sinks.append(cause)
    return {node: sorted(others) for node, others in effects.items() if others}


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
