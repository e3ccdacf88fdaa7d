"""The Pareto law."""

import math

import numpy as np

from queuetail import numerals
from queuetail.compiled import Floats
from queuetail.errors import QueueError
from queuetail.laws.base import Law
from queuetail.laws.parameters import POSITIVE, Domain, Scalar, Unit


class Pareto(Law):
    """`Pareto(shape=, minimum=)`: P(Y > t) = (minimum/t)^shape. The variance is infinite when shape ≤ 2."""

    name, title = "pareto", "Pareto"
    shape = Scalar(
        "α", "the tail's power; above 1", Domain(POSITIVE.low, 1e5), Unit.PURE, example=2.5, typical=(1.2, 6)
    )
    minimum = Scalar("m", "the shortest time", POSITIVE, Unit.TIME, example=1.0, typical=(0.1, 10))
    scv_range = (1e-9, 1e6)

    @property
    def mean(self) -> float:
        return self.minimum * self.shape / (self.shape - 1)

    @property
    def scv(self) -> float:
        return 1 / (self.shape * (self.shape - 2)) if self.shape > 2 else math.inf

    @property
    def abscissa(self) -> float:
        return 0.0

    @property
    def kinks(self) -> Floats:
        return np.array([self.minimum])

    def sample(self, rng: np.random.Generator, size: int) -> Floats:
        return self.minimum * np.exp(rng.standard_exponential(size) / self.shape)

    def _log_density(self, t: Floats) -> Floats:
        return np.where(t >= self.minimum, math.log(self.shape) - np.log(t) + self._log_survival(t), -np.inf)

    def _log_survival(self, t: Floats) -> Floats:
        return -self.shape * np.log(np.maximum(t / self.minimum, 1))

    def _log_excess_survival(self, t: Floats) -> Floats:
        before = np.log1p(-np.minimum(t, self.minimum) / self.mean)
        return before + (1 - self.shape) * np.log(np.maximum(t / self.minimum, 1))

    def _validate(self) -> None:
        if self.shape <= 1:
            raise QueueError(
                f"pareto's shape must be greater than 1, and is {numerals.exact(self.shape)}: "
                "its mean would be infinite, and no queue could keep up."
            )

    @classmethod
    def _from_moments(cls, mean: float, scv: float) -> dict[str, object]:
        shape = 1 + math.sqrt(1 + 1 / scv)
        return {"shape": shape, "minimum": mean * (shape - 1) / shape}
