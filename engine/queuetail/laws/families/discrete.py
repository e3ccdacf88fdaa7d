"""Laws that take finitely many values."""

import math
from abc import abstractmethod
from functools import cached_property

import numpy as np

from queuetail.compiled import Floats, Ints
from queuetail.errors import QueueError
from queuetail.laws.base import Law
from queuetail.laws.distribution import Transform, transform_from_mgf
from queuetail.laws.parameters import NON_NEGATIVE, POSITIVE, PROBABILITY, Probabilities, Scalar, Unit, Vector
from queuetail.numerics.logarithms import log_sum
from queuetail.numerics.poisson import log_lower_gamma, log_poisson_mixture


class _Atomic(Law):
    @property
    @abstractmethod
    def atoms(self) -> tuple[Floats, Floats]: ...

    @cached_property
    def mean(self) -> float:
        values, probs = self.atoms
        return float((values * probs).sum())

    @property
    def scv(self) -> float:
        values, probs = self.atoms
        return float(((np.sqrt(probs) * (values / self.mean - 1)) ** 2).sum())

    @property
    def abscissa(self) -> float:
        return math.inf

    @property
    def kinks(self) -> Floats:
        return self.atoms[0]

    def log_arrival_tails(self, rate: float, count: int) -> Floats:
        """The last tail, and then each P(A = k) added on the way back: nothing is subtracted."""
        values, probs = self.atoms
        u, log_probs = rate * values[rate * values > 0], np.log(probs[rate * values > 0])
        last = log_sum(log_probs + log_lower_gamma(float(count), u))
        terms = np.append(log_poisson_mixture(u, log_probs, count)[1:], last)
        return np.logaddexp.accumulate(terms[::-1])[::-1]

    def transform(self, stretch: float) -> Transform:
        values, probs = self.atoms
        theta = self.theta(stretch)
        growth = theta * values
        exponents = np.log(probs) + growth
        log_mgf = math.log1p((probs * np.expm1(growth)).sum()) if growth[-1] < 500 else log_sum(exponents)
        log_mgf_slope = log_sum(exponents[values > 0] + np.log(values[values > 0] / self.mean))
        return transform_from_mgf(theta, self.mean, log_mgf, log_mgf_slope)

    @cached_property
    def _from_each_atom_on(self) -> Floats:
        return np.append(np.cumsum(self.atoms[1][::-1])[::-1], 0.0)

    def _log_survival(self, t: Floats) -> Floats:
        return np.log(self._from_each_atom_on[np.searchsorted(self.atoms[0], t, side="right")])

    def _log_excess_survival(self, t: Floats) -> Floats:
        values, tails = self.atoms[0], self._from_each_atom_on
        area_beyond = np.append(np.cumsum((np.diff(values) * tails[1:-1])[::-1])[::-1], 0.0)
        upcoming = np.minimum(np.searchsorted(values, t, side="right"), values.size - 1)
        area = area_beyond[upcoming] + np.maximum(values[upcoming] - t, 0) * tails[upcoming]
        return np.asarray(np.log(area / self.mean))


class Deterministic(_Atomic):
    """`Deterministic(value=)`: every service takes the same time."""

    name, title = "deterministic", "Deterministic"
    value = Scalar("D", "the time that every service takes", POSITIVE, Unit.TIME, example=1.0, typical=(0.1, 10))
    scv_range = (0, 0)

    @property
    def atoms(self) -> tuple[Floats, Floats]:
        return np.array([self.value]), np.ones(1)

    def sample(self, rng: np.random.Generator, size: int) -> Floats:
        return np.full(size, self.value)

    @classmethod
    def _from_moments(cls, mean: float, scv: float) -> dict[str, object]:
        return {"value": mean}


class Discrete(_Atomic):
    """`Discrete(values=[…], probs=[…])`. Without `probs`, the values are equally likely."""

    name, title = "discrete", "Discrete"
    values = Vector("y", "the possible times", NON_NEGATIVE, Unit.TIME, example=(0.5, 1.0, 3.0), typical=(0, 10))
    probs = Probabilities(
        "p", "the probability of each", PROBABILITY, Unit.PURE, example=(0.5, 0.375, 0.125), typical=(0, 1)
    )

    @cached_property
    def atoms(self) -> tuple[Floats, Floats]:
        values, places = np.unique(self.values, return_inverse=True)
        probs = np.bincount(places, weights=self.probs) / math.fsum(self.probs)
        return values[probs > 0], probs[probs > 0]

    def sample(self, rng: np.random.Generator, size: int) -> Floats:
        shares = rng.random(size)
        places = self._guide[(shares * self._guide.size).astype(np.int32)]
        unsure = np.flatnonzero(places < 0)
        places[unsure] = np.searchsorted(self._cuts, shares[unsure], side="right")
        return self.atoms[0][places]

    @cached_property
    def _guide(self) -> Ints:
        """The value's place for each of many equal cells of probability, or -1 where a cell holds several."""
        cells = 2 ** min(self._cuts.size.bit_length() + 6, 18)
        places = np.searchsorted(self._cuts, np.arange(cells + 1) / cells, side="right")
        return np.where(np.diff(places), -1, places[:-1])

    @cached_property
    def _cuts(self) -> Floats:
        return np.cumsum(self.atoms[1])[:-1]

    def _validate(self) -> None:
        if len(self.values) != len(self.probs):
            raise QueueError(f"discrete has {len(self.values)} values and {len(self.probs)} probs. Give one for each.")

    @classmethod
    def _translate(cls, given: dict[str, object]) -> dict[str, object]:
        if set(given) != {"values"}:
            return given
        values = cls.values.check("discrete's values", given["values"])
        return {"values": values, "probs": [1 / len(values)] * len(values)}
