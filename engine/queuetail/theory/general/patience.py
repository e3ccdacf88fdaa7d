"""M/M/s with any patience τ, and with or without a capacity, exactly (Baccelli and Hebuterne, 1981).

Let H(x) = ∫_0^x P(τ > u) du. One who finds n waiting would be served after a time V, were it endlessly patient, and

    P(n are found waiting, V in dx) = λ π_(s−1) (λH(x))^n / n! · e^(−sμx) dx

The sum over n gives V's density. The wait is min(V, τ), and the customer is served if V ≤ τ.
"""

import math
from functools import cached_property

import numpy as np
from scipy import special

from queuetail import limits
from queuetail.compiled import Floats
from queuetail.models import Queue
from queuetail.models.birth_death import Rates
from queuetail.numerics.logarithms import EPSILON, log_sum, log_tails
from queuetail.numerics.poisson import log_poisson, log_upper_gamma
from queuetail.numerics.quadrature import adapt, log_integrals
from queuetail.numerics.roots import time_to_reach
from queuetail.results.impatience import Curve, Impatience
from queuetail.results.solution import Solution, TimeTail, to_depth
from queuetail.theory.general import assembly

_START = 1e-18  # times the shortest scale: there is nothing to add below it
_ONWARD = 4.0 ** np.arange(-1, 40)


def solve(queue: Queue, max_j: int) -> Solution:
    s, line = queue.servers, _Line(queue)
    log_head = log_poisson(queue.offered_load, s)
    log_head -= log_head[-1]
    log_queued, log_waiting, log_lost = line.log_moments()
    log_admitted = log_sum(np.append(log_head, log_queued))
    log_full = -math.inf if queue.capacity is None else float(line.log_levels(queue.capacity - s, 1)[0])
    log_total = float(np.logaddexp(log_admitted, log_full))
    count = max(min(max_j + 1, queue.capacity or max_j + 1) + 1 - s, 0)
    log_pi = to_depth(np.append(log_head, line.log_levels(0, count)) - log_total, max_j)
    admitted, p_abandon = (
        queue.arrival_rate * math.exp(log_admitted - log_total),
        min(math.exp(log_lost - log_admitted), 1),
    )
    wait = _Wait(line, log_admitted)
    served = 1 - p_abandon
    if p_abandon > 0.5:
        served = math.exp(np.logaddexp(log_sum(log_head) - log_admitted, wait.log_served_late(np.zeros(1))[0]))
    return Solution(
        queue=queue,
        method="exact Erlang A" if line.patience.phases == 1 else "exact integrals",
        description="Exact: with Poisson arrivals and exponential service, any law of patience has a formula.",
        exact=True,
        p_wait=min(math.exp(log_queued - log_admitted + line.log_patient(np.zeros(1))[0]), 1.0),
        p_abandon=p_abandon,
        mean_in_queue=admitted * line.unit * math.exp(log_waiting - log_admitted),
        mean_busy_servers=min(admitted * served * queue.service.mean, s),
        throughput=admitted * served,
        _log_pi=log_pi,
        _log_blocking=log_full - log_total,
        _tail=assembly.without_c(queue),
        _error=line.noise * (1 + np.maximum(np.arange(log_pi.size) - s, 0) / s)
        + 32 * EPSILON * (s - np.nan_to_num(log_pi, neginf=0)),
        _wait=TimeTail(wait.log_exceeds, wait.error),
        _impatience=Impatience(admitted, wait.log_served_late, line.patience.kinks),
    )


