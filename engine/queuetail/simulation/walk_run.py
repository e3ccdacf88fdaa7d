"""What `simulate` returns for any controlled queue."""

import math
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from queuetail.compiled import Floats, Ints
from queuetail.simulation import intervals
from queuetail.simulation.run import Run
from queuetail.simulation.streams import HIGHEST_LEVEL
from queuetail.simulation.timed_run import Estimate, _warning
from queuetail.simulation.walk import Tally, stacked

NEVER = Estimate(0.0, 0.0, 0.0, reliable=True)  # of what the rules do not allow


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class WalkRun(Run):
    """`customers` were admitted, and `counts[n]` of them found n there. `pi` is the share of the time.

    Each `Estimate` has the name of the solution's attribute that it estimates.
    """

    blocking: Estimate
    throughput: Estimate
    mean_in_system: Estimate
    mean_in_queue: Estimate
    mean_wait: Estimate
    mean_sojourn: Estimate

    def estimates(self) -> dict[str, Estimate]:
        """Each number that has an interval, under its name."""
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        return {name: value for name, value in values.items() if isinstance(value, Estimate)}

    def summary(self) -> dict[str, object]:
        facts = super().summary()
        for name, (value, low, high, _) in self.estimates().items():
            facts |= {name: value, f"{name}_low": low, f"{name}_high": high}
        return facts


class Batches:
    """A run's tallies, and the estimates that can be had from them."""

    def __init__(self, tallies: list[Tally], capacity: int | None, memory: float) -> None:
        seen = max(tally.counts.size for tally in tallies)
        self._capacity, self._overflowed = capacity, seen > HIGHEST_LEVEL + 1
        self.tally = stacked(tallies, width=min(seen + 1, HIGHEST_LEVEL + 2))  # a column more, for the last ratio
        self.admitted, self.time = self.tally.counts.sum(axis=1), self.tally.mode_times.sum(axis=1)
        self.warning = _warning(memory, int(self.admitted.sum()))
        # In this unit a typical stay lasts for 1, which the bound on a level that was not seen relies on.
        self._unit = float(self.time.sum() / (2 * self.admitted.sum())) or 1.0

    def shares(self, name: str, times: Floats) -> dict[str, Any]:
        """The share of the time at each level, with its interval, from `times[batch, level]`."""
        stays, sizes = times[:, :-1] / self._unit, self.time / self._unit
        return self._named(name, intervals.probabilities(stays, sizes))  # type: ignore[arg-type]

    def estimate(self, above: Floats | Ints, below: Floats | Ints, most: float = math.inf) -> Estimate:
        value, low, high, reliable = (column[0] for column in intervals.quotient(above[:, None], below[:, None]))
        low, high = (0.0, math.nan) if value == 0 else (low, np.minimum(high, most))
        return Estimate(float(value), float(low), float(high), bool(reliable) and not self.warning)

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
