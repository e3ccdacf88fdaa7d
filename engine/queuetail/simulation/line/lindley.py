"""The recursion of Lindley, and of Kiefer and Wolfowitz for several servers.

`free` holds the times at which the servers next fall free, and then one infinite time. Each customer in turn takes the
earliest, or gives up if that is too late. `admit` reads each customer's wait off that, and `count_departures` what each
departure leaves behind. `serve` is the same rule for a staff that changes.
"""

import numpy as np

from queuetail.compiled import Bools, Floats, Ints, kernel, kernel_step

LOOKAHEAD = 4  # arrivals compared at once, so that the count rarely needs a branch
_MOST_SORTED = 192  # beyond this many servers, a heap is faster than a sorted array

# The places in the state of `count_departures`.
ARRIVED = 0  # arrivals in the buffer that have been counted
NEXT = 1  # the buffer's index of the next customer to start; negative if that arrival has been dropped
STORED = 2  # arrivals in the buffer
SERVED = 3  # services used of the current block
TOP = 4  # the highest level counted
STATE_SIZE = 5

# The places in the sums of `admit`, and in its clocks.
ADMITTED, WAITED, GAVE_UP, WAITING, SERVING = range(5)
CLOCK, LAST_EXIT, PRESENT = range(3)
# The places in the state of `serve`.
FRONT, SLOT, BUSY = range(3)


class Staff:
    """Servers whose number changes at the end of each slot. The last slot never ends."""

    def __init__(self, servers: Ints, ends: Floats, between: float = 0.0) -> None:
        self._rules = servers, np.append(ends[: servers.size - 1], np.inf), between
        self._state = np.zeros(3), np.full(int(servers.max()) + 1, np.inf)

    def serve(self, opening: Bools, arrivals: Floats, services: Floats, patience: Floats) -> Floats:
        """The waits of the next customers, negative for those who give up. `patience` is empty if nobody does.

        A new day begins with each who is marked as `opening`. One whose service is NaN does no more than that.
        """
        waits = np.empty(arrivals.size)
        serve(self._rules, self._state, opening, arrivals, services, patience, waits)
        return waits


@kernel_step
def _sink(free: Floats, place: int, finish: float) -> None:
    """Put a time into the heap `free`, at `place` or below."""
    while 2 * place + 2 < free.size:
        child = 2 * place + 1 + int(free[2 * place + 2] < free[2 * place + 1])
        if finish <= free[child]:
            break
        free[place] = free[child]
        place = child
    free[place] = finish


