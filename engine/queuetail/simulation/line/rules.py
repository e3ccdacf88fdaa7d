"""The rules of a line without control, and the walker that has the event kernel follow them."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from queuetail.compiled import Floats
from queuetail.laws import Law
from queuetail.models.birth_death import BirthDeath, Rates
from queuetail.models.gm1 import GM1
from queuetail.models.queue import Queue
from queuetail.simulation.line import events
from queuetail.simulation.line.path import Path
from queuetail.simulation.running.draws import BLOCK, generators

LONGEST_LINE = 2**22  # whose arrival times are kept. The times of a longer one's customers are wrong, and no more
_LATEST_CLOCK = 2.0**20


@dataclass(frozen=True, eq=False)
class Rules:
    """What a walker follows. Its own times are in multiples of `unit`, the usual time between departures."""

    rates: Rates
    servers: int
    unit: float
    service: Law | None = None  # None for a table, whose death rates say when customers leave
    first_service: Law | None = None
    interarrival: Law | None = None  # None for Poisson arrivals

    @classmethod
    def of(cls, model: Queue | BirthDeath | GM1) -> "Rules":
        if isinstance(model, BirthDeath):
            return cls(model.rates, model.servers, 1 / float(model.rates.deaths[-1]))
        if isinstance(model, GM1):
            rates = Rates(np.full(2, model.arrival_rate), np.array([0, model.service_rate]), endless=True)
            return cls(rates, 1, 1 / model.service_rate, interarrival=model.interarrival)
        unit = model.service.mean / model.servers
        return cls(Rates.of(model), model.servers, unit, model.service, model.first_service)


class LineWalker:
    """It starts with `level` customers, whose services are partly done, so that they do not all end together."""

    def __init__(self, rules: Rules, level: int, seed: int, index: int) -> None:
        births, deaths, endless = rules.rates
        # Arrivals that find the system full change nothing, and are not drawn one by one.
        admitted = births if endless else np.append(births[:-1], 0.0)
        self._rules = admitted * rules.unit, np.empty(0) if rules.service else deaths * rules.unit, rules.servers
        gap_rng, service_rng = generators(seed, index)
        gaps = rules.interarrival
        self._sources = [
            _source(gap_rng, gaps, gaps.mean if gaps else 1.0),
            _source(service_rng, rules.service, rules.unit),
        ]
        if rules.service is None:
            self._sources.append(generators(seed, index, 3)[2].random if rules.servers > 1 else np.zeros)
        elif rules.first_service is not None:
            self._sources.append(_source(service_rng, rules.first_service, rules.unit))
        self._draws = [np.empty(0)] * 3
        self._level, self._counters, self._path = level, np.zeros(4, np.int64), Path.with_room(BLOCK, level)
        self._clocks = np.array([0.0, gap_rng.standard_exponential(), service_rng.standard_exponential()])
        self._serving = np.zeros(rules.servers)
        if rules.service is not None and (busy := min(level, rules.servers)):
            left = rules.service.sample(service_rng, busy) * service_rng.random(busy)
            self._serving[:busy] = np.sort(left) / rules.unit
        self._line = np.zeros(1 << (level + BLOCK).bit_length())

    def walk(self, customers: int) -> Path:
        for i, source in enumerate(self._sources):
            if self._counters[events.GAPS_USED + i] == self._draws[i].size:
                self._draws[i], self._counters[events.GAPS_USED + i] = source(BLOCK), 0
        self._tidy()
        state = self._counters, self._clocks, self._serving, self._line
        draws, self._path.levels[0] = (self._draws[0], self._draws[1], self._draws[2]), self._level
        path = self._path.first(*events.advance(self._rules, state, draws, self._path, customers))
        self._level = int(path.levels[-1])
        return path

    def _tidy(self) -> None:
        """Move the clock's zero so that times stay small, and lengthen a line that the next block could fill."""
        clock = self._clocks[events.CLOCK]
        if self._level and clock > max(_LATEST_CLOCK, self._line.size):
            self._serving -= clock
            self._line -= clock
            self._clocks[events.CLOCK] = 0
        if self._level + BLOCK > self._line.size < LONGEST_LINE:
            self._line = np.append(np.roll(self._line, -self._counters[events.HEAD]), np.zeros(self._line.size))
            self._counters[events.HEAD] = 0


def _source(rng: np.random.Generator, law: Law | None, unit: float) -> Callable[[int], Floats]:
    """Draws of a law in multiples of `unit`; without one, exponentials of mean 1."""
    return rng.standard_exponential if law is None else partial(_scaled, rng, law, unit)


def _scaled(rng: np.random.Generator, law: Law, unit: float, size: int) -> Floats:
    return law.sample(rng, size) / unit
