"""Mixtures of Erlang laws, of which the hyperexponential is the case with one phase in every branch.

EM runs from several starts, with each shape free and then whole. The weights and means of the best are then brought to
a maximum of the true likelihood. A mixture's likelihood has many peaks, and this need not be the highest.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy import optimize, special

from queuetail.compiled import Floats
from queuetail.data.fitting.branches import ErlangBranches
from queuetail.data.fitting.families import Family, gamma_shape, log_gamma_density
from queuetail.data.fitting.observations import Observations
from queuetail.laws import Law
from queuetail.laws.families.phase_type import Hyperexponential
from queuetail.numerics.poisson import log_upper_gamma

MOST_PHASES = 20  # in a branch; it also keeps a branch from closing in on one value

_EM_POINTS = 300
_EM_STEPS = 150
_CUTS = {2: ((0.08,), (0.5,), (0.92,)), 3: ((0.08, 0.6), (0.33, 0.67), (0.5, 0.95))}


@dataclass(frozen=True)
class Mixture(Family):
    """θ holds the logarithms of the branches' means, and then of their odds against the first."""

    shapes: tuple[int, ...]
    name: str

    def __post_init__(self) -> None:
        exponential = self.name == "hyperexponential"
        object.__setattr__(self, "title", "Hyperexponential" if exponential else "Erlang mixture")
        object.__setattr__(self, "parameters", (2 if exponential else 3) * len(self.shapes) - 1)

    def _branches(self, theta: Floats) -> tuple[Floats, Floats]:
        """Log weights, and the rates of the phases."""
        odds = np.append(0, theta[len(self.shapes) :])
        return odds - np.logaddexp.reduce(odds), self.shapes / np.exp(theta[: len(self.shapes)])

    def law(self, theta: Floats) -> Law:
        log_weights, rates = self._branches(theta)
        if max(self.shapes) == 1:
            return Hyperexponential(probs=np.exp(log_weights), rates=rates)
        return ErlangBranches.of(np.exp(log_weights), self.shapes, rates)

    def describe(self, theta: Floats, scale: float) -> str:
        log_weights, rates = self._branches(theta)
        branches = sorted(zip(self.shapes / rates * scale, np.exp(log_weights), self.shapes, strict=True))
        return " + ".join(f"{100 * weight:.3g}% erlang(k={k}, mean={mean:.4g})" for mean, weight, k in branches)

    def log_density(self, theta: Floats, t: Floats) -> Floats:
        log_weights, rates = self._branches(theta)
        terms = log_weights[:, None] + log_gamma_density(t, np.array(self.shapes, float)[:, None], rates[:, None])
        top = terms.max(axis=0)
        return np.asarray(top + np.log(np.exp(terms - top).sum(axis=0)))

    def log_survival(self, theta: Floats, t: Floats) -> Floats:
        branches = zip(*self._branches(theta), self.shapes, strict=True)
        return np.asarray(np.logaddexp.reduce([weight + _log_erlang_tail(k, rate * t) for weight, rate, k in branches]))

    def refitter(self, theta: Floats, data: Observations) -> Callable[[Observations], Floats]:
        """By EM with the shapes held. It moves θ as far as it moves EM's own answer, which rounding biases a little."""
        shapes, (log_weights, rates) = np.array(self.shapes, float), self._branches(theta)
        shares = _shares(_spread(data)[0], log_weights, shapes, rates)
        bias = _em(*_spread(data), shares, shapes)[1] - theta
        return lambda sample: _em(*_spread(sample, like=data), shares, shapes)[1] - bias

    def estimate(self, data: Observations, near: Floats) -> Floats:
        count = len(self.shapes)
        bounds = [(-14, np.log(data.values[-1]) + 1)] * count + [(-20, 20)] * (count - 1)
        options = {"ftol": 1e-11, "gtol": 1e-6, "maxfun": 800}
        return optimize.minimize(self.loss, near, (data,), "L-BFGS-B", bounds=bounds, options=options).x  # type: ignore[call-overload,no-any-return]


def _log_erlang_tail(k: int, x: Floats) -> Floats:
    return -x if k == 1 else np.log(special.gammaincc(k, x)) if x.max() < 600 else log_upper_gamma(float(k), x)


