"""Which nodes a perturbation could reach, and so which responses can be told apart."""

from collections import defaultdict
from collections.abc import Collection

from orchestrator.campaign.evidence.knowledge import Knowledge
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
        self._perturbed: tuple[str, ...] = ()
        self._source: dict[str, str | None] = {}

    def downstream(self, perturbed: Collection[str]) -> set[str]:
        """The other nodes that could respond."""
        return set(self._sources(tuple(perturbed)))

    def has_rival(self, readout: Arc, perturbed: Collection[str]) -> bool:
        """Whether a response of the measured node could come from another perturbed node."""
        source, measured = readout
        return self._sources(tuple(perturbed)).get(measured, source) != source

    def _sources(self, perturbed: tuple[str, ...]) -> dict[str, str | None]:
        """The nodes that could respond, each with its one possible source, or None for several."""
        if perturbed != self._perturbed:
            self._perturbed, self._source = perturbed, {}
            # A perturbed node no longer follows its causes, so no effect passes through one. Nor
            # need it be followed past a node that two have reached.
            barred = set(perturbed)
            for start in perturbed:
                seen, rim = set[str](), {start}
                while rim:
                    rim = set().union(*map(self._onward.__getitem__, rim)) - seen - barred
                    seen |= rim
                shared = self._source.keys() & seen
                self._source |= dict.fromkeys(seen, start) | dict.fromkeys(shared)
                barred |= shared
        return self._source
