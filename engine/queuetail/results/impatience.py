"""What follows for a solution when some customers give up."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from queuetail.compiled import Floats
from queuetail.laws import Law
from queuetail.laws.sums import WaitThenService

Curve = Callable[[Floats], Floats]


class Impatience(NamedTuple):
    admission_rate: float
    log_served_late: Curve  # log P(the customer is served, after a wait longer than t)
    jumps: Floats  # of the patience's law

    def log_missed(self, t: Floats, p_abandon: float) -> Floats:
        log_lost = math.log(p_abandon) if p_abandon else -math.inf
        return np.minimum(np.logaddexp(log_lost, self.log_served_late(t)), 0.0)


class ImpatientSojourn:
    """Those who give up stay as long as they wait. The others, the share `served`, then have a service too."""

    def __init__(
        self, impatience: Impatience, served: float, log_wait: Curve, wait_error: Curve, scale: float, service: Law
    ) -> None:
        self._late, self._log_served, self._log_wait = impatience.log_served_late, math.log(served), log_wait
        self._wait_error = wait_error
        self._of_served = WaitThenService(
            self._log_wait_if_served, wait_error, scale, service, service, impatience.jumps
        )

    def log_exceeds(self, t: Floats) -> Floats:
        waiting = self._log_wait(t)
        with np.errstate(divide="ignore", invalid="ignore"):
            in_vain = waiting + np.log(-np.expm1(np.fmin(self._late(t) - waiting, 0)))
        return np.asarray(np.logaddexp(in_vain, self._log_served + self._of_served.log_exceeds(t)))

    def error(self, t: Floats) -> Floats:
        with np.errstate(invalid="ignore"):
            still_waiting = np.nan_to_num(np.exp(self._log_wait(t) - self.log_exceeds(t)))
        return np.asarray(
            self._of_served.error(t) + self._wait_error(np.zeros(1)) + still_waiting * self._wait_error(t)
        )

    def _log_wait_if_served(self, t: Floats) -> Floats:
        return np.minimum(self._late(t) - self._log_served, 0.0)
