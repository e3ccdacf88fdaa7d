"""What the solvers need of a random time Y, with numerical answers for all that follows from its survival function."""

import math
from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from queuetail.compiled import Floats
from queuetail.numerics.logarithms import log_sum
from queuetail.numerics.poisson import log_poisson_mixture
from queuetail.numerics.quadrature import adapt

# First edges, as multiples of the scale on which the integrand lives. Below the first there is nothing left to add.
_SMALL = np.exp(-np.array([50, 44, 38, 32, 27, 22, 18, 14, 11, 8, 6, 4.5, 3, 2, 1, 0.5]))
_LARGE = np.exp(np.concatenate([np.arange(0, 4, 0.5), np.arange(4, 220.0)]))


class Transform(NamedTuple):
    """S(θ) = ∫ e^(θt) Ḡ(t) dt at one θ, free of the time unit."""

    log_value: float  # log S(θ) / E[Y]
    log_slope: float  # log S'(θ) / E[Y]²
    noise: float = 0.0  # the error of log_value, where it is more than a few roundings


class Distribution(ABC):
    """A non-negative random time with a finite mean. Subclasses replace a fallback where they have a formula."""

    # The largest stretch at which `transform` can be trusted. Quadrature loses e^stretch of its precision.
    max_stretch = 16.0

    @property
    @abstractmethod
    def mean(self) -> float: ...

    @property
    @abstractmethod
    def scv(self) -> float:
        """The squared coefficient of variation, variance ÷ mean². It may be infinite."""

    @property
    @abstractmethod
    def abscissa(self) -> float:
        """The θ up to which E[e^(θY)] is finite: 0 for a heavy tail, infinite for one lighter than any exponential."""

    @abstractmethod
    def _log_survival(self, t: Floats) -> Floats:
        """log P(Y > t) for a flat array of t > 0."""

    def _log_excess_survival(self, t: Floats) -> Floats:
        """log Ḡ_e(t) = log ∫_t^∞ Ḡ / E[Y], for a flat array of t > 0."""
        raise NotImplementedError

    @property
    def phases(self) -> int | None:
        """The number of phases, if the law is phase-type."""
        return None

    @property
    def kinks(self) -> Floats:
        """Where the survival function jumps or bends."""
        return np.empty(0)

    @property
    def rounding(self) -> float:
        """The relative error to expect in `log_survival`."""
        return 1e-14

    def log_survival(self, t: Floats) -> Floats:
        """log P(Y > t) for t > 0."""
        with np.errstate(divide="ignore", over="ignore"):
            return self._log_survival(np.asarray(t, dtype=float).ravel()).reshape(np.shape(t))

    def log_excess_survival(self, t: Floats) -> Floats:
        """log P(what is left of a service met at a random moment > t), for t > 0."""
        with np.errstate(divide="ignore", over="ignore"):
            return self._log_excess_survival(np.asarray(t, dtype=float).ravel()).reshape(np.shape(t))

    def log_arrival_tails(self, rate: float, count: int) -> Floats:
        """log b_k for k < count, where b_k = P(more than k Poisson arrivals during Y) = ∫ e^−u u^k/k! Ḡ(u/rate) du."""
        scale = min(1.0, rate * self.mean)
        # In √u the Poisson term has the same width for every k.
        roots = np.arange(1, math.sqrt(count) + 9, 1.5)
        edges = np.concatenate([scale * _SMALL, scale * _LARGE[scale * _LARGE < 0.9], roots**2])
        probes = np.unique(np.append(np.round(np.arange(0, math.sqrt(count - 1), 0.7) ** 2), count - 1))
        u, log_weight = self._panels(rate, edges, probes, decay=1.0)
        return log_poisson_mixture(u, log_weight, count)

    def theta(self, stretch: float) -> float:
        """The θ that a stretch stands for. As the stretch runs from 0 to ∞, θ runs from 0 to the abscissa.

        At light loads θ lies closer to the abscissa than a double can tell; the stretch still can.
        """
        return stretch / self.mean if self.abscissa == math.inf else -self.abscissa * math.expm1(-stretch)

    def transform(self, stretch: float) -> Transform:
        theta = self.theta(stretch)
        log_value, log_slope = self.integrate_survival(theta)
        if log_slope == math.inf:
            return Transform(log_value, log_slope)
        # θt and log Ḡ(t) nearly cancel, and S'/S is the typical t.
        return Transform(log_value, log_slope, self.rounding * theta * self.mean * math.exp(log_slope - log_value))

    def integrate_survival(self, theta: float) -> tuple[float, float]:
        """`Transform`'s two logarithms by quadrature; infinite where they diverge or are beyond any use."""
        growth = theta * self.mean
        scan = self.log_survival(_LARGE * self.mean) + growth * _LARGE + 2 * np.log(_LARGE)
        end = int(np.flatnonzero(scan >= min(scan.max(), 0) - 50).max(initial=0)) + 2
        open_ended = end > _LARGE.size
        if scan.max() > 1000 or (open_ended and theta > 0):
            return math.inf, math.inf
        edges = np.concatenate([_SMALL, _LARGE[:end]])
        u, log_weight = self._panels(1 / self.mean, edges, np.array([0.0, 1.0]), decay=-growth)
        log_terms = log_weight + growth * u
        log_value, log_slope = log_sum(log_terms), log_sum(log_terms + np.log(u))
        if open_ended:  # only a power law reaches this far, and the rest of its integral is known
            fall = scan[-2] - scan[-1]
            log_slope = float(np.logaddexp(log_slope, scan[-1] - math.log(fall))) if fall > 1e-9 else math.inf
        return log_value, log_slope

    def _panels(self, rate: float, edges: Floats, powers: Floats, decay: float) -> tuple[Floats, Floats]:
        kinks = rate * self.kinks
        edges = np.unique(np.concatenate([edges, kinks[(kinks > edges[0]) & (kinks < edges[-1])]]))
        return adapt(lambda u: self.log_survival(u / rate), edges, powers, decay, self.rounding)


def transform_from_mgf(theta: float, mean: float, log_mgf: float, log_mgf_slope: float) -> Transform:
    """From log M(θ) and log M'(θ)/E[Y], where M(θ) = E[e^(θY)] = 1 + θ S(θ)."""
    log_value = log_mgf + math.log(-math.expm1(-log_mgf) / (theta * mean))
    excess = max(-math.expm1(log_value - log_mgf_slope), 1e-300)
    return Transform(log_value, log_mgf_slope + math.log(excess) - math.log(theta * mean))
