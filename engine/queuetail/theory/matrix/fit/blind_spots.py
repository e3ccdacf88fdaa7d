"""Errors that all the attempts share, so that no witness shows them.

The lower bound is computed for the true law and for the fitted one. Where the two differ, the fit does not see what
makes that part of the wait; and where the fit lies below the true bound, it is wrong by that much at least.
"""

import math

import numpy as np

from queuetail.compiled import Floats
from queuetail.models import Queue
from queuetail.numerics.logarithms import log_tails
from queuetail.theory.matrix.fit.attempt import Attempt
from queuetail.theory.tail.lower_bound import LEVELS, LowerBound

_SAFETY = 2
_QUADRATURE = 2e-3  # by how much the bound's own integrals may be off, at a corner


class BlindSpots:
    """Each error is one in a logarithm."""

    def __init__(self, queue: Queue, best: Attempt) -> None:
        self.bound, self._best, self._servers = LowerBound(queue), best, queue.servers
        self._queue = queue
        self._fitted = self._log_fitted(self.bound.times)

    @property
    def sight(self) -> float:
        return self._best.sight(self._queue)

    def in_levels(self, log_pi: Floats) -> Floats:
        """From log π_j, to well beyond s."""
        waiting = np.arange(log_pi.size) - self._servers - 1.0
        more = log_tails(log_pi[self._servers + 1 :])
        true, fitted = (self.bound.log_more_waiting(curve) for curve in (self.bound.curve, self._fitted))
        errors = np.maximum.accumulate(_error(more[LEVELS.astype(int)], true, fitted))
        left_out = np.logaddexp(0, self._best.log_left_out - more)
        return np.asarray(np.interp(waiting, LEVELS, errors, left=0) + np.append(np.zeros(self._servers + 1), left_out))

    def in_mean(self, mean_in_queue: float) -> float:
        true, fitted = (np.array(self.bound.log_waiting(curve)) for curve in (self.bound.curve, self._fitted))
        if not mean_in_queue > 0:
            return 0.0
        # While states that are left out last, the line may gather a part of the arrivals of one long service.
        line = 0.1 * self._queue.arrival_rate * self._best.parts[-1].modes.law.mean
        left_out = math.log1p(math.exp(self._best.log_left_out) * line / mean_in_queue)
        return float(_error(np.array(math.log(mean_in_queue)), true, fitted)) + left_out

    def in_wait(self, t: Floats, log_wait: Floats) -> Floats:
        left_out = np.logaddexp(0, self._best.log_left_out - log_wait)
        return np.asarray(_error(log_wait, self.bound.log_wait(t), self._log_fitted(t), slack=0) + left_out)

    def _log_fitted(self, t: Floats) -> Floats:
        return self.bound.log_wait_with(np.log(np.maximum(np.nan_to_num(self._best.excess(t)), 0)))


def _error(log: Floats, log_bound: Floats, log_fitted_bound: Floats, slack: float = _QUADRATURE) -> Floats:
    top = np.maximum(log, np.maximum(log_bound, log_fitted_bound))
    unseen = np.abs(np.exp(log_bound - top) - np.exp(log_fitted_bound - top))
    return np.asarray(_SAFETY * np.nan_to_num(np.maximum(unseen, log_bound - log - slack), posinf=1e3))
