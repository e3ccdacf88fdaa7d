"""A run's estimates, from the tallies of its paths."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from queuetail.compiled import Floats, Ints
from queuetail.models import Line_co
from queuetail.results.estimate import NEVER, Estimate, Estimates
from queuetail.results.run import Progress, Run
from queuetail.results.time_sample import CustomerTimes
from queuetail.simulation.inference import intervals
from queuetail.simulation.line.histogram import Bins
from queuetail.simulation.line.path import AREA_BEYOND, Tally
from queuetail.simulation.running.longer import ExtendableRun


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PathRun(ExtendableRun[Line_co]):
    """`pi` is the share of the time. `customers` were admitted, and `counts[j]` of them found j there."""

    _samples: CustomerTimes
    _again: Callable[..., Any]  # the function that simulated it

    @property
    def _times(self) -> CustomerTimes:
        return self._samples

    def _with(self, customers: int, workers: int, progress: Progress) -> Run[Line_co]:
        run: Run[Line_co] = self._again(self.queue, customers, self.seed, workers, progress=progress)
        return run


class Batches:
    """Tallies whose times are in the unit of their bins. Arrays have a row for each batch."""

    def __init__(self, tallies: list[Tally], bins: Bins) -> None:
        self.tallies, self.bins, self._unit = tallies, bins, bins.unit
        self.by_mode: Floats = intervals.by_level([tally.times for tally in tallies])
        self.counts: Ints = intervals.by_level([tally.counts for tally in tallies])
        self.times, self.admitted = self.by_mode.sum(axis=1), self.counts.sum(axis=1)
        self.time, self.customers = self.times.sum(axis=1), int(self.admitted.sum())
        self.sums = np.array([tally.sums for tally in tallies]).T
        states = np.indices(self.by_mode.shape[1:])
        self.modes: Ints = states[0]
        self.levels: Ints = states[1]
        # Whether to trust what customers see, what the clock sees, and the customers' times.
        self.by_count = self.by_clock = self.timed = True

    def judge(self, warning: str | None) -> None:
        self.by_count = self.by_clock = self.timed = warning is None

    def per_customer(self, above: Floats | Ints, below: Floats | Ints, most: float = math.inf) -> Estimate:
        return Estimate.of(above, below, self.by_count, most)

    def mean_time(self, times: Floats, count: Floats | Ints) -> Estimate:
        return self.per_customer(times, count).scaled(self._unit)

    def per_time(self, above: Floats | Ints, most: float = math.inf) -> Estimate:
        return Estimate.of(above, self.time, self.by_clock, most)

    def rate(self, events: Floats | Ints) -> Estimate:
        return self.per_time(events).scaled(1 / self._unit)

    def shares(self, times: Floats) -> Estimates:
        """The share of the time at each level, from `times[batch, level]`."""
        return intervals.probabilities(times / self._stay, self.time / self._stay).trusted_if(self.by_clock)

    def fields(
        self, in_service: Ints, servers: int, loss_rates: Floats | None, can_wait: bool = True
    ) -> dict[str, Any]:
        """Those of a `PathRun` that are measured. The arrays are by mode and level.

        Arrivals that are turned away change nothing, so their mean number stands for them.
        """
        in_system, busy = ((self.by_mode * height).sum(axis=(1, 2)) for height in (self.levels, in_service))
        in_queue = (self.by_mode * (self.levels - in_service)).sum(axis=(1, 2)) + self.sums[AREA_BEYOND]
        in_system += self.sums[AREA_BEYOND]
        lost = (self.by_mode * (0.0 if loss_rates is None else loss_rates)).sum(axis=1) * self._unit
        arrivals = self.admitted + lost.sum(axis=1)
        wait = self.bins.sample([tally.waits for tally in self.tallies], self.timed, can_wait)
        of_waiting = {
            "p_wait": self.per_customer(wait.longer[:, 0], wait.sizes, most=1),
            "mean_in_queue": self.per_time(in_queue),
            "mean_wait": self.mean_time(in_queue, self.admitted),
        }
        found = self.counts + lost if lost.any() else self.counts
        return {
            **intervals.levels(self.times / self._stay, self.customers, self.by_clock),
            **(of_waiting if can_wait else dict.fromkeys(of_waiting, NEVER)),
            "customers": self.customers,
            "counts": self.counts[:, :-1].sum(axis=0),
            "beyond": int(self.counts[:, -1].sum()),
            "mean_in_system": self.per_time(in_system),
            "mean_sojourn": self.mean_time(in_system, self.admitted),
            "utilisation": self.per_time(busy / servers, most=1),
            "throughput": self.rate(self.admitted),
            "blocking": NEVER if loss_rates is None else self.per_customer(lost.sum(axis=1), arrivals, most=1),
            "_arrival_pi": intervals.probabilities(found, arrivals).trusted_if(self.by_count),
            "_samples": CustomerTimes(wait, self.bins.sample([tally.sojourns for tally in self.tallies], self.timed)),
        }

    @property
    def _stay(self) -> float:
        """About how long a visit to a level lasts, which the bound on a level that was not seen relies on."""
        return float(self.time.sum() / (2 * self.customers)) or 1.0
