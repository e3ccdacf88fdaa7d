"""One long run of G/M/1, from real gaps and real services. Time is measured in mean services.

Each customer's service is needed twice: at arrival, for Lindley's recursion, and when it starts, to follow the number
in the system. Two generators with the same seed give it both times, so memory does not grow with the queue.
"""

import threading
from typing import NamedTuple

import numpy as np

from queuetail.compiled import Floats, Ints, kernel
from queuetail.models.gm1 import GM1
from queuetail.simulation.streams import BLOCK, HIGHEST_LEVEL, generators

# Times in the system are counted between these marks, eight to an octave: the leading bits of a double name its bin.
_SHIFT = 49
_FIRST_BIN = int(np.float64(2.0**-4).view(np.int64)) >> _SHIFT
MARKS = ((_FIRST_BIN + np.arange(8 * 44)) << _SHIFT).view(np.float64)

# The places in a batch's sums, and in a stream's state.
FOUND, WAIT, SOJOURN, AREA, AGE = range(5)
_IN_SYSTEM, _LEFT, _WORK, _SERVED = range(4)


class Tally(NamedTuple):
    found: Ints  # arrivals that found j; the place after HIGHEST_LEVEL takes all higher levels
    held: Floats  # the time spent with j in the system, likewise
    sojourns: Ints  # times in the system below the first mark, and from each mark to the next
    sums: Floats  # numbers found, waits, times in the system, ∫ j dt, and each customer's place in its busy period


@kernel
def _arrive(
    gaps: Floats,
    services: Floats,
    twin: np.random.Generator,
    state: Floats,
    found: Ints,
    held: Floats,
    sojourns: Ints,
    sums: Floats,
) -> int:
    """Admit a customer and let the gap after it pass, for each gap. Return the highest level reached."""
    level, left, work, served = int(state[_IN_SYSTEM]), state[_LEFT], state[_WORK], state[_SERVED]
    last, top = found.size - 1, 0
    for i in range(gaps.size):
        found[min(level, last)] += 1
        sums[FOUND] += level
        if level == 0:
            left, work, served = twin.standard_exponential(), 0.0, 0.0
        sums[WAIT] += work
        work += services[i]
        served += 1
        sums[SOJOURN] += work
        sums[AGE] += served
        mark = int(np.float64(work).view(np.int64) >> _SHIFT) - _FIRST_BIN + 1
        sojourns[min(max(mark, 0), sojourns.size - 1)] += 1
        level += 1
        top = max(top, level)
        gap = gaps[i]
        work = max(work - gap, 0.0)
        while level > 0 and left <= gap:
            held[min(level, last)] += left
            sums[AREA] += level * left
            gap -= left
            level -= 1
            if level > 0:
                left = twin.standard_exponential()
        held[min(level, last)] += gap
        sums[AREA] += level * gap
        left -= gap
    state[_IN_SYSTEM], state[_LEFT], state[_WORK], state[_SERVED] = level, left, work, served
    return top


class Stream:
    def __init__(self, queue: GM1, seed: int, index: int) -> None:
        self._queue = queue
        self._gap_rng, self._service_rng = generators(seed, index)
        self._twin = generators(seed, index)[1]
        self._state = np.zeros(4)
        self._found, self._held = np.zeros(HIGHEST_LEVEL + 2, np.int64), np.zeros(HIGHEST_LEVEL + 2)
        self.done = 0

    def count(self, customers: int, stop: threading.Event) -> Tally:
        """The tallies of the next arrivals. It returns early, with fewer, once `stop` is set."""
        sojourns, sums, top = np.zeros(MARKS.size + 1, np.int64), np.zeros(5), 0
        goal = self.done + customers
        while self.done < goal and not stop.is_set():
            size = min(BLOCK, goal - self.done)
            gaps = self._queue.interarrival.sample(self._gap_rng, size) * self._queue.service_rate
            services = self._service_rng.standard_exponential(size)
            top = max(top, _arrive(gaps, services, self._twin, self._state, self._found, self._held, sojourns, sums))
            self.done += size
        tally = Tally(self._found[: top + 1].copy(), self._held[: top + 1].copy(), sojourns, sums)
        self._found[: top + 1] = self._held[: top + 1] = 0
        return tally
