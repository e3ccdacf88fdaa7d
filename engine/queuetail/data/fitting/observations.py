"""Service times as the likelihood sees them: distinct values with counts, on a scale where their mean is 1.

A time x that was rounded to the step h stands for the interval from x − h/2 to x + h/2, and adds the probability of
that interval, divided by h. A difference of two rounded moments stands for (x − uh, x + (1 − u)h), with u uniform: the
place of the start within its tick. Where h is small beside x and the spread, that is the density at x.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from queuetail.compiled import Bools, Floats

Curve = Callable[[Floats], Floats]

_FINE = 0.02
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(5)


@dataclass(frozen=True, eq=False)
class Observations:
    values: Floats  # ascending
    counts: Floats
    scale: float  # the unit of `values` and `step`, in the user's
    step: float
    differenced: bool

    @classmethod
    def of(cls, times: Floats, step: float, *, differenced: bool) -> "Observations":
        scale = float(times.mean())
        values, counts = np.unique(times, return_counts=True)
        return cls(values / scale, counts.astype(float), scale, step / scale, differenced and step > 0)

    @property
    def n(self) -> int:
        return round(float(self.counts.sum()))

    @cached_property
    def coarse(self) -> Bools:
        """The values that stand for an interval. A zero always does: no density need be finite there."""
        spread = np.sqrt(self.average((self.values - 1) ** 2))
        return np.asarray((self.step > _FINE * np.minimum(self.values, spread)) | (self.values == 0))

    @cached_property
    def _intervals(self) -> tuple[Floats, Floats, Floats]:
        """Their low and high ends, a column for each u, and the weights of the columns."""
        values, step = self.values[self.coarse, None], self.step
        offsets, weights = ((_NODES + 1) / 2, _WEIGHTS / 2) if self.differenced else (np.array([0.5]), np.ones(1))
        low, high = np.maximum(values - offsets * step, 0), values + (1 - offsets) * step
        if self.values[0] == 0 and not self.coarse[1]:  # all that is known of zeros is that they are the shortest
            high[0] = self.values[1]
        return low, high, weights

    @cached_property
    def points(self) -> Floats:
        """The values, with a zero moved into its interval: for first guesses."""
        return np.where(self.values > 0, self.values, self._intervals[1][:1].mean() / 2 if self.coarse.any() else 0)

    def average(self, each: Floats) -> float:
        return float(self.counts @ each / self.counts.sum())

    def log_likelihood(self, log_density: Curve, log_survival: Curve) -> float:
        """On the scale of `values`. Callers silence floating-point warnings."""
        terms = log_density(self.points)
        if self.coarse.any():
            low, high, weights = self._intervals
            ends = log_survival(np.maximum(np.concatenate([low, high]), 1e-300).ravel()).reshape(2, *low.shape)
            ends[0][low == 0] = 0
            log_masses = ends[0] + np.log(-np.expm1(np.minimum(ends[1] - ends[0], 0)))
            log_masses[np.isnan(log_masses)] = -np.inf
            log_mass = np.logaddexp.reduce(log_masses + np.log(weights), axis=1)
            # Where the law has almost nothing below the interval, its survival function has no digits left.
            lost = ends[1].min(axis=1) > -1e-11
            terms[self.coarse] = np.where(lost, terms[self.coarse], log_mass - np.log(self.step or high[0, 0]))
        seen = self.counts > 0
        return float(self.counts[seen] @ terms[seen])

    def distance(self, log_survival: Curve) -> float:
        """Kolmogorov's: the widest gap between the law's survival function and the sample's, allowing for rounding."""
        beyond = 1 - np.cumsum(self.counts) / self.counts.sum()
        offsets = (_NODES + 1) / 2 if self.differenced else np.array([0.5])
        weights = _WEIGHTS / 2 if self.differenced else np.ones(1)

        def survival(shift: float) -> Floats:
            t = self.values[:, None] + (offsets + shift) * self.step
            return np.where(t > 0, np.exp(log_survival(np.maximum(t, 1e-300).ravel())).reshape(t.shape), 1) @ weights

        return float(max(np.abs(survival(0) - beyond).max(), np.abs(survival(-1) - np.append(1, beyond[:-1])).max()))

    def merged(self, most: int) -> "Observations":
        """Close neighbours at their mean, so that a search over many values stays quick. The extremes stay."""
        if self.values.size <= most:
            return self
        logs = np.log(self.points)
        place = (logs - logs[0]) / (logs[-1] - logs[0]) + np.cumsum(self.counts) / self.counts.sum()
        alone = self.coarse.copy()
        alone[[0, -1]] = True
        begins = np.append(True, (np.diff(np.floor(place * most / 2)) > 0) | alone[1:] | alone[:-1])
        groups = np.cumsum(begins) - 1
        counts = np.bincount(groups, self.counts).astype(float)
        values = np.bincount(groups, self.counts * self.values) / counts
        single = np.bincount(groups) == 1
        values[single] = self.values[begins][single]
        return replace(self, values=values, counts=counts)

    def resampled(self, rng: np.random.Generator) -> "Observations":
        return replace(self, counts=rng.multinomial(self.n, self.counts / self.counts.sum()).astype(float))
