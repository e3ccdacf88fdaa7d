"""Uniformisation: a time T that lasts for N exponential steps has P(T > t) = Σ_k P(k steps in t) P(N > k)."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from queuetail.compiled import Floats, Ints
from queuetail.errors import NoFormulaError
from queuetail.numerics.logarithms import log_sum
from queuetail.numerics.poisson import log_lower_gamma, log_poisson

END = 0  # the state in which a sparse chain is absorbed
_MOST_WORK = 5e7  # states × steps, about two seconds
_STEP_OVERHEAD = 800  # what a step costs however few the states are, in states


@dataclass(frozen=True)
class NoFormula:
    """In place of a distribution that is not known."""

    why: str

    def __call__(self, t: Floats) -> Floats:
        raise NoFormulaError(self.why)


@dataclass(frozen=True, eq=False)
class SteppedTime:
    """log P(T > t) from log P(N > k). After the last k given, that falls by `onward`/`rate` a step."""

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


class AbsorptionTime(ABC):
    """The time until a Markov chain is absorbed. Its steps are ticks at the rate of its fastest state.

    They are followed only as far as the longest time asked about needs, and kept.
    """

    def __init__(self, speed: float, most_steps: float = math.inf) -> None:
        self._speed, self._most_steps = speed, most_steps
        self._known: dict[int, Floats] = {}  # by their number, so that no digit depends on what was asked before

    @abstractmethod
    def _states(self, steps: int) -> float:
        """The work of one step, when there are so many."""

    @abstractmethod
    def _log_more_steps(self, count: int) -> Floats:
        """log P(N > k) for k < count."""

    def __call__(self, t: Floats) -> Floats:
        latest = float(t.max(initial=0))
        needed = int(min(_steps_that_matter(min(self._speed * latest, 1e18)), self._most_steps))
        count = int(min(1 << (needed - 1).bit_length(), self._most_steps))
        while count > needed and not self._is_affordable(count):
            count = max(count - 1 - count // 16, needed)
        if not self._is_affordable(count):
            raise NoFormulaError(
                f"The chance of lasting longer than {latest:.6g} takes too long to compute for this system. "
                "Ask about a shorter time, or simulate it."
            )
        if count not in self._known:
            self._known[count] = self._log_more_steps(count) if count else np.empty(0)
        return SteppedTime(self._speed, self._known[count])(t)

    def _is_affordable(self, steps: int) -> bool:
        return steps * (_STEP_OVERHEAD + self._states(steps)) <= _MOST_WORK


def _steps_that_matter(mean: float) -> int:
    """P(N > k) only falls, so terms beyond the Poisson law's own bulk add nothing."""
    return int(mean + 10 * math.sqrt(mean)) + 40


class SparseChain(NamedTuple):
    """The logarithms of where it starts, and its moves. It is absorbed in the state `END`."""

    log_start: Floats
    sources: Ints
    targets: Ints
    rates: Floats

    def log_more_steps(self, speed: float, count: int) -> Floats:
        """log P(N > k) for k < count, with steps at a rate that no state's moves exceed."""
        logs, everywhere = self.log_start, np.arange(self.log_start.size)
        stays = np.maximum(speed - np.bincount(self.sources, self.rates, logs.size), 0)
        targets = np.append(self.targets, everywhere)
        order = np.argsort(targets, kind="stable")
        sources, firsts = np.append(self.sources, everywhere)[order], np.searchsorted(targets[order], everywhere)
        with np.errstate(divide="ignore"):
            log_shares = np.log(np.append(self.rates, stays)[order] / speed)
        out = np.empty(count)
        for k in range(count):
            out[k] = log_sum(logs[END + 1 :])
            logs = np.logaddexp.reduceat(logs[sources] + log_shares, firsts)
        return out
