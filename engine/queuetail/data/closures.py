"""Which gaps between arrivals are closed time.

A gap is closed time if Poisson arrivals at the rate of the shorter gaps would leave one so long in fewer than one log
in a thousand, or if it spans the hours of the day in which nobody ever comes. A place that is only quiet at night has
long gaps too. There, a gap must also be unlikely for its own hours.
"""

import math

import numpy as np

from queuetail.compiled import Bools, Floats, Ints

_SURPRISE = math.log(1_000)
_SHORTEST_BREAK = 1_800.0  # seconds; a shorter lull counts as closed only if it is a thousand gaps long
_SHORTEST_NIGHT, _SUREST_NIGHT = 1 / 8, 1 / 4  # of a day
_NEIGHBOURS = 4


def between_arrivals(times: Floats, day: float | None, second: float | None) -> Bools:
    gaps, never_shut = np.diff(times), bool(day and _is_never_shut(times, day))
    closed = _nights(times, day) if day and not never_shut else np.zeros(gaps.size, dtype=bool)
    closed |= gaps >= _shortest_closure(gaps[~closed], _SHORTEST_BREAK * (second or 0))
    if day and never_shut:
        closed[closed] = _stand_out(times, np.flatnonzero(closed), day)
    return closed


def between_slots(starts: Floats, counts: Floats, slot: float) -> Bools:
    """Slots that a report leaves out were closed, unless its neighbours are so quiet that they may have been empty."""
    missing = np.round(np.diff(starts) / slot) - 1
    return np.asarray((missing > 0) & ((missing * np.minimum(counts[1:], counts[:-1]) > _SURPRISE) | (missing > 8)))


def _around_the_clock(times: Floats, day: float) -> tuple[Floats, Floats]:
    """The times of day in order, and how long nobody ever comes after each."""
    hours = np.sort(times % day)
    return hours, np.diff(hours, append=hours[0] + day)


def _is_never_shut(times: Floats, day: float) -> bool:
    """Whether some come at all hours, or their absence at the quietest is no sharper than the lulls around it."""
    if times[-1] < 0.85 * day:
        return False
    empty = _around_the_clock(times, day)[1]
    around = np.roll(empty, _NEIGHBOURS - int(empty.argmax()))[: 2 * _NEIGHBOURS + 1]
    beside = max(around[:_NEIGHBOURS].mean(), around[-_NEIGHBOURS:].mean())
    return bool(empty.max() < _SUREST_NIGHT * day and empty.max() < max(_SHORTEST_NIGHT * day * 0.6, 8 * beside))


def _stand_out(times: Floats, places: Ints, day: float) -> Bools:
    """The gaps in whose hours many come on other days, that dwarf their neighbours, or that last a night."""
    hours, begins, lengths = np.sort(times % day), times[places] % day, times[places + 1] - times[places]
    others = np.searchsorted(np.append(hours, hours + day), begins + lengths) - np.searchsorted(hours, begins, "right")
    expected = others / max(times[-1] / day - 1, 1)
    before = (times[places] - times[np.maximum(places - _NEIGHBOURS, 0)]) / _NEIGHBOURS
    after = (times[np.minimum(places + 1 + _NEIGHBOURS, times.size - 1)] - times[places + 1]) / _NEIGHBOURS
    lonely = lengths > 50 * np.maximum(before, after)
    return np.asarray((expected > _SURPRISE + math.log(places.size or 1)) | lonely | (lengths > _SUREST_NIGHT * day))


def _shortest_closure(gaps: Floats, shortest_break: float) -> float:
    ordered = np.sort(gaps)
    positive = ordered[ordered > 0]
    if positive.size < 3:
        return math.inf
    shorter = np.arange(1, ordered.size)
    mean = np.cumsum(ordered)[:-1] / shorter
    # With m gaps known, the next exceeds x of their means with probability (1 + x/m)^−m.
    unlikely = mean * shorter * np.expm1((_SURPRISE + math.log(ordered.size)) / shorter)
    # The lulls between bursts are long too, but they are many, and they are not hours.
    longer = (ordered.size - shorter) / ordered.size
    lull = np.where(longer <= 1 / 500, np.minimum(shortest_break, 1_000 * mean), shortest_break)
    least = np.maximum(np.maximum(unlikely, lull), 5 * np.median(positive))
    most = 1 / 4 if shortest_break else min(max(10 / ordered.size, 1 / 100), 1 / 20)
    long = ordered[1:] > least
    stands_out = ~np.append(False, long[:-1]) | (ordered[1:] > 2 * ordered[:-1])
    beyond = ordered[1:][long & stands_out & (longer <= most)]
    return float(beyond[0]) if beyond.size else math.inf


def _nights(times: Floats, day: float) -> Bools:
    """The gaps that span the longest stretch of the day without an arrival, if chance cannot explain that stretch."""
    hours, empty = _around_the_clock(times, day)
    longest = int(empty.argmax())
    share = float(empty[longest]) / day
    distinct = int((empty > 0).sum())
    if not _SHORTEST_NIGHT <= share < 1 or -(distinct - 1) * math.log1p(-share) < _SURPRISE + math.log(distinct):
        return np.zeros(times.size - 1, dtype=bool)
    return np.asarray(np.diff((times - hours[longest] - empty[longest] / 2) // day) > 0)
