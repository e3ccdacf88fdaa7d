"""M/D/s, exactly, without a subtraction.

Those present a time D from now are those now waiting and those who arrive meanwhile. So the number waiting, Q, has the
law of the highest point of a random walk with steps Poisson(a) − s, where a = λD. From the walk's ladder heights:

    q_0 = (s − a) / Σ m g_m        q_n = Σ_(k=1..n) h_k q_(n−k)        π_j = P(Q + Poisson(a) = j)

which is q_(j−s) for j > s. For (k − 1)D ≤ t < kD, P(W > t) = P(Q + Poisson(λ(kD − t)) ≥ ks).
"""

import math
from functools import cached_property

import numpy as np
from scipy import special

from queuetail.compiled import Floats, Ints, kernel
from queuetail.laws import decay
from queuetail.models import Queue
from queuetail.numerics.logarithms import EPSILON, log_sum
from queuetail.numerics.poisson import log_lower_gamma
from queuetail.numerics.renewal import log_renewal
from queuetail.results.solution import Solution, Tail, TimeTail, rounding_error
from queuetail.theory.deterministic import ladder_heights

_MOST_TAILS = 2**17  # of Q, for the wait; further ones continue them geometrically


def solve(queue: Queue, max_j: int) -> Solution:
    """For any queue whose services all take the same time."""
    walk, s, a = Walk(queue), queue.servers, queue.offered_load
    log_h = walk.log_ascents(max(max_j + 2 - s, ladder_heights.reach(s)))
    log_q = np.append(walk.log_none_waiting, walk.log_renewal(walk.log_none_waiting + log_h[1:], log_h[:-1]))
    log_head = walk.log_plus_poisson(log_q, np.arange(s + 1), np.full(s + 1, a))
    log_pi = np.minimum(np.append(log_head, log_q[1:])[: max_j + 2], 0)
    return Solution(
        queue=queue,
        method="exact M/D/s",
        description="Exact: M/D/s from the ladder heights of its random walk, in a form that holds at any depth.",
        exact=True,
        p_wait=min(math.exp(log_head[-1]) + math.exp(log_sum(log_h)), 1.0),
        mean_in_queue=math.exp(log_sum(log_h[1:] + np.log(np.arange(1, log_h.size))) - walk.log_none_waiting),
        mean_busy_servers=queue.offered_load,
        throughput=queue.arrival_rate,
        _log_pi=log_pi,
        _tail=Tail(walk.log_c, walk.log_tail_constant),
        _error=rounding_error(queue, log_pi, per_level=2e-14),
        _wait=TimeTail(walk.log_exceeds, walk.error),
    )


class Walk:
    """The walk of one queue. Nothing is computed until it is asked for."""

    def __init__(self, queue: Queue) -> None:
        self._queue = queue
        self._known_tails = np.zeros(1)

    @cached_property
    def log_c(self) -> float:
        root = decay.find_root(self._queue.service, self._queue.load)
        assert root is not None  # a bounded law always has one
        return root.log_c

    @cached_property
    def _descents(self) -> Floats:
        return ladder_heights.descents(self._queue.offered_load, self._queue.servers)

    @cached_property
    def log_none_waiting(self) -> float:
        g = self._descents
        return min(math.log((self._queue.servers - self._queue.offered_load) / (g @ np.arange(g.size))), 0.0)

    @property
    def log_tail_constant(self) -> float:
        """K = q_0 c^s Σ g_m (1 − c^−m) / (ac − s)."""
        g, s, a = self._descents, self._queue.servers, self._queue.offered_load
        falls = -float(g @ np.expm1(-self.log_c * np.arange(g.size)))
        return self.log_none_waiting + s * self.log_c + math.log(falls / (a * math.expm1(self.log_c) - (s - a)))

    def log_ascents(self, count: int) -> Floats:
        return ladder_heights.log_ascents(self._queue.offered_load, self._queue.servers, self._descents, count)

    def log_renewal(self, log_f: Floats, log_h: Floats) -> Floats:
        return log_renewal(log_f, log_h, self.log_c)

    def log_plus_poisson(self, log_x: Floats, totals: Ints, means: Floats) -> Floats:
        """log Σ_n x_n P(Poisson(mean) = total − n) for each pair, where x_n ≤ c^−n. Missing x count as 0."""
        log_factorials = special.gammaln(np.arange(1.0, totals.max() + 2))
        return _convolve(log_x, self.log_c, totals, means, log_factorials)

    def log_exceeds(self, t: Floats) -> Floats:
        """log P(W > t)."""
        totals, means, beyond = self._counts(t)
        out = self.log_plus_poisson(self._log_tails(int(totals.max())), totals, means)
        for total in np.unique(totals):  # the arrivals alone may be more than enough
            chosen = totals == total
            out[chosen] = np.logaddexp(out[chosen], log_lower_gamma(total + 1.0, means[chosen]))
        with np.errstate(over="ignore"):
            return out - beyond * self.log_c

    def error(self, t: Floats) -> Floats:
        """Rounding, and beyond the tails that are kept, how far the last of them are from geometric."""
        totals, _, beyond = self._counts(t)
        with np.errstate(over="ignore"):
            error = 8 * EPSILON / (1 - self._queue.load) + (2e-14 + 16 * EPSILON * self.log_c) * (totals + beyond)
            if beyond.any():
                level = self._log_tails(_MOST_TAILS) + self.log_c * np.arange(_MOST_TAILS + 1)
                error[beyond > 0] += np.expm1(np.ptp(level[_MOST_TAILS // 4 :]))
        return error

    def _counts(self, t: Floats) -> tuple[Ints, Floats, Floats]:
        """ks as far as tails are kept, λ(kD − t), and the rest of ks."""
        with np.errstate(over="ignore"):
            part, whole = np.modf(t / self._queue.service.mean)
            totals = (whole + 1) * self._queue.servers
        kept = np.minimum(totals, _MOST_TAILS)
        return kept.astype(np.int64), self._queue.offered_load * (1 - part), totals - kept

    def _log_tails(self, last: int) -> Floats:
        """log P(Q ≥ n), at least to n = last. They obey q's recursion, from Σ_(k≥n) h_k."""
        tails = self._known_tails
        if tails.size <= last:
            count = min(max(last, 4 * tails.size, 256), _MOST_TAILS)
            log_h = self.log_ascents(count + ladder_heights.reach(self._queue.servers))
            log_from = np.logaddexp.accumulate(log_h[::-1])[::-1]
            tails = self._known_tails = np.append(0.0, self.log_renewal(log_from[1 : count + 1], log_h[:count]))
        return tails


@kernel
def _convolve(log_x: Floats, log_c: float, totals: Ints, means: Floats, log_factorials: Floats) -> Floats:
    """Each sum runs outward from where the bound x_n ≤ c^−n puts its largest term, until the bound is negligible."""
    out = np.empty(totals.size)
    for at in range(totals.size):
        total, log_mean = totals[at], math.log(means[at])
        fewest = max(total - log_x.size + 1, 0)
        peak = max(int(min(math.exp(log_mean + log_c), total)), fewest)
        top, scaled = -math.inf, 0.0
        for step in (-1, 1):
            i = peak if step < 0 else peak + 1
            while fewest <= i <= total:
                log_poisson = i * log_mean - log_factorials[i]
                if log_poisson - (total - i) * log_c < top - 45:
                    break
                term = log_poisson + log_x[total - i]
                if term > top:
                    top, scaled = term, 1 + scaled * math.exp(top - term)
                elif term > top - 45:
                    scaled += math.exp(term - top)
                i += step
        out[at] = top + math.log(scaled) - means[at]
    return out