class _Line:
    """Weights are relative to π_(s−1), and time x is in mean times between departures of the busy servers."""

    def __init__(self, queue: Queue) -> None:
        assert queue.patience is not None
        self.patience, self.unit, self._load = queue.patience, queue.service.mean / queue.servers, queue.load
        self._room = None if queue.capacity is None else queue.capacity - queue.servers
        self._mean = self.patience.mean / self.unit
        # H is the mean less a remainder, and so has the rounding of the mean.
        rounding = 0.0 if self.patience.phases == 1 else max(self.patience.rounding / 20, EPSILON) * self._mean
        self.noise = 1e-13 + max(self._load, 1) * (rounding + EPSILON * self._mode)

    def log_patient(self, x: Floats) -> Floats:
        """log P(τ > x), at 0 too."""
        logs = np.minimum(self.patience.log_survival(np.maximum(x * self.unit, 1e-300)), 0)
        return logs if self.patience.atoms is not None else np.where(x > 0, logs, 0.0)

    def waited(self, x: Floats) -> Floats:
        """H(x)."""
        area = -self._mean * np.expm1(self.patience.log_excess_survival(x * self.unit))
        return np.asarray(np.clip(area, x * np.exp(self.log_patient(x)), x))

    def log_density(self, x: Floats) -> Floats:
        """Of V, among the admitted."""
        ahead = self._load * self.waited(x)
        if self._room is None:
            return np.asarray(math.log(self._load) + ahead - x)
        return np.asarray(math.log(self._load) + ahead - x + log_upper_gamma(float(self._room), ahead))

    def log_moments(self) -> tuple[float, float, float]:
        """Of those who find every server busy: their weight, the same times the wait, and that of those who give up."""
        if self._room == 0:
            return -math.inf, -math.inf, -math.inf

        def integral(log_factor: Curve) -> float:
            with np.errstate(divide="ignore"):
                return log_sum(np.append(self._nodes(lambda x: self.log_density(x) + log_factor(x))[1], -np.inf))

        waiting = integral(lambda x: np.log(self.waited(x)))
        if self.patience.phases == 1:
            return integral(np.zeros_like), waiting, waiting - math.log(self._mean)
        return integral(np.zeros_like), waiting, integral(lambda x: np.log(-np.expm1(self.log_patient(x))))

    def log_levels(self, first: int, count: int) -> Floats:
        """Of s + first, and the next levels."""
        end = first + count
        if self.patience.phases == 1:
            rates = Rates(np.full(end + 1, self._load), 1 + np.arange(-1.0, end) / self._mean, endless=False)
            weights = rates.log_weights()
            return np.asarray(weights[first + 1 :] - weights[0])
        blocks, n = [np.empty(0)], first
        while n < end:  # the nodes that suit one level suit those within its square root
            last = min(n + 1 + 2 * math.isqrt(n), end)
            middle, levels = (n + last - 1) / 2, np.arange(n, last)
            x, log_weight = self._nodes(lambda x, power=middle: power * np.log(self.waited(x)) - x)  # type: ignore[misc]
            terms = log_weight + np.outer(levels - middle, np.log(self.waited(x)))
            blocks.append(
                special.logsumexp(terms, axis=1) + (levels + 1) * math.log(self._load) - special.gammaln(levels + 1)
            )
            n = last
        return np.concatenate(blocks)

    def log_beyond(self, x: Floats, served: bool) -> Floats:
        """The weight of V > x; or of x < V ≤ τ."""
        if self._room == 0:
            return np.full(x.size, -np.inf)
        x = np.clip(x, self._edges[0], 1e200)
        last = x.max()
        edges = np.unique(
            np.concatenate([x, self._edges[self._edges > x.min()], last + max(1, 1e-15 * last) * _ONWARD])
        )
        log_f = (lambda x: self.log_density(x) + self.log_patient(x)) if served else self.log_density
        return log_tails(log_integrals(log_f, edges, self.noise))[np.searchsorted(edges, x)]

    def _nodes(self, log_f: Curve) -> tuple[Floats, Floats]:
        return adapt(log_f, self._edges, np.zeros(1), 0.0, max(self.noise / 30, 1e-14))

    @cached_property
    def _mode(self) -> float:
        """Where those who arrive and stay are as many as the servers can take."""
        return time_to_reach(self.log_patient, -math.log(self._load), self._mean) if self._load > 1 else 0.0

    @cached_property
    def _edges(self) -> Floats:
        shortest, longest = (
            min(1, 1 / self._load, self._mean),
            1e3 + 3 * (1 + self._load) * self._mean + 3 * limits.MAX_J,
        )
        spaced = np.exp(np.arange(math.log(_START * shortest), math.log(longest) + 3, 2.5))
        marks = np.append(self.patience.kinks / self.unit, self._mode)
        return np.union1d(spaced, marks[(marks > spaced[0]) & (marks < spaced[-1])])


class _Wait:
    def __init__(self, line: _Line, log_admitted: float) -> None:
        self._line, self._log_admitted = line, log_admitted

    def log_exceeds(self, t: Floats) -> Floats:
        x = np.minimum(t, 1e200 * self._line.unit) / self._line.unit
        at_t = self._line.patience.log_survival(np.maximum(t, 1e-300))  # in its own unit, so that a jump is not missed
        return (
            np.where(t > 0, at_t, self._line.log_patient(x))
            + self._line.log_beyond(x, served=False)
            - self._log_admitted
        )

    def log_served_late(self, t: Floats) -> Floats:
        return (
            self._line.log_beyond(np.minimum(t, 1e200 * self._line.unit) / self._line.unit, served=True)
            - self._log_admitted
        )

    def error(self, t: Floats) -> Floats:
        return 10 * self._line.noise + 1e-11 + 16 * EPSILON * np.minimum(t, 1e200 * self._line.unit) / self._line.unit
