"""A law cut in two: its usual times, and its rare long ones."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from queuetail.compiled import Floats
from queuetail.laws.base import Law
from queuetail.laws.distribution import Distribution
from queuetail.laws.families.discrete import Discrete
from queuetail.laws.families.phase_type import Hyperexponential

_GRID = np.geomspace(1e-4, 1e9, 400)  # in means


class Part(NamedTuple):
    share: float
    law: Distribution


def cut(law: Law) -> tuple[Part, Part] | None:
    """Where the two parts are the least variable. A mixture of exponentials is cut between its branches."""
    if isinstance(law, Hyperexponential):
        probs, generator = law.phase_form()
        order = np.argsort(np.diag(generator))
        values, probs = -1 / np.diag(generator)[order], probs[order]
    elif law.atoms is not None:
        values, probs = law.atoms
    else:
        values = _GRID * law.mean
        probs = -np.diff(np.exp(law.log_survival(values)), prepend=1.0)
    if (place := _best_place(values / law.mean, probs)) is None:
        return None

    def part(own: slice, long: bool) -> Part:
        share = float(probs[own].sum())
        if isinstance(law, Hyperexponential):
            return Part(share, Hyperexponential(probs=probs[own] / share, rates=1 / values[own]))
        if law.atoms is not None:
            return Part(share, Discrete(values=values[own], probs=probs[own] / share))
        piece = _Piece(law, float(values[place - 1]), long)
        return Part(piece.share, piece)

    return part(slice(place), long=False), part(slice(place, None), long=True)


def _best_place(values: Floats, probs: Floats) -> int | None:
    moments = [probs * values**power for power in range(3)]
    with np.errstate(all="ignore"):
        below = [np.cumsum(moment)[:-1] for moment in moments]
        above = [np.cumsum(moment[::-1])[-2::-1] for moment in moments]
        spread = below[0] * below[2] / below[1] ** 2 * above[0] * above[2] / above[1] ** 2
    spread = np.where((below[1] > 1e-9) & (above[1] > 1e-9), spread, np.nan)
    return int(np.nanargmin(spread)) + 1 if np.isfinite(spread).any() else None


class _Piece(Distribution):
    """A law with a density, given that the time is above `edge` if `long`, and not above it otherwise."""

    def __init__(self, whole: Law, edge: float, long: bool) -> None:
        self._whole, self._edge, self._long = whole, edge, long
        self._beyond = math.exp(whole.log_survival(np.array([edge]))[0])
        self.share = self._beyond if long else 1 - self._beyond

    @cached_property
    def mean(self) -> float:
        return float(self._area(np.array([1e-300]))[0])

    @property
    def scv(self) -> float:
        return 2 * math.exp(self.integrate_survival(0.0)[1]) - 1

    @property
    def abscissa(self) -> float:
        return self._whole.abscissa if self._long else math.inf

    @property
    def kinks(self) -> Floats:
        return np.append(self._whole.kinks, self._edge)

    @property
    def rounding(self) -> float:
        return 1e-9

    def _log_survival(self, t: Floats) -> Floats:
        if self._long:
            return self._whole.log_survival(np.maximum(t, self._edge)) - math.log(self.share)
        rest = np.exp(self._whole.log_survival(t)) - self._beyond
        return np.asarray(np.log(np.maximum(rest, 0) * (t < self._edge) / self.share))

    def _log_excess_survival(self, t: Floats) -> Floats:
        return np.log(self._area(t) / self.mean)

    def _area(self, t: Floats) -> Floats:
        """Under the survival function, beyond t."""
        whole, edge = self._whole, self._edge
        level = self._beyond * np.maximum(edge - t, 0)
        late = whole.mean * np.exp(whole.log_excess_survival(np.maximum(t, edge)))
        early = whole.mean * np.exp(whole.log_excess_survival(t)) - late - level
        return np.asarray((late + level if self._long else np.maximum(early, 0)) / self.share)