def search(data: Observations, name: str, branches: int) -> tuple[Mixture, Floats]:
    t, counts = _spread(data.merged(_EM_POINTS))
    held = np.ones(branches) if name == "hyperexponential" else None
    found = []
    for shares in _starts(counts, branches):
        shapes, theta = _em(t, counts, shares, held)
        family = Mixture(shapes, name)
        found.append((family.loss(theta, data), family, theta))
    _, family, theta = min(found, key=lambda item: item[0])
    theta = family.estimate(data, theta)
    if held is None:  # whole shapes make EM stop short, so try each one's neighbours
        family, theta = _step_shapes(family, theta, data.merged(_EM_POINTS))
        theta = family.estimate(data, theta)
    return family, theta


def _step_shapes(family: Mixture, theta: Floats, data: Observations) -> tuple[Mixture, Floats]:
    loss = family.loss(theta, data)
    for index in range(len(family.shapes)):
        for change in (-1, 1):
            while 1 <= (k := family.shapes[index] + change * (1 + family.shapes[index] // 6)) <= MOST_PHASES:
                other = replace(family, shapes=(*family.shapes[:index], k, *family.shapes[index + 1 :]))
                moved = other.estimate(data, theta)
                if not (lower := other.loss(moved, data)) < loss - 0.05 / data.n:
                    break
                family, theta, loss = other, moved, lower
    return family, theta


def _spread(data: Observations, like: Observations | None = None) -> tuple[Floats, Floats]:
    """Each rounded value as four points across its interval, or a branch would settle on it. A resample takes the
    points of the data that it is `like`."""
    counts, data = data.counts, like or data
    wide = data.coarse & (data.step > 0) & (data.coarse.sum() <= _EM_POINTS)
    low = np.maximum(data.values[wide] - data.step / 2, 0)
    inside = low[:, None] + (data.values[wide] + data.step / 2 - low)[:, None] * np.array([1, 3, 5, 7]) / 8
    t = np.append(inside, data.points[~wide])
    return np.sort(t), np.append(np.repeat(counts[wide] / 4, 4), counts[~wide])[np.argsort(t)]


def _starts(counts: Floats, branches: int) -> Iterator[Floats]:
    """Each point's share in each branch: slices of the sample, and a narrow branch inside a wide one."""
    rank = (np.cumsum(counts) - counts / 2) / counts.sum()
    for places in (*(np.searchsorted(cuts, rank) for cuts in _CUTS[branches]), None):
        if places is None:
            places = np.searchsorted(np.array([0.3, 0.4])[: branches - 1], np.abs(rank - 0.5))
        yield 0.002 + (places == np.arange(branches)[:, None])


def _em(t: Floats, counts: Floats, shares: Floats, held: Floats | None) -> tuple[tuple[int, ...], Floats]:
    """The shapes and θ. The shapes are `held`, or else free at first and whole at the end."""
    moments, whole = (
        np.stack([counts, counts * t, counts * np.log(t)], axis=1),
        np.arange(1.0, MOST_PHASES + 1)[:, None],
    )
    for step in range(_EM_STEPS):
        weights, sums, log_sums = (shares @ moments).T + np.array([[1e-9], [1e-9], [0]])
        means = sums / weights
        if held is not None:
            shapes = held
        else:
            gap = np.maximum(np.log(means) - log_sums / weights, 1e-9)
            if step < 0.8 * _EM_STEPS:
                shapes = np.clip(gamma_shape(gap), 1, MOST_PHASES)
            else:
                shapes = 1.0 + (whole * (np.log(whole) - 1 - gap) - special.gammaln(whole)).argmax(axis=0)
        shares, before = _shares(t, np.log(weights), shapes, shapes / means), shares
        if held is not None and np.abs(shares - before).max() < 1e-4:
            break
    return tuple(map(int, shapes)), np.append(np.log(means), np.log(weights[1:] / weights[0]))


def _shares(t: Floats, log_weights: Floats, shapes: Floats, rates: Floats) -> Floats:
    terms = log_weights[:, None] + log_gamma_density(t, shapes[:, None], rates[:, None])
    shares = np.exp(terms - terms.max(axis=0))
    return np.asarray(shares / shares.sum(axis=0))
