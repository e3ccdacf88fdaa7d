"""The wait in M/F,G/1.

Crossings of a level of work balance, and show that one who waits at all waits for Z_e + W', where Z_e is what is left
of a first service met at a random moment, and W' is an independent wait in the plain M/G/1 queue:

    P(W > t) = (1 − π_0) [P(Z_e > t) + ∫_0^t P(Z > x)/E[Z] · P(W' > t − x) dx]
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from queuetail.compiled import Floats
from queuetail.laws import Law
from queuetail.laws.numerics.quadrature import adapt, log_sum
from queuetail.models.queue import Queue
from queuetail.theory import plain
from queuetail.theory.solution import LN10, Solution

_NOISE = 1e-9  # P(W' > t) is not smooth beyond this
_MOST_KINKS = 200
_SMALL = np.exp(-np.array([32.0, 24, 17, 11, 7, 4, 2]))


@dataclass(frozen=True, eq=False)
class FirstServiceWait:
    plain_queue: Queue
    first: Law
    log_p_wait: float

    def __call__(self, t: Floats) -> Floats:
        return np.array([self.log_p_wait + min(self._log_exceeds(time), 0) for time in t.tolist()])

    def error(self, t: Floats) -> Floats:
        """The quadrature's own, and the worst of the plain queue's up to t."""
        plain_error = self._plain.wait_relative_error(t[:, None] * np.linspace(0.125, 1, 8))
        return np.asarray(_NOISE + plain_error.max(axis=1))

    @cached_property
    def _plain(self) -> Solution:
        return plain.solve(self.plain_queue, 0, "auto", None)

    def _log_plain(self, t: Floats) -> Floats:
        return self._plain.log10_p_wait_exceeds(t) * LN10

    def _log_exceeds(self, t: float) -> float:
        service, first = self.plain_queue.service, self.first
        if t <= 1e-17 * first.mean:
            return 0.0
        # Each half of the integral is taken from its own end, where its integrand may change quickly.
        scale = min(t / 2, service.mean, first.mean)
        edges = np.append(scale * _SMALL, np.geomspace(scale, t / 2, math.ceil(math.log(t / 2 / scale)) + 1))
        kinks = np.append(first.kinks, t - np.outer(service.kinks, (1, 2, 3)))[:_MOST_KINKS]

        def half(log_f: Callable[[Floats], Floats], kinks: Floats) -> float:
            cuts = np.union1d(edges, kinks[(kinks > edges[0]) & (kinks < edges[-1])])
            log_weight = adapt(lambda u: log_f(u * scale), cuts / scale, np.zeros(1), 0.0, _NOISE)[1]
            return log_sum(log_weight) + math.log(scale / first.mean) if log_weight.size else -math.inf

        early = half(lambda x: first.log_survival(x) + self._log_plain(t - x), kinks)
        late = half(lambda x: first.log_survival(t - x) + self._log_plain(x), t - kinks)
        return log_sum(np.append(first.log_excess_survival(np.array([t])), (early, late)))
