"""What the results say about the starting graph and the assay, on one grid of three unknowns.

The graph is right with probability *trust*. A share of real effects is *silent*. And where there
are figures, a real response as rare as u among false ones is likelier by a·u^(a − 1) (Pounds and
Morris, Bioinformatics 2003), so a small *shape* a means that real effects stand out. The product
over the questions is taken as the likelihood, and each question is averaged over the grid.
"""

import random
from collections.abc import Mapping, Sequence
from functools import cached_property
from math import comb
from typing import NamedTuple

import numpy as np

from orchestrator.campaign.evidence.background import Floats, Weight
from orchestrator.graphs.pdag import Arc

_TRUST_EDGES = (
    np.array([0, 10, 20, 30, 40, 50, 58, 65, 71, 76, 81, 85, 89, 92, 95, 97, 99, 100]) / 100
)
_TRUSTS = (_TRUST_EDGES[1:] + _TRUST_EDGES[:-1]) / 2
# A learnt graph tends to be either nearly all right or plainly poor: a mixture of Beta(40, 1) and
# Beta(4, 1). Its mean is below any useful confidence, so the graph has to pass tests first.
TRUST_IN_A_GRAPH = np.diff(0.4 * _TRUST_EDGES**40 + 0.6 * _TRUST_EDGES**4)
# Beta(4, 2): two claims in three are taken to be real.
TRUST_IN_CLAIMS = np.diff(5 * _TRUST_EDGES**4 - 4 * _TRUST_EDGES**5)
_SILENT_EDGES = np.array([0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.88, 0.96, 1])
_SILENT_RATES = (_SILENT_EDGES[1:] + _SILENT_EDGES[:-1]) / 2
_SHAPES = np.array([0.25, 0.4, 0.55, 0.75])
# The stated silent rate is the likeliest beforehand, and weighs as much as this many tests. In
# published screens up to nine effects in ten are silent, so there is a chance that it says nothing.
_STATED_WEIGHT = 2.5
_STATED_IN_VAIN = 0.3


class Question(NamedTuple):
    """Whether the effect ``arc`` is real, or else its ``rival``, which is None for no effect."""

    arc: Arc
    rival: Arc | None
    if_right: float
    if_wrong: float
    """The chance of the arc before its own read-outs, if the graph is right here, and if not."""


class Estimate(NamedTuple):
    """A posterior mean, and the range that holds nine tenths of the probability."""

    mean: float
    low: float
    high: float