@kernel_step
def _rise(heap: Floats, place: int, time: float) -> None:
    """Put a time into the heap, at `place` or above."""
    while place and time < heap[(place - 1) // 2]:
        heap[place], place = heap[(place - 1) // 2], (place - 1) // 2
    heap[place] = time


@kernel_step
def _pop(heap: Floats, count: int) -> None:
    """Take the earliest from a heap, which leaves `count`."""
    last, heap[count] = heap[count], np.inf
    _sink(heap[: count + 1], 0, last if count else np.inf)


@kernel_step
def _replace_earliest(free: Floats, servers: int, finish: float) -> float:
    """The earliest server is next free at `finish`. It returns the new earliest time, which the caller must keep."""
    if servers == 1:
        earliest = finish
    elif servers <= _MOST_SORTED:
        earliest = min(finish, free[1])
        for i in range(1, servers):
            free[i] = min(max(free[i], finish), free[i + 1])
    else:
        _sink(free, 0, finish)
        earliest = free[0]
    return float(earliest)


@kernel
def serve(
    rules: tuple[Ints, Floats, float],
    state: tuple[Floats, Floats],
    opening: Bools,
    arrivals: Floats,
    services: Floats,
    patience: Floats,
    waits: Floats,
) -> None:
    """`free` is a heap of the ends of services. One that is over is taken out only when its place is needed.

    `front` is the first moment at which the next customer could start. Whoever gives up has found no earlier one, so it
    never moves back.
    """
    servers, ends, between = rules
    places, free = state
    front, slot, busy = places[FRONT], int(places[SLOT]), int(places[BUSY])
    on_duty, end = servers[slot], ends[slot]
    for n in range(arrivals.size):
        if opening[n]:
            free[:busy] = np.inf
            front, slot, busy, on_duty, end = 0.0, 0, 0, servers[0], ends[0]
            if np.isnan(services[n]):
                waits[n] = np.nan
                continue
        front = max(front, arrivals[n])
        while front >= end or busy > on_duty or (busy == on_duty and free[0] >= end):
            if busy > on_duty and max(front, free[0]) < end:
                front, busy = max(front, free[0]), busy - 1
                _pop(free, busy)
            elif end == np.inf:  # a service without end
                break
            else:
                front, slot = max(front, end), slot + 1
                on_duty, end = servers[slot], ends[slot]
        if busy == on_duty:
            front = max(front, free[0])
        wait = front - arrivals[n]
        if patience.size and wait > patience[n]:
            waits[n] = -patience[n]
            continue
        waits[n], finish = wait, front + services[n] + between
        if busy < on_duty:
            _rise(free, busy, finish)
            busy += 1
        elif busy == 1:
            free[0] = finish
        else:
            _sink(free[: busy + 1], 0, finish)
    places[FRONT], places[SLOT], places[BUSY] = front, slot, busy


@kernel
def longest_lines(
    state: tuple[Ints, Floats], slot: float, opening: Bools, arrivals: Floats, waits: Floats, longest: Floats
) -> None:
    """The most who wait at once, with a row of slots for each day, until the rows run out.

    The state is the day, its slot and how many wait; and a heap of the ends of their waits, with room for all to come.
    """
    places, line = state
    day, now, count, last = places[0], places[1], places[2], longest.shape[1] - 1
    for n in range(arrivals.size):
        while day >= 0 and now < last and (opening[n] or arrivals[n] >= (now + 1) * slot):
            now += 1
            while count and line[0] <= now * slot:
                count -= 1
                _pop(line, count)
            longest[day, now] = count
        if opening[n]:
            line[:count] = np.inf
            day, now, count = day + 1, 0, 0
            if day == len(longest):
                break
        while count and line[0] <= arrivals[n]:
            count -= 1
            _pop(line, count)
        if abs(waits[n]) > 0:
            _rise(line, count, arrivals[n] + abs(waits[n]))
            count += 1
            longest[day, now] = max(longest[day, now], count)
    places[0], places[1], places[2] = day, now, count


@kernel
def admit(
    rules: tuple[int, int, float],
    state: tuple[Floats, Floats, Floats],
    draws: tuple[Floats, Floats, Floats, Floats],
    found: tuple[Floats, Floats, Floats],
    sums: Floats,
) -> None:
    """Follow a customer for each gap, and find its arrival, its exit, and its wait: negative if it gave up.

    The rules are the capacity and the population, 0 for none, and how near two times must be to count as one. At such
    a tie the exit comes first, and a customer who is reached just in time is served. Only a limit needs to know how
    many are there: `present` is then a heap of their exits. One who is turned away leaves at once, with a wait of NaN.
    """
    capacity, population, tie = rules
    clocks, free, present = state
    gaps, services, patience, firsts = draws
    arrivals, exits, waits = found
    clock, last_exit, count, servers = clocks[CLOCK], clocks[LAST_EXIT], int(clocks[PRESENT]), free.size - 1
    earliest, admitted, waited, gave_up, waiting, serving = free[0], 0, 0, 0, 0.0, 0.0
    for n in range(gaps.size):
        gap = gaps[n]
        if present.size:
            # A gap is used up at the rate of the sources that are idle.
            while (
                count
                and (speed := (population - count) / population if population else 1.0) * (present[0] - clock - tie)
                <= gap
            ):
                if population:
                    gap, clock = gap - speed * (present[0] - clock), present[0]
                count -= 1
                _pop(present, count)
            gap *= population / (population - count) if population else 1.0
        arrivals[n] = clock = clock + gap
        if capacity and count == capacity:
            exits[n], waits[n] = clock, np.nan
            continue
        wait = earliest - clock if earliest - clock > tie else 0.0
        service = firsts[n] if firsts.size and last_exit <= clock + tie else services[n]
        leaves = patience.size > 0 and wait > patience[n] + tie
        finish = earliest if leaves else clock + wait + service
        wait, service = (patience[n], 0.0) if leaves else (wait, service)
        earliest = _replace_earliest(free, servers, finish)
        exits[n], waits[n] = clock + wait + service, -wait if leaves else wait
        last_exit = max(last_exit, exits[n])
        admitted, waited, gave_up = admitted + 1, waited + (wait > 0), gave_up + leaves
        waiting, serving = waiting + wait, serving + service
        if present.size:
            _rise(present, count, exits[n])
            count += 1
    free[0], clocks[CLOCK], clocks[LAST_EXIT], clocks[PRESENT] = earliest, clock, last_exit, count
    for place, value in enumerate((float(admitted), float(waited), float(gave_up), waiting, serving)):
        sums[place] += value


@kernel
def mark_passing(arrivals: Floats, exits: Floats, tie: float, stays: Ints) -> int:
    """Those who leave as they come change no level. Their exits become infinite.

    The others' are moved forward by `tie`, for `count_levels`. It returns how many those are.
    """
    total = 0
    for n in range(arrivals.size):
        stays[n] = exits[n] > arrivals[n] + tie
        exits[n] = exits[n] - tie if stays[n] else np.inf
        total += stays[n]
    return total


@kernel
def count_levels(
    level: int, arrivals: Floats, stays: Ints, exits: Floats, tie: float, times: Floats, found: Ints
) -> tuple[int, int]:
    """Merge the arrivals with the sorted exits, from time 0. Returns how many exits came by, and the highest level."""
    came, left, before, last, top = np.uint64(0), np.uint64(0), 0.0, times.size - 1, level
    arrival_bits, exit_bits = arrivals.view(np.int64), exits.view(np.int64)  # they compare sooner than doubles
    while came < np.uint64(arrivals.size):
        leaves, shown = np.int64(exit_bits[left] <= arrival_bits[came]), np.uint64(min(level, last))
        now = min(arrivals[came], exits[left] + tie)
        times[shown] += now - before
        found[shown] += 1 - leaves
        level, before = level + (stays[came] & (leaves - 1)) - leaves, now
        top, came, left = max(top, level), came + np.uint64(1 - leaves), left + np.uint64(leaves)
    return int(left), min(top, last)


@kernel
def add_arrivals(state: Ints, arrivals: Floats, free: Floats, gaps: Floats) -> None:
    """Drop the arrivals that are done with, append new ones, and move the clock's zero so that times stay small."""
    dropped = max(min(state[ARRIVED], state[STORED] - 1), 0)
    kept = state[STORED] - dropped
    origin = arrivals[dropped] if kept else 0.0  # no arrival time is negative; `count_departures` relies on that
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
def count_departures(
    state: Ints, arrivals: Floats, free: Floats, services: Floats, scale: float, counts: Ints, wanted: int
) -> int:
    """Count up to `wanted` departures, until the arrivals or the services run out, and return how many.

    The times taken from `free` are the departures in order, and the k-th leaves behind the arrivals up to its time,
    less k. The last place of `counts` takes all higher levels. Memory does not grow with the queue: one who arrived
    before an earlier departure starts the moment a server is free, so that arrival time is never needed again.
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
        earliest = _replace_earliest(free, servers, finish)
        upcoming += 1
        done += 1
    free[0] = earliest
    state[ARRIVED], state[NEXT], state[TOP] = arrived, upcoming, top
    state[SERVED] += done
    return done
