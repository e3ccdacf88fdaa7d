"""The test of Li's thesis: is the mean of the simulated ratios equal to 1/c?

It takes the ratios from j = 4 while the count exceeds 5,000, checks them for normality, and t-tests their mean. That
treats them as independent, equally precise and already converged, and they are none of these: `ratio_test` is sound.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from queuetail import limits, numerals
from queuetail.compiled import Floats, Ints
from queuetail.errors import QueueError, quote
from queuetail.framed import Framed
from queuetail.models import Line
from queuetail.results.run import Run
from queuetail.tables import Columns

_FEWEST_FOR_NORMALITY = 4
_NULL_DRAWS = 1_000_000


@dataclass(frozen=True, eq=False, repr=False)
class ThesisTest(Framed):
    """Student's test of the ratios' mean against `limit`, and Lilliefors's test of their normality."""

    limit: float
    levels: Ints
    ratios: Floats
    mean: float
    sd: float
    standard_error: float
    mean_low: float  # the 95% interval
    mean_high: float
    t: float
    p_value: float
    lilliefors_d: float  # the largest gap between the ratios' distribution and the fitted normal; NaN for fewer than 4
    lilliefors_p: float

    @property
    def n(self) -> int:
        return self.levels.size

    @property
    def rejected(self) -> bool:
        """At the 5% level."""
        return self.p_value < 0.05

    def summary(self) -> dict[str, object]:
        names = (
            *("limit", "n", "mean", "sd", "standard_error", "mean_low", "mean_high", "t", "p_value", "rejected"),
            *("lilliefors_d", "lilliefors_p"),
        )
        return {name: getattr(self, name) for name in names}

    def columns(self) -> Columns:
        """One row for each ratio."""
        return {"j": self.levels, "ratio": self.ratios}

    def __repr__(self) -> str:
        return (
            f"<ThesisTest of {self.n} ratios from j={self.levels[0]} against {self.limit:.6g}: "
            f"mean={self.mean:.6g}, t={self.t:.6g}, p_value={self.p_value:.6g}>"
        )


def thesis_test(
    counts: Run[Line] | ArrayLike,
    limit: float,
    *,
    start: int = 4,
    least_count: int = 5_000,
    n: int | None = None,
    decimals: int | None = None,
) -> ThesisTest:
    """Test counts[j + 1]/counts[j] against `limit`, from j = `start` for as long as counts[j] exceeds `least_count`.

    `n` takes that many ratios instead: the thesis's case 3 has 31, one fewer than its own rule gives. `decimals`
    rounds each ratio first: the figures printed for cases 1 and 3 come, to the last digit, from five decimals.
    """
    tally = _checked_counts(counts.counts if isinstance(counts, Run) else counts)
    limit = numerals.positive("The limit of the ratios", limit)
    start = numerals.whole("The first level", start, 0, limits.MAX_J)
    least = numerals.whole("The least count", least_count, 0, limits.MAX_CUSTOMERS) if n is None else 0
    usable = int(np.append(tally[start:-1] > least, False).argmin())
    size = usable if n is None else numerals.whole("The number of ratios", n, 2, limits.MAX_J)
    if usable < max(size, 2):
        raise QueueError(
            f"The thesis's test needs {max(size, 2):,} ratios, and from j = {start:,} on only {usable:,} "
            f"rest{'s' * (usable == 1)} on a count above {least:,}. Simulate more customers, or start at a lower level."
        )
    levels = np.arange(start, start + size)
    ratios = tally[levels + 1] / tally[levels]
    if decimals is not None:
        ratios = ratios.round(numerals.whole("The number of decimals", decimals, 1, 15))
    mean, sd = float(ratios.mean()), float(ratios.std(ddof=1))
    if sd <= 1e-14 * mean:
        raise QueueError(
            f"All {size:,} ratios are {mean:.6g}, so a t-test has no scatter to go by. Give counts from a simulation."
        )
    error = sd / math.sqrt(size)
    t, reach = (mean - limit) / error, float(special.stdtrit(size - 1, 0.975)) * error
    p = 2 * float(special.stdtr(size - 1, -abs(t)))
    return ThesisTest(limit, levels, ratios, mean, sd, error, mean - reach, mean + reach, t, p, *_lilliefors(ratios))


def _checked_counts(value: ArrayLike) -> Floats:
    try:
        counts = np.asarray(value, dtype=float)
    except (TypeError, ValueError, OverflowError):
        counts = np.empty(())
    if counts.ndim != 1 or not (np.isfinite(counts) & (counts >= 0) & (counts == np.round(counts))).all():
        raise QueueError(
            f"The thesis's test needs a plain run, or a list of whole counts for j = 0, 1, …, and has {quote(value)}. "
            "For the deep tail, which has no counts, use ratio_test."
        )
    return counts


def _lilliefors(sample: Floats) -> tuple[float, float]:
    if sample.size < _FEWEST_FOR_NORMALITY:
        return math.nan, math.nan
    gap, null = float(_largest_gaps(sample[None])[0]), _null_gaps(sample.size)
    return gap, float((null >= gap).sum() + 1) / (null.size + 1)


@lru_cache(maxsize=16)
def _null_gaps(size: int) -> Floats:
    """The statistic's law has no formula. As Lilliefors did, draw it: from normal samples of the same size."""
    samples = min(max(_NULL_DRAWS // size, 199), 20_000)
    return _largest_gaps(np.random.default_rng(0).standard_normal((samples, size)))


def _largest_gaps(samples: Floats) -> Floats:
    scores = (np.sort(samples) - samples.mean(axis=1, keepdims=True)) / samples.std(axis=1, ddof=1, keepdims=True)
    size = samples.shape[1]
    return np.asarray(np.abs(special.ndtr(scores) - (np.arange(size) + 0.5) / size).max(axis=1) + 0.5 / size)
