"""Which nodes a perturbation could reach, and so which responses can be told apart."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable

from orchestrator.graphs.edge_state import EdgeState
from orchestrator.graphs.pdag import Arc


class Paths:
    """An edge counts in both directions, unless its arc ``is_one_way``."""

    def __init__(
        self, states: Iterable[EdgeState], is_one_way: Callable[[EdgeState], bool]
    ) -> None:
        self._onward: defaultdict[str, set[str]] = defaultdict(set)
        for state in states:
            arc = state.arc if is_one_way(state) else None
            for cause, effect in [arc] if arc else [state.edge, state.edge[::-1]]:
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
