"""How many servers a log had on duty in each block: as given, as listed, or as its starts and ends show."""

import numpy as np

from queuetail import limits
from queuetail.compiled import Floats, Ints
from queuetail.data.customers import Customers
from queuetail.data.days import pace, replay
from queuetail.data.days.periods import Period
from queuetail.data.log import Log
from queuetail.errors import QueueError
from queuetail.simulation.line.lindley import Staff

_PASSES = 3
_WAITED = 0.05  # mean services; a shorter wait may be the clock's


def staffs(log: Log, periods: list[Period], servers: int | None, between: float, seed: int) -> tuple[str, list[Ints]]:
    """Where they come from, and those of each period's slots."""
    if servers is not None:
        return "as given", [np.full(own.arrivals.size, servers) for own in periods]
    rows = log.report or log.customers
    if rows and rows.on_duty is not None and (known := np.isfinite(rows.on_duty)).any():
        times, source = pace.times_of(log)[known], "those of the log's column"
        found = [_listed(times, rows.on_duty[known], own.edges) for own in periods]
    elif log.customers is None or not log.durations.any():
        raise QueueError("The log does not show how many served. Give the servers, or its column of staff.")
    else:
        needs, source = replay.needs(log, seed), "inferred from a replay"
        found = [_inferred(log, needs, own.block_edges, between)[own.blocks] for own in periods]
    return source, [np.append(staff[:-1], max(staff[-1], 1)).clip(0, limits.MAX_SERVERS) for staff in found]


def _listed(times: Floats, on_duty: Floats, edges: Floats) -> Ints:
    """The mean of each slot's rows, or else the last before it."""
    places = np.searchsorted(times, edges - 1e-9 * (edges[1] - edges[0]))
    rows, sums = np.diff(places), np.diff(np.append(0, np.cumsum(on_duty))[places])
    before = on_duty[np.maximum(places[:-1] - 1, 0)]
    return np.asarray(np.where(rows > 0, sums / np.maximum(rows, 1), before).round(), dtype=np.int64)


def _inferred(log: Log, needs: tuple[Floats, Floats], edges: Floats, between: float) -> Ints:
    """Only a block in which somebody waits shows its staff. Another has at least those who were seen at work."""
    everyone = replay.customers_of(log)
    own = slice(*np.searchsorted(everyone.arrival, edges[[0, -1]] - 1e-9 * (edges[1] - edges[0])))
    customers = everyone.take(own)
    seen = most_at_once(customers, edges).clip(1)
    most = seen + np.round(seen * between / log.mean).astype(np.int64)
    if customers.server is not None:
        seen = most = np.maximum(seen, named(customers, edges))
    waiting = customers.take(customers.wait > _WAITED * log.mean)
    ends = np.sort(waiting.arrival + waiting.wait)
    shown = np.searchsorted(waiting.arrival, edges[1:]) > np.searchsorted(ends, edges[:-1], side="right")
    if not shown.any():
        return np.full(seen.size, seen.max())
    staff = by_replay(customers, (needs[0][own], needs[1][own]), edges, between, seen, most * shown)
    around = np.interp(np.arange(shown.size), np.flatnonzero(shown), staff[shown]).round().astype(np.int64)
    return np.where(shown, staff, np.maximum(seen, around))


def most_at_once(customers: Customers, edges: Floats) -> Ints:
    """In service, in each slot."""
    times = np.concatenate([edges[:-1], customers.start[np.isfinite(customers.service)]])
    most = np.zeros(edges.size - 1, dtype=np.int64)
    np.maximum.at(most, _slot_of(times, edges), customers.in_service(times, customers.blur))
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


def by_replay(
    customers: Customers, needs: tuple[Floats, Floats], edges: Floats, between: float, first: Ints, most: Ints
) -> Ints:
    """The staff, up to `most`, with which a replay comes nearest to the observed waits around each slot.

    Where `most` is 0, the `first` guess stays.
    """
    staff, unsettled = first.copy(), np.ones(most.size, dtype=bool)
    windows = [_Window(customers, needs, edges, slot, between) for slot in range(most.size)]
    for _ in range(_PASSES):
        before = staff.copy()
        for slot in np.flatnonzero(unsettled & (most > 0)).tolist():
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
        """By customer, and by slot: the first alone gives too many servers to a line that is not served in order."""
        servers = np.concatenate([[min(self._busy, limits.MAX_SERVERS**2)], np.maximum(staff[self._slots], 1)])
        servers[1 + self._slot - self._slots.start] = own
        opening = np.zeros(self._arrivals.size, np.bool_)
        waits = Staff(servers, self._ends, self._between).serve(opening, self._arrivals, self._services, self._patience)
        errors = np.nan_to_num(np.abs(waits[self._busy :]) - self._observed)
        return float(np.abs(errors).sum() + np.abs(np.bincount(self._groups, errors)).sum())


def _slot_of(times: Floats, edges: Floats) -> Ints:
    return (np.searchsorted(edges, times, side="right") - 1).clip(0, edges.size - 2)
