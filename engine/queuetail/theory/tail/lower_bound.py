"""A bound that holds for every M/G/s queue, and is nearly exact at a light load.

Those who would still be in service t from now, had nobody waited, are Poisson(λE[(Y − t)⁺]) in number. If they are s or
more, a customer who comes now waits longer than t.
"""

import math
from functools import cached_property

import numpy as np
from scipy import special

from queuetail.compiled import Floats
from queuetail.models import Queue
from queuetail.numerics.logarithms import log_sum
from queuetail.numerics.poisson import log_lower_gamma

LEVELS = np.array([0.0, 1, 2, 3, 5, 8, 12, 20, 30, 50, 80, 130, 200])  # numbers waiting, at which laws are compared
_STEP = 0.04  # in the logarithm of the time


class LowerBound:
    def __init__(self, queue: Queue) -> None:
        self._queue = queue
        self.times = queue.service.mean * np.exp(np.arange(math.log(1e-7 / queue.servers), math.log(1e8), _STEP))

    def log_wait(self, t: Floats) -> Floats:
        """log P(W > t) is at least this."""
        return self.log_wait_with(self._queue.service.log_excess_survival(np.maximum(t, self.times[0] * 1e-9)))

    def log_wait_with(self, log_excess: Floats) -> Floats:
        """The same for any law of the same mean, from its log Ḡ_e(t)."""
        log_means, servers = math.log(self._queue.offered_load) + np.minimum(log_excess, 0), self._queue.servers
        tiny = servers * log_means - math.lgamma(servers + 1)
        return np.where(log_means > -600, log_lower_gamma(float(servers), np.exp(np.maximum(log_means, -600))), tiny)

    @cached_property
    def curve(self) -> Floats:
        """`log_wait` at `times`."""
        return self.log_wait(self.times)

    def log_waiting(self, curve: Floats) -> float:
        """The log mean number waiting, λ∫P(W > t)dt, for a wait whose tail at `times` is `curve`."""
        return log_sum(curve + np.log(self._queue.arrival_rate * self.times * _STEP))

    def log_more_waiting(self, curve: Floats) -> Floats:
        """For the same wait, log P(more than n wait) for each of `LEVELS`: they are the arrivals of one wait."""
        u, n = self._queue.arrival_rate * self.times, LEVELS[:, None]
        terms = (n + 1) * np.log(u) - u - special.gammaln(n + 1) + math.log(_STEP) + curve
        return np.array([log_sum(row) for row in terms])
