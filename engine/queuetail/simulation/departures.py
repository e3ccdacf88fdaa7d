"""The M/G/s kernel: it counts how many customers each departure leaves behind.

`free` holds the times at which the servers next fall free. Each customer in turn takes the earliest (Kiefer and
Wolfowitz's recursion), so the times taken are the departures in order. The k-th leaves behind the arrivals up to its
time, less k.

Memory does not grow with the queue: a customer who arrived before an earlier departure starts the moment a server is
free, so that arrival time is never needed again.
"""

import numpy as np

from queuetail.compiled import Floats, Ints, kernel

LOOKAHEAD = 4  # arrivals compared at once, so that the count rarely needs a branch
_MOST_SORTED = 192  # beyond this many servers, a heap is faster than a sorted array

# The places in a stream's state.
ARRIVED = 0  # arrivals in the buffer that have been counted
NEXT = 1  # the buffer's index of the next customer to start; negative if that arrival has been dropped
STORED = 2  # arrivals in the buffer
SERVED = 3  # services used of the current block
TOP = 4  # the highest level counted
STATE_SIZE = 5


@kernel
def add_arrivals(state: Ints, arrivals: Floats, free: Floats, gaps: Floats) -> None:
    """Drop the arrivals that are done with, append new ones, and move the clock's zero so that times stay small."""
    dropped = max(min(state[ARRIVED], state[STORED] - 1), 0)
    kept = state[STORED] - dropped
    origin = arrivals[dropped] if kept else 0.0  # no arrival time is negative; `serve` relies on that
    for i in range(kept):
        arrivals[i] = arrivals[dropped + i] - origin
    for i in range(free.size):
        free[i] -= origin
    clock = arrivals[kept - 1] if kept else 0.0
    fresh = arrivals[kept:]
    for i in range(gaps.size):
        clock += gaps[i]
        fresh[i] = clock
    state[ARRIVED] -= dropped
    state[NEXT] -= dropped
    state[STORED] = kept + gaps.size


@kernel
def serve(
    state: Ints, arrivals: Floats, free: Floats, services: Floats, scale: float, counts: Ints, wanted: int
) -> int:
    """Count up to `wanted` departures, until the arrivals or the services run out, and return how many.

    `free` ends with one infinite time after the servers' own. The last place of `counts` takes all higher levels.
    """
    servers = free.size - 1
    arrived, upcoming, top = state[ARRIVED], state[NEXT], state[TOP]
    last_arrival = state[STORED] - LOOKAHEAD
    block = services[state[SERVED] :]
    wanted = min(wanted, block.size, state[STORED] - upcoming)
    earliest = free[0]
    # Doubles that are not negative are ordered like their bits. Each count waits for the one before, and comparing
    # integers shortens that wait by a quarter.
    arrival_bits = arrivals.view(np.int64)
    done = 0
    while done < wanted:
        passed, now = LOOKAHEAD, np.float64(earliest).view(np.int64)
        while passed == LOOKAHEAD and arrived <= last_arrival:
            passed = 0
            for i in range(LOOKAHEAD):
                passed += arrival_bits[np.uint64(arrived + i)] <= now  # unsigned: no test for a negative index
            arrived += passed
        if passed == LOOKAHEAD:
            break
        level = min(arrived - upcoming + servers - 1, counts.size - 1)
        counts[np.uint64(level)] += 1
        top = max(top, level)
        finish = max(arrivals[np.uint64(upcoming)], earliest) if upcoming >= 0 else earliest
        finish += scale * block[np.uint64(done)]
        if servers == 1:
            earliest = finish
        elif servers <= _MOST_SORTED:
            earliest = min(finish, free[1])
            for i in range(1, servers):
                free[i] = min(max(free[i], finish), free[i + 1])
        else:
            place = 0
            while 2 * place + 1 < servers:
                child = 2 * place + 1 + int(free[2 * place + 2] < free[2 * place + 1])
                if finish <= free[child]:
                    break
                free[place] = free[child]
                place = child
            free[place] = finish
            earliest = free[0]
        upcoming += 1
        done += 1
    free[0] = earliest
    state[ARRIVED], state[NEXT], state[TOP] = arrived, upcoming, top
    state[SERVED] += done
    return done
