"""The Weibull law."""

import math

import numpy as np
from scipy import special

from queuetail.compiled import Floats
from queuetail.laws.base import Law
from queuetail.laws.distribution import Transform, transform_from_mgf
from queuetail.laws.parameters import POSITIVE, Domain, Scalar, Unit
from queuetail.numerics.poisson import log_upper_gamma

_SHAPES = Domain(0.05, 1e4)
_ALONG_THE_FALL = np.array([1e-16, 1e-10, 1e-6, 1e-4, 3e-3, 0.03, 0.2, 1, 3, 8, 20, 50])


def _scv(shape: float) -> float:
    if shape < 20:
        return math.expm1(math.lgamma(1 + 2 / shape) - 2 * math.lgamma(1 + 1 / shape))
    n = np.arange(2.0, 20.0)  # the series of log Γ(1 + x), whose linear terms cancel
    return math.expm1((special.zeta(n) / n * (2**n - 2) * (-1 / shape) ** n).sum())


class Weibull(Law):
    """`Weibull(shape=, scale=)`: P(Y > t) = exp(−(t/scale)^shape). Heavy-tailed when shape < 1."""

    name, title = "weibull", "Weibull"
    shape = Scalar("k", "below 1, the tail is heavy", _SHAPES, Unit.PURE, example=2.0, typical=(0.4, 6))
    scale = Scalar("η", "63% of services are shorter", POSITIVE, Unit.TIME, example=1.0, typical=(0.1, 10))
    scv_range = (1e-7, 1e10)
    max_stretch = math.inf

    @property
    def mean(self) -> float:
        return self.scale * math.gamma(1 + 1 / self.shape)

    @property
    def scv(self) -> float:
        return _scv(self.shape)

    @property
    def abscissa(self) -> float:
        return 1 / self.scale if self.shape == 1 else math.inf if self.shape > 1 else 0.0

    @property
    def kinks(self) -> Floats:
        """A large shape falls like a step; marks along the fall save the quadrature its search for it."""
        return self.scale * _ALONG_THE_FALL ** (1 / self.shape) if self.shape > 4 else np.empty(0)

    @property
    def phases(self) -> int | None:
        return 1 if self.shape == 1 else None

    def phase_form(self) -> tuple[Floats, Floats]:
        return np.ones(1), np.array([[-1 / self.scale]])

    def transform(self, stretch: float) -> Transform:
        if self.shape == 1:
            return transform_from_mgf(self.theta(stretch), self.mean, stretch, 2 * stretch)
        return super().transform(stretch)

    def sample(self, rng: np.random.Generator, size: int) -> Floats:
        return self.scale * rng.standard_exponential(size) ** (1 / self.shape)

    def _log_density(self, t: Floats) -> Floats:
        log_hazard = self.shape * np.log(t / self.scale)
        return np.asarray(math.log(self.shape) - np.log(t) + log_hazard - np.exp(log_hazard))

    def _log_survival(self, t: Floats) -> Floats:
        return -((t / self.scale) ** self.shape)

    def _log_excess_survival(self, t: Floats) -> Floats:
        x = (t / self.scale) ** self.shape
        out = log_upper_gamma(1 / self.shape, x)
        flat = x < 1e-17  # Ḡ is still 1, and x may have underflowed
        out[flat] = np.log1p(-t[flat] / self.mean)
        return out

    @classmethod
    def _from_moments(cls, mean: float, scv: float) -> dict[str, object]:
        low, high = _SHAPES
        while low < (middle := math.sqrt(low * high)) < high:
            low, high = (middle, high) if _scv(middle) > scv else (low, middle)
        shape = 1.0 if scv == 1 else middle
        return {"shape": shape, "scale": mean / math.gamma(1 + 1 / shape)}
