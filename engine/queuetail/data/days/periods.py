"""A log's periods of open time, cut twice: into blocks that have one staff and one pace, and those into slots."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from queuetail.compiled import Floats, Ints
from queuetail.data.arrivals import Arrivals
from queuetail.data.days import slots
from queuetail.data.log import Log
from queuetail.errors import QueueError
from queuetail.models.timetable import MAX_SLOTS

_USUAL_BLOCK = 900.0  # seconds
_FEWEST_SERVICES = 4  # one after another in a block, for its staff to show
_PARTS = (3, 5, 15, 30, 60)  # slots in a block
_MOST_SLOTS = 60_000  # of all periods; a longer log is checked on its latest


class Period(NamedTuple):
    edges: Floats  # of the slots
    blocks: Ints  # each slot's, counted from 0
    arrivals: Floats
    timed: Floats  # the customers whose waits are known
    waiting: Floats  # their waits in all

    @property
    def block_edges(self) -> Floats:
        return self.edges[np.searchsorted(self.blocks, np.arange(self.blocks[-1] + 2))]


class Cut(NamedTuple):
    block: float
    slot: float
    periods: list[Period]

    def places(self, times: Floats) -> tuple[Ints, list[Ints]]:
        """The blocks, numbered through the whole log: that of each time, or -1; and those of each period's slots."""
        edges = [own.block_edges for own in self.periods]
        firsts, begins = np.cumsum([0, *(own.size - 1 for own in edges)]), np.hstack([own[:-1] for own in edges])
        found = np.searchsorted(begins, times + 1e-9 * self.slot, side="right") - 1
        found[times >= np.hstack([own[1:] for own in edges])[found]] = -1
        return found, [first + own.blocks for first, own in zip(firsts, self.periods, strict=False)]


def cut(log: Log, slot: object) -> Cut:
    """A slot that is given, or a report's, is its own block. None is longer than the longest period."""
    arrivals, block = slots.arrivals_of(log), slots.length(log, slot, _USUAL_BLOCK, _FEWEST_SERVICES * log.mean)
    if not arrivals.slot:
        block = min(block, slots.longest_period(arrivals) * (1 + 1e-6) or block)
    parts = 1 if slot is not None or arrivals.slot else _parts(arrivals, block, log.mean)
    length, values, found, total = block / parts, (None, *_waits(log)), list[Period](), 0
    for begin, end in np.column_stack(slots.periods(arrivals)).tolist()[::-1]:
        # Staffs change on the clock's round times. The first slot may hold no arrival before its middle.
        lead = (begin + arrivals.time_of_day + 1e-9 * block) % block if arrivals.day and parts > 1 else 0.0
        skipped = int(lead / length)
        origin = begin - max(lead - skipped * length - 1e-9 * block, 0.0)
        size = math.ceil((end - origin) / length - 1e-9) if arrivals.slot else int((end - origin) / length + 1e-9) + 1
        for first in range(0, size, MAX_SLOTS)[::-1]:
            steps = np.arange(first, min(first + MAX_SLOTS, size) + 1)
            edges, blocks = origin + length * steps, (steps[:-1] + skipped) // parts
            within = edges.clip(begin, end + 1e-6 * length)
            own = Period(edges, blocks - blocks[0], *(slots.counts(arrivals, within, kind) for kind in values))
            found, total = [own] * bool(own.timed.any()) + found, total + own.arrivals.size
            if total >= _MOST_SLOTS and found:
                return Cut(block, length, found)
    if not found:
        raise QueueError("No row has both an arrival and a wait. Check those two columns.")
    return Cut(block, length, found)


def _parts(arrivals: Arrivals, block: float, service: float) -> int:
    """The fewest within which arrivals fall evenly. No finer slot is shorter than a service."""
    for parts, finer in pairwise(_PARTS):
        starts = np.unique(arrivals.times // (block / parts)) * (block / parts)
        if block / finer < service or slots.unevenness(arrivals, starts, block / parts) == 1:
            return parts
    return _PARTS[-1]


def _waits(log: Log) -> tuple[Floats, Floats]:
    """For each time of the log's arrivals: the customers whose waits are known, and those waits in all."""
    if log.customers:
        return 1.0 * np.isfinite(log.customers.wait), np.nan_to_num(log.customers.wait)
    assert log.report is not None
    places, counts, means = np.unique(log.report.start, return_inverse=True)[1], log.report.count, log.report.mean_wait
    timed, waiting = (np.bincount(places, own) for own in (counts * np.isfinite(means), np.nan_to_num(counts * means)))
    return timed.astype(float), waiting.astype(float)
