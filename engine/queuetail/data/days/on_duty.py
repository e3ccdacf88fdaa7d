"""What a log's starts and ends show of its staff: the time lost between two customers, and how many were on duty."""

import math

import numpy as np

from queuetail import limits
from queuetail.compiled import Floats, Ints
from queuetail.data.customers import Customers
from queuetail.simulation.line.lindley import Staff

_FEWEST_HANDOVERS = 8
_LONGEST_HANDOVER = 3  # mean services; a longer pause is a break
_PASSES = 3


def time_between(customers: Customers) -> float:
    """The mean time from the end of a service to the next start, where the next customer was already waiting."""
    own = customers.take(np.isfinite(customers.service + customers.wait))
    if not own.row.size:
        return 0.0
    starts, ends = own.start, own.start + own.service
    if own.server is not None and np.isfinite(own.server).mean() > 0.5:
        order = np.lexsort((starts, own.server))
        before = np.full(starts.size, -np.inf)
        before[order[1:]] = np.where(np.diff(own.server[order]) == 0, ends[order[:-1]], -np.inf)
    else:
        earlier = np.append(-np.inf, np.sort(ends))
        before = earlier[np.searchsorted(earlier, starts, side="right") - 1 - (own.service == 0)]
    lost = (starts - before)[own.arrival < before]
    lost = lost[(lost >= 0) & (lost < _LONGEST_HANDOVER * own.service.mean())]
    return float(lost.mean()) if lost.size >= _FEWEST_HANDOVERS else 0.0


def most_at_once(customers: Customers, edges: Floats) -> Ints:
    """In service, in each slot."""
    times = np.concatenate([edges[:-1], customers.start[np.isfinite(customers.service)]])
    most = np.zeros(edges.size - 1, dtype=np.int64)
    np.maximum.at(most, _slot_of(times, edges), customers.in_service(times + 1e-9 * (edges[1] - edges[0])))
    return most


def named(customers: Customers, edges: Floats) -> Ints:
    """How many different servers are at work in each slot."""
    assert customers.server is not None
    own, names = customers.take(known := np.isfinite(customers.service + customers.server)), customers.server[known]
    first, last = _slot_of(own.start, edges), _slot_of(own.start + own.service, edges)
    spans = last - first + 1
    slots = np.repeat(first - np.cumsum(spans) + spans, spans) + np.arange(spans.sum())
    pairs = np.unique(np.repeat(names.astype(np.int64), spans) * edges.size + slots)
    return np.bincount(pairs % edges.size, minlength=edges.size - 1)


def by_replay(customers: Customers, needs: tuple[Floats, Floats], edges: Floats, between: float, most: Ints) -> Ints:
    """The staff, up to `most`, with which a replay comes nearest to the observed waits around each slot."""
    staff, unsettled = most.copy(), np.ones(most.size, dtype=bool)
    windows = [_Window(customers, needs, edges, slot, between) for slot in range(most.size)]
    for _ in range(_PASSES):
        before = staff.copy()
        for slot in np.flatnonzero(unsettled).tolist():
            staff[slot] = windows[slot].best(staff, int(most[slot]))
        unsettled = np.convolve(staff != before, np.ones(3))[1:-1] > 0
    return staff


class _Window:
    """A slot and its two neighbours. They open as the log shows them, so that no error is carried along the day."""

    def __init__(
        self, customers: Customers, needs: tuple[Floats, Floats], edges: Floats, slot: int, between: float
    ) -> None:
        self._slot, self._slots = slot, slice(max(slot - 1, 0), slot + 2)
        ends, waits = edges[self._slots.start : slot + 3], np.nan_to_num(customers.wait)
        until = int(np.searchsorted(customers.arrival, ends[-1]))
        starts = customers.arrival[:until] + waits[:until]
        left = (starts + customers.service[:until] + between - ends[0])[starts < ends[0]]
        left, later = left[left > 0], np.flatnonzero(starts >= ends[0])
        came = np.maximum(customers.arrival[later], ends[0])
        # Those in service come just before the first slot, when there are servers for them all.
        self._busy, self._ends, self._between = left.size, ends - ends[0] + 1, between
        self._arrivals = np.append(np.zeros(left.size), came - ends[0] + 1)
        self._services = np.append(left + 1 - between, needs[0][later])
        spent = came - customers.arrival[later]
        self._patience = np.append(np.ones(left.size), needs[1][later] - spent) if needs[1].size else needs[1]
        self._observed, self._groups = customers.wait[later] - spent, _slot_of(came, ends)

    def best(self, staff: Ints, most: int) -> int:
        """Downhill from the present staff. Of equals, the present one stays."""
        best, step = int(staff[self._slot]), max(most // 8, 1)
        least = self._miss(staff, best)
        while step:
            tried = [(self._miss(staff, own), own) for own in (best - step, best + step) if 1 <= own <= most]
            if tried and min(tried)[0] < least:
                least, best = min(tried)
            else:
                step //= 2
        return best

    def _miss(self, staff: Ints, own: int) -> float:
        servers = np.concatenate([[min(self._busy, limits.MAX_SERVERS**2)], np.maximum(staff[self._slots], 1)])
        servers[1 + self._slot - self._slots.start] = own
        opening = np.zeros(self._arrivals.size, np.bool_)
        waits = Staff(servers, self._ends, self._between).serve(opening, self._arrivals, self._services, self._patience)
        errors = np.nan_to_num(np.abs(waits[self._busy :]) - self._observed)
        return math.fsum(np.abs(errors))


def _slot_of(times: Floats, edges: Floats) -> Ints:
    return (np.searchsorted(edges, times, side="right") - 1).clip(0, edges.size - 2)
