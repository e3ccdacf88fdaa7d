"""The customers of one day after another: each slot's arrivals, and their waits by the recursion."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from queuetail.compiled import Bools, Floats, kernel
from queuetail.models import Day, Timetable
from queuetail.simulation.line.lindley import Staff
from queuetail.simulation.running.draws import generators

BLOCK = 8_192

_CLOCK, _SLOT, _IN_LINE, _FACTOR, _TO_COME = range(5)


class Block(NamedTuple):
    opening: Bools  # the first entry of each day. Without a backlog it is no customer, and its service is NaN
    arrivals: Floats
    waits: Floats  # negative for those who gave up
    services: Floats


def blocks(day: Day | Timetable, seed: int, index: int, size: int = BLOCK) -> Iterator[Block]:
    """Without end. The customers of a seed are the same for any staff."""
    if isinstance(day, Day):
        rates, slot, servers = np.array([day.arrival_rate]), day.closing_time, np.array([day.servers])
        backlog, patience, between, variation = 1, None, 0.0, 0.0
        counts = stretch = np.empty(0)
    else:
        rates, slot, servers = np.array(day.arrivals) / day.slot, day.slot, np.array(day.servers)
        backlog, patience, between, variation = day.backlog, day.patience, day.between, day.variation
        counts, stretch = np.array(day.arrivals if day.exact_counts else ()), np.array(day.stretch)
    gap_rng, service_rng, patience_rng, day_rng = generators(seed, index, 4)
    ends, gaps = slot * np.arange(1.0, rates.size + 1), np.zeros(size + 1)
    staff, state, factors = Staff(servers, ends, between), np.array([0.0, rates.size, 0, 1, 0]), np.ones(1)
    while True:
        gaps[0] = gaps[-1]  # each customer's own draw is the gap after it
        gap_rng.standard_exponential(out=gaps[1:])
        if variation:
            factors = day_rng.gamma(variation**-2, variation**2, min(size, 16 + int(8 * size / day.expected_customers)))
        opening, arrivals, services = np.zeros(size, np.bool_), np.empty(size), day.service.sample(service_rng, size)
        if counts.size:
            _place(counts, ends, backlog, state, gaps[:-1], opening, arrivals)
        else:
            _arrive(rates, ends, backlog, state, gaps[:-1], factors, opening, arrivals)
        if stretch.size:
            services = services * stretch.take((arrivals / slot).astype(np.int64), mode="clip")
        if not backlog:
            services[opening] = np.nan
        limits = patience.sample(patience_rng, size) if patience else np.empty(0)
        yield Block(opening, arrivals, staff.serve(opening, arrivals, services, limits), services)


@kernel
def _arrive(
    rates: Floats,
    ends: Floats,
    backlog: int,
    state: Floats,
    gaps: Floats,
    factors: Floats,
    opening: Bools,
    arrivals: Floats,
) -> None:
    """A gap is used up at the rate of each slot that it crosses. Whoever would come after the last opens a new day."""
    clock, slot, in_line, factor, days = state[_CLOCK], int(state[_SLOT]), int(state[_IN_LINE]), state[_FACTOR], 0
    for n in range(gaps.size):
        if in_line:
            arrivals[n], in_line = 0.0, in_line - 1
            continue
        gap = gaps[n]
        while slot < rates.size:
            rate = rates[slot] * factor
            if rate > 0 and clock + gap / rate <= ends[slot]:
                clock += gap / rate
                break
            gap, clock, slot = max(gap - (ends[slot] - clock) * rate, 0.0), ends[slot], slot + 1
        if slot == rates.size:
            clock, slot, in_line, factor = 0.0, 0, max(backlog - 1, 0), factors[days % factors.size]
            opening[n], days = True, days + 1
        arrivals[n] = clock
    state[_CLOCK], state[_SLOT], state[_IN_LINE], state[_FACTOR] = clock, slot, in_line, factor


@kernel
def _place(
    counts: Floats, ends: Floats, backlog: int, state: Floats, gaps: Floats, opening: Bools, arrivals: Floats
) -> None:
    """The same for exact counts. Each arrival is the first of those still to come in what is left of its slot."""
    clock, slot, in_line, to_come = state[_CLOCK], int(state[_SLOT]), int(state[_IN_LINE]), state[_TO_COME]
    for n in range(gaps.size):
        if in_line:
            arrivals[n], in_line = 0.0, in_line - 1
            continue
        while not to_come and slot + 1 < counts.size:
            clock, slot, to_come = ends[slot], slot + 1, counts[slot + 1]
        if to_come:
            clock, to_come = clock - (ends[slot] - clock) * np.expm1(-gaps[n] / to_come), to_come - 1
        else:
            clock, slot, in_line, to_come, opening[n] = 0.0, 0, max(backlog - 1, 0), counts[0], True
        arrivals[n] = clock
    state[_CLOCK], state[_SLOT], state[_IN_LINE], state[_TO_COME] = clock, slot, in_line, to_come
