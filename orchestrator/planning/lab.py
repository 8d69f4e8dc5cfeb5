"""A simulated lab, for forecasts and simulations."""

import random
from collections.abc import Set
from dataclasses import dataclass, field

from orchestrator.graphs.pdag import Arc


@dataclass
class Lab:
    """With ``gives_arcs`` it never errs, and an edge that the truth lacks reads unclear.

    Otherwise it says only whether a node moved, as it does along each true arc that is not silent.
    """

    arcs: Set[Arc]
    gives_arcs: bool = True
    silent: Set[Arc] = frozenset()
    error_rate: float = 0.0
    rng: random.Random = field(default_factory=lambda: random.Random(0))

    def sees(self, readout: Arc) -> str:
        if self.gives_arcs and not {readout, readout[::-1]} & self.arcs:
            return "unclear"
        moves = readout in self.arcs and readout not in self.silent
        is_wrong = self.error_rate > 0 and self.rng.random() < self.error_rate
        return "changed" if moves != is_wrong else "no change"
