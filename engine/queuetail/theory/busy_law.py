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
from queuetail.laws import Law
from queuetail.laws.families.gamma import Erlang, Exponential, Gamma
from queuetail.laws.numerics.quadrature import log_sum
from queuetail.models.queue import NoFormulaError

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
        return np.array([min(self._log_exceeds(time / self.mean_service), 0) for time in t.tolist()])

    def _log_exceeds(self, t: float) -> float:
        """The time is in mean services."""
        if self.shape is None:
            return self._log_more_served(math.floor(min(t, 1e300)))
        x = min((self.shape + self.load) * t, 1e300)
        # Outside this window of n, the gamma time is all but surely below t, or above it.
        low = math.floor(max(x - 40 * math.sqrt(x) - _UNDERFLOW, 0) / (self.shape + 1))
        high = math.ceil((x + 10 * math.sqrt(x) + _NEGLIGIBLE) / (self.shape + 1))
        if self._log_more_served(low) == -math.inf:
            return -math.inf
        n = np.arange(low + 1.0, high + 1)
        with np.errstate(divide="ignore"):
            terms = self._log_served(n) + np.log(special.gammaincc(n * self.shape + n - 1, x))
        return log_sum(np.append(terms, self._log_more_served(high)))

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

    def _log_more_served(self, count: int) -> float:
        """log P(N > count): by its own terms where they fall quickly, and otherwise as 1 less the others."""
        if self._fall * count > _UNDERFLOW + _NEGLIGIBLE:
            return -math.inf
        further = _NEGLIGIBLE / max(self._fall, 1e-300)
        if count < min(further, _MOST_TERMS):
            rest = 1 - float(np.exp(self._log_served(np.arange(1.0, count + 1))).sum())
            if rest > _SAFE_TO_SUBTRACT:
                return math.log(rest)
        if further > _MOST_TERMS:
            raise NoFormulaError(
                f"So near a load of 1 (it is {self.load:.6g}), the chance of so long a busy period takes too many "
                "terms to compute. Ask about a shorter one."
            )
        return log_sum(self._log_served(np.arange(count + 1.0, count + further + 2)))
