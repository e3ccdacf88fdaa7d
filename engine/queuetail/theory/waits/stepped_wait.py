"""Waits that last for a random number N of exponential steps: P(W > t) = Σ_k P(k steps in t) P(N > k)."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from queuetail.compiled import Floats
from queuetail.laws.numerics.poisson import log_lower_gamma, log_poisson
from queuetail.laws.numerics.quadrature import log_sum
from queuetail.models.queue import NoFormulaError

_MOST_WORK = 5e7  # states × steps, about two seconds
_STEP_OVERHEAD = 800  # what a step costs however few the states are, in states


@dataclass(frozen=True)
class NoFormula:
    """In place of a distribution that is not known."""

    why: str

    def __call__(self, t: Floats) -> Floats:
        raise NoFormulaError(self.why)


@dataclass(frozen=True, eq=False)
class SteppedWait:
    """log P(W > t) from log P(N > k). After the last k given, that falls by `onward`/`rate` a step."""

    rate: float
    log_more_steps: Floats
    onward: float = 0.0

    def __call__(self, t: Floats) -> Floats:
        with np.errstate(over="ignore"):
            steps = np.minimum(self.rate * t, 1e300)
        listed = self.log_more_steps[:-1] if self.onward else self.log_more_steps
        out = np.full(t.size, -np.inf)
        for i, mean in enumerate(steps.tolist() if listed.size else ()):
            count = min(listed.size, _steps_that_matter(mean))
            out[i] = log_sum(log_poisson(mean, count) + listed[:count])
        if self.onward:
            ratio, k = self.onward / self.rate, listed.size
            rest = self.log_more_steps[-1] - k * math.log(ratio) - steps * ((self.rate - self.onward) / self.rate)
            out = np.logaddexp(out, rest + log_lower_gamma(float(k), ratio * steps) if k else rest)
        return out


class ChainWait(ABC):
    """A wait that ends when a Markov chain is absorbed. Its steps are ticks at the rate of its fastest state.

    They are followed only as far as the longest wait asked about needs, and kept.
    """

    def __init__(self, speed: float, most_steps: float = math.inf) -> None:
        self._speed, self._most_steps = speed, most_steps
        self._known = np.empty(0)

    @abstractmethod
    def _states(self, steps: int) -> float:
        """The work of one step, when there are so many."""

    @abstractmethod
    def _log_more_steps(self, count: int) -> Floats:
        """log P(N > k) for k < count."""

    def __call__(self, t: Floats) -> Floats:
        latest, known = float(t.max(initial=0)), self._known
        needed = int(min(_steps_that_matter(min(self._speed * latest, 1e18)), self._most_steps))
        if needed > known.size:
            counts = [count for count in (max(needed, 2 * known.size), needed) if self._is_affordable(count)]
            if not counts:
                raise NoFormulaError(
                    f"The chance of lasting longer than {latest:.6g} takes too long to compute for this system. "
                    "Ask about a shorter time, or simulate it."
                )
            known = self._known = self._log_more_steps(counts[0])
        return SteppedWait(self._speed, known)(t)

    def _is_affordable(self, steps: int) -> bool:
        return steps * (_STEP_OVERHEAD + self._states(steps)) <= _MOST_WORK


def _steps_that_matter(mean: float) -> int:
    """P(N > k) only falls, so terms beyond the Poisson law's own bulk add nothing."""
    return int(mean + 10 * math.sqrt(mean)) + 40
