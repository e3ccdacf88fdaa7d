"""What `solve` returns for any model with a line."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, Generic, NamedTuple

import numpy as np

from queuetail import blas, numerals
from queuetail.compiled import Floats
from queuetail.framed import FramedByLevel
from queuetail.laws import Law
from queuetail.laws.families.gamma import Exponential
from queuetail.laws.sums import WaitThenService
from queuetail.models import BirthDeath, Line, Line_co, Queue, QueueDependentServers
from queuetail.numerics.logarithms import EPSILON, LN10, exp_or_infinity
from queuetail.results.impatience import Impatience, ImpatientSojourn
from queuetail.results.quantiles import quantile_errors, quantiles
from queuetail.results.queries import solved
from queuetail.results.tail_sums import TailSums, depth_for
from queuetail.times import check_levels, check_shares, check_times


@dataclass(frozen=True)
class Tail:
    """π_j ≈ K c^(−j), in natural logarithms. `note` says why one of them is missing."""

    log_c: float | None = None
    log_constant: float | None = None
    note: str | None = None


class TimeTail(NamedTuple):
    """log P(the time > t) and its relative error, for a flat array of finite t ≥ 0. π's error may stand in for that."""

    log_exceeds: Callable[[Floats], Floats]
    error: Callable[[Floats], Floats] | None = None


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Solution(FramedByLevel, Generic[Line_co]):
    """The long run. Arrays are indexed by j, from 0 to max_j or to the highest possible level.

    The times, `p_wait` and `p_abandon` are those of the customers who are admitted. A function of a time, a share or a
    level takes a number or an array, and raises `NoFormulaError` where it cannot be computed.
    """

    queue: Line_co
    method: str
    description: str
    exact: bool
    p_wait: float
    p_abandon: float = 0.0
    mean_in_queue: float
    mean_busy_servers: float
    throughput: float  # customers served in a unit of time
    _log_pi: Floats  # natural logarithms, to max_j + 1 for the sake of the last ratio
    _log_arrival_pi: Floats | None = None  # to max_j at least; None where arrivals see what the clock sees
    _log_blocking: float = -math.inf
    _tail: Tail
    _error: Floats | None = None
    _p_wait_error: float | None = None  # None for that of the wait's tail at 0
    _mean_error: float | None = None  # of the mean number waiting; None for that of π
    _blocking_error: float | None = None
    _means_method: str | None = None
    _wait: TimeTail
    _sojourn: TimeTail | None = None  # None for the wait, and then a service that is independent of it
    _impatience: Impatience | None = None
    _deeper: "Callable[[int], Solution[Line]] | None" = None  # the same solution to another max_j

    _COLUMNS: ClassVar[tuple[str, ...]] = ("pi", "log10_pi", "ratio", "relative_error")
    _FACTS: ClassVar[tuple[str, ...]] = (
        *("method", "exact", "description", "load", "c", "decay_ratio", "tail_constant", "log10_tail_constant"),
        *("tail_note", "p_wait", "mean_in_system", "mean_in_queue", "mean_wait", "mean_sojourn"),
        *("blocking", "log10_blocking", "throughput", "utilisation"),
    )

    # By level

    @property
    def max_j(self) -> int:
        return self._log_pi.size - 2

    @property
    def pi(self) -> Floats:
        """The share of the time with j in the system. Below about 1e-308 this is 0: use `log10_pi` there."""
        return np.exp(self._log_pi[:-1])

    @property
    def log10_pi(self) -> Floats:
        """Right at any depth."""
        return self._log_pi[:-1] / LN10

    @property
    def arrival_pi(self) -> Floats:
        """The share of arrivals that find j in the system, those who are turned away included."""
        return np.exp(self._log_found)

    @property
    def log10_arrival_pi(self) -> Floats:
        return self._log_found / LN10

    @property
    def ratio(self) -> Floats:
        """π_(j+1) / π_j. It is 0 at the highest possible level, and can overflow under an extreme load."""
        with np.errstate(over="ignore"):
            return np.exp(np.diff(self._log_pi))

    @property
    def log10_ratio(self) -> Floats:
        return np.diff(self._log_pi) / LN10

    @property
    def relative_error(self) -> Floats:
        """An estimate of the relative error of each π_j; NaN for an approximation, whose error is unknown."""
        return np.full(self.max_j + 1, np.nan) if self._error is None else self._error[:-1].copy()

    @solved(check_levels)
    def p_more_than(self, k: Floats) -> Floats:
        """The share of the time with more than k in the system. k may be above max_j."""
        return np.exp(self.tail_sums(float(k.max())).log_more_than(k))

    @solved(check_levels)
    def log10_p_more_than(self, k: Floats) -> Floats:
        return self.tail_sums(float(k.max())).log_more_than(k) / LN10

    @solved(check_levels)
    def more_than_relative_error(self, k: Floats) -> Floats:
        sums = self.tail_sums(float(k.max()))
        errors = np.nan_to_num(sums.table(float(sums.log_more_than(k).min()))[1], nan=0.0 if self.exact else np.nan)
        return np.array(
            [
                errors[int(each)] if each <= sums.solved else 0.0 if self.queue.highest_level else sums.beyond(each)[1]
                for each in k
            ]
        )

    @blas.one_thread()
    def tail_sums(self, k: float) -> TailSums:
        """What gives the probability of more than k, or of more than a lower level, with its error."""
        depth, deepest = depth_for(self.queue, k), self._deepest
        if deepest[0].solved < depth:
            assert self._deeper is not None
            deepest[0] = self._deeper(depth)._deepest[0]
        return deepest[0]

    def found_by_one_in(self, many: float) -> int | None:
        """The least k such that at most one arrival in so many finds more than k. None if that is past max_j."""
        enough = np.flatnonzero(1 - np.cumsum(self.arrival_pi) <= 1 / many)
        return int(enough[0]) if enough.size else None

    # The geometric tail

    @property
    def c(self) -> float | None:
        """The factor by which π_j falls at each step, far out. None if the tail is not geometric."""
        return None if self._tail.log_c is None else exp_or_infinity(self._tail.log_c)

    @property
    def decay_ratio(self) -> float | None:
        """1/c, the limit of `ratio`."""
        return None if self._tail.log_c is None else math.exp(-self._tail.log_c)

    @property
    def tail_constant(self) -> float | None:
        """K in π_j ≈ K c^(−j). With many servers it can overflow; `log10_tail_constant` cannot."""
        return None if self._tail.log_constant is None else exp_or_infinity(self._tail.log_constant)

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

    # Means and shares

    @property
    def load(self) -> float:
        """The offered load for each server. A table of rates has none, and gives its utilisation."""
        return self.utilisation if isinstance(self.queue, BirthDeath) else self.queue.load

    @property
    def utilisation(self) -> float:
        """The share of the time that a server is busy."""
        return min(self.mean_busy_servers / self.queue.servers, 1.0)

    @property
    def blocking(self) -> float:
        """The share of arrivals that are turned away."""
        return math.exp(self._log_blocking)

    @property
    def log10_blocking(self) -> float:
        """Right at any depth; −∞ where nobody is lost."""
        return self._log_blocking / LN10

    @property
    def mean_in_system(self) -> float:
        return self.mean_in_queue + self.mean_busy_servers

    @property
    def mean_wait(self) -> float:
        return self.mean_in_queue / self._admission_rate

    @property
    def mean_sojourn(self) -> float:
        return self.mean_in_system / self._admission_rate

    @property
    def means_method(self) -> str:
        """`method`, unless the means had to come from another."""
        return self._means_method or self.method

    @property
    def p_wait_relative_error(self) -> float:
        return self._usual_error if self._p_wait_error is None else self._p_wait_error

    @property
    def mean_wait_relative_error(self) -> float:
        """An estimate, as `relative_error` is for π; NaN where it is unknown."""
        return self._usual_error if self._mean_error is None else self._mean_error

    @property
    def mean_sojourn_relative_error(self) -> float:
        share = self.mean_in_queue / self.mean_in_system if self.mean_in_queue < math.inf else 1.0
        return max(share * self.mean_wait_relative_error, min(self._usual_error, self._busy_error))

    @property
    def blocking_relative_error(self) -> float:
        return self._usual_error if self._blocking_error is None else self._blocking_error

    p_abandon_relative_error = mean_in_queue_relative_error = mean_wait_relative_error
    mean_in_system_relative_error = mean_sojourn_relative_error

    def error_of(self, name: str) -> float:
        """The relative error of any mean or share, by its name."""
        own = self._busy_error if name in ("load", "utilisation", "throughput") else self._usual_error
        return float(getattr(self, f"{name}_relative_error", own))

    # Times

    @solved(check_times)
    def p_wait_exceeds(self, t: Floats) -> Floats:
        """P(W > t), where W is the wait before service starts."""
        return np.exp(self._log_wait(t))

    @solved(check_times)
    def log10_p_wait_exceeds(self, t: Floats) -> Floats:
        """Its logarithm, which goes on where a double cannot hold the probability."""
        return self._log_wait(t) / LN10

    @solved(check_times)
    def wait_relative_error(self, t: Floats) -> Floats:
        """An estimate of the relative error of P(W > t); NaN for an approximation, whose error is unknown."""
        return self._wait_error(t)

    @solved(check_shares)
    def wait_quantile(self, p: Floats) -> Floats:
        """The least t with P(W ≤ t) ≥ p, for 0 ≤ p < 1. It is 0 if that share of the customers does not wait."""
        return quantiles(self._log_wait, p, self._wait_scale)

    @solved(check_shares)
    def wait_quantile_relative_error(self, p: Floats) -> Floats:
        return quantile_errors(self._log_wait, self._wait_error, p, self._wait_scale)

    @solved(check_times)
    def p_served_within(self, t: Floats) -> Floats:
        """The service level: the share whose service starts within t."""
        return 0.0 - np.expm1(self._log_missed(t))

    @solved(check_times)
    def log10_p_not_served_within(self, t: Floats) -> Floats:
        """Of the rest: those who wait longer, or give up."""
        return self._log_missed(t) / LN10

    @solved(check_times)
    def p_sojourn_exceeds(self, t: Floats) -> Floats:
        """P(T > t), where T is the whole time in the system: the wait and the service."""
        return np.exp(self._log_sojourn(t))

    @solved(check_times)
    def log10_p_sojourn_exceeds(self, t: Floats) -> Floats:
        return self._log_sojourn(t) / LN10

    @solved(check_times)
    def sojourn_relative_error(self, t: Floats) -> Floats:
        error = self._sojourn_tail.error
        return error(t) if error else self._error_of_sum(self._log_sojourn(t))

    @solved(check_shares)
    def sojourn_quantile(self, p: Floats) -> Floats:
        """The least t with P(T ≤ t) ≥ p, for 0 ≤ p < 1."""
        return quantiles(self._log_sojourn, p, self.mean_busy_servers / self.throughput)

    @solved(check_shares)
    def sojourn_quantile_relative_error(self, p: Floats) -> Floats:
        scale = self.mean_busy_servers / self.throughput
        return quantile_errors(self._log_sojourn, self.sojourn_relative_error, p, scale)

    # Tables

    def columns(self) -> dict[str, Floats]:
        """The arrays, under their names; `arrival_pi` only where it can differ from `pi`."""
        found = () if self._log_arrival_pi is None else ("arrival_pi", "log10_arrival_pi")
        return {name: getattr(self, name) for name in (*self._COLUMNS, *found)}

    def summary(self) -> dict[str, object]:
        """All that is not an array, under its name."""
        names = (*self._FACTS, "p_abandon", "means_method")
        errors = (f"{name}_relative_error" for name in names if hasattr(type(self), f"{name}_relative_error"))
        return {name: getattr(self, name) for name in (*names, *errors)}

    def __repr__(self) -> str:
        tail = "no c" if self.c is None else f"c={self.c:.8g}, decay_ratio={self.decay_ratio:.8g}"
        losses = [name for name in ("p_abandon", "blocking") if getattr(self, name) and type(self) is Solution]
        numbers = ", ".join(self._written(name) for name in ("p_wait", "mean_in_system", "mean_wait", *losses))
        means = "" if self.means_method == self.method else f" (the means by {self.means_method})"
        return (
            f"<Solution of {self.queue!r} to j={self.max_j}: {self.method}, load={self.load:.6g}, {tail}, "
            f"{numbers}{means}>"
        )

    def _written(self, name: str) -> str:
        value, error = getattr(self, name), 0.0 if self.exact else self.error_of(name)
        if math.isnan(value):
            return f"{name} unknown"
        doubt = f" ±{numerals.rough_share(error)}" if error >= 0.01 else ""
        return f"{name}{'≈' if math.isnan(error) else '='}{numerals.supported(value, error)}{doubt}"

    @property
    def _usual_error(self) -> float:
        """That of π_0 has in it the rounding of every level that matters, whatever max_j is."""
        return math.nan if self._error is None else float(self._error[0])

    @property
    def _busy_error(self) -> float:
        """Where nobody is lost, the work done is the work offered."""
        return self._usual_error if self._log_blocking > -math.inf or self.p_abandon else EPSILON

    @property
    def _log_found(self) -> Floats:
        return (self._log_pi if self._log_arrival_pi is None else self._log_arrival_pi)[: self.max_j + 1]

    @cached_property
    def _deepest(self) -> list[TailSums]:
        """One entry, which `tail_sums` replaces as it goes deeper."""
        return [TailSums(self.queue, self._log_pi[:-1], self.relative_error, self._log_wait, self._wait_error)]

    @property
    def _wait_scale(self) -> float:
        """A typical wait of those who wait."""
        mean, service = self.mean_wait / self.p_wait if self.p_wait else 0.0, self.mean_busy_servers / self.throughput
        return mean if 0 < mean < math.inf and not _is_plain(self.queue) else service / self.queue.servers

    def _log_wait(self, t: Floats) -> Floats:
        return np.minimum(self._wait.log_exceeds(t), 0.0)

    @property
    def _admission_rate(self) -> float:
        return self.throughput if self._impatience is None else self._impatience.admission_rate

    def _log_missed(self, t: Floats) -> Floats:
        return self._log_wait(t) if self._impatience is None else self._impatience.log_missed(t, self.p_abandon)

    def _log_sojourn(self, t: Floats) -> Floats:
        return np.minimum(self._sojourn_tail.log_exceeds(t), 0.0)

    @cached_property
    def _sojourn_tail(self) -> TimeTail:
        if self._sojourn is not None:
            return self._sojourn
        queue = self.queue
        service: Law
        first: Law
        if isinstance(queue, BirthDeath | QueueDependentServers):
            service = first = Exponential(rate=float(queue.rates.deaths[1]))
        else:
            service, first = queue.service, getattr(queue, "first_service", None) or queue.service
        if self._impatience is not None:
            served = self.throughput / self._admission_rate
            stay = ImpatientSojourn(
                self._impatience, served, self._log_wait, self._wait_error, self._wait_scale, service
            )
            return TimeTail(stay.log_exceeds, stay.error)
        total = WaitThenService(self._log_wait, self._wait_error, self._wait_scale, service, first)
        return TimeTail(total.log_exceeds, total.error)

    def _wait_error(self, t: Floats) -> Floats:
        if self._wait.error is not None:
            return self._wait.error(t)
        if self._error is None or not _is_plain(self.queue):
            return self._error_of_sum(self._log_wait(t))
        # A wait of t comes with about λct customers waiting, so it is as good as π is up to there.
        worst = np.maximum.accumulate(self._error)
        with np.errstate(over="ignore"):
            levels = self.queue.servers + 1 + t * self.throughput * (self.c or 1.0)
            return np.interp(levels, np.arange(worst.size), worst) * np.maximum(levels / worst.size, 1)

    def _error_of_sum(self, logs: Floats) -> Floats:
        """A sum of positive terms is as good as π is, and as its own logarithm."""
        return np.asarray(np.max(self.relative_error) + 1e-13 * (1 - np.nan_to_num(logs, neginf=0)))


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PeriodSolution(Solution[Line_co]):
    """A solution that also says for how long the system is empty, and for how long it is not."""

    mean_idle_period: float
    _log_busy_period: float

    _FACTS = (*Solution._FACTS, "mean_idle_period", "mean_busy_period", "log10_mean_busy_period")

    @property
    def mean_busy_period(self) -> float:
        """From an arrival at the empty system until it is next empty. It can overflow; its logarithm cannot."""
        return exp_or_infinity(self._log_busy_period)

    @property
    def log10_mean_busy_period(self) -> float:
        return self._log_busy_period / LN10

    def __repr__(self) -> str:
        blocking = numerals.from_log10(self.log10_blocking)
        return f"{super().__repr__()[:-1]}, blocking={blocking}, throughput={self.throughput:.6g}>"


def _is_plain(queue: Line) -> bool:
    return isinstance(queue, Queue) and queue.is_plain


def no_tail(highest_level: int) -> Tail:
    return Tail(note=f"There is no c: the system never holds more than {highest_level:,}, so π_j ends there.")


def to_depth(log_pi: Floats, max_j: int) -> Floats:
    """A finite law as `Solution` holds it: up to max_j or its end, and one level more."""
    return np.append(np.minimum(log_pi, 0), -np.inf)[: max_j + 2]


def mean_busy(log_head: Floats, log_wait: float) -> float:
    """The mean number of busy servers, from log π_0..π_s and log P(j ≥ s)."""
    servers = log_head.size - 1
    return float(np.exp(log_head[:-1]) @ np.arange(servers)) + servers * math.exp(log_wait)


def rounding_error(queue: Queue, log_pi: Floats, per_level: float) -> Floats:
    """What rounding adds up to: a share for each level, the last digit of the logarithm, and that of 1 − ρ."""
    levels = np.arange(1.0, log_pi.size + 1) + queue.servers
    return per_level * levels + 16 * EPSILON * np.abs(log_pi) + 8 * EPSILON / (1 - queue.load)
