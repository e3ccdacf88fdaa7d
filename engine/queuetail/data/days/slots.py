"""Cutting a log's time into slots, and the laws that its timetables share."""

import math

import numpy as np

from queuetail import numerals, units
from queuetail.compiled import Floats
from queuetail.data.arrivals import Arrivals
from queuetail.data.fitting import fit
from queuetail.data.log import Log
from queuetail.errors import QueueError, quote
from queuetail.laws import Law, parse_law
from queuetail.laws.families.discrete import Discrete

_SECONDS = (1, 5, 10, 30, 60, 120, 300, 600, 900, 1_800, 3_600, 7_200, 14_400, 86_400)
_FEWEST_SLOTS, _FEWEST_ARRIVALS = 3, 3  # in a period, and in a slot, on average
_MOST_ATOMS = 200


def arrivals_of(log: object) -> Arrivals:
    if not isinstance(log, Log):
        raise QueueError(f"{quote(log)} is not a log. Give the result of read_log.")
    if log.arrivals is None:
        raise QueueError("The log has no arrivals, so it has no day. Read it with its column of arrivals.")
    return log.arrivals


def time_in(log: Log, name: str, value: object) -> float:
    """A time in the log's unit."""
    return numerals.real(name, units.convert(name, value, "time", log.unit))


def length(log: Log, slot: object, usual: float) -> float:
    """The slot that is given; or a report's own; or `usual` seconds, unless the log is too short or too thin for it."""
    arrivals = arrivals_of(log)
    if slot is not None:
        return numerals.positive("The slot", time_in(log, "The slot", slot))
    if arrivals.slot:
        return arrivals.slot
    longest = arrivals.open_time / arrivals.periods / _FEWEST_SLOTS
    if not log.unit:
        return float(f"{min(max(20 / arrivals.rate, longest / 30), longest):.1g}")
    lengths = np.array(_SECONDS) / units.seconds(log.unit)
    wanted = min(max(usual / units.seconds(log.unit), _FEWEST_ARRIVALS / arrivals.rate), longest)
    return float(lengths[max(np.searchsorted(lengths, wanted * (1 + 1e-9)) - 1, 0)])


def periods(arrivals: Arrivals) -> tuple[Floats, Floats]:
    """When each period of open time begins, and ends."""
    times, closed = arrivals.times, arrivals.closed
    return times[np.append(True, closed)], times[np.append(closed, True)] + arrivals.slot


def counts(arrivals: Arrivals, edges: Floats, values: Floats | None = None) -> Floats:
    """The arrivals between the edges, or the sum of a value of each. A report's slot is spread evenly."""
    if arrivals.counts is None:
        before = np.searchsorted(arrivals.times, edges - 1e-9 * (edges[1] - edges[0]))
        return np.asarray(np.diff(before if values is None else np.append(0, np.cumsum(values))[before]), dtype=float)
    totals = np.append(0, np.cumsum(arrivals.counts if values is None else values))
    ends = np.minimum(arrivals.times + arrivals.slot, np.append(arrivals.times[1:], math.inf))
    times, sums = (np.column_stack(pair).ravel() for pair in ((arrivals.times, ends), (totals[:-1], totals[1:])))
    return np.maximum(np.diff(np.interp(edges, times, sums)), 0).round(9)


def service_of(log: Log, given: Law | str | None) -> Law:
    """By default the log's own times, with close neighbours merged at their mean."""
    if given is not None:
        return parse_law(given, log.unit).in_unit(log.unit) if log.unit else parse_law(given)
    if log.only_means or not log.durations.size or not log.durations.any():
        return fit(log).best.law
    values, often = np.unique(log.durations, return_counts=True)
    if values.size > _MOST_ATOMS:
        share, moment = (np.cumsum(often * own) / (often @ own) for own in (np.ones(values.size), values**2))
        groups = np.unique(np.ceil((share + moment) * _MOST_ATOMS / 2), return_inverse=True)[1]
        values, often = np.bincount(groups, often * values) / np.bincount(groups, often), np.bincount(groups, often)
    return Discrete(values=values, probs=often / often.sum())


def patience_of(log: Log) -> Law | None:
    """The law that fits the log's own waits best, whatever its mean."""
    return log.waits.patience.best if log.waits and log.waits.patience else None
