"""What `simulate` returns for a queue that is not plain, and for a birth–death chain."""

import math
from dataclasses import dataclass

import numpy as np

from queuetail.compiled import Floats, Ints
from queuetail.models.queue import Queue
from queuetail.models.rate_table import BirthDeath
from queuetail.simulation import events, intervals
from queuetail.simulation.estimate import NEVER, Estimate
from queuetail.simulation.measured_run import MeasuredRun, doubt
from queuetail.simulation.streams import HIGHEST_LEVEL
from queuetail.simulation.timed_stream import Rules, Tally


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class TimedRun(MeasuredRun):
    """`pi` is the share of the time, as in a solution. `counts` are still of departures."""

    utilisation: Estimate
    p_wait: Estimate
    mean_idle_period: Estimate
    mean_busy_period: Estimate
    served_in_busy_period: Estimate
    wait_times: Floats  # 0, and then 32 times for each doubling, over the waits that were seen
    wait_exceeds: intervals.Estimates  # P(W > t) at each of them
    busy_times: Floats  # the same for the length B of a busy period
    busy_exceeds: intervals.Estimates

    @classmethod
    def from_tallies(
        cls, model: Queue | BirthDeath, rules: Rules, seed: int, tallies: list[Tally], memory: float
    ) -> "TimedRun":
        width = max(tally.times.size for tally in tallies)
        levels = min(width, HIGHEST_LEVEL + 1)
        times, counts = np.zeros((len(tallies), levels + 1)), np.zeros(levels + 1, np.int64)
        for row, tally in zip(times, tallies, strict=True):
            row[: tally.times.size] = tally.times
            counts[: tally.counts.size] += tally.counts
        customers = int(counts.sum())
        # In this unit a typical visit to a level lasts for 1, which the bound on a level that was not seen relies on.
        visits = times * (2 * customers / times.sum()) if times.any() else times
        pi = intervals.probabilities(visits[:, :-1], visits.sum(axis=1))  # type: ignore[arg-type]
        ratio = intervals.ratios(visits)  # type: ignore[arg-type]
        if width > levels:  # the last column is then many levels, not the next one
            ratio.value[-1] = ratio.low[-1] = ratio.high[-1] = np.nan
            ratio.reliable[-1] = False
        wait_times, wait_exceeds = _exceeding(tallies, events.WAITS, events.STARTED)
        busy_times, busy_exceeds = _exceeding(tallies, events.BUSY_PERIODS, events.EMPTIED)
        warning = doubt(memory, customers)
        if warning:
            pi.reliable[:] = ratio.reliable[:] = wait_exceeds.reliable[:] = busy_exceeds.reliable[:] = False
        return cls(
            model,  # type: ignore[arg-type]
            *(customers, seed, counts[:-1], int(counts[-1]), *pi, *ratio, warning),
            **_estimates(rules, tallies, times, trusted=not warning),  # type: ignore[arg-type]
            wait_times=wait_times * rules.unit,
            wait_exceeds=wait_exceeds,
            busy_times=busy_times * rules.unit,
            busy_exceeds=busy_exceeds,
        )

    def __repr__(self) -> str:
        return f"{super().__repr__()[:-1]}, blocking={self.blocking.value:.4g}, mean_wait={self.mean_wait.value:.4g}>"


def _estimates(rules: Rules, tallies: list[Tally], times: Floats, *, trusted: bool) -> dict[str, Estimate]:
    births, _, endless = rules.rates
    servers, n = rules.servers, np.arange(times.shape[1])
    sums = np.array([tally.sums for tally in tallies]).T
    served = np.array([tally.counts.sum() for tally in tallies], dtype=float)
    total, periods = times.sum(axis=1), sums[events.EMPTIED]
    in_system = times @ n + sums[events.AREA_BEYOND]
    # Arrivals at a full system are Poisson and change nothing, so their mean number stands for them.
    lost = times[:, births.size - 1 :].sum(axis=1) * (0.0 if endless else births[-1] * rules.unit)

    def estimate(above: Floats, below: Floats, scale: float = 1.0, most: float = math.inf) -> Estimate:
        return Estimate.of(above, below, trusted, most).scaled(scale)

    estimates = {
        "blocking": estimate(lost, lost + served, most=1),
        "throughput": estimate(served, total, 1 / rules.unit),
        "utilisation": estimate(times @ np.minimum(n, servers), servers * total, most=1),
        "p_wait": estimate(sums[events.WAITED], sums[events.STARTED], most=1),
        "mean_in_system": estimate(in_system, total),
        "mean_in_queue": estimate(times @ np.maximum(n - servers, 0) + sums[events.AREA_BEYOND], total),
        "mean_wait": estimate(sums[events.WAIT], sums[events.STARTED], rules.unit),
        "mean_sojourn": estimate(in_system, served, rules.unit),
        "mean_idle_period": estimate(times[:, 0], sums[events.BEGUN], rules.unit),
        "mean_busy_period": estimate(times[:, 1:].sum(axis=1), periods, rules.unit),
        "served_in_busy_period": estimate(served, periods),
    }
    impossible = ["blocking"] if endless or births[-1] == 0 else []
    if not endless and births.size - 1 <= servers:
        impossible += ["p_wait", "mean_in_queue", "mean_wait"]
    return estimates | dict.fromkeys(impossible, NEVER)


def _exceeding(tallies: list[Tally], row: int, among: int) -> tuple[Floats, intervals.Estimates]:
    """Times, and the share of the sum `among` that one row of the bins has above each."""
    bins: Ints = np.array([tally.bins[row] for tally in tallies])
    longer = np.cumsum(bins[:, ::-1], axis=1)[:, ::-1]
    used = np.flatnonzero(bins.any(axis=0))
    kept = np.union1d([0], np.arange(used[0], used[-1] + 1) if used.size else [0])
    totals = np.array([[tally.sums[among]] for tally in tallies])
    value, low, high, reliable = intervals.quotient(longer[:, kept], totals)
    return np.append(0.0, events.EDGES)[kept], intervals.Estimates(value, low, np.minimum(high, 1), reliable)
