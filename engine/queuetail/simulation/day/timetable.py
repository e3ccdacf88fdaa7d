"""A timetable, simulated over many days. A measure is a ratio of totals over the days, whose batches give intervals."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy import special

from queuetail import numerals, units
from queuetail.compiled import Floats
from queuetail.errors import QueueError
from queuetail.framed import Framed
from queuetail.models import Timetable
from queuetail.models.timetable import MEASURES
from queuetail.results.estimate import Estimate, Estimates, quotient
from queuetail.results.run import Progress
from queuetail.simulation.day import MAX_CUSTOMERS, slots
from queuetail.simulation.day.slots import Asked, Totals
from queuetail.tables import Columns

_MOST_WATCHED, _MOST_CELLS = 16_384, 2**21  # days whose longest lines are kept, and their slots in all


@dataclass(frozen=True, eq=False, repr=False)
class TimetableRun(Framed):
    """Each measure is four arrays by slot, NaN where nobody came. `whole_day` has the same names, as single numbers."""

    timetable: Timetable
    seed: int
    days: int
    _workers: int
    _totals: Totals
    _timed: dict[float, Floats] = field(default_factory=dict)  # the sums of a second run, for each time asked about
    _pooled: bool = False

    @property
    def customers(self) -> int:
        return round(float(self._totals.sums[..., slots.CAME].sum()))

    @property
    def warning(self) -> str | None:
        if self.days >= slots.BATCHES:
            return None
        needed = math.ceil(slots.BATCHES * self.timetable.expected_customers)
        return f"This run has {self.days} days, too few to trust its intervals. It needs about {needed:,} customers."

    @cached_property
    def whole_day(self) -> "WholeDay":
        return WholeDay(
            TimetableRun(self.timetable, self.seed, self.days, self._workers, self._totals, self._timed, True)
        )

    @property
    def p_wait(self) -> Estimates:
        return self._share(self._totals.sums, slots.WAITED)

    @property
    def p_abandon(self) -> Estimates:
        found = self._share(self._totals.sums, slots.GAVE_UP)
        never = np.zeros(found.value.size)
        return found if self.timetable.patience else Estimates(never, never, never, never == 0)

    @property
    def mean_wait(self) -> Estimates:
        return self._mean(slots.WAITING)

    @property
    def mean_sojourn(self) -> Estimates:
        return self._mean(slots.WAITING, slots.SERVING)

    @property
    def mean_in_queue(self) -> Estimates:
        """Over the slot's own time, as are the next two."""
        return self._by_clock(np.ones(self.timetable.slots), slots.IN_LINE)

    @property
    def mean_in_system(self) -> Estimates:
        return self._by_clock(np.ones(self.timetable.slots), slots.IN_LINE, slots.IN_SERVICE)

    @property
    def utilisation(self) -> Estimates:
        """It may pass 1 where the staff falls, since those who go finish their customers."""
        return self._by_clock(np.array(self.timetable.servers, dtype=float), slots.IN_SERVICE)

    def p_served_within(self, t: float | str) -> Estimates:
        """The service level. Each new t runs the same days again, as it does in the next two."""
        sums = self._sums_at(t)
        return self._ratio(sums[..., slots.CAME] - sums[..., slots.LATE], sums[..., slots.CAME], most=1)

    def p_wait_exceeds(self, t: float | str) -> Estimates:
        return self._share(self._sums_at(t), slots.WAITED_LONGER)

    def p_sojourn_exceeds(self, t: float | str) -> Estimates:
        return self._share(self._sums_at(t), slots.STAYED_LONGER)

    def longest_line(self, share: float | str = 0.5) -> Estimates:
        """The most who wait at once, on this share of the days at most: 0.5 is a usual day, and 0.99 one in a hundred.

        The interval is between two order statistics of the first days, of which there are up to 16,384.
        """
        if not 0 < (p := numerals.share("The share of the days", share)) < 1:
            raise QueueError(f"The share of the days must be between 0 and 1, and is {p:g}. Try 0.5 or 0.99.")
        longest = self._totals.longest
        ordered, n = np.sort(longest.max(axis=1, keepdims=True) if self._pooled else longest, axis=0), len(longest)
        below = special.bdtr(np.arange(n + 1.0), n, p)
        low, high = int(np.searchsorted(below, 0.025)) - 1, int(np.searchsorted(below, 0.975))
        ends = (ordered[place] if 0 <= place < n else np.full(ordered.shape[1], np.nan) for place in (low, high))
        reliable = np.full(ordered.shape[1], n * min(p, 1 - p) >= 5)
        return Estimates(ordered[math.ceil(n * p) - 1], next(ends), next(ends), reliable)

    def columns(self) -> Columns:
        table = self.timetable.table()
        for name in MEASURES:
            table |= getattr(self, name).flat(name)
        return table | {"longest_line": self.longest_line().value, "longest_line_99": self.longest_line(0.99).value}

    def summary(self) -> dict[str, object]:
        """The whole day's measures."""
        flat = (getattr(self.whole_day, name).flat(name) for name in MEASURES)
        facts: dict[str, object] = {"days": self.days, "customers": self.customers, "seed": self.seed}
        return facts | {name: value for own in flat for name, value in own.items()}

    def __repr__(self) -> str:
        return (
            f"<Run of a timetable of {self.timetable.slots:,} slots: {self.days:,} days, seed={self.seed}, "
            f"p_wait={self.whole_day.p_wait!r}, mean_wait={self.whole_day.mean_wait!r}>"
        )

    def _sums_at(self, t: object) -> Floats:
        time = numerals.not_negative("The time", units.convert("The time", t, "time", self.timetable.unit))
        if time not in self._timed:
            self._timed[time] = slots.add_up(
                self.timetable, self.days, self.seed, self._workers, Asked(time, time)
            ).sums
        return self._timed[time]

    def _share(self, sums: Floats, kind: int) -> Estimates:
        return self._ratio(sums[..., kind], sums[..., slots.CAME], most=1)

    def _mean(self, *kinds: int) -> Estimates:
        sums = self._totals.sums
        found = self._ratio(sums[..., kinds].sum(axis=-1), sums[..., slots.CAME])
        return found.trusted_if(self.timetable.service.scv < math.inf)

    def _by_clock(self, weights: Floats, *kinds: int) -> Estimates:
        spent = np.outer(self._totals.days, self.timetable.slot * weights)
        return self._ratio(self._totals.sums[..., kinds].sum(axis=-1), spent)

    def _ratio(self, above: Floats, below: Floats, most: float = math.inf) -> Estimates:
        """What was never seen, or always, has no interval to trust."""
        if self._pooled:
            above, below = above.sum(axis=1, keepdims=True), below.sum(axis=1, keepdims=True)
        value, low, high, reliable = quotient(above, below)
        reliable &= (value < most) & (self.warning is None)
        return Estimates(value, np.where(value == 0, 0, low), np.minimum(high, most), reliable)


