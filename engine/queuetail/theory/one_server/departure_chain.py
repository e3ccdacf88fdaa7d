"""One server, seen at its departures, at any load.

With b_k the probability of more than k arrivals during a service, f_k the same for the first service of a busy period,
and a_0 the probability of none, the chances x_j of leaving j behind are in proportion to

    x_0 = 1        a_0 x_j = f_(j−1) + Σ_(i=1..j−1) x_i b_(j−i)

A capacity only cuts this sequence short. Above a load of 1 it grows, and a_0 can be too small to be had from 1 − b_0.
"""

import math

import numpy as np

from queuetail.compiled import Floats
from queuetail.laws import Law
from queuetail.laws.distribution import Distribution
from queuetail.numerics.logarithms import log_sum, log_tails
from queuetail.numerics.renewal import log_renewal

_MOST_STEPS = 100


def log_weights(log_f: Floats, log_b: Floats, log_a0: float) -> Floats:
    """log x_0..x_n, less a constant that leaves the largest small, from f and b up to k = n − 1 ≥ 0."""
    k = np.arange(log_b.size)
    # The recursion runs on x_j z^j, which neither grows nor falls. With z = a_0 w, nothing cancels in b_k z^k/a_0.
    log_g = np.append(-np.inf, log_b[1:] + log_a0 * k[:-1])
    log_w = _level_tilt(log_g[1:]) if k.size > 1 else -log_a0
    if k.size > 1:  # a first service with a longer tail sets the pace
        log_w = min(log_w, max(float(log_f[0] - log_f[-1]) / k[-1], 0) - log_a0)
    log_z = log_a0 + log_w
    log_x = log_renewal(log_f + log_z * k, log_g + log_w * k, 0.0)
    anchor = k[-1] if log_z < 0 else 0
    return np.append(log_a0 + log_z * anchor, log_x + log_z * (anchor - k))


def _level_tilt(log_g: Floats) -> float:
    """log w with Σ_(k≥1) g_k w^k = 1. The sum's logarithm is convex, so Newton's method comes down to it safely."""
    k = np.arange(1.0, log_g.size + 1)
    log_w = float((-log_g / k).min())
    for _ in range(_MOST_STEPS):
        terms = log_g + log_w * k
        total = log_sum(terms)
        log_w -= total / float(np.exp(terms - total) @ k)
        if total < 1e-9:
            break
    return log_w


def log_overflows(law: Law, rate: float, log_b: Floats) -> Floats:
    """log Σ_(k≥m) b_k for m = 0..n, from b up to k = n − 1: the mean number of arrivals beyond m during one time.

    The last is λE[Y] times the chance of n or more arrivals during what is left of the time; the others add to it.
    """
    log_last = math.log(rate * law.mean)
    if log_b.size:
        log_last += float(Remainder(law).log_arrival_tails(rate, log_b.size)[-1])
    return log_tails(np.append(log_b, log_last))


class Remainder(Distribution):
    """What is left of a time that is met at a random moment."""

    def __init__(self, law: Law) -> None:
        self._law = law

    @property
    def mean(self) -> float:
        """The law's own, which is all that quadrature needs: the true mean may be infinite."""
        return self._law.mean

    @property
    def scv(self) -> float:
        return math.nan

    @property
    def abscissa(self) -> float:
        return self._law.abscissa

    @property
    def kinks(self) -> Floats:
        return self._law.kinks

    @property
    def rounding(self) -> float:
        return self._law.rounding

    def _log_survival(self, t: Floats) -> Floats:
        return self._law.log_excess_survival(t)
