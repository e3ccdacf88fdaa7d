"""The kernels of the deep tail: a plain run, the climbs that branch off it, and the tilted runs that branch off both.

All three count the level that each arrival finds. If arrivals are not Poisson they do not see what the clock sees: the
level is then counted at a random moment of each gap, by the gap's length. The busy servers are a heap by finishing
time. A branch inherits only the ages of the services, and draws the rest of each anew.
"""

import math
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np
from numba.extending import register_jitable
from numpy.random import Generator
from numpy.typing import NDArray

from queuetail.compiled import Floats, Ints, kernel

Guides = NDArray[np.int32]
Gaps = tuple[Floats, Guides]  # the gaps' table and guides, which are empty for Poisson arrivals
_Function = TypeVar("_Function", bound=Callable[..., Any])

PLAIN, TILTED, AGES = range(3)  # the measures of a table of pieces, and the rows of its guides
# A piece's start, cumulative hazard there, hazard, 1/hazard, φ there, φ's slope, and φ for a service that ends there.
KNOT, HAZARD, RATE, PACE, PHI, SLOPE, ENDING = range(7)
COLUMNS = 8
FINISH, START, GAIN = range(3)  # a busy server; the gain is the log likelihood ratio of its whole service
# For each level: the log of its importance to a climb, a climb's arrival rate there and the log of λ over that,
# and minus the log of the chance that a tilted run is allowed to get there.
IMPORTANCE, CLIMB_RATE, CLIMB_RATIO, THINNING = range(4)
SETTINGS = 11
(
    ARRIVAL_RATE,
    FLOOR,  # an arrival that finds this level starts climbs
    CLIMBS,  # so many, on average
    TILTED_RATE,  # of arrivals: λ + sθ
    LOG_C,  # log (λ + sθ)/λ
    LAUNCHES,  # tilted runs for each arrival that takes the last server, on average
    LOG_ENTRY,  # log of the mean of e^−φ at those arrivals
    LOG_SCALE,  # added to the log of every tilted weight, to keep it near 1
    LOOK,  # the share of its arrivals that a tilted run weighs; 0 for all, where φ is always 0
    MARGIN,  # the thinning for each level above the last
    GRACE,  # but for so many
) = range(SETTINGS)
LEVEL, WORK, ALLOWED = range(3)  # a stream's state: the plain run's level, and its customers so far and at most
SEEN, WEIGHT, COPIES, FRAME = range(4)  # a split that waits: these three, then the starts of its services

CELLS_AN_OCTAVE = 1024
_SHIFT = 42
_OFFSET = 2.0**-6
_FIRST_CELL = int(np.float64(_OFFSET).view(np.int64)) >> _SHIFT
_CELLS = 68 * CELLS_AN_OCTAVE
_WINDOW = 3.0  # a climb is split above this weight, and plays roulette below its inverse
_MOST_COPIES = 256.0
_SPELL = 64  # arrivals are weighed or passed over in spells, so that neighbouring levels share their luck


def _part(function: _Function) -> _Function:
    """A part of the kernel that allocates nothing. Counting references to its arrays would double the run's time."""
    return cast(_Function, register_jitable(_nrt=False, forceinline=True, error_model="numpy")(function))


def cell_starts() -> Floats:
    """Where each cell of a guide begins. A number's cell is read off its bits."""
    return ((np.arange(_CELLS) + _FIRST_CELL) << _SHIFT).view(np.float64) - _OFFSET


@_part
def _find(table: Floats, guides: Guides, row: int, x: float) -> np.uint64:
    """The piece that holds a cumulative hazard of the measure `row`, or an age."""
    cell = min(int(np.float64(x + _OFFSET).view(np.int64) >> _SHIFT) - _FIRST_CELL, _CELLS - 1)
    k = np.uint64(guides[row][np.uint64(cell)])
    while x >= table[np.uint64(row % AGES), k + np.uint64(1), np.uint64(KNOT if row == AGES else HAZARD)]:
        k += np.uint64(1)
    return k


