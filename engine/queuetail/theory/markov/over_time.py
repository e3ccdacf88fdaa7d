"""The law of a chain after n steps, or at time t.

A continuous chain is a discrete one that steps at the events of a Poisson process as fast as its fastest state
(uniformisation). The law is stepped forward, or the matrix is squared, whichever is less work. Both only add and
multiply; and rescaling each row of a square to sum to 1 keeps a rate of 1e-14 from drowning in the diagonal's rounding.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse, special

from queuetail.compiled import Floats
from queuetail.errors import QueueError
from queuetail.models.markov import Chain

_CHUNK = 256
_TERMS, _SHORT = 14, 1 / 16  # of the Taylor series, and the most steps that it is trusted with
_NEGLIGIBLE = 1e-150  # its square is still a normal double; products of subnormal ones are very slow
_MOST_SECONDS = 60

Report = Callable[[float], None]  # is told the share that is done, and may raise to stop the work


class Stepper:
    def __init__(self, chain: Chain) -> None:
        self._continuous, self._size = chain.continuous, len(chain.states)
        self.speed = (float(-np.diag(chain.matrix).min()) or 1.0) if chain.continuous else 1.0
        self._jump = _trimmed(chain.matrix / self.speed + chain.continuous * np.eye(self._size))
        moves = np.count_nonzero(self._jump)
        is_sparse = self._size > 100 and moves < self._size**2 / 8
        self._backward: Any = sparse.csr_array(self._jump.T) if is_sparse else self._jump.T
        # Rough seconds, only to choose a method. They are not measured, so the choice is the same on any machine.
        self._step_cost = 8e-6 + (1.5e-9 * moves if is_sparse else 5e-10 * self._size**2)
        self._square_cost = 2e-5 + 5e-11 * self._size**3

    def cost(self, gap: float, count: int) -> float:
        return min(self._costs(gap, count))

    def laws(self, start: Floats, gap: float, count: int, progress: Report | None = None) -> Floats:
        """A row for each of the times 0, gap, …, count × gap."""
        stepping, squaring = self._costs(gap, count)
        if min(stepping, squaring) > _MOST_SECONDS:
            raise QueueError(
                f"Following {self._size:,} states as far as {gap * count:.6g} would take minutes. Ask for an earlier "
                "time, or take the long-run law."
            )
        report = progress or (lambda share: None)
        if stepping <= squaring:
            laws = self._stepped(start, gap * self.speed * np.arange(count + 1, dtype=np.float64), report)
        else:
            matrix, laws = self._matrix(gap, report), np.tile(start, (count + 1, 1))
            for k in range(count):
                laws[k + 1] = laws[k] @ matrix
        return np.asarray(laws / laws.sum(axis=1, keepdims=True))

    def _costs(self, gap: float, count: int) -> tuple[float, float]:
        squares = 1.5 * math.log2(gap + 1) if not self._continuous else _TERMS + self._halvings(gap)
        return self._steps(gap * count * self.speed) * self._step_cost, (squares + 1) * self._square_cost

    def _steps(self, mean: float) -> int:
        """Beyond this many, a Poisson law has less than 1e-30 left."""
        return math.ceil(mean + 12 * math.sqrt(mean) + 30) if self._continuous else round(mean)

    def _halvings(self, gap: float) -> int:
        return math.ceil(math.log2(max(gap * self.speed / _SHORT, 1)))

    def _stepped(self, law: Floats, means: Floats, report: Report) -> Floats:
        laws, last = np.zeros((means.size, self._size)), self._steps(means[-1])
        for first in range(0, last + 1, _CHUNK):
            report(first / (last + 1))
            steps = np.arange(first, min(first + _CHUNK, last + 1))
            chunk = np.empty((steps.size, self._size))
            for row in chunk:
                row[:], law = law, _trimmed(self._backward @ law)
            if self._continuous:
                logs = special.xlogy(steps, means[:, None]) - means[:, None] - special.gammaln(steps + 1)
                weights = np.exp(np.where(logs > -300, logs, -np.inf))
            else:
                weights = (steps == means[:, None]).astype(float)
            active = weights.any(axis=1)
            laws[active] += weights[active] @ chunk
        return laws

    def _matrix(self, gap: float, report: Report) -> Floats:
        if self._continuous:
            halvings = self._halvings(gap)
            short = math.ldexp(gap * self.speed, -halvings)
            total = term = np.eye(self._size)
            for k in range(1, _TERMS + 1):
                term = _trimmed(self._backward @ term * (short / k))
                total = total + term
            matrix, bits = _stochastic(total.T), "0" * halvings
        else:
            matrix, bits = self._jump if gap else np.eye(self._size), f"{int(gap):b}"[1:]
        for done, bit in enumerate(bits):
            report(done / len(bits))
            matrix = _stochastic(matrix @ matrix)
            if bit == "1":
                matrix = _stochastic((self._backward @ matrix.T).T)
        return matrix


def _trimmed(values: Floats) -> Floats:
    values[values < _NEGLIGIBLE] = 0
    return values


def _stochastic(matrix: Floats) -> Floats:
    return _trimmed(matrix / matrix.sum(axis=1, keepdims=True))
