"""P(N > k), for any k, without losing digits to a subtraction from 1.

The solved levels are summed from their far end. In M/G/s, what lies beyond them comes from the wait: more than n wait
behind a customer whose wait outlasts n + 1 gaps between arrivals. Other models continue the ratio of their last levels.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from queuetail import limits
from queuetail.compiled import Floats
from queuetail.laws import Law
from queuetail.models import BirthDeath, Line, NPolicy, Queue, QueueDependentServers
from queuetail.numerics.logarithms import EPSILON, log_sum, log_tails

_FURTHER = 1_000  # levels solved past the last one asked about, and past the last change in the rules
_NEGLIGIBLE = 100.0
_DEVIATIONS = np.arange(-13, 10.01, 0.25)  # of the time that the arrivals take
_SHORTEST = -130.0  # the logarithm of 1/c at the lightest load


def depth_for(queue: Line, k: float) -> int:
    """The max_j to which the queue must be solved for P(N > k)."""
    if queue.highest_level is not None:
        return queue.highest_level
    match queue:
        case Queue() if queue.is_plain:
            k = 0  # the wait reaches any k
        case Queue(patience=Law() as patience):
            waiting = queue.arrival_rate * patience.mean  # were nobody served
            k = max(k, queue.servers + waiting * (1 - 1 / queue.load))
            return int(min(k + 40 + 12 * math.sqrt(waiting * min(1 + queue.gaps.scv, 100)), limits.MAX_J + _FURTHER))
        case BirthDeath():
            k = max(k, len(queue.death_rates))
        case NPolicy():
            k = max(k, queue.threshold)
        case QueueDependentServers():
            k = max(k, queue.thresholds[-1])
    return int(min(max(k, queue.servers), limits.MAX_J)) + _FURTHER


@dataclass(frozen=True, eq=False)
class TailSums:
    """From log π_j and its relative error, to at least `depth_for`, and from the tail of the wait and its error."""

    queue: Line
    log_pi: Floats
    error: Floats
    log_wait: Callable[[Floats], Floats]
    wait_error: Callable[[Floats], Floats]

    @property
    def solved(self) -> int:
        return self.log_pi.size - 1

    def table(self, log_least: float) -> tuple[Floats, Floats]:
        """log P(N > k) and its relative error for each solved k; right for sums that are not below e^`log_least`."""
        log_rest, rest_error = float(self.log_pi[-1]), float(self.error[-1])
        if self.queue.highest_level is not None:
            log_rest = -math.inf
        elif log_rest > log_least - _NEGLIGIBLE:  # otherwise the last level may stand in for all beyond it
            log_rest, rest_error = self.beyond(self.solved)
        terms = np.append(self.log_pi[1:], log_rest)
        errors = np.clip(np.append(self.error[1:], rest_error), 1e-300, 1e300)
        logs = np.minimum(log_tails(terms), 0)
        with np.errstate(invalid="ignore", over="ignore"):
            # The levels sum to 1, so the tail is also no further off than the levels before it are.
            before = np.logaddexp.accumulate(self.log_pi + np.log(np.maximum(self.error, 1e-300)))
            return logs, np.exp(np.minimum(log_tails(terms + np.log(errors)), before) - logs)

    def log_more_than(self, k: Floats) -> Floats:
        near = np.minimum(k, self.solved).astype(np.int64)
        out = self.table(float(self.log_pi[np.minimum(near + 1, self.solved)].min()))[0][near]
        if self.queue.highest_level is None:
            out[k > self.solved] = [self.beyond(each)[0] for each in k[k > self.solved].tolist()]
        return out

    def beyond(self, k: float) -> tuple[float, float]:
        """log P(N > k) and its relative error, from the last solved level on."""
        if isinstance(self.queue, Queue) and self.queue.is_plain:
            return self._by_wait(k - self.queue.servers, self.queue.arrival_rate)
        return self._by_ratio(k - self.solved)

    def _by_wait(self, n: float, rate: float) -> tuple[float, float]:
        """The mean of P(W > T), for T the sum of n + 1 gaps, by the trapezoid rule."""

        def integrand(u: Floats) -> Floats:
            """Against u, the logarithm of T over its likeliest value."""
            return np.asarray(n * (u - np.expm1(u)) + u + self.log_wait(n * np.exp(u) / rate))

        u = _DEVIATIONS / math.sqrt(n)
        log_total, terms = log_sum(n * (u - np.expm1(u)) + u), integrand(u)
        if terms[0] > terms.max() - _NEGLIGIBLE / 3:  # far out, a long queue comes of gaps that are much too short
            grid = np.linspace(_SHORTEST, 0, 41)
            while grid[1] - grid[0] > 1 / math.sqrt(n):
                grid = grid[integrand(grid).argmax()] + np.linspace(-1, 1, 41) * (grid[1] - grid[0])
            terms = integrand(u := u + grid[integrand(grid).argmax()])
        log, coarse = log_sum(terms), log_sum(terms[::2]) + math.log(2)
        return log - log_total, float(self.wait_error(n * np.exp(u[[terms.argmax()]]) / rate)[0]) + abs(coarse - log)

    def _by_ratio(self, further: float) -> tuple[float, float]:
        """1/(1 − ratio) is taken to go on as a line: it is level for a geometric tail, and rises for a power's."""
        span, logs = 1 if getattr(self.queue, "patience", None) else _FURTHER // 4, self.log_pi
        falls = np.minimum(np.diff(logs[-1 - 2 * span :: span]) / span, -1e-300)
        earlier, reach = (-1 / np.expm1(falls)).tolist()
        rise = min(max((reach - earlier) / span, 0.0), 0.999)
        rise *= rise > 1e-10 * reach**2  # less is the rounding of the logarithms
        reach += rise * span / 2
        fall = math.log1p(-1 / reach) if rise else float(falls[-1])
        log_rest = float(logs[-1]) + fall + math.log(reach / (1 - rise))
        by_difference, doubt = -math.expm1(log_sum(logs)), float(np.exp(logs) @ self.error) + 8 * EPSILON
        error = rise**2 / 10 + float(self.error[-1])
        if by_difference * error > doubt or by_difference - math.exp(min(log_rest, 0)) > 1e3 * doubt:
            log_rest, error = math.log(by_difference), doubt / by_difference
        onward = (1 - 1 / rise) * math.log1p(rise * further / reach) if rise else fall * further
        return log_rest + onward, error + rise * abs(onward)
