"""The wait in M/F,G/1.

Crossings of a level of work balance, and show that one who waits at all waits for Z_e + W', where Z_e is what is left
of a first service met at a random moment, and W' is an independent wait in the plain M/G/1 queue:

    P(W > t) = (1 − π_0) [P(Z_e > t) + ∫_0^t P(Z > x)/E[Z] · P(W' > t − x) dx]
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from queuetail.compiled import Floats
from queuetail.laws import Law
from queuetail.models.queue import Queue
from queuetail.numerics.logarithms import LN10
from queuetail.numerics.quadrature import Integrand, log_convolution
from queuetail.results.solution import Solution
from queuetail.theory.birth_death import mms
from queuetail.theory.one_server import recursion

_NOISE = 1e-9  # P(W' > t) is not smooth beyond this
_MOST_KINKS = 200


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
        solve = mms.solve if self.plain_queue.service.phases == 1 else recursion.solve
        return solve(self.plain_queue, 0)

    def _log_plain(self, t: Floats) -> Floats:
        return self._plain.log10_p_wait_exceeds(t) * LN10

    def _log_exceeds(self, t: float) -> float:
        service, first = self.plain_queue.service, self.first
        if t <= 1e-17 * first.mean:
            return 0.0
        rest = Integrand(first.log_survival, first.kinks[:_MOST_KINKS])
        plain = Integrand(self._log_plain, np.outer(service.kinks, (1, 2, 3)).ravel()[:_MOST_KINKS])
        log_both = log_convolution(rest, plain, t, min(t / 2, service.mean, first.mean), _NOISE) - math.log(first.mean)
        return float(np.logaddexp(first.log_excess_survival(np.array([t]))[0], log_both))
