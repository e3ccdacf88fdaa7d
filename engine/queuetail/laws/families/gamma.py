"""The gamma law, and its two special cases with names of their own."""

import math
from abc import abstractmethod

import numpy as np

from queuetail import numerals
from queuetail.compiled import Floats
from queuetail.errors import QueueError
from queuetail.laws.base import Law
from queuetail.laws.distribution import Transform, transform_from_mgf
from queuetail.laws.parameters import POSITIVE, Count, Domain, Scalar, Unit
from queuetail.numerics.poisson import log_terms, log_upper_gamma

_SHAPES = Domain(1e-6, 1e9)


class _GammaShaped(Law):
    max_stretch = math.inf

    @property
    @abstractmethod
    def _shape_and_rate(self) -> tuple[float, float]: ...

    @property
    def mean(self) -> float:
        shape, rate = self._shape_and_rate
        return shape / rate

    @property
    def scv(self) -> float:
        return 1 / self._shape_and_rate[0]

    @property
    def abscissa(self) -> float:
        return self._shape_and_rate[1]

    @property
    def phases(self) -> int | None:
        shape = self._shape_and_rate[0]
        return int(shape) if shape.is_integer() else None

    def phase_form(self) -> tuple[Floats, Floats]:
        shape, rate = self._shape_and_rate
        k = int(shape)
        return np.eye(1, k)[0], rate * (np.eye(k, k=1) - np.eye(k))

    def transform(self, stretch: float) -> Transform:
        shape = self._shape_and_rate[0]
        return transform_from_mgf(self.theta(stretch), self.mean, shape * stretch, (shape + 1) * stretch)

    def sample(self, rng: np.random.Generator, size: int) -> Floats:
        shape, rate = self._shape_and_rate
        draws = rng.standard_exponential(size) if shape == 1 else rng.standard_gamma(shape, size)
        draws *= 1 / rate
        return draws

    def _log_density(self, t: Floats) -> Floats:
        shape, rate = self._shape_and_rate
        return log_terms(shape, rate * t) + math.log(shape) - np.log(t)

    def _log_survival(self, t: Floats) -> Floats:
        shape, rate = self._shape_and_rate
        return log_upper_gamma(shape, rate * t)

    def _log_excess_survival(self, t: Floats) -> Floats:
        shape, rate = self._shape_and_rate
        return log_upper_gamma(shape, rate * t, integrated=True) - math.log(shape)


def _shape_for(scv: float) -> float:
    """1/scv, kept whole where only rounding says otherwise: a whole shape has an exact solution for s > 1."""
    shape = 1 / scv
    return float(round(shape)) if abs(shape - round(shape)) < 1e-12 * shape else shape


class Exponential(_GammaShaped):
    """`Exponential(rate=)`: no memory."""

    name, title = "exponential", "Exponential"
    rate = Scalar("μ", "services per unit of time", POSITIVE, Unit.RATE, example=1.0, typical=(0.1, 10))
    scv_range = (1, 1)

    @property
    def _shape_and_rate(self) -> tuple[float, float]:
        return 1.0, self.rate

    @classmethod
    def _from_moments(cls, mean: float, scv: float) -> dict[str, object]:
        return {"rate": 1 / mean}


class Erlang(_GammaShaped):
    """`Erlang(k=, rate=)`: k exponential phases in a row, each of the given rate."""

    name, title = "erlang", "Erlang"
    k = Count("k", "the number of phases", Domain(1, _SHAPES.high), Unit.PURE, example=3, typical=(1, 10))
    rate = Scalar("μ", "the rate of each phase; the mean is k/μ", POSITIVE, Unit.RATE, example=3.0, typical=(0.1, 10))
    scv_range = (1 / _SHAPES.high, 1)

    @property
    def _shape_and_rate(self) -> tuple[float, float]:
        return float(self.k), self.rate

    @classmethod
    def _from_moments(cls, mean: float, scv: float) -> dict[str, object]:
        k = _shape_for(scv)
        if not k.is_integer():
            raise QueueError(
                f"erlang's scv must be 1/k for a whole k, and is {scv:.6g}. "
                f"Take 1/{math.floor(k)} or 1/{math.ceil(k)}, or the gamma law."
            )
        return {"k": k, "rate": k / mean}


class Gamma(_GammaShaped):
    """`Gamma(shape=, rate=)` or `Gamma(shape=, scale=)`, where scale = 1/rate."""

    name, title = "gamma", "Gamma"
    shape = Scalar("α", "a larger shape is more regular", _SHAPES, Unit.PURE, example=4.0, typical=(0.2, 20))
    rate = Scalar("β", "1/scale; the mean is α/β", POSITIVE, Unit.RATE, example=5.0, typical=(0.1, 10))
    scv_range = (1 / _SHAPES.high, 1 / _SHAPES.low)

    @property
    def _shape_and_rate(self) -> tuple[float, float]:
        return self.shape, self.rate

    @classmethod
    def usage(cls) -> str:
        return "Write gamma(shape=…, rate=…), gamma(shape=…, scale=…) or gamma(mean=…, scv=…)."

    @classmethod
    def _translate(cls, given: dict[str, object]) -> dict[str, object]:
        if "scale" not in given:
            return given
        if set(given) != {"shape", "scale"}:
            raise QueueError(f"gamma's scale goes with its shape and nothing else. {cls.usage()}")
        return {"shape": given["shape"], "rate": 1 / numerals.positive("gamma's scale", given["scale"])}

    @classmethod
    def _from_moments(cls, mean: float, scv: float) -> dict[str, object]:
        shape = _shape_for(scv)
        return {"shape": shape, "rate": shape / mean}