@_part
def _draw(table: Floats, guides: Guides, measure: int, hazard: float) -> tuple[float, float]:
    """The service that ends at a cumulative hazard, and its log likelihood ratio."""
    m, k = np.uint64(measure), _find(table, guides, measure, hazard)
    inside = max(hazard - table[m, k, HAZARD], 0.0) * table[m, k, PACE]
    return table[m, k, KNOT] + inside, table[m, k, ENDING] + inside * table[m, k, SLOPE]


@_part
def _phi(table: Floats, guides: Guides, heap: Floats, busy: int, now: float) -> float:
    """φ summed over the services in progress."""
    total = 0.0
    for i in range(busy):
        age = now - heap[i, START]
        if age > 0:
            total += _phi_at(table, guides, age)
    return total


@_part
def _phi_at(table: Floats, guides: Guides, age: float) -> float:
    k = _find(table, guides, AGES, age)
    return float(table[TILTED, k, PHI] + (age - table[TILTED, k, KNOT]) * table[TILTED, k, SLOPE])


@_part
def _push(heap: Floats, place: int, finish: float, start: float, gain: float) -> None:
    i = np.uint64(place)
    while i > 0:
        parent = (i - np.uint64(1)) >> np.uint64(1)
        if finish >= heap[parent, FINISH]:
            break
        heap[i, FINISH], heap[i, START], heap[i, GAIN] = heap[parent, FINISH], heap[parent, START], heap[parent, GAIN]
        i = parent
    heap[i, FINISH], heap[i, START], heap[i, GAIN] = finish, start, gain


@_part
def _replace_first(heap: Floats, busy: int, finish: float, start: float, gain: float) -> None:
    i, one = np.uint64(0), np.uint64(1)
    while i + i + one < np.uint64(busy):
        left = i + i + one
        child = left + np.uint64(heap[min(left + one, np.uint64(busy - 1)), FINISH] < heap[left, FINISH])
        if finish <= heap[child, FINISH]:
            break
        heap[i, FINISH], heap[i, START], heap[i, GAIN] = heap[child, FINISH], heap[child, START], heap[child, GAIN]
        i = child
    heap[i, FINISH], heap[i, START], heap[i, GAIN] = finish, start, gain


@_part
def _redraw(rng: Generator, table: Floats, guides: Guides, measure: int, starts: Floats, heap: Floats) -> None:
    """Fill a heap with services that began at `starts`, and have lasted until time 0."""
    for i in range(starts.size):
        age, hazard = -starts[i], rng.standard_exponential()
        if age > 0:  # a service that begins just now may yet take no time at all
            k = _find(table, guides, AGES, age)
            hazard += table[measure, k, HAZARD] + (age - table[measure, k, KNOT]) * table[measure, k, RATE]
        service, gain = _draw(table, guides, measure, hazard)
        _push(heap, i, max(service - age, 0.0), -age, gain)


@_part
def _tilted_departures(
    rng: Generator, table: Floats, guides: Guides, heap: Floats, level: int, now: float, log_weight: float, log_c: float
) -> tuple[int, float]:
    """Those up to `now`, or until a server falls idle. It returns the level and the weight that they leave."""
    servers = len(heap)
    while heap[0, FINISH] <= now and level >= servers:
        level -= 1
        log_weight += heap[0, GAIN] - log_c
        service, gain = _draw(table, guides, TILTED, rng.standard_exponential())
        _replace_first(heap, servers, heap[0, FINISH] + service, heap[0, FINISH], gain)
    return level, log_weight


