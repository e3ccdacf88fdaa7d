"""What `solve` returns for a queue that is not plain, and for a birth–death chain."""

import math
from dataclasses import dataclass

import numpy as np

from queuetail import numerals
from queuetail.compiled import Floats
from queuetail.theory.solution import LN10, Solution, Tail

_LARGEST_LOG = 709.78


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class FlowSolution(Solution):
    """A solution that also says how many customers get in, and for how long the system is empty and is not.

    π is the share of the time. The waits, and `p_wait`, are those of the customers who are admitted.
    Arrays end at max_j, or at the highest possible level if that is lower.
    """

    throughput: float  # customers admitted, and so served, in a unit of time
    mean_busy_servers: float
    mean_idle_period: float  # for how long the system stays empty
    _log_busy_period: float
    _log_blocking: float = -math.inf

    @property
    def ratio(self) -> Floats:
        """π_(j+1) / π_j. It is 0 at the highest level, and can overflow under an extreme load."""
        with np.errstate(over="ignore"):
            return super().ratio

    @property
    def blocking(self) -> float:
        """The share of arrivals that find the system full and are lost."""
        return math.exp(self._log_blocking)

    @property
    def log10_blocking(self) -> float:
        """Right at any depth; −∞ where nobody is lost."""
        return self._log_blocking / LN10

    @property
    def utilisation(self) -> float:
        """The share of the time that a server is busy."""
        return min(self.mean_busy_servers / self.queue.servers, 1.0)

    @property
    def load(self) -> float:
        """The offered load for each server. A table of rates has none, and gives its utilisation."""
        return getattr(self.queue, "load", self.utilisation)

    @property
    def mean_busy_period(self) -> float:
        """From an arrival at the empty system until it is next empty. It can overflow; its logarithm cannot."""
        return exp_or_infinity(self._log_busy_period)

    @property
    def log10_mean_busy_period(self) -> float:
        return self._log_busy_period / LN10

    @property
    def mean_in_system(self) -> float:
        return self.mean_in_queue + self.mean_busy_servers

    @property
    def mean_wait(self) -> float:
        return self.mean_in_queue / self.throughput

    @property
    def mean_sojourn(self) -> float:
        return self.mean_in_system / self.throughput

    @property
    def _wait_scale(self) -> float:
        """Where the search for a quantile starts."""
        mean = self.mean_wait / self.p_wait if self.p_wait else 0.0
        return mean if 0 < mean < math.inf else self.mean_busy_servers / self.throughput

    def _error_of_levels_behind(self, t: Floats) -> Floats:
        """The wait is a sum of positive terms, so it is as good as π is, and as its own logarithm."""
        log_wait = np.nan_to_num(self._log_wait(t), neginf=0)
        return np.asarray(np.max(self.relative_error) + 1e-13 * (1 - log_wait))

    def summary(self) -> dict[str, object]:
        names = (
            *("blocking", "log10_blocking", "throughput", "utilisation"),
            *("mean_idle_period", "mean_busy_period", "log10_mean_busy_period"),
        )
        return super().summary() | {name: getattr(self, name) for name in names}

    def __repr__(self) -> str:
        blocking = numerals.from_log10(self.log10_blocking)
        return f"{super().__repr__()[:-1]}, blocking={blocking}, throughput={self.throughput:.6g}>"


def exp_or_infinity(log: float) -> float:
    return math.exp(log) if log < _LARGEST_LOG else math.inf


def no_tail(highest_level: int) -> Tail:
    return Tail(note=f"There is no c: the system never holds more than {highest_level:,}, so π_j ends there.")


def to_depth(log_pi: Floats, max_j: int) -> Floats:
    """A finite law as `Solution` holds it: up to max_j or its end, and one level more."""
    return np.append(np.minimum(log_pi, 0), -np.inf)[: max_j + 2]


def log_tails(log_terms: Floats) -> Floats:
    """log Σ_(i≥k) e^(x_i) for each k."""
    return np.logaddexp.accumulate(log_terms[::-1])[::-1]
