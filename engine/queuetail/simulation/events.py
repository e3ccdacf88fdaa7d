"""A queue followed from event to event, with the time that it spends at each level.

When arrivals are lost, or come from few sources, departures do not see what the clock sees. So this kernel keeps the
clock. The next arrival is a unit exponential that is used up at the current birth rate. Departures come from a heap of
the services under way; for a table of rates, they come as arrivals do.
"""

import numpy as np

from queuetail.compiled import Floats, Ints, kernel

# The places in a stream's whole numbers.
LEVEL, HEAD, GAPS_USED, SERVICES_USED, FIRSTS_USED, TOP = range(6)
# The places in its times.
CLOCK, GAP_LEFT, SERVICE_LEFT, BUSY_SINCE = range(4)
# The places in its sums: of waits, of those who waited, of services started, of busy periods begun and ended, and of
# the customer-time above the highest level that has a tally of its own.
WAIT, WAITED, STARTED, BEGUN, EMPTIED, AREA_BEYOND = range(6)

# The rows of its bins.
WAITS, BUSY_PERIODS = range(2)

# Times are counted in bins that are read off their bits: 32 for each doubling, from 2^−32 to 2^32.
_BIN_SHIFT = 47
_FIRST_BIN = (1023 - 32) << 5
_EDGE_COUNT = 64 << 5
EDGES: Floats = ((_FIRST_BIN + np.arange(_EDGE_COUNT, dtype=np.int64)) << _BIN_SHIFT).view(np.float64)


@kernel
def _bin(time: float) -> int:
    """How many edges the time exceeds. A sum of fixed services may fall on one, and rounding must not lift it over."""
    place = int(np.float64(time * (1 - 1e-9)).view(np.int64) >> _BIN_SHIFT) - _FIRST_BIN + 1
    return min(max(place, 0), _EDGE_COUNT)


@kernel
def _push(heap: Floats, place: int, finish: float) -> None:
    while place and finish < heap[(place - 1) // 2]:
        heap[place] = heap[(place - 1) // 2]
        place = (place - 1) // 2
    heap[place] = finish


@kernel
def _replace_first(heap: Floats, size: int, finish: float) -> None:
    place = 0
    while 2 * place + 1 < size:
        child = 2 * place + 1
        child += int(child + 1 < size and heap[child + 1] < heap[child])
        if finish <= heap[child]:
            break
        heap[place] = heap[child]
        place = child
    heap[place] = finish


@kernel
def advance(
    rules: tuple[Floats, Floats, int],
    state: tuple[Ints, Floats, Floats, Floats],
    draws: tuple[Floats, Floats, Floats],
    tallies: tuple[Floats, Ints, Ints, Floats],
    wanted: int,
) -> int:
    """Run until `wanted` departures, or until draws or the room in `line` run out, and return how many there were.

    The last birth and death rates hold for all higher levels. Without death rates, services are drawn; without first
    services, they are all alike. `line` is a ring of the times at which those who wait arrived.
    """
    births, deaths, servers = rules
    counters, clocks, heap, line = state
    gaps, services, firsts = draws
    times, counts, bins, sums = tallies
    level, head, top = counters[LEVEL], counters[HEAD], counters[TOP]
    gap, service, first = counters[GAPS_USED], counters[SERVICES_USED], counters[FIRSTS_USED]
    clock, gap_left, service_left = clocks[CLOCK], clocks[GAP_LEFT], clocks[SERVICE_LEFT]
    by_table, ring, last = deaths.size > 0, line.size - 1, times.size - 1
    done = 0
    while done < wanted and gap < gaps.size and service < services.size and level - servers < ring:
        if firsts.size and first == firsts.size:
            break
        birth = births[min(level, births.size - 1)]
        death = deaths[min(level, deaths.size - 1)] if by_table else 0.0
        to_arrival = gap_left / birth if birth else np.inf
        to_departure = np.inf if level == 0 else service_left / death if by_table else max(heap[0] - clock, 0.0)
        step = min(to_arrival, to_departure)
        times[min(level, last)] += step
        if level >= last:
            sums[AREA_BEYOND] += (level - last) * step
        clock = clock + step if level else 0.0  # an empty system starts the clock afresh, so that times stay small
        if to_arrival < to_departure:
            gap_left, service_left = gaps[gap], max(service_left - step * death, 0.0)
            gap += 1
            if level >= servers:
                line[(head + level - servers) & ring] = clock
            else:
                sums[STARTED] += 1
                sums[BEGUN] += level == 0
                if level == 0 and firsts.size:
                    _push(heap, level, clock + firsts[first])
                    first += 1
                elif not by_table:
                    _push(heap, level, clock + services[service])
                    service += 1
            level += 1
            top = max(top, level)
            continue
        gap_left = max(gap_left - step * birth, 0.0)
        level -= 1
        done += 1
        counts[min(level, last)] += 1
        if level == 0:
            sums[EMPTIED] += 1
            bins[BUSY_PERIODS, _bin(clock - clocks[BUSY_SINCE])] += 1
            clocks[BUSY_SINCE] = 0
        if level >= servers:
            wait = clock - line[head]
            head = (head + 1) & ring
            sums[WAIT] += wait
            sums[WAITED] += 1
            sums[STARTED] += 1
            bins[WAITS, _bin(wait)] += 1
        if by_table:
            service_left = services[service]
            service += 1
        elif level >= servers:
            _replace_first(heap, servers, clock + services[service])
            service += 1
        else:
            _replace_first(heap, level, heap[level])
    counters[LEVEL], counters[HEAD], counters[TOP] = level, head, top
    counters[GAPS_USED], counters[SERVICES_USED], counters[FIRSTS_USED] = gap, service, first
    clocks[CLOCK], clocks[GAP_LEFT], clocks[SERVICE_LEFT] = clock, gap_left, service_left
    return done
