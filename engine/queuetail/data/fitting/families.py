"""The laws that are fitted, each with free parameters θ that may be any real numbers."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import optimize, special

from queuetail.compiled import Floats
from queuetail.data.fitting.observations import Observations
from queuetail.errors import QueueError
from queuetail.laws import LAWS, Law

_HOPELESS = 1e100


class Family(ABC):
    name: str
    title: str
    parameters: int  # as AIC counts them

    @abstractmethod
    def law(self, theta: Floats) -> Law: ...

    @abstractmethod
    def log_density(self, theta: Floats, t: Floats) -> Floats: ...

    def log_survival(self, theta: Floats, t: Floats) -> Floats:
        return self.law(theta).log_survival(t)

    def log_likelihood(self, theta: Floats, data: Observations) -> float:
        """−∞ where θ gives no law, or the law cannot give the data."""
        try:
            with np.errstate(all="ignore"):
                value = data.log_likelihood(lambda t: self.log_density(theta, t), lambda t: self.log_survival(theta, t))
        except (QueueError, OverflowError, ZeroDivisionError):
            return -math.inf
        return value if math.isfinite(value) else -math.inf

    def loss(self, theta: Floats, data: Observations) -> float:
        return min(-self.log_likelihood(theta, data) / data.n, _HOPELESS)

    @abstractmethod
    def refitter(self, theta: Floats, data: Observations) -> Callable[[Observations], Floats]:
        """A quick way to the θ of a resample of `data`, whose own is `theta`."""


@dataclass(frozen=True)
class Simple(Family):
    name: str
    names: tuple[str, ...]  # of the law's parameters, whose logarithms are θ
    density: Callable[..., Floats]
    guess: Callable[[Observations], tuple[float, ...]]
    closed_form: bool = True  # whether the guess is the maximum when no value stands for an interval

    def __post_init__(self) -> None:
        object.__setattr__(self, "title", LAWS[self.name].title)
        object.__setattr__(self, "parameters", len(self.names))

    def law(self, theta: Floats) -> Law:
        values = dict(zip(self.names, map(math.exp, theta), strict=True))
        return LAWS[self.name](**values | ({"mu": float(theta[0])} if "mu" in values else {}))

    def log_density(self, theta: Floats, t: Floats) -> Floats:
        return self.density(t, *map(math.exp, theta))

    def refitter(self, theta: Floats, data: Observations) -> Callable[[Observations], Floats]:
        with np.errstate(all="ignore"):
            bias = theta - np.log(self.guess(data))
        slight = self.closed_form and bool((np.abs(bias) < 1e-3).all())  # rounding hardly moves the maximum

        def refit(sample: Observations) -> Floats:
            with np.errstate(all="ignore"):
                return np.asarray(np.log(self.guess(sample)) + bias) if slight else self.estimate(sample, theta)

        return refit

    def estimate(self, data: Observations, near: Floats | None = None) -> Floats:
        """The θ of greatest likelihood. `near` is that of a similar sample."""
        with np.errstate(all="ignore"):
            start: Floats = np.log(self.guess(data))
        if (self.closed_form and not data.coarse.any()) or not np.isfinite(start).all():
            return start
        if near is not None and self.loss(near, data) < self.loss(start, data):
            start = near
        reach = 0.1 * min(1, math.sqrt(data.average((data.values - 1) ** 2)))
        simplex = start + reach * np.eye(start.size + 1, start.size, k=-1)
        tolerance = 1e-7 if near is None else 1e-4
        options = {"initial_simplex": simplex, "xatol": tolerance, "fatol": tolerance**2 * 100, "maxfev": 600}
        return optimize.minimize(self.loss, start, (data,), "Nelder-Mead", options=options).x  # type: ignore[call-overload,no-any-return]


def log_gamma_density(t: Floats, shape: float | Floats, rate: float | Floats) -> Floats:
    return np.asarray(shape * np.log(rate) + (shape - 1) * np.log(t) - rate * t - special.gammaln(shape))


def gamma_shape(gap: float | Floats) -> Floats:
    """Nearly the shape whose log mean exceeds its mean log by `gap` (Minka, 2002)."""
    return np.asarray((3 - gap + np.sqrt((gap - 3) ** 2 + 24 * gap)) / (12 * np.asarray(gap)))


def _logs(data: Observations) -> tuple[float, float]:
    mean = data.average(np.log(data.points))
    return mean, math.sqrt(data.average((np.log(data.points) - mean) ** 2))


def _gamma(data: Observations) -> tuple[float, float]:
    mean = data.average(data.points)
    shape = float(gamma_shape(math.log(mean) - _logs(data)[0]))
    return shape, shape / mean


def _weibull(data: Observations) -> tuple[float, float]:
    mean, spread = _logs(data)
    shape = math.pi / math.sqrt(6) / max(spread, 1e-9)
    with np.errstate(over="ignore"):
        return shape, math.exp(mean) * data.average(np.exp(shape * (np.log(data.points) - mean))) ** (1 / shape)


def _inverse_gaussian(data: Observations) -> tuple[float, float]:
    mean = data.average(data.points)
    return mean, 1 / max(data.average((data.points / mean - 1) ** 2 / data.points), 1e-300)


def _range(data: Observations) -> tuple[float, float]:
    """A hair wider than the values, so that rounding leaves none outside."""
    low, high = data.points[data.counts > 0][[0, -1]]
    return low * (1 - 1e-14), high * (1 + 1e-14)


def _pareto(data: Observations) -> tuple[float, float]:
    minimum = _range(data)[0]
    return 1 / max(_logs(data)[0] - math.log(minimum), 1e-300), minimum


FAMILIES = (
    Simple("exponential", ("rate",), lambda t, rate: np.log(rate) - rate * t, lambda d: (1 / d.average(d.points),)),
    Simple("gamma", ("shape", "rate"), log_gamma_density, _gamma, closed_form=False),
    Simple(
        "lognormal",
        ("mu", "sigma"),
        lambda t, median, sigma: -((np.log(t / median) / sigma) ** 2) / 2 - np.log(t * sigma * math.sqrt(math.tau)),
        lambda data: (math.exp(_logs(data)[0]), _logs(data)[1]),
    ),
    Simple(
        "weibull",
        ("shape", "scale"),
        lambda t, shape, scale: np.log(shape / t) + shape * np.log(t / scale) - (t / scale) ** shape,
        _weibull,
        closed_form=False,
    ),
    Simple(
        "inverse_gaussian",
        ("mean", "shape"),
        lambda t, mean, shape: (np.log(shape / math.tau) - 3 * np.log(t) - shape * (t / mean - 1) ** 2 / t) / 2,
        _inverse_gaussian,
    ),
    Simple(
        "pareto",
        ("shape", "minimum"),
        lambda t, shape, minimum: np.where(t >= minimum, np.log(shape / t) - shape * np.log(t / minimum), -np.inf),
        _pareto,
    ),
    Simple(
        "uniform",
        ("low", "high"),
        lambda t, low, high: np.where((t >= low) & (t <= high), -np.log(high - low), -np.inf),
        _range,
    ),
)
