"""A timetable's days, added up by slot."""

import math
import threading
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from queuetail.compiled import Bools, Floats, kernel
from queuetail.models import Timetable
from queuetail.results.run import Progress
from queuetail.simulation.day.customers import BLOCK, Block, blocks
from queuetail.simulation.line.lindley import longest_lines
from queuetail.simulation.running.plan import Plan
from queuetail.simulation.running.threads import run_batches

BATCHES = 32

# The sums of a slot. The first are over those who came in it, and the last two over its own time.
CAME, WAITED, GAVE_UP, WAITING, SERVING, LATE, WAITED_LONGER, STAYED_LONGER, IN_LINE, IN_SERVICE = range(10)
_SUMS = 10


@dataclass(frozen=True)
class Asked:
    """What costs more is added up only when it is asked for."""

    wait: float = math.inf  # the time that LATE and WAITED_LONGER are about
    sojourn: float = math.inf
    by_clock: bool = False
    watched: int = 0  # the days of each batch whose longest lines are kept


class Totals(NamedTuple):
    sums: Floats  # by batch, slot and kind
    days: Floats  # by batch
    longest: Floats  # by watched day and slot


def add_up(day: Timetable, days: int, seed: int, workers: int, asked: Asked, progress: Progress = None) -> Totals:
    sizes = [days // BATCHES + (batch < days % BATCHES) for batch in range(min(days, BATCHES))]
    plan = Plan(tuple((size,) for size in sizes), warm_up=0)
    batches = run_batches(lambda index: _Stream(day, seed, index, asked), plan, workers, progress)
    sums, longest = zip(*batches, strict=True)
    return Totals(np.vstack(sums), np.array(sizes, dtype=float), np.vstack(longest))


def by_day(day: Timetable, days: int, seed: int, index: int) -> Floats:
    """The sums of each day by itself, from one stream."""
    return _Stream(day, seed, index, Asked(), rows=days).count(days, threading.Event())[0]


class _Stream:
    def __init__(self, day: Timetable, seed: int, index: int, asked: Asked, rows: int = 1) -> None:
        self._day, self._seed, self._index, self._asked, self._rows = day, seed, index, asked, rows
        self._places, self._line = np.array([-1, 0, 0]), np.full(1, np.inf)
        self.done = 0  # in days

    def count(self, days: int, stop: threading.Event) -> tuple[Floats, Floats]:
        day, asked = self._day, self._asked
        sums, longest = np.zeros((self._rows, day.slots, _SUMS)), np.zeros((min(days, asked.watched), day.slots))
        size = min(int(1.2 * days * (day.expected_customers + 1)) + 64, 2 * BLOCK)
        customers, opened = blocks(day, self._seed, self._index, size), 0
        limits = day.slot, asked.wait, asked.sojourn, asked.by_clock
        while days and opened <= days and not stop.is_set():
            block = next(customers)
            opened = _add_up(limits, opened, days, *block, sums)
            if longest.size and self._places[0] < len(longest):
                self._watch(block, longest)
            self.done = opened - 1
        return sums, longest

    def _watch(self, block: Block, longest: Floats) -> None:
        if (needed := self._places[2] + block.waits.size + 1) > self._line.size:
            self._line = np.append(self._line, np.full(needed, np.inf))
        longest_lines((self._places, self._line), self._day.slot, block.opening, block.arrivals, block.waits, longest)


@kernel
def _add_up(
    limits: tuple[float, float, float, bool],
    opened: int,
    days: int,
    opening: Bools,
    arrivals: Floats,
    waits: Floats,
    services: Floats,
    totals: Floats,
) -> int:
    """Each day has a row of `totals`, or all share one. It returns how many have opened, or `days` + 1."""
    length, longest_wait, longest_stay, by_clock = limits
    row, last, per_slot = np.uint64(max(opened - 1, 0) % len(totals)), totals.shape[1] - 1, 1 / length
    for n in range(arrivals.size):
        if opening[n]:
            opened += 1
            if opened > days:
                break
            row = np.uint64((opened - 1) % len(totals))
            if np.isnan(services[n]):
                continue
        slot, wait, left = np.uint64(min(int(arrivals[n] * per_slot), last)), abs(waits[n]), np.signbit(waits[n])
        service = 0.0 if left else services[n]
        totals[row, slot, CAME] += 1
        totals[row, slot, WAITED] += (wait > 0) | left
        totals[row, slot, GAVE_UP] += left
        totals[row, slot, WAITING] += wait
        totals[row, slot, SERVING] += service
        totals[row, slot, LATE] += (wait > longest_wait) | left
        totals[row, slot, WAITED_LONGER] += wait > longest_wait
        totals[row, slot, STAYED_LONGER] += wait + service > longest_stay
        if by_clock:
            now, begin, start = np.int64(slot), arrivals[n], arrivals[n] + wait
            while now <= last and begin < start + service:
                end = (now + 1) * length
                totals[row, now, IN_LINE] += max(min(start, end) - begin, 0.0)
                totals[row, now, IN_SERVICE] += max(min(start + service, end) - max(start, begin), 0.0)
                now, begin = now + 1, end
    return opened
