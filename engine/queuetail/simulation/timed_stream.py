"""One long run of a queue that is not plain, or of a birth–death chain, from its rules."""

import threading
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from queuetail.compiled import Floats, Ints
from queuetail.errors import QueueError
from queuetail.laws import Law
from queuetail.laws.families.gamma import Exponential
from queuetail.models.queue import Queue
from queuetail.models.rate_table import BirthDeath, Rates
from queuetail.simulation import events
from queuetail.simulation.streams import BLOCK, HIGHEST_LEVEL, generators

_LONGEST_LINE = 2**22
_LATEST_CLOCK = 2.0**20


@dataclass(frozen=True, eq=False)
class Rules:
    """What a stream follows. Its own times are in multiples of `unit`, the usual time between departures."""

    rates: Rates
    servers: int
    unit: float
    service: Law | None = None  # None for a table, whose death rates say when customers leave
    first_service: Law | None = None

    @classmethod
    def of(cls, model: Queue | BirthDeath) -> "Rules":
        if isinstance(model, BirthDeath):
            return cls(model.rates, model.servers, 1 / float(model.rates.deaths[-1]))
        unit = model.service.mean / model.servers
        return cls(Rates.of(model), model.servers, unit, model.service, model.first_service)


class Tally(NamedTuple):
    times: Floats  # spent at each level; the last of HIGHEST_LEVEL + 2 takes all higher ones
    counts: Ints  # departures that left each level behind
    bins: Ints  # a row of waits and one of busy periods: those up to the first of `events.EDGES`, and above each
    sums: Floats


class TimedStream:
    """It starts with `level` customers, whose services are partly done, so that they do not all end together."""

    def __init__(self, rules: Rules, level: int, seed: int, index: int) -> None:
        births, deaths, endless = rules.rates
        # Arrivals that find the system full change nothing, and are not drawn one by one.
        admitted = births if endless else np.append(births[:-1], 0.0)
        self._rules = admitted * rules.unit, np.empty(0) if rules.service else deaths * rules.unit, rules.servers
        gap_rng, service_rng = generators(seed, index)
        unit_law = Exponential(rate=1)
        self._sources = [
            (gap_rng, unit_law, 1.0),
            (service_rng, rules.service, 1 / rules.unit) if rules.service else (service_rng, unit_law, 1.0),
        ]
        if rules.first_service is not None:
            self._sources.append((service_rng, rules.first_service, 1 / rules.unit))
        self._draws = [np.empty(0)] * 3
        self._counters = np.array([level, 0, 0, 0, 0, level])
        self._clocks = np.array([0.0, gap_rng.standard_exponential(), service_rng.standard_exponential(), 0.0])
        self._heap = np.zeros(rules.servers)
        if rules.service is not None and (busy := min(level, rules.servers)):
            self._heap[:busy] = np.sort(rules.service.sample(service_rng, busy) * service_rng.random(busy)) / rules.unit
        self._line = np.zeros(1 << (level + 1_000).bit_length())
        size = HIGHEST_LEVEL + 2 if endless else births.size + 1
        self._times, self._counts = np.zeros(size), np.zeros(size, np.int64)
        self.done = 0

    def count(self, customers: int, stop: threading.Event) -> Tally:
        """The tallies up to the last of the next departures. It returns early, with fewer, once `stop` is set."""
        bins, sums = np.zeros((2, events.EDGES.size + 1), np.int64), np.zeros(events.AREA_BEYOND + 1)
        goal = self.done + customers
        while self.done < goal and not stop.is_set():
            self._draw()
            self._tidy()
            state = self._counters, self._clocks, self._heap, self._line
            draws = self._draws[0], self._draws[1], self._draws[2]
            tallies = self._times, self._counts, bins, sums
            self.done += events.advance(self._rules, state, draws, tallies, goal - self.done)
        seen = slice(self._counters[events.TOP] + 1)
        tally = Tally(self._times[seen].copy(), self._counts[seen].copy(), bins, sums)
        self._times[seen] = self._counts[seen] = 0
        self._counters[events.TOP] = self._counters[events.LEVEL]
        return tally

    def _draw(self) -> None:
        for i, (rng, law, scale) in enumerate(self._sources):
            if self._counters[events.GAPS_USED + i] == self._draws[i].size:
                self._draws[i] = scale * law.sample(rng, BLOCK)
                self._counters[events.GAPS_USED + i] = 0

    def _tidy(self) -> None:
        """Move the clock's zero so that times stay small, and lengthen a line that is full."""
        clock = self._clocks[events.CLOCK]
        if self._counters[events.LEVEL] and clock > max(_LATEST_CLOCK, self._line.size):
            self._heap -= clock
            self._line -= clock
            self._clocks[[events.CLOCK, events.BUSY_SINCE]] -= clock
        if self._counters[events.LEVEL] - self._heap.size < self._line.size - 1:
            return
        if self._line.size >= _LONGEST_LINE:
            raise QueueError(
                f"More than {_LONGEST_LINE:,} customers were waiting at once, which is too many to simulate. "
                "Give the queue a capacity, or shorten its longest services."
            )
        self._line = np.append(np.roll(self._line, -self._counters[events.HEAD]), np.zeros(self._line.size))
        self._counters[events.HEAD] = 0
