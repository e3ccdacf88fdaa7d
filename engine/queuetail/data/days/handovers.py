"""The time that a server loses between two customers, from a log's starts and ends."""

import numpy as np

from queuetail.compiled import Floats
from queuetail.data.customers import Customers

_FEWEST = 8  # handovers
_LONGEST = 3  # mean services; a longer pause is a break
_LEAST = 0.005  # mean services; less is the clock's rounding
_SLACK = 0.05  # mean services by which two may overlap on a clock that rounds, or that is pressed late
_GROUP = 20  # handovers in a row that are taken to have one staff
_MOST_GROUPS = 400


def time_between(customers: Customers | None) -> float:
    """The mean time from the end of a service to the next start, where the next customer was already waiting."""
    if customers is None or (known := np.isfinite(customers.service + customers.wait)).sum() < _FEWEST:
        return 0.0
    own = customers.take(known)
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
    """With s servers, the n-th start follows the (n − s)-th end. Differences keep their signs, so that rounding cancels.

    Each group's s is that with which they scatter least. Where the staff changes within a group its mean is far off, so
    the median of the groups is taken.
    """
    order, mean = np.argsort(own.start, kind="stable"), float(own.service.mean())
    starts, arrivals, ends = own.start[order], own.arrival[order], np.sort(own.start + own.service)
    waited = np.flatnonzero(own.wait[order] > _SLACK * mean)
    if waited.size < _FEWEST:
        return 0.0
    busy, found = own.in_service(starts, own.blur), []
    groups = np.array_split(waited, max(waited.size // _GROUP, 1))
    for group in groups[:: len(groups) // _MOST_GROUPS + 1]:
        fewest, most = max(int(np.median(busy[group])), 1), int(busy[group].max())
        places = group - np.arange(fewest, most + most // 2 + 2)[:, None]
        lost = starts[group] - ends[places.clip(0)]
        usable = (places >= 0) & (arrivals[group] < ends[places.clip(0)]) & (np.abs(lost) < _LONGEST * mean)
        rows = [row[kept] for row, kept in zip(lost, usable, strict=True) if kept.mean() > 0.5]
        if rows:
            found.append(min(rows, key=_scatter).mean())
    return float(np.median(found)) if found else 0.0


def _scatter(values: Floats) -> float:
    return float(np.abs(values - np.median(values)).mean())