@_part
def _plain_departures(rng: Generator, table: Floats, guides: Guides, heap: Floats, level: int, now: float) -> int:
    """Those up to `now`. It returns the level that they leave."""
    servers = len(heap)
    while level > 0 and heap[0, FINISH] <= now:
        level -= 1
        if level >= servers:
            service = _draw(table, guides, PLAIN, rng.standard_exponential())[0]
            _replace_first(heap, servers, heap[0, FINISH] + service, heap[0, FINISH], 0.0)
        else:
            _replace_first(heap, level, heap[level, FINISH], heap[level, START], 0.0)
    return level


@_part
def _tilted_run(
    rng: Generator, table: Floats, guides: Guides, gaps: Gaps, settings: Floats, levels: Floats, heap: Floats,
    log_weight: float, state: Ints, tally: Floats,
) -> None:  # fmt: skip
    """From the moment that the last server is taken until one falls idle, or the run is thinned out."""
    servers, top = len(heap), len(levels) - 1
    gap, log_c, look = 1 / settings[ARRIVAL_RATE if gaps[0].size else TILTED_RATE], settings[LOG_C], settings[LOOK]
    level, record, thinning, patience = servers, servers - 1, 0.0, rng.standard_exponential()
    now, left = 0.0, state[ALLOWED] - state[WORK] - servers
    looking = look == 0 or rng.random() < look
    while left > 0:
        left -= 1
        length, gap_gain, age = rng.standard_exponential(), -log_c, 0.0
        if gaps[0].size:
            length, gap_gain = _draw(gaps[0], gaps[1], TILTED, length)
            age = length * rng.random()
            level, log_weight = _tilted_departures(rng, table, guides, heap, level, now + age * gap, log_weight, log_c)
            if servers <= level <= top and looking:
                phi = _phi(table, guides, heap, servers, now + age * gap) if look else 0.0
                phi += _phi_at(gaps[0], gaps[1], age) + log_c + thinning - levels[level, THINNING]
                tally[TILTED, level] += length * math.exp(min(log_weight + phi, 300.0))
        now += gap * length
        level, log_weight = _tilted_departures(rng, table, guides, heap, level, now, log_weight, log_c)
        log_weight += gap_gain + log_c
        if level < servers:
            break
        if level > record:
            record = level
            thinning = levels[min(level, top), THINNING] + max(level - top - settings[GRACE], 0.0) * settings[MARGIN]
            if thinning > patience:
                break
        if 0 < look < 1 and left % _SPELL == 0:
            looking = rng.random() < look
        if level <= top and looking and not gaps[0].size:
            phi = _phi(table, guides, heap, servers, now) if look else 0.0
            tally[TILTED, level] += math.exp(min(log_weight + phi + thinning - levels[level, THINNING], 300.0))
        level += 1
    state[WORK] = state[ALLOWED] - left


