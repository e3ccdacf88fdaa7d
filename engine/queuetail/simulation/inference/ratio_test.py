"""A sound test of a run's ratios against a curve or a limit.

The reliable levels are cut into a few stretches, and each gives the mean of log(simulated ratio ÷ expected ratio).
Those means are dependent and unequally precise. The run's batches show how, and Hotelling's T² allows for both.
"""

import numbers
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

from queuetail import limits, numerals
from queuetail.compiled import Floats, Ints
from queuetail.errors import QueueError, quote
from queuetail.framed import Framed
from queuetail.models import Line
from queuetail.results.run import Run
from queuetail.results.solution import Solution
from queuetail.simulation.deep import TailRun

_MOST_STRETCHES = 6
_WIDEST_FACTOR = 1.2  # of a level's interval; rarer counts are too skewed for a test


@dataclass(frozen=True, eq=False, repr=False)
class RatioTest(Framed):
    """`p_value` is the chance of so poor a fit, were the expected ratios true at all the `levels`."""

    levels: Ints
    statistic: float  # Hotelling's T², scaled to an F with these degrees of freedom
    degrees_of_freedom: tuple[int, int]
    p_value: float
    # For each stretch: its ends, the geometric means of both ratios, and how many standard errors apart they are.
    first: Ints
    last: Ints
    simulated: Floats
    expected: Floats
    z: Floats

    @property
    def rejected(self) -> bool:
        """At the 5% level."""
        return self.p_value < 0.05

    def columns(self) -> dict[str, NDArray[Any]]:
        return {name: getattr(self, name) for name in ("first", "last", "simulated", "expected", "z")}

    def __repr__(self) -> str:
        return (
            f"<RatioTest of j={self.levels[0]} to {self.levels[-1]}: F={self.statistic:.4g}, "
            f"p_value={self.p_value:.3g}, {'rejected' if self.rejected else 'not rejected'} at 5%>"
        )


def ratio_test(run: Run[Line] | TailRun, expected: Solution | ArrayLike, start: int | None = None) -> RatioTest:
    """Test the run's π_(j+1)/π_j, at its reliable levels from `start` on, against a solution, a curve or one number.

    A curve is indexed by j, and is tested from j = 0. One number is a limit, which the first ratios have not reached,
    so it is tested on the deeper half of the levels. A rejection may still mean only that they have not converged.
    """
    if not isinstance(run, Run | TailRun):
        raise QueueError(f"{quote(run)} is not a run. Give the result of simulate or simulate_tail.")
    tallies = run.batches()
    is_limit = isinstance(expected, numbers.Number | str)
    curve = np.full(run.ratio.size, numerals.positive("The limit", expected)) if is_limit else _checked_curve(expected)
    j = np.flatnonzero(run.ratio_reliable[: curve.size])
    j = j[run.ratio_high[j] <= _WIDEST_FACTOR * run.ratio[j]]
    onward = tallies[:, j + 1].astype(float)
    j = j[onward.std(axis=0) <= onward.mean(axis=0)]  # so is a level that a few batches hold most of
    if start is not None:
        j = j[j >= numerals.whole("The first level", start, 0, limits.MAX_J)]
    elif is_limit:
        j = j[j.size // 2 :]
    if j.size == 0:
        where = "" if start is None else f" from j = {start} on"
        raise QueueError(f"The run has no reliable ratio{where} to test. {run.warning or 'Simulate for longer.'}")
    if (wrong := j[~(np.isfinite(curve[j]) & (curve[j] > 0))]).size:
        raise QueueError(
            f"The expected ratio at j = {wrong[0]} is {curve[wrong[0]]:g}, and must be a finite number above 0. "
            "Cut the curve short, or start at a higher level."
        )

    count, batches = min(j.size, _MOST_STRETCHES), len(tallies)
    edges = np.arange(count) * j.size // count
    sizes = np.diff(edges, append=j.size)
    simulated, wanted = (np.add.reduceat(np.log(ratio[j]), edges) / sizes for ratio in (run.ratio, curve))
    # What each batch adds to the error of each log ratio.
    errors = tallies[:, j + 1] / tallies[:, j + 1].sum(axis=0) - tallies[:, j] / tallies[:, j].sum(axis=0)
    errors *= np.sqrt(batches / (batches - 1))
    by_stretch = np.add.reduceat(errors, edges, axis=1) / sizes
    # Where the batches happen to agree, the interval is much wider than their scatter, and is the better guide.
    stated = np.log(run.ratio_high[j] / run.ratio[j]) / special.stdtrit(batches - 1, 0.975)
    floor = np.add.reduceat(np.maximum(stated**2 - 2 * (errors**2).sum(axis=0), 1e-24), edges) / sizes**2
    covariance = by_stretch.T @ by_stretch + np.diag(floor)
    scale = np.sqrt(np.diag(covariance))
    z = (simulated - wanted) / scale
    statistic = float(z @ np.linalg.solve(covariance / np.outer(scale, scale), z))
    statistic *= (batches - count) / (count * (batches - 1))
    p_value = float(special.fdtrc(count, batches - count, statistic))
    stretches = j[edges], j[edges + sizes - 1], np.exp(simulated), np.exp(wanted), z
    return RatioTest(j, statistic, (count, batches - count), p_value, *stretches)


def _checked_curve(expected: Solution | ArrayLike) -> Floats:
    try:
        curve = expected.ratio if isinstance(expected, Solution) else np.asarray(expected, dtype=float)
    except (TypeError, ValueError, OverflowError):
        curve = np.empty(0)
    if curve.ndim != 1 or curve.size == 0:
        raise QueueError(
            f"The expected ratios are {quote(expected)}. Give a solution, a list of ratios from j = 0, or one number."
        )
    return curve
