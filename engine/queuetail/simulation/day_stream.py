"""One finite day after another, each from an empty start.

`free` is a heap of the times at which the servers next fall free. The first s customers of a day fill it from its last
place to its first, which builds the heap as they come, so nothing has to be cleared between days.
"""

import threading

import numpy as np

from queuetail.compiled import Floats, kernel
from queuetail.models.day import Day
from queuetail.simulation.streams import generators

_BLOCK = 8_192

# The columns of a day's totals. The day in progress keeps the time of its next arrival after them.
CUSTOMERS, WAIT, LONGEST, BUSY, END = range(5)
_CLOCK = TOTALS = 5


@kernel
def _serve(
    gaps: Floats, services: Floats, closing: float, free: Floats, today: Floats, days: Floats, trace: Floats
) -> tuple[int, int]:
    """Serve until the draws or the rows of `days` run out, and return how many of each were used.

    `free` ends with one infinite time after the servers' own. `trace` gets each customer's arrival and wait.
    """
    servers = free.size - 1
    count, waited, longest, busy = int(today[CUSTOMERS]), today[WAIT], today[LONGEST], today[BUSY]
    end, clock = today[END], today[_CLOCK]
    used = closed = 0
    while used < gaps.size and closed < len(days):
        start = clock if count < servers else max(clock, free[0])
        finish = start + services[used]
        place = max(servers - 1 - count, 0)
        while 2 * place + 1 < servers:
            child = 2 * place + 1 + int(free[2 * place + 2] < free[2 * place + 1])
            if finish <= free[child]:
                break
            free[place] = free[child]
            place = child
        free[place] = finish
        trace[0, used], trace[1, used] = clock, start - clock
        count += 1
        waited += start - clock
        longest, end = max(longest, start - clock), max(end, finish)
        busy += services[used]
        clock += gaps[used]
        used += 1
        if clock > closing:
            day = days[closed]
            day[CUSTOMERS], day[WAIT], day[LONGEST], day[BUSY], day[END] = count, waited, longest, busy, end
            closed += 1
            count = 0
            waited = longest = busy = end = clock = 0.0
    today[CUSTOMERS], today[WAIT], today[LONGEST], today[BUSY] = count, waited, longest, busy
    today[END], today[_CLOCK] = end, clock
    return used, closed


class Stream:
    """Days with random numbers of their own. The first days are the same however many follow."""

    def __init__(self, day: Day, seed: int, index: int) -> None:
        self._day, self._seed, self._index = day, seed, index
        self.done = 0  # in days

    def count(self, days: int, stop: threading.Event, kept: list[Floats] | None = None) -> Floats:
        """The totals of the stream's first days, a row each. `kept` gets blocks of arrivals, waits and services."""
        day, totals = self._day, np.zeros((days, TOTALS))
        if days == 0:
            return totals
        gap_rng, service_rng = generators(self._seed, self._index)
        free, today = np.append(np.zeros(day.servers), np.inf), np.zeros(TOTALS + 1)
        gaps, trace = np.empty(_BLOCK), np.empty((2, _BLOCK))
        self.done = 0
        while self.done < days and not stop.is_set():
            gap_rng.standard_exponential(out=gaps)
            gaps /= day.arrival_rate
            services = day.service.sample(service_rng, _BLOCK)
            used, closed = _serve(gaps, services, day.closing_time, free, today, totals[self.done :], trace)
            self.done += closed
            if kept is not None:
                kept.append(np.vstack([trace[:, :used], services[:used]]))
        return totals
