"""The totals of one finite day after another."""

import threading

import numpy as np

from queuetail.compiled import Floats, kernel
from queuetail.models.day import Day
from queuetail.simulation.day.customers import blocks

# The columns of a day's totals.
CUSTOMERS, WAIT, LONGEST, BUSY, END = range(5)
TOTALS = 5


@kernel
def _add_up(arrivals: Floats, waits: Floats, services: Floats, days: Floats) -> tuple[int, int]:
    """Add customers to the first row of `days`, and go on to the next with each new day, until the last has closed.

    Return how many customers were used, and how many days closed.
    """
    count, waited, longest, busy, end = days[0, CUSTOMERS], days[0, WAIT], days[0, LONGEST], days[0, BUSY], days[0, END]
    closed = 0
    for n in range(arrivals.size + 1):
        if n == arrivals.size or (arrivals[n] == 0 and count):
            day = days[closed]
            day[CUSTOMERS], day[WAIT], day[LONGEST], day[BUSY], day[END] = count, waited, longest, busy, end
            closed += n < arrivals.size
            if n == arrivals.size or closed == len(days):
                break
            count = waited = longest = busy = end = 0.0
        count, waited, busy = count + 1, waited + waits[n], busy + services[n]
        longest, end = max(longest, waits[n]), max(end, arrivals[n] + waits[n] + services[n])
    return n, closed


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
        customers, self.done = blocks(day, self._seed, self._index), 0
        while self.done < days and not stop.is_set():
            _, arrivals, waits, services = next(customers)
            used, closed = _add_up(arrivals, waits, services, totals[self.done :])
            self.done += closed
            if kept is not None:
                kept.append(np.vstack([arrivals, waits, services])[:, :used])
        return totals
