"""The lognormal law."""

import math

import numpy as np
from scipy import special

from queuetail.compiled import Floats
from queuetail.laws.base import Law
from queuetail.laws.parameters import Domain, Scalar, Unit
from queuetail.numerics.normal import LOWEST_Z, log_tail_gap


class Lognormal(Law):
    """`Lognormal(mu=, sigma=)`: log Y is normal. `mean=` and `sd=` are those of Y itself."""

    name, title = "lognormal", "Lognormal"
    mu = Scalar("μ", "the mean of log Y", Domain(-300, 300), Unit.LOG_TIME, example=0.0, typical=(-2, 2))
    sigma = Scalar("σ", "the standard deviation of log Y", Domain(1e-5, 6), Unit.PURE, example=0.5, typical=(0.1, 2))
    scv_range = (1e-9, 1e15)

    @property
    def mean(self) -> float:
        return math.exp(self.mu + self.sigma**2 / 2)

    @property
    def scv(self) -> float:
        return math.expm1(self.sigma**2)

    @property
    def abscissa(self) -> float:
        return 0.0

    def sample(self, rng: np.random.Generator, size: int) -> Floats:
        return np.exp(self.mu + self.sigma * rng.standard_normal(size))

    def _standard(self, t: Floats) -> Floats:
        return np.log(t / math.exp(self.mu)) / self.sigma

    def _log_density(self, t: Floats) -> Floats:
        return np.asarray(-(self._standard(t) ** 2) / 2 - np.log(t) - math.log(self.sigma * math.sqrt(math.tau)))

    def _log_survival(self, t: Floats) -> Floats:
        return special.log_ndtr(-self._standard(t))

    def _log_excess_survival(self, t: Floats) -> Floats:
        """Φ(σ − z) − (t/mean) Φ(−z)."""
        z = self._standard(t) - self.sigma
        flat = z < LOWEST_Z
        out = np.empty(t.size)
        out[flat] = np.log1p(-t[flat] / self.mean)
        out[~flat] = log_tail_gap(0, z[~flat], np.full(z[~flat].size, self.sigma))
        return out

    @classmethod
    def _from_moments(cls, mean: float, scv: float) -> dict[str, object]:
        return {"mu": math.log(mean) - math.log1p(scv) / 2, "sigma": math.sqrt(math.log1p(scv))}
