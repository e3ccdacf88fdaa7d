"""What `simulate` returns for any controlled queue."""

import math
from typing import Any

import numpy as np

from queuetail.compiled import Floats, Ints
from queuetail.simulation import intervals
from queuetail.simulation.estimate import NEVER, Estimate
from queuetail.simulation.measured_run import MeasuredRun, doubt
from queuetail.simulation.streams import HIGHEST_LEVEL
from queuetail.simulation.walk import Tally, stacked


class WalkRun(MeasuredRun):
    """`customers` were admitted, and `counts[n]` of them found n there."""


class Batches:
    """A run's tallies, and the estimates that can be had from them."""

    def __init__(self, tallies: list[Tally], capacity: int | None, memory: float) -> None:
        seen = max(tally.counts.size for tally in tallies)
        self._capacity, self._overflowed = capacity, seen > HIGHEST_LEVEL + 1
        self.tally = stacked(tallies, width=min(seen + 1, HIGHEST_LEVEL + 2))  # a column more, for the last ratio
        self.admitted, self.time = self.tally.counts.sum(axis=1), self.tally.mode_times.sum(axis=1)
        self.warning = doubt(memory, int(self.admitted.sum()))
        # In this unit a typical stay lasts for 1, which the bound on a level that was not seen relies on.
        self._unit = float(self.time.sum() / (2 * self.admitted.sum())) or 1.0

    def shares(self, name: str, times: Floats) -> dict[str, Any]:
        """The share of the time at each level, with its interval, from `times[batch, level]`."""
        stays, sizes = times[:, :-1] / self._unit, self.time / self._unit
        return self._named(name, intervals.probabilities(stays, sizes))  # type: ignore[arg-type]

    def estimate(self, above: Floats | Ints, below: Floats | Ints, most: float = math.inf) -> Estimate:
        return Estimate.of(above, below, not self.warning, most)

    def common_fields(self) -> dict[str, Any]:
        """Those of `WalkRun`, but for the model and the seed."""
        times, counts = self.tally.times.sum(axis=1), self.tally.counts.sum(axis=0)
        in_system, in_queue, turning_away = self.tally.areas.T
        ratio = intervals.quotient(times[:, 1:], times[:, :-1])
        if self._overflowed:  # the last column is then many levels, not the next one
            ratio.value[-1] = ratio.low[-1] = ratio.high[-1] = np.nan
            ratio.reliable[-1] = False
        return {
            **{"customers": int(counts.sum()), "counts": counts[:-1], "beyond": int(counts[-1])},
            **self.shares("pi", times),
            **self._named("ratio", ratio),
            "warning": self.warning,
            "blocking": NEVER if self._capacity is None else self.estimate(turning_away, self.time, most=1),
            "throughput": self.estimate(self.admitted, self.time),
            "mean_in_system": self.estimate(in_system, self.time),
            "mean_in_queue": self.estimate(in_queue, self.time),
            "mean_wait": self.estimate(in_queue, self.admitted),
            "mean_sojourn": self.estimate(in_system, self.admitted),
        }

    def _named(self, name: str, estimates: intervals.Estimates) -> dict[str, Any]:
        value, low, high, reliable = estimates
        return {
            name: value,
            f"{name}_low": low,
            f"{name}_high": high,
            f"{name}_reliable": reliable & (not self.warning),
        }
