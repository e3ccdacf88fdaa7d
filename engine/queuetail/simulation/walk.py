"""Controlled queues are simulated as paths: one stay after another, at a level and in a mode. This tallies them.

The mode is the state of what is controlled: idle, starting or on, or the number of servers that have joined.
"""

import threading
from typing import NamedTuple, Protocol

import numpy as np

from queuetail.compiled import Bools, Floats, Ints
from queuetail.simulation.streams import BLOCK, HIGHEST_LEVEL

NO_LIMIT = 2**62  # the capacity that a kernel is given for unlimited room


class Path(NamedTuple):
    """Stay i lasts `durations[i]`. `levels` and `modes` have one entry more: the state in which the path ends."""

    durations: Floats
    levels: Ints
    modes: Ints

    @classmethod
    def with_room(cls, stays: int, level: int, mode: int) -> "Path":
        """For a kernel to fill, from the given state on."""
        path = cls(np.empty(stays), np.empty(stays + 1, np.int64), np.empty(stays + 1, np.int64))
        path.levels[0], path.modes[0] = level, mode
        return path

    def first(self, stays: int) -> "Path":
        return Path(self.durations[:stays], self.levels[: stays + 1], self.modes[: stays + 1])


class Walker(Protocol):
    """A model's rules, with its present state and its random numbers."""

    mode_count: int
    splits_levels: bool  # whether the time at a level is wanted mode by mode

    def walk(self, customers: int) -> Path:
        """Go on until that many more are admitted, or the variates drawn for them run out."""

    def in_service(self, levels: Ints, modes: Ints) -> Ints | Bools: ...

    def turns_away(self, levels: Ints, modes: Ints) -> Bools: ...


class Tally(NamedTuple):
    times: Floats  # by mode, if split, and level; a column at HIGHEST_LEVEL + 1 takes all higher levels too
    counts: Ints  # admitted customers who found each level
    mode_times: Floats
    rises: Ints  # how often the mode rose to each value, or past it
    areas: Floats  # under the number in the system, the number waiting, and the sign that turns arrivals away


class WalkStream:
    def __init__(self, walker: Walker) -> None:
        self._walker = walker
        self.done = 0

    def count(self, customers: int, stop: threading.Event) -> Tally:
        """The tallies until that many more are admitted. It returns early, with fewer, once `stop` is set."""
        goal = self.done + customers
        total = tally(self._walker, Path.with_room(0, 0, 0))
        while self.done < goal and not stop.is_set():
            part = tally(self._walker, self._walker.walk(min(goal - self.done, BLOCK)))
            self.done += int(part.counts.sum())
            total = Tally(*(column.sum(axis=0) for column in stacked([total, part])))
        return total


def tally(walker: Walker, path: Path) -> Tally:
    durations, levels, modes = path.durations, path.levels[:-1], path.modes[:-1]
    shown = np.minimum(levels, HIGHEST_LEVEL + 1)
    rows, width = walker.mode_count if walker.splits_levels else 1, int(shown.max(initial=0)) + 1
    cells = modes * width + shown if walker.splits_levels else shown
    rising = np.flatnonzero(path.modes[1:] > modes)
    below, reached = (np.bincount(path.modes[i] + 1, minlength=walker.mode_count + 1) for i in (rising, rising + 1))
    heights = (levels, levels - walker.in_service(levels, modes), walker.turns_away(levels, modes))
    return Tally(
        np.bincount(cells, durations, rows * width).astype(float).reshape(rows, width),
        np.bincount(shown[path.levels[1:] > levels], minlength=width),
        np.bincount(modes, durations, walker.mode_count).astype(float),
        np.cumsum(below - reached)[:-1],
        np.array([(durations * height).sum() for height in heights]),
    )


def stacked(tallies: list[Tally], width: int = 0) -> Tally:
    """The same, with a first axis for the tallies. Levels are filled up with zeros, to `width` at least."""
    width = max(width, *(each.counts.size for each in tallies))
    times = np.zeros((len(tallies), len(tallies[0].times), width))
    counts = np.zeros((len(tallies), width), np.int64)
    for i, each in enumerate(tallies):
        times[i, :, : each.counts.size], counts[i, : each.counts.size] = each.times, each.counts
    mode_times, rises, areas = (np.array(column) for column in list(zip(*tallies, strict=True))[2:])
    return Tally(times, counts, mode_times, rises, areas)
