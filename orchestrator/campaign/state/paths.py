"""Which nodes a perturbation could reach, and so which responses can be told apart."""

from collections import defaultdict
from collections.abc import Collection
from functools import lru_cache

from orchestrator.campaign.state.knowledge import Knowledge
from orchestrator.graphs.pdag import Arc


class Paths:
    """Every edge counts in each direction that it might have. Only loaded nodes are reached.

    ``from_start`` trusts only imported and known arcs, so that no result can change an answer.
    """

    def __init__(self, knowledge: Knowledge, *, from_start: bool = False) -> None:
        self._onward: defaultdict[str, set[str]] = defaultdict(set)
        for state in knowledge.edges.values():
            arc = state.arc
            is_firm = (
                knowledge.is_settled(state)
                and state.basis != "weighed"
                and not knowledge.rules.links_only
                and (not from_start or arc == state.imported_arc or arc in knowledge.known)
            )
            for cause, effect in [arc] if arc and is_firm else [state.edge, state.edge[::-1]]:
                self._onward[cause].add(effect)
        self._reach = lru_cache(maxsize=16)(self._reached_from)

    def downstream(self, perturbed: Collection[str]) -> set[str]:
        """The other nodes that could respond."""
        nodes = frozenset(perturbed)
        return set().union(*(self._reach(node, nodes) for node in nodes)) - nodes

    def rivals(self, readout: Arc, perturbed: Collection[str]) -> list[str]:
        """The other perturbed nodes from which a response of the measured node could come."""
        source, measured = readout
        nodes = frozenset(perturbed)
        return [node for node in sorted(nodes - {source}) if measured in self._reach(node, nodes)]

    def _reached_from(self, start: str, perturbed: frozenset[str]) -> set[str]:
        # A perturbed node no longer follows its causes, so no effect passes through one.
        seen, rim = set(perturbed), {start}
        while rim:
            rim = set().union(*map(self._onward.__getitem__, rim)) - seen
            seen |= rim
        return seen
