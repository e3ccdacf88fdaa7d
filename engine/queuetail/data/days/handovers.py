"""The time that a server loses between two customers, from a log's starts and ends."""

from dataclasses import replace

import numpy as np

from queuetail.compiled import Floats
from queuetail.data.customers import Customers

_FEWEST = 8  # handovers
_LONGEST = 3  # mean services; a longer pause is a break
_LEAST = 0.005  # mean services; less is the clock's rounding
_SLACK = 0.05  # mean services by which two may overlap on a clock that rounds, or that is pressed late
_GROUP = 20  # handovers in a row that are taken to have one staff
_MOST_GROUPS = 400


def time_between(customers: Customers | None, servers: int | None = None) -> float:
    """The mean time from the end of a service to the next start, where the next customer was already waiting."""
    if customers is None or (known := np.isfinite(customers.service + customers.wait)).sum() < _FEWEST:
        return 0.0
    own = customers.take(known)
    if servers is not None:
        own = replace(own, on_duty=np.full(own.row.size, float(servers)))
    named = own.server is not None and np.isfinite(own.server).mean() > 0.5
    lost = _by_name(own) if named else _by_order(own)
    return float(f"{lost:.3g}") if lost > _LEAST * own.service.mean() else 0.0


def _by_name(own: Customers) -> float:
    assert own.server is not None
    order, mean = np.lexsort((own.start, own.server)), own.service.mean()
    before, after = (own.start + own.service)[order[:-1]], order[1:]
    lost = (own.start[after] - before)[(np.diff(own.server[order]) == 0) & (own.arrival[after] < before)]
    lost = lost[(lost >= -max(_SLACK * mean, own.blur)) & (lost < _LONGEST * mean)]
    return float(lost.mean()) if lost.size >= _FEWEST else 0.0


def _by_order(own: Customers) -> float:
    """With s servers, the n-th start follows the (n − s)-th end. Differences keep their signs, so rounding cancels.

    A group's s is its listed staff, if so many were seen at work; and otherwise that with which they scatter least.
    An unlisted change of staff puts a group far off, so the median of the groups is then taken, and not their mean.
    """
    order, mean = np.argsort(own.start, kind="stable"), float(own.service.mean())
    starts, arrivals, ends = own.start[order], own.arrival[order], np.sort(own.start + own.service)
    waited = np.flatnonzero(own.wait[order] > _SLACK * mean)
    if waited.size < _FEWEST:
        return 0.0
    busy, of_listed, of_others = own.in_service(starts, own.blur), list[float](), list[float]()
    listed = np.zeros(order.size) if own.on_duty is None else np.nan_to_num(own.on_duty[order])
    groups = np.array_split(waited, max(waited.size // _GROUP, 1))
    for group in groups[:: len(groups) // _MOST_GROUPS + 1]:
        fewest, most = max(int(np.median(busy[group])), 1), int(busy[group].max())
        told = listed[group].round().astype(np.int64)
        found = of_listed if fewest <= np.median(told) <= most else of_others
        places = group - (told[None] if found is of_listed else np.arange(fewest, most + most // 2 + 2)[:, None])
        lost = starts[group] - ends[places.clip(0)]
        usable = (places >= 0) & (arrivals[group] < ends[places.clip(0)]) & (np.abs(lost) < _LONGEST * mean)
        rows = [row[kept] for row, kept in zip(lost, usable, strict=True) if kept.mean() > 0.5]
        if rows:
            found.append(min(rows, key=_scatter).mean())
    return float(np.mean(of_listed) if len(of_listed) > len(of_others) else np.median(of_others or [0.0]))


def _scatter(values: Floats) -> float:
    return float(np.abs(values - np.median(values)).mean())
