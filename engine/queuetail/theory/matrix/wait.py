"""The waiting time of a matrix-geometric solution: P(W > t) = y exp(λ(I − R^(−1))t) 1, with y = π_s (I − R)^(−1).

The known decay e^(−λ(c − 1)t) is taken out, and the rest is tabulated once, on first use. A block of rows at equally
spaced times, multiplied by the exponential of their span, gives the next block; every other row is then dropped and the
exponential squared. So each doubling of t costs one squaring, and any t is afterwards a look-up.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from queuetail.compiled import Floats

_ROWS = 128  # table entries for each doubling of t
_STENCIL = 10
_FIRST_STEP = 1 / 8  # of the fastest rate's time
_MOST_DOUBLINGS = 90
_DEEPEST = 1e7  # past e^(−this), the decay alone is right to every digit that matters
_LOG_UNDERFLOW = -750.0
_SETTLED = 1e-12
_WIDEST_BASIS = 600.0  # in logarithms


@dataclass(frozen=True, eq=False)
class MatrixWait:
    """log P(W > t) = log_p_wait − decay·u + log(start e^(Su) end / start·end), where u = λt."""

    arrival_rate: float
    log_p_wait: float
    decay: float
    start: Floats
    S: Floats
    end: Floats
    stochastic: bool = False  # whether the rows of S sum to 0

    def __call__(self, t: Floats) -> Floats:
        times, values = self.table
        with np.errstate(over="ignore"):
            u = self.arrival_rate * t
            return self.log_p_wait + np.minimum(interpolate(times, values, u) - self.decay * u, 0)

    @cached_property
    def table(self) -> tuple[Floats, Floats]:
        """Times u, and the logarithm of what multiplies the decay there, as far as it is positive and still changes."""
        step = _FIRST_STEP / max(float(np.abs(self.S).sum(axis=1).max()) / 2, self.decay)
        power, log_power = self._rescaled(_small_exponential(self.S * step), 0.0)
        rows, log_rows = self.start[None, :] / (self.start @ self.end), np.zeros(1)
        times: list[Floats] = [np.zeros(1)]
        values: list[Floats] = [np.zeros(1)]
        for _ in range(_MOST_DOUBLINGS):
            later = rows @ power
            sizes = np.maximum(np.abs(later).sum(axis=1), 1e-300)
            later, log_later = later / sizes[:, None], log_rows + log_power + np.log(sizes)
            heights = later @ self.end
            good = int(np.append(heights > 0, False).argmin())
            times.append(step * np.arange(len(rows), len(rows) + good, dtype=float))
            values.append(log_later[:good] + np.log(heights[:good]))
            if good < len(rows) or (len(rows) == _ROWS and self._is_over(later, times[-1][-1], values[-1][-1])):
                break
            rows, log_rows = np.vstack([rows, later]), np.append(log_rows, log_later)
            if len(rows) > _ROWS:
                rows, log_rows, step = rows[::2], log_rows[::2], 2 * step
            power, log_power = self._rescaled(power @ power, 2 * log_power)
        return np.concatenate(times), np.concatenate(values)

    def _rescaled(self, power: Floats, log_power: float) -> tuple[Floats, float]:
        """Known row sums are restored, or each squaring would double the error of the slow rates."""
        power[np.abs(power) < 1e-300] = 0
        if self.stochastic:
            return power / power.sum(axis=1, keepdims=True), 0.0
        top = max(float(np.abs(power).max()), 1e-300)
        return power / top, log_power + math.log(top)

    def _is_over(self, rows: Floats, time: float, value: float) -> bool:
        if self.decay == 0:
            return value < _LOG_UNDERFLOW
        # Without cancellation, even the rarest state may yet come to rule, and each is watched by itself.
        scale = np.abs(rows[-1]) if rows[-1].min() >= 0 else np.abs(rows[-1]).max()
        return self.decay * time > _DEEPEST or bool((np.abs(rows[-1] - rows[0]) <= _SETTLED * scale + 1e-290).all())


def phase_type_wait(
    arrival_rate: float, log_p_wait: float, log_c: float, busy: Floats, rates: Floats, log_left: Floats
) -> MatrixWait:
    """From y, the generator I − R^(−1), and the logarithm of its left eigenvector w.

    In the basis of w and backwards in time, the matrix is a Markov chain's, whose diagonal needs no subtraction.
    """
    decay = math.expm1(log_c)
    if log_left.min() < -_WIDEST_BASIS:
        return MatrixWait(arrival_rate, log_p_wait, decay, busy, rates + decay * np.eye(busy.size), np.ones(busy.size))
    left = np.exp(log_left)
    backwards = rates.T * left / left[:, None]
    np.fill_diagonal(backwards, 0)
    np.fill_diagonal(backwards, -backwards.sum(axis=1))
    return MatrixWait(arrival_rate, log_p_wait, decay, left, backwards, busy / left, stochastic=True)


def interpolate(times: Floats, values: Floats, at: Floats) -> Floats:
    """By the polynomial through the nearest entries. Past the last one, its value."""
    size = min(_STENCIL, times.size)
    at = np.minimum(at, times[-1])
    near = np.clip(np.searchsorted(times, at) - size // 2, 0, times.size - size)[:, None] + np.arange(size)
    x, y = times[near] - at[:, None], values[near]
    for k in range(1, size):  # Neville's scheme
        y = y[:, :-1] + (y[:, :-1] - y[:, 1:]) * (x[:, :-k] / (x[:, k:] - x[:, :-k]))
    return np.asarray(y[:, 0])


def _small_exponential(A: Floats) -> Floats:
    """e^A for a small A, by twelve terms in five products. No term is negative unless A is, off its diagonal."""
    shift = float(-np.diag(A).min())
    identity = np.eye(len(A))
    first = A + shift * identity
    second = first @ first
    third = second @ first

    def three_terms(k: int) -> Floats:
        return np.asarray((identity + first / (k + 1) + second / ((k + 1) * (k + 2))) / math.factorial(k))

    total = three_terms(9)
    for k in (6, 3, 0):
        total = three_terms(k) + third @ total
    return total * math.exp(-shift)
