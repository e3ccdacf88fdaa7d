"""The distribution of the M/G/1 busy period, where Takács's series has closed terms.

It serves N = n customers and ends at t when n services take t, and n − 1 customers arrive meanwhile and in time:

    P(N = n, B ∈ dt) = e^(−λt) (λt)^(n−1) / n! · dG^(*n)(t)

For gamma service, B given N = n is gamma again. For deterministic service it is nD, and N has Borel's law.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from queuetail.compiled import Floats
from queuetail.errors import NoFormulaError
from queuetail.laws import Law
from queuetail.laws.families.gamma import Erlang, Exponential, Gamma
from queuetail.numerics.logarithms import log_sum, log_tails

_MOST_TERMS = 2_000_000
_SAFE_TO_SUBTRACT = 1e-3
_NEGLIGIBLE = 45.0
_UNDERFLOW = 750.0


def distribution(law: Law, load: float) -> "BusyLaw | None":
    if isinstance(law, Exponential | Erlang | Gamma) or law.phases == 1:
        return BusyLaw(load, law.mean, 1 / law.scv)
    return BusyLaw(load, law.mean, None) if law.atoms is not None and law.atoms[0].size == 1 else None


@dataclass(frozen=True)
class BusyLaw:
    """log P(B > t), as far down as a double holds the probability."""

    load: float
    mean_service: float
    shape: float | None  # None for deterministic service

    def __call__(self, t: Floats) -> Floats:
        shape, fall = self.shape, self._fall
        deepest = (_UNDERFLOW + _NEGLIGIBLE) / max(fall, 1e-300) + 1  # so many are served too rarely for a double
        with np.errstate(over="ignore"):
            x = np.minimum(t / self.mean_service * (1 + 1e-12 if shape is None else shape + self.load), 1e300)
        low = high = np.floor(x)
        if shape is not None:
            # Above this window of n, the gamma time all but surely exceeds t. Below it, it adds nothing to the sum.
            spread = 12 * np.sqrt(x) + _NEGLIGIBLE
            low = np.floor(np.maximum(x * math.exp(-fall / (shape + 1)) - spread, 0) / (shape + 1))
            high = np.ceil(np.minimum((x + spread) / (shape + 1), deepest))
        out, possible = np.full(t.size, -np.inf), np.flatnonzero(low < deepest)
        log_served, log_more = self._table(int(high[possible].max(initial=0)))
        for i in possible:
            n = np.arange(int(low[i]) + 1, int(high[i]) + 1)
            out[i] = log_more[int(high[i])] if high[i] < deepest else -np.inf
            if shape is not None:
                with np.errstate(divide="ignore"):
                    terms = log_served[n - 1] + np.log(special.gammaincc(n * shape + (n - 1), x[i]))
                out[i] = log_sum(np.append(terms, out[i]))
        return np.asarray(np.minimum(out, 0))

    @property
    def _fall(self) -> float:
        """P(N = n) falls by at least e^(−this) a step."""
        if self.shape is None:
            return self.load - 1 - math.log(self.load)
        return (self.shape + 1) * math.log1p((self.load - 1) / (self.shape + 1)) - math.log(self.load)

    def _log_served(self, n: Floats) -> Floats:
        """log P(N = n): the chance of n − 1 arrivals during n services, over n."""
        if self.shape is None:
            return np.asarray((n - 1) * np.log(self.load * n) - self.load * n - special.gammaln(n + 1))
        size = n * self.shape
        ways = -np.log(size + n - 1) - special.betaln(size, n) - np.log(n)
        return np.asarray(
            ways - size * math.log1p(self.load / self.shape) - (n - 1) * math.log1p(self.shape / self.load)
        )

    def _table(self, count: int) -> tuple[Floats, Floats]:
        """log P(N = n + 1) and log P(N > n), for n ≤ count at least.

        What lies beyond the terms is nothing, if they fall quickly, and otherwise 1 less their sum.
        """
        enough = count + _NEGLIGIBLE / max(self._fall, 1e-300) + 2
        if count < _MOST_TERMS and enough > 10 * count:
            log_served = self._log_served(np.arange(1.0, count + 2))
            if (rest := 1 - float(np.exp(log_served).sum())) > _SAFE_TO_SUBTRACT:
                return log_served, log_tails(np.append(log_served, math.log(rest)))
        if enough > _MOST_TERMS:
            raise NoFormulaError(
                f"At this load, {self.load:.6g}, the chance of so long a busy period takes too many terms to compute. "
                "Ask about a shorter one."
            )
        log_served = self._log_served(np.arange(1.0, enough))
        return log_served, log_tails(log_served)
