"""The arrival rate while open: the gaps between periods of observation are left out."""

from dataclasses import dataclass

import numpy as np

from queuetail import units
from queuetail.compiled import Bools, Floats
from queuetail.data import closures


@dataclass(frozen=True, eq=False, repr=False)
class Arrivals:
    """Each time is one arrival; or with `counts`, the start of a slot in which so many came."""

    times: Floats  # ascending from 0
    closed: Bools  # for each gap between them
    unit: str = ""
    day: float | None = None  # the length of a day, where the times are those of a clock
    time_of_day: float = 0.0  # of the first arrival
    counts: Floats | None = None
    slot: float = 0.0
    first_date: int | None = None  # in days since 1970

    @classmethod
    def from_times(
        cls,
        times: Floats,
        unit: str = "",
        *,
        counts: Floats | None = None,
        closed_after: float | None = None,
        time_of_day: float | None = None,
        second: float | None = None,
    ) -> "Arrivals":
        """`second` is the length of a second in the unit of `times`, which must not all be equal."""
        day = None if second is None or time_of_day is None else units.seconds("d") * second
        if counts is None:
            times, slot = np.sort(times) - times.min(), 0.0
            closed = (
                closures.between_arrivals(times, day, second) if closed_after is None else np.diff(times) > closed_after
            )
            closed &= np.diff(times)[~closed].any()  # or nothing would be left to measure a rate by
        else:
            times, places = np.unique(times - times.min(), return_inverse=True)
            counts = np.bincount(places, counts).astype(float)
            steps, often = np.unique(np.diff(times).round(9), return_counts=True)
            slot = float(steps[np.argmax(often >= often.max() / 4)])
            closed = (
                closures.between_slots(times, counts, slot)
                if closed_after is None
                else np.diff(times) - slot > closed_after
            )
        return cls(times, closed, unit, day, time_of_day or 0.0, counts, slot)

    @property
    def n(self) -> int:
        return self.times.size if self.counts is None else round(float(self.counts.sum()))

    @property
    def measured(self) -> int:
        """The arrivals that the rate rests on. The first of each period only opens it."""
        return self.gaps.size if self.counts is None else self.n

    @property
    def gaps(self) -> Floats:
        """Between arrivals of the same period. Slots do not show them."""
        return np.diff(self.times)[~self.closed] if self.counts is None else np.empty(0)

    @property
    def periods(self) -> int:
        return int(self.closed.sum()) + 1

    @property
    def open_time(self) -> float:
        return float(np.diff(self.times)[~self.closed].sum()) + self.periods * self.slot

    @property
    def closed_time(self) -> float:
        return float((np.diff(self.times)[self.closed] - self.slot).sum())

    @property
    def rate(self) -> float:
        return (self.measured if self.counts is None else float(self.counts.sum())) / self.open_time

    @property
    def description(self) -> str:
        counted = f"The arrival rate is from {self.n:,} arrivals in {self._length(self.open_time)}"
        counted += f", counted in slots of {self._length(self.slot)}" if self.slot else ""
        if self.periods == 1:
            return f"{counted}, with no closed hours among them."
        shortest = self._length(float(np.diff(self.times)[self.closed].min()) - self.slot)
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
        return f"<Arrivals: {self.n:,} in {self.periods:,} periods, rate={self.rate:.6g}>"