class WholeDay:
    """A run's measures over all who came in the day."""

    p_wait: Estimate
    mean_wait: Estimate
    p_abandon: Estimate
    p_served_within: Callable[[float | str], Estimate]
    longest_line: Callable[[float | str], Estimate]

    def __init__(self, pooled: TimetableRun) -> None:
        for name in MEASURES:
            setattr(self, name, getattr(pooled, name).at(0))
        for name in ("p_served_within", "p_wait_exceeds", "p_sojourn_exceeds", "longest_line"):
            setattr(self, name, lambda *given, name=name: getattr(pooled, name)(*given).at(0))


def simulate(day: Timetable, customers: int, seed: int, workers: int, progress: Progress) -> TimetableRun:
    """As many whole days as bring about `customers`, and at least one."""
    return simulate_days(day, days_for(day, customers), seed, workers, progress)


def simulate_days(
    day: Timetable, days: int, seed: int, workers: int, progress: Progress, within: float | None = None
) -> TimetableRun:
    """`within` saves a second run for that time."""
    watched = min(_MOST_WATCHED, _MOST_CELLS // day.slots) // slots.BATCHES
    time = math.inf if within is None else within
    totals = slots.add_up(day, days, seed, workers, Asked(time, time, True, watched), progress)
    return TimetableRun(day, seed, days, workers, totals, {time: totals.sums})


def days_for(day: Timetable, customers: int) -> int:
    if customers > MAX_CUSTOMERS:
        raise QueueError(f"That is {customers:.3g} customers, and the limit for days is {MAX_CUSTOMERS:.0e}.")
    return max(round(customers / size_of(day)), 1)


def size_of(day: Timetable) -> float:
    """In customers. An empty slot takes time too."""
    return max(day.expected_customers, 1 + day.slots / 10)
