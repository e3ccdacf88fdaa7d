"""The event kernel: a line followed from each arrival or departure to the next, as a `Path`.

When arrivals are lost, come from few sources or are not Poisson, customers do not see what the clock sees. So this
kernel keeps the clock. The next gap, of mean 1, is used up at the current birth rate. Departures come from a heap of
the services under way; for a table of rates, they come as arrivals do.
"""

import numpy as np

from queuetail.compiled import Floats, Ints, kernel
from queuetail.simulation.line.path import Path

# The places in a stream's whole numbers. The last three count what is used of its three kinds of draws.
HEAD, GAPS_USED, SERVICES_USED, EXTRAS_USED = range(4)
# The places in its times.
CLOCK, GAP_LEFT, SERVICE_LEFT = range(3)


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
    path: Path,
    wanted: int,
) -> tuple[int, int, int]:
    """Fill `path` until `wanted` are admitted, or draws run out. Return its numbers of stays, waits and sojourns.

    The last birth and death rates hold for all higher levels. `line` is a ring of the times at which those who wait
    arrived. Without death rates, `serving` is a heap of the times at which services end, and any `extras` are first
    services. With them, it holds when those in service arrived, and the `extras` are uniform, to pick who leaves.
    """
    births, deaths, servers = rules
    counters, clocks, serving, line = state
    gaps, services, extras = draws
    durations, levels, _, waits, sojourns = path
    level, head = levels[0], counters[HEAD]
    gap, service, extra = counters[GAPS_USED], counters[SERVICES_USED], counters[EXTRAS_USED]
    clock, gap_left, service_left = clocks[CLOCK], clocks[GAP_LEFT], clocks[SERVICE_LEFT]
    by_table, ring, last_gap = deaths.size > 0, line.size - 1, min(gap + wanted, gaps.size)
    stays = started = finished = 0
    while gap < last_gap and service < services.size and stays < durations.size and extra < max(extras.size, 1):
        birth = births[min(level, births.size - 1)]
        death = deaths[min(level, deaths.size - 1)] if by_table else 0.0
        to_arrival = gap_left / birth if birth else np.inf
        to_departure = np.inf if level == 0 else service_left / death if by_table else max(serving[0] - clock, 0.0)
        step = min(to_arrival, to_departure)
        clock = clock + step if level else 0.0  # an empty system starts the clock afresh, so that times stay small
        durations[stays] = step
        stays += 1

        if to_arrival < to_departure:
            gap_left, service_left = gaps[gap], max(service_left - step * death, 0.0)
            gap += 1
            levels[stays] = level = level + 1
            if level > servers:
                line[(head + level - 1 - servers) & ring] = clock
                continue
            came, place = clock, level - 1
        else:
            gap_left = max(gap_left - step * birth, 0.0)
            levels[stays] = level = level - 1
            place = min(level, servers - 1)  # the last that is in use
            if by_table:
                leaver = int(extras[extra] * (place + 1))
                sojourns[finished], serving[leaver] = clock - serving[leaver], serving[place]
                service_left = services[service]
                finished, service, extra = finished + 1, service + 1, extra + 1
            elif level < servers:
                _replace_first(serving, level, serving[level])
            if level < servers:
                continue
            came, head, place = line[head], (head + 1) & ring, place if by_table else -1

        waits[started] = clock - came
        started += 1
        if by_table:
            serving[place] = came
            continue
        if place == 0 and extras.size:
            length, extra = extras[extra], extra + 1
        else:
            length, service = services[service], service + 1
        sojourns[finished] = (clock - came) + length
        finished += 1
        if place < 0:
            _replace_first(serving, servers, clock + length)
        else:
            _push(serving, place, clock + length)

    counters[HEAD], counters[GAPS_USED], counters[SERVICES_USED], counters[EXTRAS_USED] = head, gap, service, extra
    clocks[CLOCK], clocks[GAP_LEFT], clocks[SERVICE_LEFT] = clock, gap_left, service_left
    return stays, started, finished
