"""The arrival rate while open: the gaps between periods of observation are left out.

A gap is closed time if Poisson arrivals at the rate of the shorter gaps would leave one so long in fewer than one log
in a thousand, or if it spans the hours of the day in which nobody ever comes.
"""

import math
from dataclasses import dataclass

import numpy as np

from queuetail import units
from queuetail.compiled import Bools, Floats

_SURPRISE = math.log(1_000)
_SHORTEST_BREAK = 1_800.0  # seconds; a shorter lull counts as closed only if it is a thousand gaps long
_SHORTEST_NIGHT = 1 / 8  # of a day


@dataclass(frozen=True, eq=False, repr=False)
class Arrivals:
    times: Floats  # ascending from 0
    closed: Bools  # for each gap between them
    unit: str = ""
    day: float | None = None  # the length of a day, where the times are those of a clock
    time_of_day: float = 0.0  # of the first arrival

    @classmethod
    def from_times(
        cls,
        times: Floats,
        unit: str = "",
        *,
        closed_after: float | None = None,
        time_of_day: float | None = None,
        second: float | None = None,
    ) -> "Arrivals":
        """`second` is the length of a second in the unit of `times`, which must not all be equal."""
        times = np.sort(times) - times.min()
        gaps = np.diff(times)
        day = None if second is None or time_of_day is None else units.seconds("d") * second
        if closed_after is not None:
            closed = gaps > closed_after
        else:
            closed = _nights(times, day) if day else np.zeros(gaps.size, dtype=bool)
            closed |= gaps >= _shortest_closure(gaps[~closed], _SHORTEST_BREAK * (second or 0))
        if not gaps[~closed].any():  # nothing would be left to measure a rate by
            closed[:] = False
        return cls(times, closed, unit, day, time_of_day or 0.0)

    @property
    def gaps(self) -> Floats:
        """Between arrivals of the same period."""
        return np.diff(self.times)[~self.closed]

    @property
    def periods(self) -> int:
        return int(self.closed.sum()) + 1

    @property
    def open_time(self) -> float:
        return float(self.gaps.sum())

    @property
    def closed_time(self) -> float:
        return float(np.diff(self.times)[self.closed].sum())

    @property
    def rate(self) -> float:
        return self.gaps.size / self.open_time

    @property
    def description(self) -> str:
        counted = f"The arrival rate is from {self.times.size:,} arrivals in {self._length(self.open_time)}"
        if self.periods == 1:
            return f"{counted}, with no closed hours among them."
        shortest = self._length(float(np.diff(self.times)[self.closed].min()))
        return (
            f"{counted}, over {self.periods:,} periods. It leaves out the closed hours between them: "
            f"{self._length(self.closed_time)} in all, in gaps of {shortest} or more."
        )

    def _length(self, time: float) -> str:
        if not self.unit:
            return f"{time:.4g} units of time"
        unit, factor = self.handy_unit(time)
        return f"{time * factor:.4g} {unit}"

    def handy_unit(self, time: float) -> tuple[str, float]:
        """The unit in which to tell so long a time, and the factor that turns the log's times into it."""
        if not self.unit:
            return "", 1.0
        seconds = time * units.seconds(self.unit)
        unit = next((unit for unit in ("d", "h", "min") if seconds >= 2 * units.seconds(unit)), "s")
        return unit, units.seconds(self.unit) / units.seconds(unit)

    def __repr__(self) -> str:
        return f"<Arrivals: {self.times.size:,} in {self.periods:,} periods, rate={self.rate:.6g}>"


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
    hours = np.sort(times % day)
    empty = np.diff(hours, append=hours[0] + day)
    longest = int(empty.argmax())
    share = float(empty[longest]) / day
    distinct = int((empty > 0).sum())
    if not _SHORTEST_NIGHT <= share < 1 or -(distinct - 1) * math.log1p(-share) < _SURPRISE + math.log(distinct):
        return np.zeros(times.size - 1, dtype=bool)
    return np.asarray(np.diff((times - hours[longest] - empty[longest] / 2) // day) > 0)
