"""What the tests share: reference tables, and laws written out independently in high precision."""

import json
from pathlib import Path

import mpmath as mp
import numpy as np
from numpy.testing import assert_allclose

import queuetail as qt

ROOT = Path(__file__).parents[1]

# One of each family, with the shapes that are hard for it.
LAWS = [
    "exponential(rate=2)",
    "deterministic(value=0.7)",
    "erlang(k=3, rate=2)",
    "gamma(shape=0.3, rate=0.5)",
    "gamma(shape=7.5, rate=5)",
    "uniform(low=0, high=2)",
    "uniform(low=0.9, high=1.1)",
    "weibull(shape=0.6, scale=1)",
    "weibull(shape=3, scale=2)",
    "lognormal(mu=0.3, sigma=0.8)",
    "pareto(shape=4.5, minimum=0.5)",
    "inverse_gaussian(mean=2, shape=3)",
    "hyperexponential(probs=[0.7, 0.3], rates=[5, 0.5])",
    "phase_type(alpha=[0.6, 0.4, 0], T=[[-4, 3, 0.5], [0, -2, 2], [1, 0, -1.5]])",
    "discrete(values=[0, 1, 4], probs=[0.2, 0.7, 0.1])",
]


def reference(name):
    return json.loads((ROOT / "tests" / "reference" / f"{name}.json").read_text())


def queue_of(row):
    return qt.Queue(row["arrival_rate"], row["service"], row["servers"])


def row_id(row):
    return f"{row['service'][:30]}-{row['arrival_rate']:.3g}-{row['servers']}"


def at_load(law, load, servers=1):
    law = qt.parse_law(law)
    return qt.Queue(load * servers / law.mean, law, servers)


def assert_same_pi(log10_pi, expected, rtol):
    """A relative error in π is an absolute one in its natural logarithm, at any depth."""
    assert_allclose(np.log(10) * np.asarray(log10_pi), np.log(10) * np.asarray(expected), rtol=0, atol=rtol)


def assert_near(expected, value, low, high, errors=4):
    """Within so many standard errors. Chance passes 4 once in ten thousand times, and 5 a hundred times less often."""
    assert np.all(np.abs(expected - value) <= (high - low) * errors / 4 + 1e-9 * expected), (expected, value, low, high)


def assert_matches_table(solution, table, rtol):
    assert_same_pi(solution.log10_pi[[int(j) for j in table]], list(table.values()), rtol)


def survival(law, t):
    """P(Y > t) from the textbook formula, in mpmath's working precision."""
    t = mp.mpf(t)
    match law.name:
        case "exponential":
            return mp.exp(-law.rate * t)
        case "erlang" | "gamma":
            return mp.gammainc(getattr(law, "k", None) or law.shape, law.rate * t, regularized=True)
        case "deterministic":
            return mp.mpf(t < law.value)
        case "discrete":
            return mp.fsum(p for value, p in zip(law.values, law.probs, strict=True) if value > t)
        case "uniform":
            return min(max((law.high - t) / (mp.mpf(law.high) - law.low), 0), 1)
        case "weibull":
            return mp.exp(-((t / law.scale) ** law.shape))
        case "lognormal":
            return mp.ncdf((law.mu - mp.log(t)) / law.sigma)
        case "pareto":
            return min((law.minimum / t) ** law.shape, 1)
        case "inverse_gaussian":
            root, x = mp.sqrt(law.shape / t), t / law.mean
            return mp.ncdf(root * (1 - x)) - mp.exp(2 * mp.mpf(law.shape) / law.mean) * mp.ncdf(-root * (1 + x))
        case "hyperexponential":
            return mp.fsum(p * mp.exp(-rate * t) for p, rate in zip(law.probs, law.rates, strict=True))
        case "phase_type":
            return mp.fsum(mp.matrix([law.alpha]) * mp.expm(mp.matrix(law.T) * t))
    raise AssertionError(f"no formula for {law.name}")
