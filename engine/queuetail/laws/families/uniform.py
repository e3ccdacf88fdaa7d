"""The uniform law."""

import math

import numpy as np

from queuetail import numerals
from queuetail.compiled import Floats
from queuetail.errors import QueueError
from queuetail.laws.base import Law
from queuetail.laws.parameters import NON_NEGATIVE, POSITIVE, Scalar, Unit


class Uniform(Law):
    """`Uniform(low=, high=)`."""

    name, title = "uniform", "Uniform"
    low = Scalar("a", "the shortest time", NON_NEGATIVE, Unit.TIME, example=0.5, typical=(0, 1))
    high = Scalar("b", "the longest time", POSITIVE, Unit.TIME, example=1.5, typical=(1.1, 10))
    scv_range = (1e-12, 1 / 3)

    @property
    def mean(self) -> float:
        return (self.low + self.high) / 2

    @property
    def scv(self) -> float:
        return ((self.high - self.low) / (self.high + self.low)) ** 2 / 3

    @property
    def abscissa(self) -> float:
        return math.inf

    @property
    def kinks(self) -> Floats:
        return np.array([self.low, self.high])

    def sample(self, rng: np.random.Generator, size: int) -> Floats:
        return rng.uniform(self.low, self.high, size)

    def _log_density(self, t: Floats) -> Floats:
        return np.where((t >= self.low) & (t <= self.high), -math.log(self.high - self.low), -np.inf)

    def _log_survival(self, t: Floats) -> Floats:
        return np.log(np.clip((self.high - t) / (self.high - self.low), 0, 1))

    def _log_excess_survival(self, t: Floats) -> Floats:
        width = self.high - self.low
        rest = np.clip(self.high - t, 0, width)
        return np.log((np.maximum(self.low - t, 0) + rest * (rest / width) / 2) / self.mean)

    def _validate(self) -> None:
        if self.low >= self.high:
            raise QueueError(
                f"uniform's low, {numerals.exact(self.low)}, must be below its high, {numerals.exact(self.high)}. "
                "For one fixed time, write deterministic(value=…)."
            )

    @classmethod
    def _from_moments(cls, mean: float, scv: float) -> dict[str, object]:
        reach = min(math.sqrt(3 * scv), 1.0)
        return {"low": mean * (1 - reach), "high": mean * (1 + reach)}
