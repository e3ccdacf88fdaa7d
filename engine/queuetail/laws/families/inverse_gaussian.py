"""The inverse Gaussian law."""

import math

import numpy as np

from queuetail.compiled import Bools, Floats
from queuetail.errors import QueueError
from queuetail.laws.base import Law
from queuetail.laws.distribution import Transform, transform_from_mgf
from queuetail.laws.parameters import POSITIVE, Scalar, Unit
from queuetail.numerics.normal import LOWEST_Z, log_tail_gap

_LEAST_SCV, _MOST_SCV = 1e-9, 1e6


class InverseGaussian(Law):
    """`InverseGaussian(mean=, shape=)`: the time that a drifting Brownian motion takes to reach a level."""

    name, title = "inverse_gaussian", "Inverse Gaussian"
    mean = Scalar("m", "the mean time", POSITIVE, Unit.TIME, example=1.0, typical=(0.1, 10))
    shape = Scalar(
        "κ", "a larger shape is more regular; the SCV is m/κ", POSITIVE, Unit.TIME, example=2.0, typical=(0.2, 20)
    )
    scv_range = (_LEAST_SCV, _MOST_SCV)
    max_stretch = 200.0  # the transform stays finite at the abscissa, and has reached that value by here

    @property
    def scv(self) -> float:
        return self.mean / self.shape

    @property
    def abscissa(self) -> float:
        return 1 / (2 * self.mean * self.scv)

    def transform(self, stretch: float) -> Transform:
        log_mgf = -math.expm1(-stretch / 2) / self.scv
        return transform_from_mgf(self.theta(stretch), self.mean, log_mgf, log_mgf + stretch / 2)

    def sample(self, rng: np.random.Generator, size: int) -> Floats:
        return self.mean * rng.wald(1.0, 1 / self.scv, size)

    def _log_gap(self, order: int, x: Floats) -> tuple[Floats, Bools]:
        """The difference of normal tails behind both survival functions at x = t/mean, and where it is needed."""
        root = np.sqrt(self.scv * x)
        z = (x - 1) / root
        needed = z >= LOWEST_Z
        return log_tail_gap(order, z[needed], 2 / root[needed]), needed

    def _log_density(self, t: Floats) -> Floats:
        x = t / self.mean
        return np.asarray(-((x - 1) * (1 - 1 / x) / self.scv + np.log(math.tau * self.scv * x)) / 2 - np.log(t))

    def _log_survival(self, t: Floats) -> Floats:
        gap, needed = self._log_gap(0, t / self.mean)
        out = np.zeros(t.size)
        out[needed] = gap
        return out

    def _log_excess_survival(self, t: Floats) -> Floats:
        x = t / self.mean
        gap, needed = self._log_gap(1, x)
        out = np.empty(t.size)
        out[needed] = gap + np.log(self.scv * x[needed]) / 2
        out[~needed] = np.log1p(-x[~needed])
        return out

    def _validate(self) -> None:
        if not _LEAST_SCV * (1 - 1e-12) <= self.scv <= _MOST_SCV * (1 + 1e-12):
            raise QueueError(
                f"inverse_gaussian's scv (mean ÷ shape) must be from {_LEAST_SCV:g} to {_MOST_SCV:g}, "
                f"and is {self.scv:.6g}. Bring the shape closer to the mean."
            )

    @classmethod
    def _from_moments(cls, mean: float, scv: float) -> dict[str, object]:
        return {"mean": mean, "shape": mean / scv}