@kernel
def explore(
    rng: Generator, table: Floats, guides: Guides, gaps: Gaps, settings: Floats, levels: Floats, heaps: Floats,
    stack: Floats, state: Ints, tally: Floats, wanted: int, pause: int,
) -> int:  # fmt: skip
    """Take the plain run on by `wanted` arrivals, with all their branches, and return how many it took.

    It takes fewer when its work passes `pause`. `heaps` are those of the plain run, of a climb and of a tilted run.
    A climb ends when it is back at the floor. Its weight is its likelihood ratio times the importance of its level.
    """
    servers, top, floor, rate = heaps.shape[1], len(levels) - 1, int(settings[FLOOR]), settings[ARRIVAL_RATE]
    heap, level, now, weight, last = heaps[0], state[LEVEL], 0.0, 1.0, 0
    climbing, depth, done, plain_now, credit = False, 0, 0, 0.0, rng.random()
    while True:
        state[WORK] += 1
        speed = levels[min(last, top), CLIMB_RATE] if climbing else rate
        gap = rng.standard_exponential()
        if gaps[0].size:
            gap = _draw(gaps[0], gaps[1], PLAIN, gap)[0]
            level = _plain_departures(rng, table, guides, heap, level, now + gap * rng.random() / speed)
            if level <= top and (level > floor or not climbing):
                rise = levels[level, IMPORTANCE] - levels[min(last, top), IMPORTANCE] if climbing else 0.0
                tally[PLAIN, level] += gap * weight * math.exp(rise)
        gap /= speed
        now += gap
        level = _plain_departures(rng, table, guides, heap, level, now)
        if level == 0:  # at light loads, a gap would leave the clock no digits for a service
            now = 0.0
        seen, copies = level, 0.0
        if level < servers:
            _push(heap, level, now + _draw(table, guides, PLAIN, rng.standard_exponential())[0], now, 0.0)
        level += 1

        alive = not climbing or (seen > floor and state[WORK] < state[ALLOWED])
        if not climbing:
            done += 1
        elif alive:
            rise = levels[min(seen, top), IMPORTANCE] - levels[min(last, top), IMPORTANCE]
            weight *= math.exp(min(rise + levels[min(last, top), CLIMB_RATIO] + (speed - rate) * gap, 100.0))
            last = seen
        if alive and seen <= top and not gaps[0].size:
            tally[PLAIN, seen] += weight

        if alive and seen == servers - 1 and settings[LAUNCHES] > 0:
            # Tilted runs start in proportion to e^−φ, which is worked out only for a sample of the candidates.
            chance = min(16 * settings[LAUNCHES] * weight, 1.0)
            if rng.random() < chance:
                phi = _phi(table, guides, heap, servers, now) if settings[LOOK] else 0.0
                log_due = math.log(settings[LAUNCHES] * weight / chance) - phi - settings[LOG_ENTRY]
                log_launches = min(log_due, math.log(_MOST_COPIES))
                credit += math.exp(log_launches)
                while credit >= 1 and state[WORK] < state[ALLOWED]:
                    credit -= 1
                    _starts(heap, servers, now, stack[-1])
                    _redraw(rng, table, guides, TILTED, stack[-1, FRAME:], heaps[2])
                    log_weight = log_due - log_launches + settings[LOG_SCALE]
                    _tilted_run(rng, table, guides, gaps, settings, levels, heaps[2], log_weight, state, tally)

        if not climbing:
            if seen == floor and settings[CLIMBS] > 0:
                copies = math.floor(settings[CLIMBS] + rng.random())
        elif alive and weight > _WINDOW and depth < len(stack) - 1:
            copies = min(math.floor(weight), _MOST_COPIES) - 1
            weight /= copies + 1
        elif alive and weight < 1 / _WINDOW:
            alive, weight = rng.random() < weight, 1.0
        if copies:
            stack[depth, SEEN], stack[depth, WEIGHT], stack[depth, COPIES] = seen, weight, copies
            _starts(heap, min(level, servers), now, stack[depth])
            depth += 1
            if not climbing:  # the plain run waits for its branches
                state[LEVEL], plain_now, climbing, alive = level, now, True, False

        if not alive and depth > 0 and state[WORK] < state[ALLOWED]:
            frame = stack[depth - 1]
            heap, last, weight, now = heaps[1], int(frame[SEEN]), frame[WEIGHT], 0.0
            level = last + 1
            _redraw(rng, table, guides, PLAIN, frame[FRAME : FRAME + min(level, servers)], heap)
            state[WORK] += min(level, servers) // 2
            frame[COPIES] -= 1
            depth -= frame[COPIES] == 0
        elif not alive:
            heap, level, now, weight, climbing, depth = heaps[0], state[LEVEL], plain_now, 1.0, False, 0
        if not climbing and (done == wanted or state[WORK] >= pause):
            break
    for i in range(min(level, servers)):
        heap[i, FINISH] -= now
        heap[i, START] -= now
    state[LEVEL] = level
    return done


@_part
def _starts(heap: Floats, busy: int, now: float, frame: Floats) -> None:
    """Note in a frame when the services in progress began, on a clock that shows 0 now."""
    for i in range(busy):
        frame[FRAME + i] = heap[i, START] - now
