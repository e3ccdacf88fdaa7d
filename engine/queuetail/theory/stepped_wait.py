"""Waits that last for a random number N of exponential steps: P(W > t) = Σ_k P(k steps in t) P(N > k)."""

import math
from dataclasses import dataclass

import numpy as np

from queuetail.compiled import Floats
from queuetail.laws.numerics.poisson import log_lower_gamma, log_poisson
from queuetail.laws.numerics.quadrature import log_sum
from queuetail.models.queue import NoFormulaError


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
            count = min(listed.size, steps_that_matter(mean))
            out[i] = log_sum(log_poisson(mean, count) + listed[:count])
        if self.onward:
            ratio, k = self.onward / self.rate, listed.size
            rest = self.log_more_steps[-1] - k * math.log(ratio) - steps * ((self.rate - self.onward) / self.rate)
            out = np.logaddexp(out, rest + log_lower_gamma(float(k), ratio * steps) if k else rest)
        return np.minimum(out, 0)


def steps_that_matter(mean: float) -> int:
    """P(N > k) only falls, so terms beyond the Poisson law's own bulk add nothing."""
    return int(mean + 10 * math.sqrt(mean)) + 40