class Calibration:
    """The posterior, after the read-outs of the ``informing`` questions."""

    def __init__(
        self,
        weights: Mapping[Arc, Weight],
        informing: Sequence[Question],
        silent_rate: float,
        trust_prior: Floats,
    ) -> None:
        self._weights = weights
        has_figures = any(weight.rarity for weight in weights.values())
        self._shapes = _SHAPES if has_figures else np.ones(1)
        stated = _SILENT_RATES**silent_rate * (1 - _SILENT_RATES) ** (1 - silent_rate)
        stated = stated**_STATED_WEIGHT * (flat := np.diff(_SILENT_EDGES))
        silent_prior = (1 - _STATED_IN_VAIN) * stated / stated.sum() + _STATED_IN_VAIN * flat
        logs = np.log(np.outer(trust_prior, silent_prior))[:, :, None]
        read = [q for q in informing if q.arc in weights or q.rival in weights]
        logs = logs + np.log(sum(self._terms(read))).sum(0)
        chances = np.exp(logs - logs.max())
        self.grid: Floats = chances / chances.sum()
        """The posterior, by trust, silent rate and shape."""

    def _terms(self, questions: Sequence[Question]) -> tuple[Floats, Floats]:
        """For each question and point of the grid, the weights of the arc and of its rival."""
        right, wrong = (np.array([q[i] for q in questions]).reshape(-1, 1, 1, 1) for i in (2, 3))
        prior = right * _TRUSTS[:, None, None] + wrong * (1 - _TRUSTS[:, None, None])
        silent = _SILENT_RATES[:, None]
        own, rival = (
            (1 - silent) * self._effect_odds(arcs)[:, None, None, :] + silent
            for arcs in ([q.arc for q in questions], [q.rival for q in questions])
        )
        return prior * own, (1 - prior) * rival

    def _effect_odds(self, arcs: Sequence[Arc | None]) -> Floats:
        """By read-out and shape."""
        odds, shapes = np.ones((len(arcs), len(self._shapes))), self._shapes
        for row, arc in zip(odds, arcs, strict=True):
            if arc and (weight := self._weights.get(arc)):
                row *= weight.odds * (
                    shapes * weight.rarity ** (shapes - 1) if weight.rarity else 1
                )
        return odds

    def probabilities(self, questions: Sequence[Question]) -> list[float]:
        """Of each question's arc. They are rounded, so that machines agree."""
        trust, weights = self.trust.mean, self._weights
        chances = [q.if_right * trust + q.if_wrong * (1 - trust) for q in questions]
        read = [i for i, q in enumerate(questions) if q.arc in weights or q.rival in weights]
        own, rival = self._terms([questions[i] for i in read])
        for i, chance in zip(read, (own / (own + rival) * self.grid).sum((1, 2, 3)), strict=True):
            chances[i] = float(chance)
        return [min(max(round(chance, 9), 1e-9), 1 - 1e-9) for chance in chances]

    @cached_property
    def effect_odds(self) -> dict[Arc, float]:
        """For each read-out, averaged over the shapes."""
        odds = self._effect_odds(list(self._weights)) @ self.grid.sum((0, 1))
        return {arc: float(f"{x:.9g}") for arc, x in zip(self._weights, odds, strict=True)}

    @cached_property
    def trust(self) -> Estimate:
        return _estimate(self.grid.sum((1, 2)), _TRUSTS, _TRUST_EDGES)

    @cached_property
    def silent_rate(self) -> Estimate:
        return _estimate(self.grid.sum((0, 2)), _SILENT_RATES, _SILENT_EDGES)

    @cached_property
    def showing(self) -> Estimate:
        """The share that is both right and not silent. Of claims, only this can be told."""
        shares, chances = np.outer(_TRUSTS, 1 - _SILENT_RATES).ravel(), self.grid.sum(2).ravel()
        order = np.argsort(shares)
        return _estimate(chances[order], shares[order], np.append(0, shares[order]))

    def draw_trust(self, rng: random.Random) -> float:
        return float(rng.choices(_TRUSTS.tolist(), self.grid.sum((1, 2)).tolist())[0])

    def trusts_after(self, effects: int, causes: int, error: float) -> list[tuple[float, float]]:
        """The mean trust after each result of one more experiment, with that result's chance.

        The graph calls so many of the measured nodes ``effects`` and ``causes`` of the perturbed.
        """
        showing = np.outer([_TRUSTS, 1 - _TRUSTS], 1 - _SILENT_RATES).reshape(2, len(_TRUSTS), -1)
        counts = []
        for n, responds in zip((effects, causes), error + showing * (1 - 2 * error), strict=True):
            counts.append(
                [comb(n, k) * responds**k * (1 - responds) ** (n - k) for k in range(n + 1)]
            )
        by_trust = np.einsum("its,jts,ts->ijt", counts[0], counts[1], self.grid.sum(2))
        by_trust = by_trust.reshape(-1, len(_TRUSTS))
        chances = by_trust.sum(1)
        return list(zip((by_trust @ _TRUSTS / chances).tolist(), chances.tolist(), strict=True))


def _estimate(chances: Floats, values: Floats, edges: Floats) -> Estimate:
    low, high = np.interp([0.05, 0.95], np.cumsum([0, *chances]), edges).tolist()
    return Estimate(round(float(chances @ values), 9), round(low, 3), round(high, 3))
