"""What `solve` returns."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, overload

import numpy as np

from queuetail.compiled import Floats
from queuetail.errors import QueueError
from queuetail.models import Queue
from queuetail.tables import with_levels
from queuetail.theory.waits.wait_queries import check_shares, check_times, time_to_reach

if TYPE_CHECKING:
    import pandas as pd

LN10 = math.log(10)
EPSILON = float(np.finfo(float).eps)

Number = float | str
Numbers = Sequence[Number] | Floats


@dataclass(frozen=True)
class Tail:
    """π_j ≈ K c^(−j), in natural logarithms. `note` says why one of them is missing."""

    log_c: float | None = None
    log_constant: float | None = None
    note: str | None = None


@dataclass(frozen=True, eq=False, repr=False)
class Solution:
    """The long-run law of the number in the system. Arrays are indexed by j, from 0 to max_j."""

    queue: Queue
    method: str
    description: str
    exact: bool
    p_wait: float
    mean_in_queue: float
    _log_pi: Floats  # natural logarithms, to max_j + 1 for the sake of the last ratio
    _tail: Tail
    _error: Floats | None = None
    _mean_busy: float | None = None  # only for a formula that does not keep λE[Y] servers busy
    _log_wait_exceeds: Callable[[Floats], Floats] | None = None  # log P(W > t), for a flat array of finite t ≥ 0
    _wait_error: Callable[[Floats], Floats] | None = None  # its relative error; without it, that of π stands in

    @property
    def max_j(self) -> int:
        return self._log_pi.size - 2

    @property
    def log10_pi(self) -> Floats:
        """Right at any depth."""
        return self._log_pi[:-1] / LN10

    @property
    def pi(self) -> Floats:
        """π_j. Below about 1e-308 a double cannot hold it and this is 0: use `log10_pi` there."""
        return np.exp(self._log_pi[:-1])

    @property
    def ratio(self) -> Floats:
        """π_(j+1) / π_j."""
        return np.exp(np.diff(self._log_pi))

    @property
    def relative_error(self) -> Floats:
        """An estimate of the relative error of each π_j; NaN for an approximation, whose error is unknown."""
        return np.full(self.max_j + 1, np.nan) if self._error is None else self._error[:-1].copy()

    @property
    def c(self) -> float | None:
        """The factor by which π_j falls at each step, far out. None if the tail is not geometric."""
        return None if self._tail.log_c is None else math.exp(self._tail.log_c)

    @property
    def decay_ratio(self) -> float | None:
        """1/c, the limit of `ratio`."""
        return None if self._tail.log_c is None else math.exp(-self._tail.log_c)

    @property
    def tail_constant(self) -> float | None:
        """K in π_j ≈ K c^(−j). With many servers it can overflow; `log10_tail_constant` cannot."""
        log_constant = self._tail.log_constant
        return None if log_constant is None else math.exp(log_constant) if log_constant < 709.78 else math.inf

    @property
    def log10_tail_constant(self) -> float | None:
        return None if self._tail.log_constant is None else self._tail.log_constant / LN10

    @property
    def log10_tail(self) -> Floats | None:
        """log10 of K c^(−j)."""
        if self._tail.log_c is None or self._tail.log_constant is None:
            return None
        return (self._tail.log_constant - self._tail.log_c * np.arange(self.max_j + 1.0)) / LN10

    @property
    def tail_note(self) -> str | None:
        """Why there is no c, or no K. None when there are both."""
        return self._tail.note

    @property
    def load(self) -> float:
        return self.queue.load

    @property
    def mean_in_system(self) -> float:
        return self.mean_in_queue + (self._mean_busy or self.queue.offered_load)

    @property
    def mean_wait(self) -> float:
        return self.mean_in_queue / self.queue.arrival_rate

    @property
    def mean_sojourn(self) -> float:
        return self.mean_in_system / self.queue.arrival_rate

    @overload
    def p_wait_exceeds(self, t: Number) -> float: ...  # type: ignore[overload-overlap]
    @overload
    def p_wait_exceeds(self, t: Numbers) -> Floats: ...
    def p_wait_exceeds(self, t: Number | Numbers) -> float | Floats:
        """P(W > t), where W is the wait before service starts, for a time or an array of them."""
        return _each(lambda times: np.exp(self._log_wait(times)), check_times(t))

    @overload
    def log10_p_wait_exceeds(self, t: Number) -> float: ...  # type: ignore[overload-overlap]
    @overload
    def log10_p_wait_exceeds(self, t: Numbers) -> Floats: ...
    def log10_p_wait_exceeds(self, t: Number | Numbers) -> float | Floats:
        """Its logarithm, which goes on where a double cannot hold the probability."""
        return _each(lambda times: self._log_wait(times) / LN10, check_times(t))

    @overload
    def wait_relative_error(self, t: Number) -> float: ...  # type: ignore[overload-overlap]
    @overload
    def wait_relative_error(self, t: Numbers) -> Floats: ...
    def wait_relative_error(self, t: Number | Numbers) -> float | Floats:
        """An estimate of the relative error of P(W > t); NaN for an approximation, whose error is unknown."""
        return _each(self._wait_error or self._error_of_levels_behind, check_times(t))

    @overload
    def wait_quantile(self, p: Number) -> float: ...  # type: ignore[overload-overlap]
    @overload
    def wait_quantile(self, p: Numbers) -> Floats: ...
    def wait_quantile(self, p: Number | Numbers) -> float | Floats:
        """The least t with P(W ≤ t) ≥ p, for 0 ≤ p < 1. It is 0 if that share of the customers does not wait."""

        def quantiles(shares: Floats) -> Floats:
            return np.array([time_to_reach(self._log_wait, math.log1p(-share), self._wait_scale) for share in shares])

        return _each(quantiles, check_shares(p))

    @property
    def _wait_scale(self) -> float:
        """A typical wait, from which quantiles are searched for."""
        return self.queue.service.mean / self.queue.servers

    def _log_wait(self, t: Floats) -> Floats:
        if self._log_wait_exceeds is None:
            raise QueueError(
                f"The law of the wait is not known for this queue ({self.method}). Its mean is `mean_wait`."
            )
        return np.minimum(self._log_wait_exceeds(t), 0.0)

    def _error_of_levels_behind(self, t: Floats) -> Floats:
        """A wait of t comes with about λct customers waiting, so it is as good as π is up to there."""
        if self._error is None:
            return np.full(t.size, np.nan)
        worst = np.maximum.accumulate(self._error)
        with np.errstate(over="ignore"):
            levels = self.queue.servers + 1 + t * self.queue.arrival_rate * (self.c or 1.0)
            return np.interp(levels, np.arange(worst.size), worst) * np.maximum(levels / worst.size, 1)

    def columns(self) -> dict[str, Floats]:
        """The arrays, under their names."""
        return {name: getattr(self, name) for name in ("pi", "log10_pi", "ratio", "relative_error")}

    def summary(self) -> dict[str, object]:
        """All that is not an array, under its name."""
        names = (
            *("method", "exact", "description", "load", "c", "decay_ratio", "tail_constant", "log10_tail_constant"),
            *("tail_note", "p_wait", "mean_in_system", "mean_in_queue", "mean_wait", "mean_sojourn"),
        )
        return {name: getattr(self, name) for name in names}

    def to_frame(self) -> "pd.DataFrame":
        """One row for each j."""
        import pandas as pd  # half a second, which only this needs

        return pd.DataFrame(dict(with_levels(self.columns())))

    def __repr__(self) -> str:
        tail = "no c" if self.c is None else f"c={self.c:.8g}, decay_ratio={self.decay_ratio:.8g}"
        return (
            f"<Solution of {self.queue!r} to j={self.max_j}: {self.method}, load={self.load:.6g}, {tail}, "
            f"p_wait={self.p_wait:.6g}, mean_in_system={self.mean_in_system:.6g}, mean_wait={self.mean_wait:.6g}>"
        )


def _each(function: Callable[[Floats], Floats], values: Floats) -> float | Floats:
    """A function of flat arrays, for a number or an array of any shape."""
    out = function(values.ravel()).reshape(values.shape) if values.size else values
    return out if values.ndim else float(out)


def mean_busy(log_head: Floats, log_wait: float) -> float:
    """The mean number of busy servers, from log π_0..π_s and log P(j ≥ s)."""
    servers = log_head.size - 1
    return float(np.exp(log_head[:-1]) @ np.arange(servers)) + servers * math.exp(log_wait)


def rounding_error(queue: Queue, log_pi: Floats, per_level: float) -> Floats:
    """What rounding adds up to: a share for each level, the last digit of the logarithm, and that of 1 − ρ."""
    levels = np.arange(1.0, log_pi.size + 1) + queue.servers
    return per_level * levels + 16 * EPSILON * np.abs(log_pi) + 8 * EPSILON / (1 - queue.load)
