"""A line's life as a path: one stay after another, at a level and in a mode. This tallies any such path.

The mode is the state of what is controlled, such as idle, starting or on. A line without control has the one mode 0.
"""

import threading
from typing import NamedTuple, Protocol

import numpy as np

from queuetail.compiled import Floats, Ints, kernel
from queuetail.results.run import HIGHEST_LEVEL
from queuetail.simulation.line.histogram import Bins
from queuetail.simulation.running.draws import BLOCK

NO_LIMIT = 2**62  # the capacity that a kernel is given for unlimited room
# The places in a tally's sums: the customer-time above the last level that it has room for, the numbers that admitted
# customers found, and their places in their busy periods. The highest level reached stands after them.
AREA_BEYOND, FOUND, PLACES, LONGEST = range(4)
_BUSY_FOR, _ADMITTED_SINCE = range(2)  # the places in what is known of the present busy period


class Path(NamedTuple):
    """Stay i lasts `durations[i]`. `levels` and `modes` have one entry more: the state in which the path ends."""

    durations: Floats
    levels: Ints
    modes: Ints
    waits: Floats  # of the customers for whom they became known on the way
    sojourns: Floats

    @classmethod
    def with_room(cls, stays: int, level: int, mode: int = 0) -> "Path":
        """For a kernel to fill, from the given state on."""
        levels, modes = np.empty(stays + 1, np.int64), np.zeros(stays + 1, np.int64)
        levels[0], modes[0] = level, mode
        return cls(np.empty(stays), levels, modes, np.empty(stays), np.empty(stays))

    def first(self, stays: int, waits: int = 0, sojourns: int = 0) -> "Path":
        ends = stays + 1
        return Path(
            self.durations[:stays], self.levels[:ends], self.modes[:ends], self.waits[:waits], self.sojourns[:sojourns]
        )


class Walker(Protocol):
    """A model's rules, with its present state and its random numbers."""

    def walk(self, customers: int) -> Path:
        """Go on until that many more are admitted, or the variates drawn for them run out. The last path is lost."""


class Tally(NamedTuple):
    times: Floats  # by mode and level; a column at HIGHEST_LEVEL + 1 takes all higher levels too
    counts: Ints  # admitted customers who found each level
    rises: Ints  # how often each mode was entered from a lower one
    sums: Floats
    waits: Ints  # in bins
    sojourns: Ints
    busy_periods: Ints


class PathStream:
    def __init__(self, walker: Walker, bins: Bins, modes: int, highest_level: int | None) -> None:
        self._walker, self._bins, self._period = walker, bins, np.zeros(2)
        size = HIGHEST_LEVEL + 2 if highest_level is None else highest_level + 2
        self._times, self._counts = np.zeros((modes, size)), np.zeros(size, np.int64)
        self.done = 0

    def count(self, customers: int, stop: threading.Event) -> Tally:
        """The tallies until that many more are admitted. It returns early, with fewer, once `stop` is set."""
        bins, goal, top = self._bins, self.done + customers, 0
        rises, sums, binned = np.zeros(len(self._times), np.int64), np.zeros(4), [bins.empty() for _ in range(3)]
        while self.done < goal and not stop.is_set():
            path = self._walker.walk(min(goal - self.done, BLOCK))
            periods = np.empty(path.durations.size)
            admitted, ended, highest = _tally(path, self._times, self._counts, rises, sums, self._period, periods)
            for counts, times in zip(binned, (path.waits, path.sojourns, periods[:ended]), strict=True):
                bins.add(counts, times)
            self.done, top = self.done + admitted, max(top, highest)
        tally = Tally(self._times[:, : top + 1].copy(), self._counts[: top + 1].copy(), rises, sums, *binned)
        self._times[:, : top + 1] = self._counts[: top + 1] = 0
        return tally


@kernel
def _tally(
    path: Path, times: Floats, counts: Ints, rises: Ints, sums: Floats, period: Floats, periods: Floats
) -> tuple[int, int, int]:
    """Return how many were admitted, how many busy periods ended and went into `periods`, and the highest level."""
    durations, levels, modes, _, _ = path
    busy_for, since, found, places = period[_BUSY_FOR], int(period[_ADMITTED_SINCE]), 0, 0
    admitted, ended, top, last = 0, 0, levels[-1], counts.size - 1
    for i in range(durations.size):
        level, up, emptied = levels[i], levels[i + 1] > levels[i], levels[i + 1] == 0
        shown, top = np.uint64(min(level, last)), max(top, level)
        times[np.uint64(modes[i]), shown] += durations[i]
        counts[shown] += up
        if level > last:
            sums[AREA_BEYOND] += (level - last) * durations[i]
        if rises.size > 1:
            rises[modes[i + 1]] += modes[i + 1] > modes[i]
        periods[np.uint64(ended)] = busy_for = (busy_for + durations[i]) * (level > 0)
        since = since * (level > 0) + up
        admitted, found, places = admitted + up, found + up * level, places + up * since
        ended += emptied & (level > 0)
    period[_BUSY_FOR], period[_ADMITTED_SINCE] = busy_for, since
    sums[FOUND] += found
    sums[PLACES] += places
    sums[LONGEST] = max(sums[LONGEST], top)
    return admitted, ended, min(top, last)
