"""The far tail of a matrix-geometric solution: x (cR)^n 1, and its limit.

R's left eigenvector w is known in closed form, and spans hundreds of decades when the servers are many. In its basis cR
becomes P_ij = w_i cR_ij / w_j, whose columns sum to 1. P is well scaled, so its stationary vector y is easy to find,
and v = y/w is R's right eigenvector. That the columns do sum to 1 is an independent check of R.
"""

import math

import numpy as np

from queuetail.compiled import Floats
from queuetail.numerics.absorbing import dominant_inverse
from queuetail.numerics.logarithms import log_sum

SETTLED = 1e-12  # how near its limit the sequence must be, to be taken as constant
_LOG_UNDERFLOW = -640.0  # entries this small may have lost terms that a double cannot hold


class MatrixTail:
    def __init__(self, start: Floats, scaled: Floats, log_left: Floats) -> None:
        """`start` is x, `scaled` is cR, and `log_left` is log w; x and w sum to 1."""
        self._start, self._scaled, self._left = start, scaled, np.exp(log_left)
        with np.errstate(divide="ignore"):
            P = np.exp(np.minimum(np.log(scaled) + log_left[:, None] - log_left, 1))
            sums = P.sum(axis=0)
            self._stationary = _stationary(P / np.maximum(sums, 1))
            log_start, log_stationary = np.log(start), np.log(self._stationary)
        # By how much a level R is off, on the paths that long queues take.
        self.drift = float(self._stationary @ np.abs(sums - 1))
        log_terms = log_start + log_stationary - log_left
        log_limit = log_sum(log_terms)
        faint = np.minimum(log_start, log_stationary) < _LOG_UNDERFLOW
        sound = (
            math.isfinite(log_limit)
            and np.exp(log_terms[faint] - log_limit).sum() < 1e-15
            and self._stationary[log_left < _LOG_UNDERFLOW].sum() < 1e-15
        )
        # None where the longest queues pass through states too rare for a double.
        self.log_limit = log_limit if sound else None

    def log_terms(self, count: int) -> tuple[Floats, int]:
        """log(x (cR)^n 1) for n = 1..count, and the n from which it is constant."""
        level, growth = self._start, np.ones(count)
        visited = self._stationary > 1e-30
        for step in range(count):
            level = level @ self._scaled
            growth[step] = level.sum()
            level /= growth[step]
            if step % 8 == 7 and self.log_limit is not None and np.abs(level - self._left).sum() < SETTLED:
                shares = level[visited] / np.maximum(self._left[visited], 1e-300)
                if self._stationary[visited] @ np.abs(shares - 1) < SETTLED:
                    return np.cumsum(np.log(growth)), step + 1
        return np.cumsum(np.log(growth)), count


def _stationary(P: Floats) -> Floats:
    """By inverse iteration, long enough for the start to leave no trace in the smallest entries."""
    resolvent = dominant_inverse((1 + 1e-12) * np.eye(len(P)) - P.T).T
    vector = np.ones(len(P))
    for _ in range(10):
        vector = resolvent @ (resolvent @ (resolvent @ (resolvent @ vector)))
        vector /= vector.sum()
    return vector
