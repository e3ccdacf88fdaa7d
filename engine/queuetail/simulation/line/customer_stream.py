"""One long run of any `Queue`, customer by customer, by the recursion."""

import threading
from typing import NamedTuple

import numpy as np

from queuetail.compiled import Floats, Ints
from queuetail.laws import Law
from queuetail.models import Queue
from queuetail.results.run import HIGHEST_LEVEL
from queuetail.simulation.line import lindley
from queuetail.simulation.line.histogram import Bins
from queuetail.simulation.running.draws import BLOCK, generators

_TIE = 1e-9  # of a mean gap: sums of fixed times that should be equal differ by less


class Tally(NamedTuple):
    sums: Floats  # as `lindley` names them
    times: Floats  # at each level
    found: Ints  # by arrivals, the blocked included
    binned: tuple[Ints, ...]  # the waits, the sojourns, and with patience the times until service


class CustomerStream:
    """With `bins` it counts the customers' times, and without them the levels."""

    def __init__(self, queue: Queue, seed: int, index: int, bins: Bins | None = None) -> None:
        self._queue, self._bins, self._rngs = queue, bins, generators(seed, index, 4)
        gap = queue.service.mean / queue.offered_load
        self._tie = _TIE * gap if queue.gaps.atoms is not None else 0.0
        self._rules = queue.capacity or 0, queue.population or 0, self._tie
        present = np.full(0 if queue.highest_level is None else queue.highest_level + 1, np.inf)
        self._state = np.zeros(3), np.append(np.zeros(queue.servers), np.inf), present
        self._gaps = queue.gaps if queue.population is None else queue.gaps.with_mean(gap)
        self._pending = np.empty(0)  # the exits of those who are there
        size = 0 if bins else min(queue.highest_level or HIGHEST_LEVEL + 1, HIGHEST_LEVEL + 1) + 1
        self._times, self._found = np.zeros(size), np.zeros(size, np.int64)
        self.done = 0

    def count(self, customers: int, stop: threading.Event) -> Tally:
        queue, bins, goal, sums, top = self._queue, self._bins, self.done + customers, np.zeros(5), 0
        binned = tuple(bins.empty() for _ in range(3 if queue.patience else 2)) if bins else ()
        while self.done < goal and not stop.is_set():
            size, carried = min(max(BLOCK, self._pending.size), goal - self.done), self._pending.size
            laws = self._gaps, queue.service, queue.patience, queue.first_service
            gaps, services, patience, firsts = map(_draw, laws, self._rngs, [size] * 4)
            arrivals, waits, exits = np.empty(size), np.empty(size), np.empty(size + carried + 1)
            draws = gaps, services, patience, firsts
            lindley.admit(self._rules, self._state, draws, (arrivals, exits[:size], waits), sums)
            if bins:
                self._bin(bins, binned, waits, exits[:size] - arrivals, services)
            else:
                top = max(top, self._count_levels(arrivals, exits))
            self._restart_clock(float(arrivals[-1]))
            self.done += size
        tally = Tally(sums, self._times[: top + 1].copy(), self._found[: top + 1].copy(), binned)
        self._times[: top + 1] = self._found[: top + 1] = 0
        return tally

    def _bin(self, bins: Bins, binned: tuple[Ints, ...], waits: Floats, stays: Floats, services: Floats) -> None:
        if self._queue.is_open:
            stays = waits + services  # to the last digit, where a difference of two clocks is not
        elif self._queue.capacity is not None:
            waits, stays = waits[~np.isnan(waits)], stays[~np.isnan(waits)]
        bins.add(binned[0], np.abs(waits) / bins.unit)
        bins.add(binned[1], stays / bins.unit)
        if self._queue.patience:
            bins.add(binned[2], np.where(np.signbit(waits), np.inf, waits / bins.unit))

    def _count_levels(self, arrivals: Floats, exits: Floats) -> int:
        size, level, stays = arrivals.size, self._pending.size, np.empty(arrivals.size, np.int64)
        staying = lindley.mark_passing(arrivals, exits, self._tie, stays)
        exits[size:-1], exits[-1] = self._pending, np.inf
        exits.sort()
        left, top = lindley.count_levels(level, arrivals, stays, exits, self._tie, self._times, self._found)
        self._pending = exits[left : level + staying]
        return top

    def _restart_clock(self, now: float) -> None:
        """So that times stay small."""
        clocks, free, present = self._state
        for times in (clocks[: lindley.PRESENT], free, present[: int(clocks[lindley.PRESENT])], self._pending):
            times -= now


def _draw(law: Law | None, rng: np.random.Generator, size: int) -> Floats:
    return np.empty(0) if law is None else law.sample(rng, size)
