"""G/M/1, in which everything follows from one root β.

Arrivals find j customers with probability (1 − β)β^j. The clock sees 1 − ρ at 0, and ρ(1 − β)β^(j−1) above. The time
in the system is exponential with rate μ(1 − β).
"""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from queuetail import numerals
from queuetail.compiled import Floats
from queuetail.laws.laplace import log_laplace
from queuetail.models.gm1 import GM1
from queuetail.numerics.logarithms import EPSILON, LN10
from queuetail.results.solution import PeriodSolution, Tail, TimeTail
from queuetail.theory.one_server.gm1_root import Root, find_root


def solve(queue: GM1, max_j: int) -> "GM1Solution":
    root, load, levels = find_root(queue), queue.load, np.arange(max_j + 2.0)
    log_found, mean_sojourn = math.log(root.delta) + root.log_beta * levels, 1 / (queue.service_rate * root.delta)
    return GM1Solution(
        queue=queue,
        method="exact root",
        description="Exact: a geometric law, whose ratio β solves β = E[exp(−μ(1 − β)X)] for a gap X.",
        exact=True,
        p_wait=math.exp(root.log_beta),
        mean_in_queue=math.exp(root.log_beta) * load / root.delta,
        mean_busy_servers=load,
        throughput=queue.arrival_rate,
        mean_idle_period=queue.interarrival.mean * (1 - load) / root.delta,
        _log_busy_period=math.log(mean_sojourn),
        _log_pi=np.append(math.log1p(-load), math.log(load) + log_found[:-1]),
        _log_arrival_pi=log_found,
        _tail=Tail(-root.log_beta, math.log(load * root.delta) - root.log_beta),
        _error=(root.delta_error + 4 * EPSILON) * (1 - levels * root.log_beta),
        _wait=_exponential(root, root.log_beta, mean_sojourn),
        _sojourn=_exponential(root, 0.0, mean_sojourn),
        _root=root,
    )


def _exponential(root: Root, log_start: float, mean: float) -> TimeTail:
    return TimeTail(partial(_log_exceeds, log_start, mean), partial(_error, root, log_start, mean))


def _log_exceeds(log_start: float, mean: float, t: Floats) -> Floats:
    with np.errstate(over="ignore"):
        return log_start - t / mean


def _error(root: Root, log_start: float, mean: float, t: Floats) -> Floats:
    return (root.delta_error + 4 * EPSILON) * (1 - _log_exceeds(log_start, mean, t))


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class GM1Solution(PeriodSolution[GM1]):
    _root: Root

    _COLUMNS = ("pi", "log10_pi", "arrival_pi", "log10_arrival_pi", "ratio", "relative_error")
    _FACTS = (*PeriodSolution._FACTS, "beta", "log10_beta", "one_minus_beta", "mean_found", "wait_variance")

    @property
    def beta(self) -> float:
        """β. Use `log10_beta` below about 1e-308, and `one_minus_beta` near 1."""
        return math.exp(self._root.log_beta)

    @property
    def log10_beta(self) -> float:
        return self._root.log_beta / LN10

    @property
    def one_minus_beta(self) -> float:
        return self._root.delta

    @property
    def mean_found(self) -> float:
        """The mean number in the system that an arrival finds."""
        return self.beta / self._root.delta

    @property
    def wait_variance(self) -> float:
        """A wait is 0, or with probability β is distributed like a time in the system."""
        return (2 - self.beta) * self.mean_wait * self.mean_sojourn

    def transform(self, z: float) -> float:
        """E[exp(−μ(1 − z)X)] for z from 0 to 1: the curve whose lower fixed point is β."""
        s = self.queue.service_rate * (1 - z)
        return min(math.exp(log_laplace(self.queue.interarrival, s)), 1.0) if s > 0 else 1.0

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
