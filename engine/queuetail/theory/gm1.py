"""G/M/1, in which everything follows from one root β.

Arrivals find j customers with probability (1 − β)β^j. The clock sees 1 − ρ at 0, and ρ(1 − β)β^(j−1) above. The time
in the system is exponential with rate μ(1 − β).
"""

import math
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from queuetail import numerals
from queuetail.compiled import Floats
from queuetail.framed import FramedByLevel
from queuetail.models.gm1 import GM1
from queuetail.theory.gm1_root import Root, find_root
from queuetail.theory.laplace import log_laplace
from queuetail.theory.solution import EPSILON, LN10
from queuetail.theory.waits.wait_queries import check_times


def solve(queue: GM1, max_j: int) -> "GM1Solution":
    return GM1Solution(queue, max_j, find_root(queue))


@dataclass(frozen=True, eq=False, repr=False)
class GM1Solution(FramedByLevel):
    """The long run of G/M/1. Arrays are indexed by j, from 0 to max_j."""

    queue: GM1
    max_j: int
    _root: Root

    method: ClassVar[str] = "exact root"
    description: ClassVar[str] = "Exact: a geometric law, whose ratio β solves β = E[exp(−μ(1 − β)X)] for a gap X."
    exact: ClassVar[bool] = True

    @property
    def beta(self) -> float:
        """β. Use `log10_beta` below about 1e-308, and `one_minus_beta` near 1."""
        return math.exp(self._root.log_beta)

    decay_ratio = p_wait = beta

    @property
    def log10_beta(self) -> float:
        return self._root.log_beta / LN10

    @property
    def one_minus_beta(self) -> float:
        return self._root.delta

    @property
    def c(self) -> float:
        """1/β, so that π_j = K c^(−j) for j ≥ 1."""
        return 1 / self.beta if self.beta else math.inf

    @property
    def tail_constant(self) -> float:
        return self.load * self._root.delta * self.c

    @property
    def log10_pi(self) -> Floats:
        """Right at any depth."""
        return np.append(math.log1p(-self.load) / LN10, math.log10(self.load) + self.log10_arrival_pi[:-1])

    @property
    def pi(self) -> Floats:
        """The share of the time with j customers in the system: what the clock sees."""
        return 10**self.log10_pi

    @property
    def log10_arrival_pi(self) -> Floats:
        return math.log10(self._root.delta) + self.log10_beta * np.arange(self.max_j + 1.0)

    @property
    def arrival_pi(self) -> Floats:
        """The share of arrivals that find j customers in the system."""
        return 10**self.log10_arrival_pi

    @property
    def ratio(self) -> Floats:
        """π_(j+1) / π_j."""
        return np.append(self.load * self._root.delta / (1 - self.load), np.full(self.max_j, self.beta))

    @property
    def relative_error(self) -> Floats:
        """An estimate of the relative error of each `pi` and `arrival_pi`."""
        levels = np.arange(self.max_j + 1.0)
        return np.asarray((self._root.delta_error + 4 * EPSILON) * (1 - levels * self._root.log_beta))

    @property
    def load(self) -> float:
        return self.queue.load

    @property
    def mean_in_system(self) -> float:
        """By the clock."""
        return self.load / self._root.delta

    @property
    def mean_in_queue(self) -> float:
        return self.beta * self.mean_in_system

    @property
    def mean_found(self) -> float:
        """The mean number in the system that an arrival finds."""
        return self.beta / self._root.delta

    @property
    def mean_sojourn(self) -> float:
        return 1 / (self.queue.service_rate * self._root.delta)

    mean_busy_period = mean_sojourn

    @property
    def mean_wait(self) -> float:
        return self.beta * self.mean_sojourn

    @property
    def wait_variance(self) -> float:
        """A wait is 0, or with probability β is distributed like a time in the system."""
        return (2 - self.beta) * self.mean_wait * self.mean_sojourn

    @property
    def mean_idle_period(self) -> float:
        return self.queue.interarrival.mean * (1 - self.load) / self._root.delta

    def p_sojourn_exceeds(self, t: Any) -> Any:
        """P(the time in the system > t), for a time or an array of times."""
        return self._exceeds(t, 0.0)

    def p_wait_exceeds(self, t: Any) -> Any:
        """P(the wait before service > t), for a time or an array of times."""
        return self._exceeds(t, self._root.log_beta)

    def _exceeds(self, t: Any, log_start: float) -> Any:
        times = check_times(t)
        with np.errstate(over="ignore"):
            chances = np.exp(log_start - times / self.mean_sojourn)
        return chances if times.ndim else float(chances)

    def transform(self, z: float) -> float:
        """E[exp(−μ(1 − z)X)] for z from 0 to 1: the curve whose lower fixed point is β."""
        s = self.queue.service_rate * (1 - z)
        return min(math.exp(log_laplace(self.queue.interarrival, s)), 1.0) if s > 0 else 1.0

    def columns(self) -> dict[str, Floats]:
        """The arrays, under their names."""
        names = ("pi", "log10_pi", "arrival_pi", "log10_arrival_pi", "ratio", "relative_error")
        return {name: getattr(self, name) for name in names}

    def summary(self) -> dict[str, object]:
        """All that is not an array, under its name."""
        names = (
            *("method", "exact", "description", "load", "beta", "log10_beta", "one_minus_beta", "c", "decay_ratio"),
            *("tail_constant", "p_wait", "mean_in_system", "mean_in_queue", "mean_found", "mean_wait"),
            *("wait_variance", "mean_sojourn", "mean_busy_period", "mean_idle_period"),
        )
        return {name: getattr(self, name) for name in names}

    def beta_text(self, digits: int = 6) -> str:
        """β for reading, however near it is to 0 or to 1."""
        if self._root.delta < 1e-3:
            return f"1 − {self._root.delta:.{max(digits - 2, 1)}g}"
        return numerals.from_log10(self.log10_beta, digits) if self.log10_beta > -1e9 else "below 1e-1000000000"

    def __repr__(self) -> str:
        return (
            f"<Solution of {self.queue!r} to j={self.max_j}: load={self.load:.6g}, beta={self.beta_text(8)}, "
            f"mean_in_system={self.mean_in_system:.6g}, mean_wait={self.mean_wait:.6g}>"
        )
