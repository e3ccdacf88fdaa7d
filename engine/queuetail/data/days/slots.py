"""Cutting a log's time into slots, and counting its arrivals in them."""

import math

import numpy as np
from scipy import special

from queuetail import numerals, units
from queuetail.compiled import Floats
from queuetail.data.arrivals import Arrivals
from queuetail.data.log import Log
from queuetail.errors import QueueError, quote
from queuetail.laws import Law
from queuetail.models.timetable import clock

_SECONDS = (1, 5, 10, 30, 60, 120, 300, 600, 900, 1_800, 3_600, 7_200, 14_400, 86_400)
_FEWEST_SLOTS, _FEWEST_ARRIVALS = 3, 3  # in a period, and in a slot, on average
_LEVEL = 0.01


def arrivals_of(log: object) -> Arrivals:
    if not isinstance(log, Log):
        raise QueueError(f"{quote(log)} is not a log. Give the result of read_log.")
    if log.arrivals is None:
        raise QueueError("The log has no arrivals, so it has no day. Read it with its column of arrivals.")
    return log.arrivals


def time_in(log: Log, name: str, value: object) -> float:
    """A time in the log's unit."""
    return numerals.real(name, units.convert(name, value, "time", log.unit))


def length(log: Log, slot: object, usual: float, least: float = 0.0) -> float:
    """The slot that is given; or a report's own; or `usual` seconds, unless the log is too short or too thin for it."""
    arrivals = arrivals_of(log)
    if slot is not None:
        return numerals.positive("The slot", time_in(log, "The slot", slot))
    if arrivals.slot:
        return arrivals.slot
    longest = arrivals.open_time / arrivals.periods / _FEWEST_SLOTS
    wanted = usual / units.seconds(log.unit) if log.unit else max(20 / arrivals.rate, longest / 30)
    return round_length(log, min(max(wanted, _FEWEST_ARRIVALS / arrivals.rate, least), longest))


def round_length(log: Log, wanted: float) -> float:
    """The longest that people would choose and that is no longer, from a second to a day; without a unit, one digit."""
    if not log.unit:
        return float(f"{wanted:.1g}")
    lengths = np.array(_SECONDS) / units.seconds(log.unit)
    return float(lengths[max(np.searchsorted(lengths, wanted * (1 + 1e-9)) - 1, 0)])


def periods(arrivals: Arrivals) -> tuple[Floats, Floats]:
    """When each period of open time begins, and ends."""
    times, closed = arrivals.times, arrivals.closed
    return times[np.append(True, closed)], times[np.append(closed, True)] + arrivals.slot


def longest_period(arrivals: Arrivals) -> float:
    opened, closed = periods(arrivals)
    return float((closed - opened).max())


def counts(arrivals: Arrivals, edges: Floats, values: Floats | None = None) -> Floats:
    """The arrivals between the edges, or the sum of a value of each. A report's slot is spread evenly."""
    if arrivals.counts is None:
        before = np.searchsorted(arrivals.times, edges - 1e-9 * (edges[1] - edges[0]))
        return np.asarray(np.diff(before if values is None else np.append(0, np.cumsum(values))[before]), dtype=float)
    totals = np.append(0, np.cumsum(arrivals.counts if values is None else values))
    ends = np.minimum(arrivals.times + arrivals.slot, np.append(arrivals.times[1:], math.inf))
    times, sums = (np.column_stack(pair).ravel() for pair in ((arrivals.times, ends), (totals[:-1], totals[1:])))
    return np.maximum(np.diff(np.interp(edges, times, sums)), 0).round(9)


def unevenness(arrivals: Arrivals, starts: Floats, length: float) -> float:
    """How unevenly the slots' arrivals fall into their halves, over a Poisson stream's; 1 if chance explains it."""
    times = np.searchsorted(arrivals.times, starts[:, None] + length * (np.array([0, 0.5, 1]) - 1e-9))
    first, second = np.diff(times).T
    both = (first + second)[used := first + second > 1]
    statistic = float(((first - second)[used] ** 2 / both).sum())
    if arrivals.slot or not both.size or special.chdtrc(both.size, statistic) > _LEVEL:
        return 1.0
    return statistic / len(both)


def opening(arrivals: Arrivals, time: float) -> str:
    return clock((time + arrivals.time_of_day) / arrivals.day * 86_400) if arrivals.day else ""


def patience_of(log: Log) -> Law | None:
    """The law that fits the log's own waits best, whatever its mean."""
    return log.waits.patience.best if log.waits and log.waits.patience else None
